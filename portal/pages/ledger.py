"""The ledger, statements and receivables."""

import django_tables2 as tables
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import path, reverse

from billing.models import Customer, Entry, OpenItem, Restatement
from billing.models.people import EVERYONE, STAFF
from billing.queries import accounts
from billing.queries.credits import request_behind
from billing.queries.items import CASH
from portal import filters
from portal.actions import ledger
from portal.actions.base import visible
from portal.api.ledger import AsOf, DaySpan, journal
from portal.pages.base import Visit, controls, form_page, page, query, today
from portal.pages.lists import Cents, Linked, listing

RECENT = 60


class EntryTable(tables.Table):
    date = tables.Column()
    reference = Linked("Document")
    customer = tables.Column(order_by="customer__name")
    description = tables.Column(orderable=False, attrs={"td": {"class": "wrap"}})
    due_date = tables.Column("Due")
    amount_cents = Cents("Amount")

    def render_reference(self, record: Entry) -> str:
        return str(record)


class ReceivableTable(tables.Table):
    name = tables.Column("Customer", linkify=lambda record: reverse("statement", args=[record.pk]))
    current, days_30, days_60 = Cents("Not yet due"), Cents("1–30 days late"), Cents("31–60")
    days_90, older, balance = Cents("61–90"), Cents("Over 90"), Cents()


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
    shown = {
        "entry": record,
        "follow_ups": follow_ups,
        "is_reversed": is_reversed,
        "reversible": record.kind in CASH and not is_reversed,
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
    shown = {
        "totals": OpenItem.objects.aggregate(**accounts.aged("", today())),
        "controls": controls(DaySpan(), query(request, DaySpan), {}),
    }
    rows = accounts.receivables(Customer.objects.visible_to(request.user), today())
    return listing(
        request,
        "Receivables",
        rows,
        ReceivableTable,
        filters.NameFilter,
        template="ledger/receivables.html",
        context=shown,
    )


@page(STAFF)
def journal_file(request: Visit) -> HttpResponseBase:
    return journal(query(request, DaySpan))


urlpatterns = [
    path("entries/", entries, name="ledger"),
    path("entries/<int:pk>/", entry, name="entry"),
    path("entries/<int:pk>/reverse/", form_page(ledger.ReversePayment), name="entry-reverse"),
    path("payments/", form_page(ledger.RecordPayment), name="payment-add"),
    path("payments/upload/", form_page(ledger.UploadPayments), name="payment-upload"),
    path("refunds/", form_page(ledger.RecordRefund), name="refund-add"),
    path("customers/<id:pk>/statement/", statement, name="statement"),
    path("customers/<id:pk>/restate/", form_page(ledger.AcceptRestatement), name="restate"),
    path("receivables/", receivables, name="receivables"),
    path("journal/", journal_file, name="journal"),
]
