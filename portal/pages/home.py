"""Home: what a customer owes, and what stands between staff and closing the month."""

from django.db.models import Sum
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import path

from billing.models import Bill, OpenItem
from billing.models.people import EVERYONE, STAFF
from billing.queries.accounts import aged
from billing.queries.awaiting import awaiting
from billing.queries.month import glance, month_in_hand
from portal.pages.base import Visit, last_month, page, today
from portal.pages.charts import chart
from rates.hours import Month
from rates.money import from_cents


@page(EVERYONE)
def home(request: Visit) -> HttpResponse:
    if request.user.at_bpa:
        return _month(request, month_in_hand(last_month()))
    bills, items = Bill.objects.visible_to(request.user), OpenItem.objects.visible_to(request.user)
    owed = items.aggregate(**aged("", today()))
    year = list(bills.values("month").annotate(cents=Sum("amount_cents")).order_by("-month")[:12])[::-1]
    billed = {"Billed": [from_cents(row["cents"]) for row in year]}
    shown = {
        "customers": request.user.customers.all(),
        "owed": owed,
        "overdue": owed["balance"] - owed["current"],
        "next_due": items.filter(due_date__gte=today())
        .values("due_date")
        .annotate(sum=Sum("cents"))
        .order_by("due_date")
        .first(),
        "bills": bills.without_working().order_by("-number")[:8],
        "tasks": awaiting(request.user, today()),
        "chart": chart("Billed by month, corrections included", "$", [row["month"] for row in year], billed, bars=True),
    }
    return render(request, "home/customer.html", shown)


@page(STAFF)
def month(request: Visit, month: Month) -> HttpResponse:
    return _month(request, month)


def _month(request: Visit, month: Month) -> HttpResponse:
    return render(
        request,
        "home/month.html",
        {"glance": glance(month), "tasks": awaiting(request.user, today()), "previous": month - 1, "next": month + 1},
    )


urlpatterns = [
    path("", home, name="home"),
    path("months/<month:month>/", month, name="month"),
]
