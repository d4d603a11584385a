"""The ledger, statements and receivables."""

import django_tables2 as tables
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import path, reverse
from rest_framework import serializers

from billing.models import Customer, Entry, OpenItem, Restatement
from billing.models.people import EVERYONE, STAFF
from billing.queries import accounts
from billing.queries.credits import request_behind
from billing.queries.items import CASH, MANUAL
from billing.queries.payments import bills_named
from portal import filters
from portal.actions import ledger, manual
from portal.actions.base import visible
from portal.api.ledger import AsOf, DaySpan, journal
from portal.pages.base import Visit, controls, form_page, page, query, today
from portal.pages.lists import WIDE_ONLY, Cents, Linked, listing

RECENT = 60


class EntryTable(tables.Table):
    date = tables.Column()
    reference = Linked("Document", order_by=("kind", "pk"), attrs={"td": {"class": "text-wrap"}})
    customer = tables.Column(order_by="customer__name", attrs=WIDE_ONLY)
    description = tables.Column(
        orderable=False, attrs={"th": {"class": "wide-only"}, "td": {"class": "wrap wide-only"}}
    )
    due_date = tables.Column("Due")
    amount_cents = Cents("Amount")

    def render_reference(self, record: Entry) -> str:
        return str(record)


class ReceivableTable(tables.Table):
    name = tables.Column("Customer", linkify=lambda record: reverse("statement", args=[record.pk]))
    current, days_30 = Cents("Not yet due", wide_only=True), Cents("1–30 days late", wide_only=True)
    days_60, days_90 = Cents("31–60", wide_only=True), Cents("61–90", wide_only=True)
    older, in_hand, balance = Cents("Over 90", wide_only=True), Cents("In their favor", wide_only=True), Cents()


class ReverseForm(ledger.ReversePayment):
    """The two causes are dated differently, so a person must choose. The API keeps a bounce as its default."""

    cause = serializers.ChoiceField(ledger.CAUSES, label="What happened")


@page(EVERYONE)
def entries(request: Visit) -> HttpResponseBase:
    rows = Entry.objects.visible_to(request.user).select_related("customer")
    return listing(
        request,
        "Ledger",
        rows,
        EntryTable,
        filters.EntryFilter,
        buttons=["payment-add", "payment-upload", "refund-add"],
    )


@page(EVERYONE)
def entry(request: Visit, pk: int) -> HttpResponse:
    record = visible(Entry, request.user, pk)
    follow_ups = list(record.follow_ups.all())
    is_reversed = any(each.kind == Entry.Kind.REVERSAL for each in follow_ups)
    adjusts = record.payment and record.payment.kind == record.kind
    shown = {
        "entry": record,
        "follow_ups": follow_ups,
        "is_reversed": is_reversed,
        "reversible": record.kind in (*CASH, *MANUAL) and not (is_reversed or adjusts),
        "pays": bills_named(record),
        "unpaid": OpenItem.objects.filter(entry=record).values_list("cents", flat=True).first() or 0,
        "granted": request_behind(record),
    }
    return render(request, "ledger/entry.html", shown)


@page(EVERYONE)
def statement(request: Visit, pk: str) -> HttpResponse:
    asked = query(request, AsOf)
    found = accounts.statement(visible(Customer, request.user, pk), **asked)
    rows = list(zip(found.entries, found.balances, strict=True))
    recent = rows if "all" in request.GET else rows[-RECENT:]
    shown = {
        "statement": found,
        "rows": recent[::-1],
        "restated_by": accounts.restated_by(pk) if Restatement.objects.visible_to(request.user).filter(pk=pk) else None,
        "earlier": len(rows) - len(recent),
        "controls": controls(AsOf(), asked, {}),
    }
    return render(request, "ledger/statement.html", shown)


@page(STAFF)
def receivables(request: Visit) -> HttpResponseBase:
    """Ageing reads every unpaid bill, so it is done once: the totals, the count and the order come from its rows."""
    customers, sums = Customer.objects.visible_to(request.user), accounts.aged("", today())
    rows = list(accounts.receivables(customers, today()).values_list("pk", "name", *sums, named=True))
    shown = {
        "totals": {name: sum(getattr(row, name) for row in rows) for name in sums},
        "controls": controls(DaySpan(), query(request, DaySpan), {}),
        "lead": "The totals are of every customer, whatever the search." if request.GET.get("q") else "",
    }
    return listing(
        request,
        "Receivables",
        customers,
        ReceivableTable,
        filters.CustomerNameFilter,
        template="ledger/receivables.html",
        worked_out=rows,
        context=shown,
    )


@page(STAFF)
def journal_file(request: Visit) -> HttpResponseBase:
    return journal(query(request, DaySpan))


urlpatterns = [
    path("entries/", entries, name="ledger"),
    path("entries/<int:pk>/", entry, name="entry"),
    path("entries/<int:pk>/reverse/", form_page(ReverseForm), name="entry-reverse"),
    path("entries/<int:pk>/move/", form_page(ledger.MovePayment), name="entry-move"),
    path("entries/<int:pk>/write-off/", form_page(manual.WriteOff), name="entry-write-off"),
    path("entries/<int:pk>/waive/", form_page(manual.Waive), name="entry-waive"),
    path("customers/<id:pk>/charge/", form_page(manual.Charge), name="charge-add"),
    path("customers/<id:pk>/credit/", form_page(manual.Allow), name="allowance-add"),
    path("payments/", form_page(ledger.RecordPayment), name="payment-add"),
    path("refunds/", form_page(ledger.RecordRefund), name="refund-add"),
    path("customers/<id:pk>/statement/", statement, name="statement"),
    path("customers/<id:pk>/restate/", form_page(ledger.AcceptRestatement), name="restate"),
    path("receivables/", receivables, name="receivables"),
    path("journal/", journal_file, name="journal"),
]
