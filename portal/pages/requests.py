"""The queue, and a request with its timeline."""

from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

import django_tables2 as tables
from django.db.models import Case, When
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import path

from billing.models import Attachment, Request
from billing.models.people import BILLERS, EVERYONE
from billing.operations.requests import flow
from billing.operations.requests.credits import standing_bill
from billing.queries.credits import entries_for
from billing.queries.losses import penalties, penalty_history
from billing.queries.proposals import has_second_person
from portal import filters
from portal.actions import filings, request_steps, requests
from portal.actions.base import visible
from portal.actions.fields import MomentField, NumberField
from portal.actions.letters import LETTERS, WhichLetter
from portal.downloads import stored_file
from portal.pages.base import Visit, controls, form_page, page
from portal.pages.lists import Cents, Linked, listing
from portal.templatetags.figures import badge
from rates.hours import label, start_of
from rates.money import show

FORMS: dict[str, tuple[str, type[requests.MakeRequest]]] = {
    Request.Kind.WAIVER: ("bill-waiver", requests.AskForWaiver),
    Request.Kind.DISPUTE: ("bill-dispute", requests.DisputeLine),
    Request.Kind.QUESTION: ("bill-question", requests.AskQuestion),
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
    return listing(
        request,
        "Requests",
        rows,
        RequestTable,
        filters.RequestFilter,
        template="requests/queue.html",
        context={"lead": lead},
    )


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
        "unfinished": record.state == Request.State.DRAFT and flow.KINDS[record.kind].lacks(record),
        "form_route": route,
        "form_subject": record.bill_id or record.contract_id,
    }
    if request.user.at_bpa and record.state == Request.State.PROPOSED:
        shown["lacks_approver"] = not has_second_person(record.proposed_by)
    if record.kind == Request.Kind.WAIVER and not flow.KINDS[record.kind].lacks(record):
        charged = penalties(standing_bill(record))
        found, corrected = (datetime.fromisoformat(record.details[key]) for key in ("found_at", "corrected_at"))
        began = start_of(min(record.details["hours"]))
        shown["details"]["Found"] = (
            f"{_span(abs(found - began))} {'before' if found < began else 'after'} the first penalty hour began"
        )
        shown["details"]["Time taken to correct it"] = _span(corrected - found)
        shown["hours"] = [
            (label(hour), charged[hour].cents if hour in charged else 0) for hour in record.details["hours"]
        ]
        shown["history"] = penalty_history(record.customer_id)
    return render(request, "requests/one.html", shown)


def _span(time: timedelta) -> str:
    hours, minutes = divmod(abs(time) // timedelta(minutes=1), 60)
    return f"{'−' * (time < timedelta())}{hours:,} h {minutes} min"


def _details(record: Request, form: type[requests.MakeRequest]) -> dict[str, Any]:
    """What the customer filled in, under the form's own labels."""
    details: dict[str, Any] = {}
    lines = {each["code"]: each["description"] for each in record.bill.lines} if record.bill else {}
    for name, field in form().fields.items():
        value = record.details.get(name)
        if isinstance(value, bool):
            details[str(field.label)] = "Yes" if value else "No"
        elif value is not None and isinstance(field, MomentField):
            details[str(field.label)] = datetime.fromisoformat(value)
        elif value is not None and isinstance(field, NumberField):
            details[str(field.label)] = show(Decimal(value), 12) if name != "amount" else f"{Decimal(value):,.2f}"
        elif isinstance(value, str | int):
            details[str(field.label)] = (lines if name == "line" else getattr(field, "choices", {})).get(value, value)
    return details


@page(BILLERS)
def which_letter(request: Visit) -> HttpResponse:
    form = WhichLetter(data=request.GET, context={"request": request})
    if form.is_valid():
        return redirect(f"letter-{form.validated_data['kind']}", form.validated_data["pk"])
    errors = form.errors if request.GET else {}
    shown = {"controls": controls(form, request.GET, errors), "has_errors": bool(errors)}
    return render(request, "requests/letter.html", shown, status=400 if errors else 200)


def _template(kind: str) -> str:
    return "requests/density.html" if kind == Request.Kind.LDD else "requests/form.html"


@page(EVERYONE)
def attachment(request: Visit, pk: int) -> HttpResponseBase:
    return stored_file(visible(Attachment, request.user, pk))


urlpatterns = [
    path("requests/", queue, name="requests"),
    path("requests/<int:pk>/", one_request, name="request"),
    *(
        path(f"requests/<int:pk>/{name}/", form_page(step), name=f"request-{name}")
        for name, step in request_steps.STEPS.items()
    ),
    path("attachments/<int:pk>/", attachment, name="attachment"),
    path("bills/<int:pk>/waiver/", form_page(requests.AskForWaiver, "requests/form.html"), name="bill-waiver"),
    path("bills/<int:pk>/dispute/", form_page(requests.DisputeLine, "requests/form.html"), name="bill-dispute"),
    path("bills/<int:pk>/question/", form_page(requests.AskQuestion, "requests/form.html"), name="bill-question"),
    path("requests/letter/", which_letter, name="letter"),
    *(
        path(route, form_page(each, _template(each.kind)), name=f"letter-{each.kind}")
        for route, each in LETTERS.items()
    ),
]
