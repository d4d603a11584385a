"""Loss returns hour by hour, and interchange day by day."""

from fractions import Fraction

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils import timezone

from billing.documents.spreadsheets import csv_lines
from billing.models import Contract, LossRelief, Refill
from billing.models.people import EVERYONE
from billing.queries.contracts import Tariffs, timeline_of
from billing.queries.interchange import account_month
from billing.queries.losses import LossHour, counted_elsewhere, election_in, loss_hours, returns_ahead
from portal.actions import activity
from portal.actions.base import visible
from portal.api.activity import LossHourSerializer
from portal.downloads import download
from portal.pages.base import Visit, form_page, months_around, page, today
from portal.pages.charts import chart, hourly_chart
from rates.hours import Month, day_of
from rates.timeline import Stage, Timeline
from rates.traits import Trait


def _accounts(request: Visit, trait: Trait, month: Month) -> list[tuple[Contract, Stage]]:
    """The contracts that ever have a product with this trait, each as it stands in the nearest month when it does."""
    contracts = list(Contract.objects.visible_to(request.user).ever_with(trait).select_related("customer"))
    timelines, accounts = Tariffs().timelines(contracts), []
    for contract in contracts:
        timeline = timelines[contract.pk]
        stages = [each for each in timeline.stages if each.has(trait)]
        months = [max(each.start, min(month, each.end)) for each in stages]
        if months:
            accounts.append((contract, timeline.at(min(months, key=lambda each: abs(each.since(month))))))
    return accounts


def _months_around(timeline: Timeline, trait: Trait, month: Month) -> dict[str, Month | None]:
    """Only the months with a product with this trait, and the closing month of returns."""
    stages = [each for each in timeline.stages if each.has(trait)]
    return months_around(month, stages[0].start, stages[-1].end + stages[-1].has(Trait.RETURNS))


@page(EVERYONE)
def losses(request: Visit) -> HttpResponse:
    shown = {
        "accounts": _accounts(request, Trait.LOSSES, Month.of(today())),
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
    timeline = timeline_of(contract)
    election = election_in(timeline, month)
    drawn = {"Returned": [row.returned for row in rows]} if election.in_kind else {}
    if election.returns:
        drawn["Due"] = [row.due for row in rows]
    if not election.is_delayed:
        drawn["Obligation"] = [row.obligation for row in rows]
    penalized = [at for at, row in enumerate(rows) if row.penalty]
    week = returns_ahead(contract, timezone.now(), rows)
    shown = {
        "contract": contract,
        "rows": [rows[at] for at in penalized] if "penalties" in request.GET else rows,
        "chart": hourly_chart("Hour by hour", "kWh", month, drawn, marks={"Penalty": penalized}),
        "price_chart": hourly_chart("Price", "$/MWh", month, {"Price": [row.price for row in rows]}),
        "penalty": sum((row.penalty or 0 for row in rows), Fraction(0)),
        "penalty_hours": len(penalized),
        "week": week,
        "days": _by_day(week),
        "election": election,
        "handovers": counted_elsewhere(contract, month) if election.in_kind else [],
    }
    return render(request, "losses/month.html", shown | _months_around(timeline, Trait.LOSSES, month))


def _by_day(week: list[LossHour]) -> list[tuple[object, Fraction, int]]:
    """Each day, what is known to fall due on it, and how many of its hours are not yet known."""
    days = {
        day: [row.due for row in week if day_of(row.hour) == day] for day in sorted({day_of(row.hour) for row in week})
    }
    return [(day, sum(filter(None, due), Fraction(0)), due.count(None)) for day, due in days.items()]


@page(EVERYONE)
def interchange(request: Visit) -> HttpResponse:
    shown = {
        "accounts": _accounts(request, Trait.ACCOUNT, Month.of(today()) - 1),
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
    around = _months_around(timeline_of(contract), Trait.ACCOUNT, month)
    if account.closing and account.closing.deferred:
        around["next"] = month + 1
    return render(request, "interchange/month.html", shown | around)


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
