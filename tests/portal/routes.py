"""The table of routes, and records of the demo region to try them on."""

import re
from dataclasses import dataclass
from pathlib import Path

from billing import models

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
        own, *others = RECORDS[self.pattern.removeprefix("api/v1/").split("/")[0]](user)
        return getattr(own, "pk", own), [getattr(other, "pk", other) for other in others]


def _bills(user):
    issued = models.Bill.objects.issued().filter(revision=0)
    unissued = models.Bill.objects.unissued()
    own = issued.filter(contract="alder-full-service").first()
    return own, issued.filter(customer="camas").first(), unissued.filter(customer="alder").first() or unissued.first()


RECORDS = {
    "bills": _bills,
    "runs": lambda user: [models.Run.objects.first()],
    "customers": lambda user: ["alder", "camas"],
    "contracts": lambda user: ["alder-full-service", "camas-block"],
    "schedules": lambda user: ["PF-demo"],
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
    Route(*line.split()) for line in Path(__file__).with_name("routes.txt").read_text().splitlines() if line[0] != "#"
]
