"""The biller's details, statements and bills to take away, and notes on an account."""

from typing import Any

from django.http import HttpResponseBase
from django.urls import path
from django.utils import timezone
from django_filters.rest_framework import DjangoFilterBackend
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.documents.bundles import bundle
from billing.documents.formats import FORMATS
from billing.documents.statements import STATEMENT_FORMATS, statement_file
from billing.models import AccountNote, Bill, Biller, Customer, Settings
from billing.models.people import STAFF
from billing.queries.accounts import statement
from billing.queries.payment_status import with_payment
from billing.queries.promises import with_outcome
from portal import filters
from portal.actions.fields import DayField, NumberField
from portal.actions.invoicing import AddAccountNote, ChangeBiller
from portal.api.base import Download, Endpoint, Listing, does
from portal.api.bills import BillerSerializer
from portal.api.etags import etag
from portal.api.ledger import AsOf
from portal.downloads import download
from rates.errors import Refused


class CurrentBillerSerializer(BillerSerializer):
    def to_representation(self, instance: Settings) -> dict[str, Any]:
        return (instance.biller or Biller()).details


class TheBiller(Endpoint):
    """Who bills, and where to pay today. Each field is empty until staff have said."""

    put = does(ChangeBiller, CurrentBillerSerializer)

    @extend_schema(responses=CurrentBillerSerializer)
    def get(self, request: Request) -> Response:
        tag = etag(Settings(pk=1))
        return Response(CurrentBillerSerializer(Settings.get()).data, headers=tag)


@extend_schema_view(get=extend_schema(parameters=[AsOf]))
class StatementFile(Download):
    """The account as of a day, with a running balance."""

    def file(self) -> HttpResponseBase:
        return download(*statement_file(statement(self.record(Customer), **self.query(AsOf)), self.kwargs["form"]))


class Bundled(serializers.Serializer):
    form = serializers.ChoiceField(list(FORMATS), default="pdf")


def bills_zip(request: Any, form: str) -> HttpResponseBase:
    bills = with_payment(Bill.objects.visible_to(request.user), timezone.localdate())
    chosen = filters.BillFilter(request.GET, bills, request=request)
    if not chosen.is_valid():
        raise Refused(*(f"{key}: {fault}" for key, faults in chosen.errors.items() for fault in faults))
    return download(*bundle(chosen.qs, form))


@extend_schema_view(get=extend_schema(parameters=[Bundled], filters=True))
class BillsZip(Download):
    """Several bills in one zip. It takes the filters of the list of bills."""

    content_type = "application/zip"
    queryset, filter_backends, filterset_class = Bill.objects.none(), (DjangoFilterBackend,), filters.BillFilter

    def file(self) -> HttpResponseBase:
        return bills_zip(self.request, **self.query(Bundled))


class AccountNoteSerializer(serializers.ModelSerializer):
    amount = NumberField(source="promised_amount", allow_null=True)
    promised_by = DayField(allow_null=True)
    promise = serializers.CharField(allow_null=True, help_text="Waiting, kept or broken. Null for a plain note.")

    class Meta:
        model = AccountNote
        fields = ("id", "customer", "date", "author", "text", "amount", "promised_by", "promise")

    def to_representation(self, instance: AccountNote) -> dict[str, Any]:
        if not hasattr(instance, "promise"):
            instance = with_outcome(AccountNote.objects.all(), timezone.localdate()).get(pk=instance.pk)
        return super().to_representation(instance)


class AccountNotes(Listing):
    roles = STAFF
    queryset, serializer_class = AccountNote.objects.all(), AccountNoteSerializer
    post = does(AddAccountNote, AccountNoteSerializer, 201)

    def filter_queryset(self, queryset: Any) -> Any:
        return with_outcome(queryset.filter(customer=self.record(Customer)), timezone.localdate())


urlpatterns = [
    path("biller/", TheBiller.as_view()),
    path("bills/zip/", BillsZip.as_view()),
    *(
        path(f"customers/<id:pk>/statement/{form}/", StatementFile.as_view(content_type=content_type), {"form": form})
        for form, (_, content_type) in STATEMENT_FORMATS.items()
    ),
    path("customers/<id:pk>/notes/", AccountNotes.as_view()),
]
