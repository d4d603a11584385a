"""The menu, grouped by job. An item is shown to those whose role may open its page, and whose contracts it bears on."""

from dataclasses import dataclass
from typing import Any

from django.http import HttpRequest
from django.urls import reverse
from django.utils.functional import SimpleLazyObject

from billing.models import Role, User
from billing.models.proposals import Settings
from billing.queries.relevance import traits_of
from portal.links import may_open
from rates.traits import Trait

FOR_STAFF = {
    "Bill the month": {"bills": "Bills", "runs": "Runs", "all-series": "Meter data", "uploads": "Uploads"},
    "Collect": {
        "receivables": "Receivables",
        "bank-credits": "Bank credits",
        "ledger": "Ledger",
        "closes": "Month end",
    },
    "Decide": {"requests": "Requests", "proposals": "Proposals", "filings": "Discounts and filings"},
    "Keep customers": {
        "customers": "Customers",
        "contracts": "Contracts",
        "usage": "Usage",
        "losses": "Loss returns",
        "interchange": "Interchange",
    },
    "Set rates": {"schedules": "Schedules", "determinations": "Determinations", "scenarios": "RTO West"},
    "Administer": {
        "people": "People",
        "tokens": "API tokens",
        "webhooks": "Webhooks",
        "signing-keys": "Signing keys",
        "undelivered-emails": "Undelivered email",
        "events": "Event log",
        "settings": "Settings",
    },
}
FOR_CUSTOMERS = {
    "Your account": {"bills": "Bills", "statement": "Statement", "usage": "Usage", "requests": "Requests"},
    "Your service": {
        "contracts": "Contracts",
        "all-series": "Meter data",
        "filings": "Discounts and filings",
        "losses": "Loss returns",
        "interchange": "Interchange",
        "schedules": "Rates",
        "determinations": "Notices",
    },
    "People and systems": {
        "people": "People",
        "tokens": "API tokens",
        "webhooks": "Webhooks",
        "signing-keys": "Signing keys",
    },
}
DAILY_WORK = {
    Role.VIEWER: ("Your account", "Your service"),
    Role.MANAGER: ("Your account", "Your service"),
    Role.ANALYST: ("Bill the month", "Collect", "Decide"),
    Role.RATE_ADMIN: ("Keep customers", "Set rates"),
    Role.APPROVER: ("Bill the month", "Collect", "Decide"),
    Role.AUDITOR: ("Bill the month", "Collect"),
}
"""The groups that stand open. So does the one that holds the page."""
NEEDS = {"losses": Trait.LOSSES, "interchange": Trait.ACCOUNT}
"""A customer sees these only if it has such a contract."""


@dataclass
class Item:
    label: str
    url: str
    is_here: bool = False


@dataclass(frozen=True)
class Group:
    title: str
    items: list[Item]
    is_open: bool


def navigation(request: HttpRequest) -> dict[str, Any]:
    user = getattr(request, "user", None)
    if not isinstance(user, User):
        return {}
    # Lazy, because a table renders a template for some of its cells.
    return {"menu": SimpleLazyObject(lambda: _menu(user, request.path)), "installation": SimpleLazyObject(Settings.get)}


def _menu(user: User, here: str) -> list[Group]:
    traits = set(NEEDS.values()) if user.at_bpa else traits_of(user, list(NEEDS.values()))
    unneeded = {route for route, trait in NEEDS.items() if trait not in traits}
    groups = {
        title: [item for route in routes if route not in unneeded for item in _items(user, route, routes[route])]
        for title, routes in (FOR_STAFF if user.at_bpa else FOR_CUSTOMERS).items()
    }
    place = reverse("usage") if here.startswith(reverse("customers")) and "/usage/" in here else here
    for item in (item for items in groups.values() for item in items):
        item.is_here = place.startswith(item.url)
    daily = DAILY_WORK.get(Role(user.role), ())
    return [
        Group(title, items, title in daily or any(item.is_here for item in items))
        for title, items in groups.items()
        if items
    ]


def _items(user: User, route: str, label: str) -> list[Item]:
    if route != "statement":
        return [Item(label, url)] if may_open(user, url := reverse(route)) else []
    own = list(user.customers.values_list("pk", "name"))
    return [Item(f"{label}: {name}" if len(own) > 1 else label, reverse(route, args=[id])) for id, name in own]
