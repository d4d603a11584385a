"""The list of bills, and a bill."""

from dataclasses import replace
from typing import Any

import django_tables2 as tables
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import path
from django.utils.html import format_html, format_html_join

from billing.documents.formats import FORMATS, evidence_of
from billing.models import Bill, Biller, Entry, Request
from billing.models.people import EVERYONE
from billing.queries.comparing import COMPARISONS, comparison, counterparts, month_against
from billing.queries.corrections import changed_inputs, correction_of
from billing.queries.explain import hours_behind, linked_lines
from billing.queries.inputs import inputs_of
from billing.queries.items import CREDITS
from billing.queries.month import COUNTED_AS
from billing.queries.payment_status import with_payment
from portal import filters
from portal.actions.base import visible
from portal.actions.ledger import VoidBill
from portal.actions.runs import IssueBill
from portal.api.bills import Against
from portal.downloads import download
from portal.pages.base import Visit, form_page, page, query, today
from portal.pages.charts import hours_chart
from portal.pages.issuing import issuing_page
from portal.pages.lists import WIDE_ONLY, Cents, Linked, State, listing
from portal.pages.waterfall import waterfall
from portal.templatetags.figures import badge, cents
from rates.change import Change, changes
from rates.hours import Month
from rates.inputs import Facts
from rates.products import product_of
from rates.wording import labelled_terms

WRAPPING = {"th": {"class": "wide-only"}, "td": {"class": "wide-only text-wrap"}}


def state_of(bill: Any) -> str:
    """For a bill from `with_state`."""
    if bill.voided or bill.is_void:
        return "void" if bill.voided else "issued"
    if bill.is_issued:
        return "corrected" if bill.corrected else "out of date" if bill.out_of_date else "issued"
    return bill.stage


class BillTable(tables.Table):
    number = Linked("Document", empty_values=())
    month = tables.Column(attrs=WIDE_ONLY)
    customer_name = tables.Column("Customer", attrs=WRAPPING)
    contract_id = tables.Column("Contract", attrs=WRAPPING)
    status = State(attrs=WIDE_ONLY)
    due_date = tables.Column("Due", empty_values=())
    amount_cents = Cents("Amount")
    unpaid_cents = Cents("Unpaid", wide_only=True)
    payment_status = State("Payment status", attrs=WIDE_ONLY)

    def render_number(self, record: Bill) -> str:
        """On a phone, this cell and the due date's stand for the columns that are left out."""
        more = '{}<small class="narrow-only text-wrap">{} {}</small>'
        return format_html(more, record, record.month, record.contract_id)

    def render_due_date(self, record: Any) -> str:
        states = dict.fromkeys(each for each in (record.payment_status, state_of(record)) if each and each != "issued")
        badges = format_html_join("", '<div class="narrow-only">{}</div>', ([badge(each)] for each in states))
        return format_html("{}{}", record.due_date or "—", badges)

    def render_amount_cents(self, record: Any) -> str:
        if record.unpaid_cents in (None, 0, record.amount_cents):
            return cents(record.amount_cents)
        left = '{}<div class="narrow-only quiet text-wrap">{} unpaid</div>'
        return format_html(left, cents(record.amount_cents), cents(record.unpaid_cents))

    def value_amount_cents(self, record: Bill) -> str:
        return str(record.amount)

    def value_due_date(self, record: Bill) -> object:
        return record.due_date

    def value_number(self, record: Bill) -> str:
        return str(record)

    def render_status(self, record: Bill) -> str:
        return badge(state_of(record))

    def value_status(self, record: Bill) -> str:
        return state_of(record)


@page(EVERYONE)
def bills(request: Visit) -> HttpResponseBase:
    records = with_payment(Bill.objects.visible_to(request.user), today()).without_working()
    counted = request.GET.get("counted_as")
    lead = {"lead": f"Only those that Home counts as {counted}."} if counted in COUNTED_AS else None
    return listing(
        request,
        "Bills",
        records,
        BillTable,
        filters.BillFilter,
        buttons=["run-start"],
        template="bills/list.html",
        context=lead,
    )


@page(EVERYONE)
def bill(request: Visit, pk: int) -> HttpResponse:
    bill: Any = get_object_or_404(with_payment(Bill.objects.visible_to(request.user), today()), pk=pk)
    biller, billed_to = bill.parties()
    against = month_against(bill, query(request, Against)["against"])
    month = {"bill__contract": bill.contract_id, "bill__month": bill.month}
    shown = {
        "bill": bill,
        "state": state_of(bill),
        "lines": linked_lines(bill),
        **_why(bill, against),
        "formats": {
            name: each.label
            for name, each in FORMATS.items()
            if (bill.facts or not each.needs_inputs) and (bill.is_issued or name != "evidence")
        },
        "review": bill.review,
        "following": bill.revisions().visible_to(request.user).with_state().filter(revision=bill.revision + 1).first(),
        "void": bill.void() if bill.voided else None,
        "replaces": bill.replaces(),
        "billed_again": bill.billed_again() if bill.voided else None,
        "correction": correction_of(bill),
        "moved": _moved(bill),
        "changed_inputs": changed_inputs(bill) if bill.out_of_date else [],
        "biller": biller,
        "biller_now": Biller.current(),
        "billed_to": billed_to,
        "unpayable": bill.is_issued and bill.amount_cents <= 0,
        "requests": Request.objects.visible_to(request.user).filter(**month),
        "credits": Entry.objects.filter(kind__in=CREDITS, **month),
    }
    if bill.facts:
        shown["terms"] = labelled_terms(
            Facts.from_json(bill.facts).contract.terms,
            [bill.month],
            product_of(bill.schedule_version.rates, bill.product).terms,
        )
    if bill.lines:
        inputs = inputs_of(bill)
        shown["chart"] = hours_chart(inputs, hours_behind(inputs, bill.lines))
    return render(request, "bills/bill.html", shown)


def _why(bill: Bill, against: Month) -> dict[str, Any]:
    compared = None if bill.is_void else comparison(bill, against)
    return {
        "against": against,
        "comparison": compared,
        "waterfall": waterfall(compared, bill.month.name) if compared else [],
        "months": [month for month in counterparts(bill) if month != bill.month],
        "shortcuts": {name: month_against(bill, name) for name in COMPARISONS},
    }


def _moved(bill: Bill) -> list[Change]:
    """The lines that a correction or a void moves, and the month's total."""
    if bill.kind == "bill" or bill.total is None:
        return []
    *lines, whole = changes(bill.billed_before(), bill.lines)
    return [*(line for line in lines if line.difference), replace(whole, description="The whole month")]


@page(EVERYONE)
def bill_file(request: Visit, pk: int, form: str) -> HttpResponse:
    return download(*FORMATS[form].file(visible(Bill, request.user, pk)))


@page(EVERYONE)
def fingerprint(request: Visit, pk: int) -> HttpResponse:
    bill = visible(Bill, request.user, pk)
    return render(request, "bills/fingerprint.html", {"bill": bill, "fingerprint": evidence_of(bill).fingerprint})


urlpatterns = [
    path("bills/", bills, name="bills"),
    path("bills/<int:pk>/", bill, name="bill"),
    *(path(f"bills/<int:pk>/{form}/", bill_file, {"form": form}, name=f"bill-{form}") for form in FORMATS),
    path("bills/<int:pk>/fingerprint/", fingerprint, name="bill-fingerprint"),
    path("bills/<int:pk>/void/", form_page(VoidBill), name="bill-void"),
    path("bills/<int:pk>/issue/", issuing_page(IssueBill), name="bill-issue"),
]
