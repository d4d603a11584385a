"""The LDD filing, and the C&R discount."""

from typing import Any

from django.urls import path
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.models import Contract, Spending
from billing.queries.conservation import positions
from billing.queries.deadlines import deadlines
from billing.queries.discounts import discounts_of
from portal import filters
from portal.actions import filings
from portal.actions.fields import DayField, MonthField, NumberField
from portal.api.base import Endpoint, Listing, posting
from portal.api.determinations import OutcomeSerializer
from portal.api.ledger import EntrySerializer
from portal.api.requests import RequestSerializer


class SpendingSerializer(serializers.ModelSerializer):
    amount = NumberField()

    class Meta:
        model = Spending
        fields = ("id", "contract", "date", "category", "amount", "description", "status", "reason", "updated_at")


class AddedSerializer(serializers.Serializer):
    added = SpendingSerializer(many=True)


class DiscountYearSerializer(serializers.Serializer):
    fiscal_year, discount, dividend, spending = serializers.IntegerField(), NumberField(), NumberField(), NumberField()
    categories = serializers.DictField(child=NumberField())


class DiscountPeriodSerializer(serializers.Serializer):
    starts, ends = MonthField(source="start"), MonthField(source="end")
    final_report_due, money_due = DayField(), DayField()


class PositionSerializer(serializers.Serializer):
    starts = MonthField(source="period.start")
    ends, money_due = MonthField(source="period.end"), DayField(source="period.money_due")
    discount, dividend, spending, accepted, to_repay, reimbursed = (NumberField() for _ in range(6))
    years = DiscountYearSerializer(many=True)
    periods = DiscountPeriodSerializer(many=True, required=False, help_text="All of the contract's discount periods.")


class DeadlineSerializer(serializers.Serializer):
    contract, kind, what = serializers.CharField(), serializers.CharField(), serializers.CharField()
    due, overdue = DayField(), serializers.BooleanField()
    period = DiscountPeriodSerializer(allow_null=True, help_text="The discount period that a report is for.")


class AllSpending(Listing):
    queryset, serializer_class, filterset_class = Spending.objects.all(), SpendingSerializer, filters.SpendingFilter


class Conservation(Endpoint):
    """One period's discount received against its spending, and what would have to be repaid today."""

    @extend_schema(parameters=[filings.WhichPeriod], responses=PositionSerializer)
    def get(self, request: Request, **route: Any) -> Response:
        contract, month = self.record(Contract), self.query(filings.WhichPeriod).get("period")
        discounts = discounts_of(contract)
        period = discounts.period(month) if month else discounts.current(timezone.localdate())
        periods = DiscountPeriodSerializer(discounts.periods, many=True).data
        return Response(PositionSerializer(positions(contract, discounts)[period]).data | {"periods": periods})


class Deadlines(Endpoint):
    @extend_schema(responses=DeadlineSerializer(many=True))
    def get(self, request: Request) -> Response:
        found = deadlines(Contract.objects.visible_to(self.user), timezone.localdate())
        return Response(DeadlineSerializer(found, many=True).data)


urlpatterns = [
    path("contracts/<id:pk>/conservation/", Conservation.as_view()),
    path("contracts/<id:pk>/spending/", posting(filings.RecordSpending, AddedSerializer, 201)),
    path("contracts/<id:pk>/spending/upload/", posting(filings.UploadSpending, AddedSerializer, 201)),
    path("contracts/<id:pk>/reimburse/", posting(filings.ApproveReimbursement, EntrySerializer, 201)),
    path("contracts/<id:pk>/forecast/", posting(filings.SendForecast, RequestSerializer, 201)),
    path("contracts/<id:pk>/report/", posting(filings.FileReport, RequestSerializer, 201)),
    path("contracts/<id:pk>/ldd/", posting(filings.FileDensity, RequestSerializer, 201)),
    path("contracts/<id:pk>/ldd/preview/", posting(filings.PreviewDensity, OutcomeSerializer)),
    path("spending/", AllSpending.as_view()),
    path("spending/<int:pk>/withdraw/", posting(filings.WithdrawSpending, SpendingSerializer)),
    path("spending/<int:pk>/review/", posting(filings.ReviewSpending, SpendingSerializer)),
    path("deadlines/", Deadlines.as_view()),
]
