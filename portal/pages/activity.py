"""Loss returns hour by hour, and interchange day by day."""

from collections.abc import Iterable
from fractions import Fraction

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils import timezone

from billing.documents.spreadsheets import csv_lines
from billing.models import Contract, LossRelief, Refill
from billing.models.people import EVERYONE
from billing.queries.interchange import account_month
from billing.queries.losses import LossHour, falling_due, loss_hours
from portal.actions import activity
from portal.actions.base import visible
from portal.api.activity import LossHourSerializer
from portal.downloads import download
from portal.pages.base import Visit, form_page, months_around, page, today
from portal.pages.charts import chart, hourly_chart
from rates.hours import Month, day_of


def _with_months(contracts: Iterable[Contract], month: Month) -> list[tuple[Contract, Month]]:
    return [(contract, contract.nearest(month)) for contract in contracts]


@page(EVERYONE)
def losses(request: Visit) -> HttpResponse:
    contracts = (
        Contract.objects.visible_to(request.user).filter(product__startswith="losses").select_related("customer")
    )
    shown = {
        "accounts": _with_months(contracts, Month.of(today())),
        "relief": LossRelief.objects.visible_to(request.user)[:100],
    }
    return render(request, "losses/all.html", shown)


@page(EVERYONE)
def loss_month(request: Visit, pk: str, month: Month) -> HttpResponse:
    contract = visible(Contract, request.user, pk)
    rows = loss_hours(contract, month)
    if "export" in request.GET:
        data = LossHourSerializer(rows, many=True).data
        return download(csv_lines([list(data[0]), *(list(row.values()) for row in data)]), f"{contract}-{month}.csv")
    returns, in_kind = contract.product != "losses-financial", contract.product == "losses-in-kind"
    drawn = {"Returned": [row.returned for row in rows]} if in_kind else {}
    drawn["Due" if returns else "Obligation"] = [row.due if returns else row.obligation for row in rows]
    penalized = [at for at, row in enumerate(rows) if row.penalty]
    week = falling_due(contract, timezone.now()) if returns else []
    shown = {
        "contract": contract,
        "rows": [rows[at] for at in penalized] if "penalties" in request.GET else rows,
        "chart": hourly_chart("Hour by hour", "kWh", month, drawn, marks={"Penalty": penalized}),
        "price_chart": hourly_chart("Price", "$/MWh", month, {"Price": [row.price for row in rows]}),
        "penalty": sum((row.penalty or 0 for row in rows), Fraction(0)),
        "penalty_hours": len(penalized),
        "week": week,
        "days": _by_day(week),
        "in_kind": in_kind,
    }
    return render(request, "losses/month.html", shown | months_around(month, contract.start, contract.end + returns))


def _by_day(week: list[LossHour]) -> list[tuple[object, Fraction, int]]:
    """Each day, what is known to fall due on it, and how many of its hours are not yet known."""
    days = {
        day: [row.due for row in week if day_of(row.hour) == day] for day in sorted({day_of(row.hour) for row in week})
    }
    return [(day, sum(filter(None, due), Fraction(0)), due.count(None)) for day, due in days.items()]


@page(EVERYONE)
def interchange(request: Visit) -> HttpResponse:
    contracts = Contract.objects.visible_to(request.user).filter(product="interchange").select_related("customer")
    shown = {
        "accounts": _with_months(contracts, Month.of(today()) - 1),
        "refills": Refill.objects.visible_to(request.user),
    }
    return render(request, "interchange/all.html", shown)


@page(EVERYONE)
def interchange_month(request: Visit, pk: str, month: Month) -> HttpResponse:
    contract = visible(Contract, request.user, pk)
    account = account_month(contract, month)
    ends, balance = {entry.day: entry.balance for entry in account.entries}, account.opening
    balances = [balance := ends.get(day, balance) for day in month.days]
    drawn = chart(
        "Imbalance at each day's end",
        "MWh",
        [f"{day:%m-%d}" for day in month.days],
        {"Owed to BPA": [each.mwh if each else None for each in balances]},
        bars=True,
    )
    shown = {"contract": contract, "account": account, "chart": drawn}
    return render(request, "interchange/month.html", shown | months_around(month, contract.start, contract.end))


urlpatterns = [
    path("losses/", losses, name="losses"),
    path("relief/new/", form_page(activity.RecordRelief), name="relief-add"),
    path("relief/<int:pk>/withdraw/", form_page(activity.WithdrawRelief), name="relief-withdraw"),
    path("contracts/<id:pk>/losses/<month:month>/", loss_month, name="loss-month"),
    path("interchange/", interchange, name="interchange"),
    path("interchange/refill/", form_page(activity.RecordRefill), name="refill-add"),
    path("contracts/<id:pk>/interchange/<month:month>/", interchange_month, name="interchange-month"),
    path("contracts/<id:pk>/movements/", form_page(activity.RecordMovement), name="movement-add"),
    path("contracts/<id:pk>/sales/", form_page(activity.RecordSale), name="sale-add"),
    path("contracts/<id:pk>/upload/", form_page(activity.UploadActivity), name="activity-upload"),
]
