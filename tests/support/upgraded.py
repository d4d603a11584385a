"""Everything that the upgrade tests ask of an installation, gathered in one of its processes."""

import json

from django.db import transaction

from billing.documents.formats import evidence_of
from billing.models import Adjustment, Amendment, Bill
from billing.operations.amendments import withdraw_amendment
from billing.queries.contracts import timeline_of
from billing.queries.inputs import gather
from rates.money import plain
from rates.monthly import Monthly
from tests.support.world import SYSTEM, command


def report(sample):
    printed = json.loads((sample / "printed.json").read_text())
    months = sorted({bill["month"] for bill in printed["bills"]})
    found = {
        "audit": command("audit"),
        "verified": [command("verify", file) for file in sorted((sample / "evidence").iterdir())],
        "fingerprints": {bill.number: evidence_of(bill).fingerprint for bill in Bill.objects.issued()},
        "statements": [statement(each["customer"], each["as_of"]) for each in printed["statements"]],
        "bills": bills(*months),
        "adjustments": [[each.kind, str(each.start), each.determination_id] for each in Adjustment.objects.all()],
        "amendments": amendments(),
        "withdrawn": {key_of(each): without(each) for each in Amendment.objects.all()},
    }
    command("load", sample / "book")
    print(json.dumps(found | {"reloaded": {"amendments": amendments(), "bills": bills("2002-07")}}))


def statement(customer, day):
    found = json.loads(command("statement", customer, "--as-of", day, "--format", "json"))
    return {"customer": customer, "as_of": day, "balance": found["balance"], "late_charges": found["late_charges"]}


def bills(*months):
    return [
        {key: bill[key] for key in ("contract", "month", "status", "revision", "total")}
        | {"lines": {line["code"]: line["amount"] for line in bill["lines"]}}
        for bill in json.loads(command("bill", *months, "--format", "json"))["bills"]
    ]


def key_of(amendment):
    return f"{amendment.contract_id} {amendment.start} {amendment.origin} {amendment.source.pk}"


def amendments():
    return {
        key_of(each): {
            "end": str(each.end),
            "reason": each.reason,
            "terms": each.terms,
            "drop": each.drop,
        }
        for each in Amendment.objects.standing()
    }


def without(amendment):
    """What is left of an amendment's terms in its first month, once it is withdrawn. That month must still bill."""
    contract, month = amendment.contract, amendment.start
    with transaction.atomic():
        withdraw_amendment(SYSTEM, amendment=amendment, reason="Approved in error.")
        gather([contract], month)[0].price()
        terms = timeline_of(contract).at(month).terms
        transaction.set_rollback(True)
    left = {name: Monthly.parse(terms[name]).at(month) for name in amendment.terms if name in terms}
    return {name: plain(value) for name, value in left.items() if value is not None}
