"""Accounts: entries, statements, receivables and the journal."""

from typing import Any

from django.http import HttpResponseBase
from django.urls import path
from django.utils import timezone
from drf_spectacular.utils import extend_schema, extend_schema_field, extend_schema_view
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.documents.journal import journal_rows
from billing.documents.spreadsheets import csv_lines
from billing.models import Customer, Entry, Restatement
from billing.models.people import STAFF
from billing.queries.accounts import receivables, restated_by, statement
from billing.queries.awaiting import awaiting
from billing.queries.payments import bills_named
from portal import filters
from portal.actions import ledger, manual
from portal.actions.fields import CentsField, DayField, NumberField
from portal.api.base import Detail, Download, Endpoint, Listing, posting
from portal.api.records import CustomerSerializer
from portal.downloads import download
from portal.links import page_of


class EntrySerializer(serializers.ModelSerializer):
    amount = NumberField(help_text="Positive is owed to BPA.")

    class Meta:
        model = Entry
        fields = (
            "id",
            "customer",
            "kind",
            "reference",
            "date",
            "due_date",
            "amount",
            "description",
            "bill",
            "payment",
            "created_at",
        )
        extra_kwargs = {"bill": {"help_text": "The bill's id, as a number."}}


class PaymentsSerializer(serializers.Serializer):
    payments = EntrySerializer(many=True)


class PartSerializer(serializers.Serializer):
    bill = serializers.IntegerField(help_text="The bill's number, not its id, as a number.")
    amount = NumberField(allow_null=True, help_text="Null for as much as it takes.")


class OneEntrySerializer(EntrySerializer):
    pays = serializers.SerializerMethodField(help_text="The bills that a payment names.")

    class Meta(EntrySerializer.Meta):
        fields = (*EntrySerializer.Meta.fields, "pays")  # type: ignore[assignment]

    @extend_schema_field(PartSerializer(many=True))
    def get_pays(self, entry: Entry) -> Any:
        return PartSerializer(
            [{"bill": bill.number, "amount": part} for bill, part in bills_named(entry)], many=True
        ).data


class OpenDebtSerializer(serializers.Serializer):
    id, name = serializers.IntegerField(help_text="The entry's id, not the bill's."), serializers.CharField()
    due_date, amount = DayField(allow_null=True), NumberField()


class StatementSerializer(serializers.Serializer):
    customer, as_of = serializers.CharField(source="customer.pk"), DayField()
    balance, late_charges = NumberField(), NumberField(help_text="Those assessed on payments so far.")
    to_pay = NumberField(allow_null=True, help_text="What clears the account on that day, with its late charges.")
    gaps = serializers.CharField(allow_blank=True, help_text="Why to_pay is not known.")
    open, entries = OpenDebtSerializer(many=True), EntrySerializer(many=True)


class AsOf(serializers.Serializer):
    as_of = DayField(default=timezone.localdate, label="As of, or paying on")


class DaySpan(serializers.Serializer):
    first = DayField(label="From", default=lambda: timezone.localdate().replace(day=1))
    last = DayField(label="Through", default=timezone.localdate)


class ReceivableSerializer(serializers.Serializer):
    """By days past due."""

    id, name = serializers.CharField(), serializers.CharField()
    current, days_30, days_60, days_90, older, balance = (CentsField() for _ in range(6))
    in_hand = CentsField(help_text="Money in the customer's favor, as a negative amount. It is in no age.")


class TaskSerializer(serializers.Serializer):
    text, due, overdue = serializers.CharField(), DayField(allow_null=True), serializers.BooleanField()
    page = serializers.SerializerMethodField()

    def get_page(self, task: Any) -> str:
        return page_of(task)


def journal(span: dict[str, Any]) -> HttpResponseBase:
    return download(csv_lines(journal_rows(**span)), f"journal-{span['first']}-{span['last']}.csv")


class Entries(Listing):
    queryset, serializer_class, filterset_class = Entry.objects.all(), EntrySerializer, filters.EntryFilter


class OneEntry(Detail):
    queryset, serializer_class = Entry.objects.all(), OneEntrySerializer


class CustomerStatement(Endpoint):
    @extend_schema(parameters=[AsOf], responses=StatementSerializer)
    def get(self, request: Request, **route: Any) -> Response:
        found = statement(self.record(Customer), **self.query(AsOf))
        found.require_whole()
        return Response(StatementSerializer(found).data)


class RestatementSerializer(serializers.Serializer):
    customer, difference = serializers.CharField(source="pk"), serializers.SerializerMethodField()

    def get_difference(self, waiting: Restatement) -> str:
        return str(restated_by(waiting.pk))


class Restatements(Listing):
    """Accounts from version 0.1 whose late charges come out otherwise as the tariff is read today."""

    roles = STAFF
    queryset, serializer_class = Restatement.objects.all(), RestatementSerializer


class Receivables(Listing):
    roles = STAFF
    queryset, serializer_class, filterset_class = (
        Customer.objects.all(),
        ReceivableSerializer,
        filters.CustomerNameFilter,
    )

    def get_queryset(self) -> Any:
        return receivables(super().get_queryset(), timezone.localdate())


@extend_schema_view(get=extend_schema(parameters=[DaySpan]))
class Journal(Download):
    """Double entries for a general ledger, as CSV."""

    roles = STAFF
    content_type = "text/csv"

    def file(self) -> HttpResponseBase:
        return journal(self.query(DaySpan))


class Awaiting(Endpoint):
    """What awaits you."""

    @extend_schema(responses=TaskSerializer(many=True))
    def get(self, request: Request) -> Response:
        return Response(TaskSerializer(awaiting(self.user, timezone.localdate()), many=True).data)


urlpatterns = [
    path("entries/", Entries.as_view()),
    path("entries/<int:pk>/", OneEntry.as_view()),
    path("entries/<int:pk>/reverse/", posting(ledger.ReversePayment, EntrySerializer, 201)),
    path("entries/<int:pk>/move/", posting(ledger.MovePayment, OneEntrySerializer)),
    path("entries/<int:pk>/write-off/", posting(manual.WriteOff, EntrySerializer, 201)),
    path("entries/<int:pk>/waive/", posting(manual.Waive, EntrySerializer, 201)),
    path("customers/<id:pk>/charge/", posting(manual.Charge, EntrySerializer, 201)),
    path("customers/<id:pk>/credit/", posting(manual.Allow, EntrySerializer, 201)),
    path("payments/", posting(ledger.RecordPayment, EntrySerializer, 201)),
    path("refunds/", posting(ledger.RecordRefund, EntrySerializer, 201)),
    path("customers/<id:pk>/statement/", CustomerStatement.as_view()),
    path("customers/<id:pk>/restate/", posting(ledger.AcceptRestatement, CustomerSerializer)),
    path("restatements/", Restatements.as_view()),
    path("receivables/", Receivables.as_view()),
    path("journal/", Journal.as_view()),
    path("awaiting/", Awaiting.as_view()),
]
