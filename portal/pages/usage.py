"""Usage: a year against the one before, a month's hours, and readings as one file."""

from datetime import date
from typing import Any
from urllib.parse import urlencode

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import path

from billing.models import Customer
from billing.models.people import EVERYONE
from billing.queries.usage import Hours, Load, MonthBeside
from portal.actions.base import visible
from portal.actions.fields import DayField
from portal.api.usage import ReadingsQuery, Scope, YearQuery, readings_file
from portal.pages.base import Visit, controls, last_month, page, query, today
from portal.pages.charts import chart, hourly_chart
from portal.pages.heat_map import heat_map
from rates.errors import collecting
from rates.hours import Month, day_of, hours_of, label, runs
from rates.usage import percent_change

MEASURES = {"energy_kwh": "kWh", "peak_kw": "kW", "load_factor_percent": "%", "cost": "$", "cents_per_kwh": "¢"}


class HoursQuery(Scope):
    day = DayField(required=False)


@page(EVERYONE)
def whose(request: Visit) -> HttpResponseBase:
    """Someone who has one customer goes straight to it."""
    customers, wanted = Customer.objects.visible_to(request.user).in_use(), request.GET.get("customer", "")
    listed = list(customers.values_list("pk", "name"))
    if len(listed) == 1:
        return year(request, pk=listed[0][0])
    if wanted in dict(listed):
        return redirect("usage-year", wanted)
    return render(request, "usage/whose.html", {"customers": listed})


@page(EVERYONE)
def year(request: Visit, pk: str) -> HttpResponse:
    customer, asked = visible(Customer, request.user, pk), query(request, YearQuery)
    through, load = asked.pop("through", None), Load(customer, **asked)
    last = through or load.latest_month(today())
    found = load.year(last)
    shown = _scope(customer, asked) | {
        "year": found,
        "first": last - 11,
        "last": last,
        "earlier": last - 12,
        "later": min(last + 12, last_month()) if last < last_month() else None,
        "last_whole": last_month(),
        "changes": _changes(found.total),
        "charts": [
            _beside(title, name, found.months)
            for name, title in (("energy_kwh", "Energy"), ("cost", "Cost"))
            if any(getattr(use, name) is not None for row in found.months for use in (row.now, row.before))
        ],
    }
    return render(request, "usage/year.html", shown)


@page(EVERYONE)
def month(request: Visit, pk: str, month: Month) -> HttpResponse:
    customer, asked = visible(Customer, request.user, pk), query(request, HoursQuery)
    day, found = asked.pop("day", None), Load(customer, **asked).hours(month)
    marks, origin = _marks(found), month.hours.start
    shown = _scope(customer, asked) | {
        "found": found,
        "month": month,
        "previous": month - 1,
        "next": month + 1,
        "is_over": month <= last_month(),
        "peak_counts": found.system_peak and (found.pays_at_peak or found.adjusted_at_peak),
        "demands": [(each, [(hour, day_of(hour)) for hour in each.hours]) for each in found.demands],
        "heat": heat_map(month, found.kw, {origin + at for positions in marks.values() for at in positions}),
        "chart": hourly_chart("Hour by hour", "kW", month, {"Load": found.kw}, heavy=found.heavy, marks=marks),
    }
    return render(request, "usage/month.html", shown | (_day(found, day, marks) if day in month.days else {}))


@page(EVERYONE)
def readings(request: Visit, pk: str) -> HttpResponse:
    customer, faults = visible(Customer, request.user, pk), list[str]()
    form, sent = ReadingsQuery(data=request.GET, context={"request": request}), "form" in request.GET
    if sent and form.is_valid():
        with collecting(faults):
            return readings_file("workbook" if request.GET["form"] == "workbook" else "csv", dict(form.validated_data))
    last, own = Month.of(today()) - 1, list(customer.meters.values_list("pk", flat=True))
    usual = {"meters": own, "first_day": (last - 11).first_day, "last_day": last.last_day}
    given = {name: value for name, value in request.GET.items() if name in ("first_day", "last_day")}
    fields = controls(form, request.GET if sent else usual | given, form.errors if sent else {})
    fields[0].choices = [(id, id) for id in own]
    shown = {"customer": customer, "controls": fields, "faults": faults}
    return render(request, "usage/readings.html", shown, status=400 if sent else 200)


def _scope(customer: Customer, asked: dict[str, Any]) -> dict[str, Any]:
    """What is shown, as a query string for links, and what else could be."""
    scope = urlencode({name: record.pk for name, record in asked.items()})
    contracts, meters = customer.contracts.values_list("pk", flat=True), customer.meters.values_list("pk", flat=True)
    choices = {"Contracts": ("contract", contracts), "Meters": ("meter", meters)}
    scopes = {title: [(urlencode({name: id}), id) for id in ids] for title, (name, ids) in choices.items()}
    return {"customer": customer, "scope": scope, "scopes": scopes, "only": next(iter(asked.values()), None)}


def _changes(row: MonthBeside) -> dict[str, Any]:
    return {name: percent_change(getattr(row.before, name), getattr(row.now, name)) for name in MEASURES}


def _beside(title: str, name: str, rows: list[MonthBeside]) -> dict[str, Any]:
    series = {"This year": [getattr(row.now, name) for row in rows]}
    if any(before := [getattr(row.before, name) for row in rows]):
        series["The year before"] = before
    return chart(title, MEASURES[name], [row.month for row in rows], series, bars=True)


def _marks(found: Hours) -> dict[str, list[int]]:
    """An hour that is several of these takes the first name."""
    named = [("Federal system peak", found.system_peak), ("Highest load", found.use.peak_hour)]
    named += [(f"Set: {each.description}", hour) for each in found.demands for hour in each.hours]
    names = {hour: name for name, hour in reversed(named) if hour is not None}
    return {name: [found.month.hours.index(hour)] for hour, name in reversed(names.items())}


def _day(found: Hours, day: date, marks: dict[str, list[int]]) -> dict[str, Any]:
    hours, heavy = hours_of(day), set(found.heavy)
    span = range(hours.start - found.month.hours.start, hours.stop - found.month.hours.start)
    names = {at - span.start: name for name, positions in marks.items() for at in positions if at in span}
    drawn = chart(
        f"{day:%A} {day}",
        "kW",
        [label(hour).split()[1] for hour in hours],
        {"Load": found.kw[span.start : span.stop]},
        shaded=[[run.start, run.stop] for run in runs(at - span.start for at in span if at in heavy)],
        marks=[{"name": name, "at": [at]} for at, name in names.items()],
    )
    rows = [
        (hour, found.kw[at], at in heavy, names.get(at - span.start, "")) for hour, at in zip(hours, span, strict=True)
    ]
    return {"day": day, "day_rows": rows, "chart": drawn}


urlpatterns = [
    path("usage/", whose, name="usage"),
    path("customers/<id:pk>/usage/", year, name="usage-year"),
    path("customers/<id:pk>/usage/<month:month>/", month, name="usage-month"),
    path("customers/<id:pk>/readings/", readings, name="usage-readings"),
]
