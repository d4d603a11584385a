"""What the test of mended rules asks of an installation that has just been upgraded."""

import json

from billing.documents.formats import evidence_of
from billing.models import Bill
from billing.queries.corrections import correction_of
from tests.support.world import command


def report(sample):
    waiting = Bill.objects.exclude(pk__in=Bill.objects.issued())
    found = {
        "fingerprints": {bill.number: evidence_of(bill).fingerprint for bill in Bill.objects.issued()},
        "verified": [command("verify", file) for file in sorted((sample / "evidence").iterdir())],
        "drafts": {f"{bill.contract_id} {bill.month}": [bill.amount_cents, causes(bill)] for bill in waiting},
    }
    command("bill", *{bill.month for bill in waiting}, "--issue", "--date", "2022-04-05")
    print(json.dumps(found | {"left": waiting.all().count(), "audit": command("audit")}))


def causes(bill):
    correction = correction_of(bill)
    return [cause.input for cause in correction.causes] if correction else []
