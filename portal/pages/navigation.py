"""The menu. An item is shown to those whose role may open its page."""

from functools import cache
from typing import Any

from django.http import HttpRequest
from django.urls import resolve, reverse
from django.utils.functional import SimpleLazyObject

from billing.models import User
from billing.models.proposals import Settings

MENU = {
    "Billing": {
        "home": "Home",
        "bills": "Bills",
        "usage": "Usage",
        "runs": "Runs",
        "requests": "Requests",
        "proposals": "Proposals",
    },
    "Money": {
        "ledger": "Ledger",
        "bank-credits": "Bank credits",
        "receivables": "Receivables",
        "closes": "Month end",
        "filings": "Discounts and filings",
    },
    "Records": {
        "customers": "Customers",
        "contracts": "Contracts",
        "all-series": "Meter data",
        "uploads": "Uploads",
        "losses": "Loss returns",
        "interchange": "Interchange",
    },
    "Rates": {"schedules": "Schedules", "determinations": "Determinations", "scenarios": "RTO West"},
    "Access": {
        "people": "People",
        "tokens": "API tokens",
        "webhooks": "Webhooks",
        "signing-keys": "Signing keys",
        "events": "Event log",
        "settings": "Settings",
    },
}
FOR_CUSTOMERS = {"determinations": "Notices"}


@cache
def _page(route: str) -> tuple[str, Any]:
    url = reverse(route)
    return url, resolve(url).func


def navigation(request: HttpRequest) -> dict[str, Any]:
    user = getattr(request, "user", None)
    if not isinstance(user, User):
        return {}
    # Lazy, because a table renders a template for some of its cells.
    return {"menu": SimpleLazyObject(lambda: _menu(user, request.path)), "installation": SimpleLazyObject(Settings.get)}


def _menu(user: User, here: str) -> dict[str, list[dict[str, Any]]]:
    menu = {}
    for group, routes in MENU.items():
        pages = (
            (*_page(route), label if user.at_bpa else FOR_CUSTOMERS.get(route, label))
            for route, label in routes.items()
        )
        items = [
            {"url": url, "label": label, "here": here == url or (url != "/" and here.startswith(url))}
            for url, view, label in pages
            if user.has_role(view.roles)
        ]
        if items:
            menu[group] = items
    return menu
