"""The month so far."""

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils import timezone

from billing.models import Contract
from billing.models.people import EVERYONE
from billing.queries.explain import hours_behind
from billing.queries.outlook import month_so_far
from portal.actions.base import visible
from portal.pages.base import Visit, page
from portal.pages.charts import hours_chart
from rates.errors import Blocked, Refused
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


urlpatterns = [
    path("contracts/<id:pk>/estimate/", estimate, name="estimate"),
]
