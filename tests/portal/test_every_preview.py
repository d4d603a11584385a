"""Every action of the API: its preview stores nothing, and says what the write then does.

A second person is asked for, and a write that waits does it once it is approved.
"""

from decimal import Decimal
from functools import cache, partial
from importlib import import_module
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db.models import Sum

from billing.models import Bill, Entry, Event, Webhook
from billing.operations import dispatch
from portal.api.urls import urlpatterns
from tests.portal.examples import WEBHOOK, made
from tests.support.stored import everything_stored
from tests.support.world import command, person

EXAMPLES = {
    name: example
    for file in sorted(Path(__file__).parent.glob("examples*.py"))
    for name, example in import_module(f"tests.portal.{file.stem}").EXAMPLES.items()
}
METHODS = {
    action.__name__: method
    for route in urlpatterns
    for method in ("post", "put", "patch", "delete")
    if (action := getattr(getattr(route.callback.view_class, method, None), "action_class", None))
}
A_PROPOSAL = {"billing.Proposal", "billing.Event", "billing.Link", "billing.Message", "mail"}
AFTER_AN_UPGRADE = {"AcceptRestatement"}
"""Only an upgrade makes their records, so the upgrade tests try them."""
ONLY_CALCULATE = {"TryTariff", "Calculate", "PreviewDensity"}


@pytest.fixture
def tasks_sent(region, monkeypatch):
    """Every task that is sent. Webhooks stay in their outbox."""
    sent, send = [], dispatch.send

    def note(task, *args):
        sent.append(task)
        if task != "deliver_webhooks":
            send(task, *args)

    monkeypatch.setattr(dispatch, "send", note)
    return sent


def figures():
    """In cents: each balance, what each contract-month prices at, and each issued document."""
    return (
        dict(Entry.objects.order_by().values_list("customer").annotate(Sum("amount_cents"))),
        {
            (bill.contract_id, str(bill.month)): bill.total_cents
            for bill in Bill.objects.latest_revisions().without_working()
        },
        {
            (bill.contract_id, str(bill.month), bill.revision, bill.amount_cents)
            for bill in Bill.objects.issued().without_working()
        },
    )


def cents(text):
    return None if text is None else int(Decimal(text) * 100)


def moved(before, after):
    return {key: (before.get(key), after.get(key)) for key in before | after if before.get(key) != after.get(key)}


@pytest.mark.parametrize("name", [name for name in METHODS if name not in AFTER_AN_UPGRADE])
def test_a_preview_stores_nothing_and_matches_the_write(name, api, tasks_sent):
    assert name in EXAMPLES, f"Add a request for {name} to tests/portal/examples.py."
    api = cache(partial(api, scopes=("write", "refunds")))
    command("settings", "--second-person", "off")
    made(api, "analyst", "webhooks/", WEBHOOK | {"events": Webhook.Event.values})
    role, path, body = EXAMPLES[name](api)
    command("settings", "--second-person", "on")
    client, second = api(role), api(person("approver", name="second"))

    def send(query):
        files = {key: SimpleUploadedFile(*value) for key, value in body.items() if isinstance(value, tuple)}
        return (client.upload if files else getattr(client, METHODS[name]))(f"{path}?{query}", body | files)

    tasks_sent.clear()
    stored, before, last_event = everything_stored(), figures(), Event.objects.first().pk
    preview = send("dry_run=true")
    assert preview.status_code == 200, preview.text
    assert everything_stored() == stored and not tasks_sent
    assert "secret" not in preview.text

    effects = preview.json()
    written = send(f"seen={effects['fingerprint']}")
    assert written.status_code < 300, written.text
    assert (everything_stored() == stored) == (name in ONLY_CALCULATE)
    assert effects["waits"] == written.get("Location", "").startswith("/api/v1/proposals/")
    if effects["waits"]:
        assert written.status_code == 202
        assert moved(stored, everything_stored()).keys() == A_PROPOSAL
        approved = second.post(written["Location"] + "approve/")
        assert approved.status_code == 200, approved.text

    after = figures()
    logged = Event.objects.filter(pk__gt=last_event).exclude(action__regex=r"^run\.|\.issued$").order_by("pk")
    logged = logged.exclude(action__startswith="proposal.") if effects["waits"] else logged
    assert [record["action"] for record in effects["records"]] == [event.action for event in logged]
    assert moved(before[0], after[0]) == {
        row["customer"]: (cents(row["before"]), cents(row["after"])) for row in effects["balances"]
    }
    issued = {(row["contract"], row["month"]) for row in effects["new_bills"]}
    assert moved(before[1], after[1]) == {
        (row["contract"], row["month"]): (cents(row["before"]), cents(row["after"]))
        for row in effects["drafts"] + effects["issued_bills"]
        if row["before"] != row["after"] and (row["contract"], row["month"]) not in issued
    }
    assert after[2] - before[2] == {
        (row["contract"], row["month"], row["revision"], cents(row["amount"])) for row in effects["new_bills"]
    }
