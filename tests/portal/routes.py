"""The table of routes, and records of the demo region to try them on."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from django.core.files.base import ContentFile

from billing import models
from billing.operations import activity, proposals, schedules
from billing.operations.act import Act
from billing.operations.requests import flow
from billing.queries.effects import Effects
from portal.actions.tariffs import example_text
from rates.hours import Month
from tests.support.bank import remembered_payer, waiting_credit
from tests.support.world import SYSTEM

ROLES = ("viewer", "manager", "analyst", "rate-admin", "approver", "auditor")


@dataclass(frozen=True)
class Route:
    who: str
    method: str
    pattern: str
    query: str = ""

    def __str__(self):
        return f"{self.method} {self.pattern}"

    def allows(self, role):
        return self.who == "*" or self.who[ROLES.index(role)] != "."

    def url(self, pk):
        path = (
            re.sub(r"<\w+:pk>", str(pk), self.pattern)
            .replace("<month:month>", "2026-03")
            .replace("<slug:kind>", "crac")
        )
        return "/" + path.lstrip("/") + self.query

    def records(self, user):
        """The id of a record that `user` may see, and of those that Alder's people may not."""
        if ":pk>" not in self.pattern:
            return None, []
        for word, contracts in CONTRACTS.items():
            if f"/{word}/" in self.pattern:
                return contracts[0], contracts[1:]
        if self.pattern.endswith("schedules/<id:pk>/file/"):
            return _formula_schedule(), []
        if self.pattern.endswith("/correction/"):
            corrections = models.Bill.objects.filter(revision=1)
            return corrections.issued().get().pk, [corrections.unissued().get().pk]
        own, *others = RECORDS[self.pattern.removeprefix("api/v1/").split("/")[0]](user)
        return getattr(own, "pk", own), [getattr(other, "pk", other) for other in others]


CONTRACTS = {
    "losses": ["alder-losses-in-kind", "vetch-losses-financial"],
    "interchange": ["alder-interchange", "garnet-interchange"],
}


def _formula_schedule():
    if not models.Schedule.objects.filter(pk="TIERED").exists():
        draft = schedules.write_tariff(SYSTEM, id="TIERED", text=example_text("tiered"), start=Month(2030, 1), end=None)
        schedules.publish_schedule(SYSTEM, schedule=draft.schedule)
    return "TIERED"


def _bills(user):
    issued = models.Bill.objects.issued().filter(revision=0)
    unissued = models.Bill.objects.unissued()
    own = issued.filter(contract="alder-full-service").first()
    return own, issued.filter(customer="camas").first(), unissued.filter(customer="alder").first() or unissued.first()


def _others_request():
    """A draft of Camas's, with an attachment."""
    contract = models.Contract.objects.get(pk="camas-slice")
    details, files = {"year": 2027, "kwh": "1"}, [ContentFile(b"theirs", name="theirs.txt")]
    return flow.save_request(SYSTEM, kind="cr-forecast", contract=contract, details=details, files=files, draft=True)


def _relief(user):
    moment = datetime(2026, 3, 3, tzinfo=UTC)
    return [activity.record_relief(SYSTEM, reason="reliability", first=moment, last=moment, contract=None)]


def _deliveries(user):
    """Alder's, Camas's and the staff's. The webhooks are switched off, so nothing is ever sent."""
    for customer in ("alder", "camas", None):
        webhook = models.Webhook.objects.create(
            customer_id=customer, url="https://hooks.invalid/", events=[], active=False
        )
        yield webhook.deliveries.create(event="bill.issued", body="{}", state="failed", created_at=SYSTEM.at)


def _people(user):
    outsider, _ = models.User.objects.get_or_create(username="outsider")
    outsider.customers.set(["camas"])
    return models.User.objects.get(username="viewer"), outsider, models.User.objects.get(username="auditor")


def _proposal(user):
    write = {"action": "portal.actions.activity.RecordRelief", "path": "/api/v1/relief/", "query": "[]", "json": "{}"}
    act = Act(models.User.objects.get(username="analyst"), SYSTEM.at)
    return [proposals.propose(act, title="Record relief", write=write, version="", grounds=[], effects=Effects())]


RECORDS = {
    "proposals": _proposal,
    "events": lambda user: [models.Event.objects.first()],
    "people": _people,
    "amendments": lambda user: [
        models.Amendment.objects.filter(contract__customer=name).first() for name in ("alder", "camas")
    ],
    "deliveries": _deliveries,
    "webhooks": lambda user: [each.webhook for each in _deliveries(user)],
    "requests": lambda user: [models.Request.objects.filter(customer="alder").first(), _others_request()],
    "attachments": lambda user: [models.Attachment.objects.first(), _others_request().attachments.first()],
    "entries": lambda user: [
        models.Entry.objects.filter(customer=name, kind="payment").first() for name in ("alder", "camas")
    ],
    "spending": lambda user: [
        models.Spending.objects.filter(contract__customer=name).first() for name in ("alder", "basalt")
    ],
    "relief": _relief,
    "payer-aliases": lambda user: [remembered_payer()],
    "bank-credits": lambda user: [waiting_credit()],
    "uploads": lambda user: [models.Upload.objects.first()],
    "bills": _bills,
    "runs": lambda user: [models.Run.objects.first()],
    "customers": lambda user: ["alder", "camas"],
    "contracts": lambda user: ["alder-full-service", "camas-block"],
    "schedules": lambda user: ["PF-next"],
    "scenarios": lambda user: [models.Scenario.objects.first()],
    "determinations": lambda user: [
        models.Determination.objects.filter(status=status).first() for status in ("approved", "proposed")
    ],
    "series": lambda user: ["alder-in", "basalt-in"],
    "tokens": lambda user: [
        user.tokens.first().prefix,
        models.User.objects.get(username="auditor").tokens.first().prefix,
    ],
}

TABLE = [
    Route(*line.split())
    for line in "".join(map(Path.read_text, sorted(Path(__file__).parent.glob("routes*.txt")))).splitlines()
    if line[0] != "#"
]
