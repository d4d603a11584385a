"""Loss returns, interchange accounts and nonfirm sales."""

from typing import Any

from django.urls import path
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.models import Contract, LossRelief, Refill
from billing.queries.interchange import account_month
from billing.queries.losses import falling_due, loss_hours
from portal.actions import activity
from portal.actions.fields import HourField, NumberField
from portal.api.base import Endpoint, Listing, does, posting
from portal.api.records import ContractSerializer
from rates.hours import Month


class LossHourSerializer(serializers.Serializer):
    """In kWh, $/MWh and dollars. Null is not known yet, or does not apply."""

    hour_ending = serializers.CharField()
    obligation, due, returned, price, penalty = (NumberField(allow_null=True) for _ in range(5))
    relief = serializers.CharField(allow_null=True)


class ImbalanceSerializer(serializers.Serializer):
    """Positive means that the party owes BPA."""

    mwh, dollars, loaned_mwh, deferred = (NumberField() for _ in range(4))
    return_rate = NumberField(allow_null=True)


class DayEntrySerializer(serializers.Serializer):
    day, kind, loaned = serializers.DateField(), serializers.CharField(), serializers.BooleanField()
    mwh, amount, working = NumberField(), NumberField(), serializers.CharField()
    balance = ImbalanceSerializer()


class MovementSerializer(serializers.Serializer):
    hour_ending, movement = HourField(source="hour"), serializers.CharField(source="kind")
    mwh, loaned, to = NumberField(), serializers.BooleanField(), serializers.CharField(allow_blank=True)


class AccountMonthSerializer(serializers.Serializer):
    opening, closing = ImbalanceSerializer(allow_null=True), ImbalanceSerializer(allow_null=True)
    entries, movements = DayEntrySerializer(many=True), MovementSerializer(many=True)
    notes, blocked = serializers.ListField(child=serializers.CharField()), serializers.CharField(allow_blank=True)


class ReliefSerializer(serializers.ModelSerializer):
    class Meta:
        model = LossRelief
        fields = ("id", "reason", "first", "last", "contract")


class RefillSerializer(serializers.ModelSerializer):
    percent = NumberField()

    class Meta:
        model = Refill
        fields = ("year", "percent")


class LossMonth(Endpoint):
    @extend_schema(responses=LossHourSerializer(many=True))
    def get(self, request: Request, month: Month, **route: Any) -> Response:
        return Response(LossHourSerializer(loss_hours(self.record(Contract), month), many=True).data)


class FallingDue(Endpoint):
    """The returns that fall due in the next seven days."""

    @extend_schema(responses=LossHourSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        return Response(LossHourSerializer(falling_due(self.record(Contract), timezone.now()), many=True).data)


class InterchangeMonth(Endpoint):
    @extend_schema(responses=AccountMonthSerializer)
    def get(self, request: Request, month: Month, **route: Any) -> Response:
        return Response(AccountMonthSerializer(account_month(self.record(Contract), month)).data)


class Relief(Listing):
    queryset, serializer_class = LossRelief.objects.all(), ReliefSerializer
    post = does(activity.RecordRelief, ReliefSerializer, 201)


class Refills(Listing):
    queryset, serializer_class = Refill.objects.all(), RefillSerializer
    post = does(activity.RecordRefill, RefillSerializer, 201)


urlpatterns = [
    path("contracts/<id:pk>/losses/<month:month>/", LossMonth.as_view()),
    path("contracts/<id:pk>/losses/due/", FallingDue.as_view()),
    path("contracts/<id:pk>/interchange/<month:month>/", InterchangeMonth.as_view()),
    path("contracts/<id:pk>/movements/", posting(activity.RecordMovement, ContractSerializer)),
    path("contracts/<id:pk>/sales/", posting(activity.RecordSale, ContractSerializer)),
    path("contracts/<id:pk>/upload/", posting(activity.UploadActivity, ContractSerializer)),
    path("relief/", Relief.as_view()),
    path("relief/<int:pk>/withdraw/", posting(activity.WithdrawRelief, None, 204)),
    path("refills/", Refills.as_view()),
]
