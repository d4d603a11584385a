"""Home: what a customer owes, and what stands between staff and closing the month."""

from contextlib import suppress

from django.db.models import Sum
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils import timezone

from billing.models import Bill, Biller, Contract, OpenItem
from billing.models.people import EVERYONE, STAFF
from billing.queries.accounts import aged
from billing.queries.awaiting import MOST_OF_A_KIND, Task, awaiting
from billing.queries.closing import close_of
from billing.queries.items import DOCUMENTS
from billing.queries.month import glance, ledger_of, month_in_hand
from billing.queries.outlook import month_so_far
from billing.queries.payment_status import with_payment
from portal.links import page_of
from portal.pages.base import Visit, last_month, page, today
from portal.pages.charts import chart
from rates.errors import Blocked
from rates.hours import Month
from rates.money import from_cents
from rates.outlook import Outlook
from rates.schedule import FORMULA

CONTRACTS_WATCHED = 4
LISTED = 8


@page(EVERYONE)
def home(request: Visit) -> HttpResponse:
    if request.user.at_bpa:
        return _month(request, month_in_hand(last_month()))
    bills, items = Bill.objects.visible_to(request.user), OpenItem.objects.visible_to(request.user)
    owed = items.aggregate(**aged("", today()))
    year = list(bills.values("month").annotate(cents=Sum("amount_cents")).order_by("-month")[:12])[::-1]
    billed = {"Billed": [from_cents(row["cents"]) for row in year]}
    latest = list(with_payment(bills, today()).without_working().order_by("-number")[:LISTED])
    others = items.exclude(entry__kind__in=DOCUMENTS, entry__bill__in=[each.pk for each in latest])
    listed = list(others.select_related("entry")[:LISTED])
    shown = {
        "customers": request.user.customers.all(),
        "biller": Biller.current(),
        "owed": owed,
        "overdue": owed["balance"] - owed["current"] - owed["in_hand"],
        "next_due": items.filter(due_date__gte=today())
        .values("due_date")
        .annotate(sum=Sum("cents"))
        .order_by("due_date")
        .first(),
        "bills": latest,
        "also_owed": listed,
        "not_listed": owed["balance"] - sum(each.unpaid_cents for each in latest) - sum(each.cents for each in listed),
        "tasks": _tasks(request, MOST_OF_A_KIND),
        "ahead": _ahead(request),
        "chart": chart("Billed by month, corrections included", "$", [row["month"] for row in year], billed, bars=True),
    }
    return render(request, "home/customer.html", shown)


@page(STAFF)
def month(request: Visit, month: Month) -> HttpResponse:
    return _month(request, month)


@page(EVERYONE)
def all_that_awaits(request: Visit) -> HttpResponse:
    return render(request, "home/awaiting.html", {"tasks": _tasks(request)})


def _tasks(request: Visit, most: int | None = None) -> list[tuple[Task, str]]:
    """Each with its link."""
    return [(task, page_of(task, request.user)) for task in awaiting(request.user, today(), most)]


def _ahead(request: Visit) -> list[tuple[Contract, Outlook]]:
    """This month so far, for the first few contracts that have meters to watch."""
    now, found = Month.of(today()), []
    own = Contract.objects.visible_to(request.user)
    metered = own.ever(terms__has_any_keys=["delivered", "returned"]) | own.ever(schedule__family=FORMULA)
    contracts = metered.filter(start__lte=now, end__gte=now)
    for contract in contracts[:CONTRACTS_WATCHED]:
        with suppress(Blocked):
            found.append((contract, month_so_far(contract, timezone.now())))
    return found


def _month(request: Visit, month: Month) -> HttpResponse:
    seen = glance(month)
    ledger = ledger_of(seen, Month.of(today()))
    shown = {
        "glance": seen,
        "tasks": _tasks(request, MOST_OF_A_KIND),
        "previous": month - 1,
        "next": month + 1,
        "ledger": ledger,
        "ledger_is_closed": close_of(ledger),
        "closes_from": (ledger + 1).first_day if ledger > last_month() else None,
    }
    return render(request, "home/month.html", shown)


urlpatterns = [
    path("", home, name="home"),
    path("awaiting/", all_that_awaits, name="awaiting"),
    path("months/<month:month>/", month, name="month"),
]
