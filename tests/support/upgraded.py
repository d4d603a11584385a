"""What the upgrade tests ask of an installation, with its old determinations withdrawn and redone."""

import json

from django.db import transaction
from django.test import Client
from django.utils import timezone

from billing.documents.formats import evidence_of
from billing.models import Adjustment, Amendment, Bill, Contract, Determination, Entry
from billing.operations.act import Act
from billing.operations.amendments import withdraw_amendment
from billing.operations.true_ups import follow_contracts
from billing.queries.contracts import timeline_of
from billing.queries.inputs import gather
from portal.accounts.tokens import make_token
from rates.money import plain
from rates.monthly import Monthly
from tests.support.rulings import approve, withdraw
from tests.support.world import SYSTEM, act, command, person

LATER = act(day="2003-01-10")


def report(sample):
    printed = json.loads((sample / "printed.json").read_text())
    months = sorted({bill["month"] for bill in printed["bills"]})
    found = {
        "audit": command("audit"),
        "verified": [command("verify", file) for file in sorted((sample / "evidence").iterdir())],
        "fingerprints": {bill.number: evidence_of(bill).fingerprint for bill in Bill.objects.issued()},
        "statements": [statement(each["customer"], each["as_of"]) for each in printed["statements"]],
        "replaced": {each.pk: each.replaced_by.pk for each in Determination.objects.all() if each.replaced_by},
        "acts": {name: tried(steps) for name, steps in ACTS.items()},
        "bills": bills(*months),
        "adjustments": [[each.kind, str(each.start), each.determination_id] for each in Adjustment.objects.all()],
        "amendments": amendments(),
        "withdrawn": {key_of(each): without(each) for each in Amendment.objects.standing()},
    }
    found["restated"] = restated()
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


def restated():
    """Each account that waits: what the API says that accepting would move, and what it then moves."""
    analyst = person("analyst", name="restater")
    _, key = make_token(Act(analyst, timezone.now()), user=analyst, name="tests", scopes=["read", "write"], days=1)
    client, found = Client(HTTP_HOST="localhost", HTTP_AUTHORIZATION=f"Bearer {key}"), {}
    for each in client.get("/api/v1/restatements/").json()["results"]:
        before = statement(each["customer"], "2030-01-01")["late_charges"]
        answers = [client.post(f"/api/v1/customers/{each['customer']}/restate/").status_code for _ in range(2)]
        found[each["customer"]] = [
            each["difference"],
            before,
            statement(each["customer"], "2030-01-01")["late_charges"],
            answers,
        ]
    return {"accounts": found, "audit": command("audit")}


def without(amendment):
    """What is left of an amendment's figures in its first month, once it is withdrawn. That month must still bill."""
    contract, month = amendment.contract, amendment.start
    with transaction.atomic():
        withdraw_amendment(SYSTEM, amendment=amendment, reason="Approved in error.")
        gather([contract], month)[0].price()
        terms = timeline_of(contract).at(month).contract.terms
        transaction.set_rollback(True)
    left = {name: term.at(month) for name in amendment.terms if isinstance(term := getattr(terms, name), Monthly)}
    return {name: plain(value) for name, value in left.items() if value is not None}


def old(*ids):
    for id in ids:
        withdraw(Determination.objects.get(pk=id), LATER)


def redone(id, **changes):
    was = Determination.objects.get(pk=id)
    return approve(was.kind, was.contract, LATER, **was.inputs | changes)


ACTS = {
    "nothing": lambda: None,
    "calendar": lambda: follow_contracts(LATER),
    "withdraw the later": lambda: old(19, 27, 18, 24, 13, 21),
    "withdraw both": lambda: old(1, 19, 27, 26, 18, 2, 24, 4, 13, 6, 14, 21, 20, 22, 23),
    "redo": lambda: [redone(26, net_revenues=-100), redone(18, end="2002-04"), redone(22, start="2001-11")],
    "redo and withdraw": lambda: [withdraw(each, LATER) for each in ACTS["redo"]()],
}


def tried(steps):
    """What holds after some acts, which are then rolled back."""

    def months_with(contract, term):
        stages = timeline_of(Contract.objects.get(pk=contract)).stages
        return [[str(each.start), str(each.end), each.terms[term]] for each in stages if term in each.terms]

    with transaction.atomic():
        steps()
        found = {
            "crac": [[str(each.end), plain(each.value)] for each in Adjustment.objects.filter(kind="crac")],
            "tac": {month: value for _, month, value in months_with("basalt-block", "tac_kwh")},
            "sumy": [value for *_, value in months_with("camas-block", "sumy_mills")],
            "own rates": months_with("elder-block", "own_rates") + months_with("garnet-block", "own_rates")[:1],
            "true-ups": str(sum(each.amount for each in Entry.objects.filter(kind="true-up"))),
            "entries": Entry.objects.filter(kind="true-up").count(),
        }
        transaction.set_rollback(True)
    return found
