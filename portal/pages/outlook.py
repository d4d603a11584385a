"""The month so far, and past months under other terms."""

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils import timezone

from billing.models import Contract
from billing.models.people import EVERYONE
from billing.queries.contracts import timeline_of
from billing.queries.explain import hours_behind
from billing.queries.outlook import month_so_far, what_if
from portal.actions.base import visible
from portal.api.outlook import other_terms
from portal.pages.base import Visit, controls, page, query
from portal.pages.charts import Values, chart, hours_chart
from rates.errors import Blocked, Refused, collecting
from rates.hours import label


@page(EVERYONE)
def estimate(request: Visit, pk: str) -> HttpResponse:
    contract = visible(Contract, request.user, pk)
    try:
        found = month_so_far(contract, timezone.now())
    except (Blocked, Refused) as why:
        return render(request, "outlook/estimate.html", {"contract": contract, "why": why})
    lines, month = [line.as_json() for line in found.priced.lines], found.inputs.month
    hours = hours_behind(found.inputs, lines)
    hours.series = {name: values[: found.known_hours] for name, values in hours.series.items()}
    hours.marks = {name: [at for at in marked if at < found.known_hours] for name, marked in hours.marks.items()}
    through = label(month.hours.start + found.known_hours - 1)
    shown = {"contract": contract, "outlook": found, "month": month, "lines": lines, "through": through}
    return render(request, "outlook/estimate.html", shown | {"chart": hours_chart(found.inputs, hours)})


@page(EVERYONE)
def reprice(request: Visit, pk: str) -> HttpResponse:
    contract, faults, found = visible(Contract, request.user, pk), list[str](), None
    shape = other_terms(contract)
    form, asked = shape(), query(request, shape)
    offered = {name for stage in timeline_of(contract).stages for name in stage.schedule.products}
    form.fields["product"].choices = [pair for pair in form.fields["product"].choices.items() if pair[0] in offered]  # type: ignore[attr-defined]
    with collecting(faults):
        found = what_if(contract, asked["months"], asked["changes"]) if request.GET else None
    shown = {
        "contract": contract,
        "found": found,
        "faults": faults,
        "controls": controls(form, asked | request.GET.dict(), {}),
    }
    if found and found.months:
        bars: dict[str, Values] = {
            "As billed": [row.billed for row in found.months],
            "Repriced": [row.repriced for row in found.months],
        }
        shown["chart"] = chart("Side by side", "$", [row.month for row in found.months], bars, bars=True)
    return render(request, "outlook/what_if.html", shown)


urlpatterns = [
    path("contracts/<id:pk>/estimate/", estimate, name="estimate"),
    path("contracts/<id:pk>/what-if/", reprice, name="what-if"),
]
