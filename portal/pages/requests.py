"""The queue, and a request with its timeline."""

from datetime import datetime
from typing import Any

import django_tables2 as tables
from django.db.models import Case, When
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import path

from billing.models import Attachment, Request
from billing.models.people import EVERYONE
from billing.operations.requests.credits import standing_bill
from billing.queries.credits import entries_for
from billing.queries.losses import penalties, penalty_history
from portal import filters
from portal.actions import filings, requests
from portal.actions.base import visible
from portal.downloads import stored_file
from portal.pages.base import Visit, form_page, page
from portal.pages.lists import Cents, Linked, listing
from portal.templatetags.figures import badge
from rates.hours import label

FORMS: dict[str, tuple[str, type[requests.MakeRequest]]] = {
    Request.Kind.WAIVER: ("bill-waiver", requests.AskForWaiver),
    Request.Kind.DISPUTE: ("bill-dispute", requests.DisputeLine),
    Request.Kind.LDD: ("ldd", filings.FileDensity),
    Request.Kind.FORECAST: ("forecast", filings.SendForecast),
    Request.Kind.REPORT: ("report", filings.FileReport),
}
"""Each kind's route and form."""


class RequestTable(tables.Table):
    id = Linked("Request")
    customer = tables.Column(order_by="customer__name")
    contract_id = tables.Column("Contract")
    state = tables.Column()
    sent_at = tables.DateColumn(verbose_name="Sent")
    stake_cents = Cents("At stake")

    def render_id(self, record: Request) -> str:
        return str(record)

    def value_state(self, record: Request) -> str:
        return Request.State(record.state_for(self.request.user)).label

    def render_state(self, record: Request) -> str:
        return badge(self.value_state(record))


@page(EVERYONE)
def queue(request: Visit) -> HttpResponseBase:
    undecided_first = Case(When(state__in=Request.UNDECIDED, then=0), default=1)
    rows = Request.objects.visible_to(request.user).select_related("customer").order_by(undecided_first, "-id")
    lead = (
        "Those that await a decision come first."
        if request.user.at_bpa
        else "To make one, start from a bill or a contract."
    )
    return listing(request, "Requests", rows, RequestTable, filters.RequestFilter, context={"lead": lead})


@page(EVERYONE)
def one_request(request: Visit, pk: int) -> HttpResponse:
    record = visible(Request, request.user, pk)
    route, form = FORMS[record.kind]
    shown = {
        "record": record,
        "state": Request.State(record.state_for(request.user)).label,
        "details": _details(record, form),
        "notes": record.notes.visible_to(request.user),
        "credits": entries_for(record),
        "form_route": route,
        "form_subject": record.bill_id or record.contract_id,
    }
    if record.kind == Request.Kind.WAIVER:
        charged = penalties(standing_bill(record))
        found, corrected = (datetime.fromisoformat(record.details[key]) for key in ("found_at", "corrected_at"))
        hours, minutes = divmod(int((corrected - found).total_seconds()) // 60, 60)
        shown["details"]["Time taken to correct it"] = f"{hours} h {minutes} min"
        shown["hours"] = [
            (label(hour), charged[hour].cents if hour in charged else 0) for hour in record.details["hours"]
        ]
        shown["history"] = penalty_history(record.customer_id)
    return render(request, "requests/one.html", shown)


def _details(record: Request, form: type[requests.MakeRequest]) -> dict[str, Any]:
    """What the customer filled in, under the form's own labels."""
    details: dict[str, Any] = {}
    for name, field in form().fields.items():
        value = record.details.get(name)
        if isinstance(value, bool):
            details[str(field.label)] = "Yes" if value else "No"
        elif isinstance(value, str | int):
            shown = (
                datetime.fromisoformat(str(value))
                if name.endswith("_at")
                else getattr(field, "choices", {}).get(value, value)
            )
            details[str(field.label)] = shown
    return details


@page(EVERYONE)
def attachment(request: Visit, pk: int) -> HttpResponseBase:
    return stored_file(visible(Attachment, request.user, pk))


urlpatterns = [
    path("requests/", queue, name="requests"),
    path("requests/<int:pk>/", one_request, name="request"),
    *(
        path(f"requests/<int:pk>/{name}/", form_page(step), name=f"request-{name}")
        for name, step in requests.STEPS.items()
    ),
    path("attachments/<int:pk>/", attachment, name="attachment"),
    path("bills/<int:pk>/waiver/", form_page(requests.AskForWaiver), name="bill-waiver"),
    path("bills/<int:pk>/dispute/", form_page(requests.DisputeLine), name="bill-dispute"),
]
