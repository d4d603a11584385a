"""Closed months, the roll-forward, and the journal's accounts."""

from typing import Any

from django.http import HttpResponseBase
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.documents.journal import roll_forward_rows
from billing.documents.spreadsheets import csv_lines
from billing.models.closing import Close
from billing.models.people import STAFF
from billing.queries.closing import close_of, still_open
from billing.queries.ledger_accounts import postings
from billing.queries.roll_forward import roll_forward
from portal.actions.closing import CloseMonth, SetLedgerAccount
from portal.actions.fields import CentsField, MonthField
from portal.api.base import Download, Endpoint, does
from portal.downloads import download
from rates.hours import Month


class CloseSerializer(serializers.Serializer):
    month = MonthField(help_text="The ledger is closed through it.")
    closed_by, closed_at = serializers.CharField(), serializers.DateTimeField()
    left_open = serializers.ListField(child=serializers.CharField(), help_text="What was still open then.")


class ClosesSerializer(serializers.Serializer):
    closes = CloseSerializer(many=True)


class OpenMatterSerializer(serializers.Serializer):
    kind = serializers.CharField(help_text="draft, undrafted, cash or prime.")
    text = serializers.CharField()


class MonthEndSerializer(serializers.Serializer):
    month = MonthField()
    close = CloseSerializer(allow_null=True, help_text="Null while the month is open.")
    still_open = OpenMatterSerializer(many=True)


class RollTotalSerializer(serializers.Serializer):
    opening, billed, paid, adjusted = (CentsField() for _ in range(4))
    closing = CentsField(help_text="opening + billed − paid + adjusted.")
    later = CentsField(help_text="All that later months' journals hold.")
    ageing = CentsField(help_text="The balance in today's receivables: closing + later.")


class RollSerializer(RollTotalSerializer):
    customer, name = serializers.CharField(), serializers.CharField()


class RollForwardSerializer(serializers.Serializer):
    month, customers, total = MonthField(), RollSerializer(many=True), RollTotalSerializer()
    agrees = serializers.BooleanField(help_text="With the ageing, for every customer.")


class LedgerAccountSerializer(serializers.Serializer):
    key, account, default = (serializers.CharField() for _ in range(3))


class LedgerAccountsSerializer(serializers.Serializer):
    accounts = LedgerAccountSerializer(many=True)


def roll_forward_file(month: Month) -> HttpResponseBase:
    return download(csv_lines(roll_forward_rows(roll_forward(month))), f"roll-forward-{month}.csv")


class Closes(Endpoint):
    """Each close, the latest first."""

    roles = STAFF

    @extend_schema(operation_id="closes_list", responses=ClosesSerializer)
    def get(self, request: Request) -> Response:
        return Response(ClosesSerializer({"closes": Close.objects.reverse()}).data)

    post = does(CloseMonth, CloseSerializer, 201)


class MonthEnd(Endpoint):
    """Whether a month is closed, and what of it is not on the ledger yet."""

    roles = STAFF

    @extend_schema(responses=MonthEndSerializer)
    def get(self, request: Request, **route: Any) -> Response:
        month = route["month"]
        found = {"month": month, "close": close_of(month), "still_open": still_open(month)}
        return Response(MonthEndSerializer(found).data)


class MonthRollForward(Endpoint):
    """Receivables from a month's opening to its closing, by customer and in total."""

    roles = STAFF

    @extend_schema(responses=RollForwardSerializer)
    def get(self, request: Request, **route: Any) -> Response:
        return Response(RollForwardSerializer(roll_forward(route["month"])).data)


class RollForwardFile(Download):
    """The roll-forward, as CSV."""

    roles = STAFF
    content_type = "text/csv"

    def file(self) -> HttpResponseBase:
        return roll_forward_file(self.kwargs["month"])


class LedgerAccounts(Endpoint):
    """The accounts that the journal of an open month posts to."""

    roles = STAFF

    @extend_schema(responses=LedgerAccountsSerializer)
    def get(self, request: Request) -> Response:
        return Response(LedgerAccountsSerializer({"accounts": postings()}).data)

    post = does(SetLedgerAccount, LedgerAccountSerializer)


urlpatterns = [
    path("closes/", Closes.as_view()),
    path("closes/<month:month>/", MonthEnd.as_view()),
    path("closes/<month:month>/roll-forward/", MonthRollForward.as_view()),
    path("closes/<month:month>/roll-forward/file/", RollForwardFile.as_view()),
    path("ledger-accounts/", LedgerAccounts.as_view()),
]
