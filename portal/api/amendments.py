"""Amendments, and a contract's timeline."""

from typing import Any

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.models import Amendment, Contract
from billing.queries.contracts import timeline_of
from portal import filters
from portal.actions import amendments
from portal.actions.fields import MonthField
from portal.api.base import Detail, Endpoint, Listing, posting
from rates.timeline import Stage


class AmendmentSerializer(serializers.ModelSerializer):
    start, end = MonthField(), MonthField(allow_null=True)

    class Meta:
        model = Amendment
        fields = (
            "id", "contract", "start", "end", "reason", "schedule", "product", "terms", "drop", "replacement",
            "origin", "determination", "request", "status", "withdrawal_reason", "made_at", "updated_at",
        )  # fmt: skip


class StageSerializer(serializers.Serializer):
    start, end = MonthField(), MonthField()
    schedule = serializers.CharField(source="schedule_id", help_text="The one in force, which may be a successor.")
    covered = serializers.BooleanField(source="is_covered", help_text="If not, these months cannot be billed yet.")
    product, terms = serializers.CharField(), serializers.DictField()
    amendments = serializers.SerializerMethodField(help_text="Those that decide something in these months.")

    def get_amendments(self, stage: Stage) -> list[int]:
        return sorted({each.id for each in stage.set_by.values() if each.id})


class Amendments(Listing):
    queryset, serializer_class, filterset_class = Amendment.objects.all(), AmendmentSerializer, filters.AmendmentFilter


class OneAmendment(Detail):
    queryset, serializer_class = Amendment.objects.all(), AmendmentSerializer


class ContractTimeline(Endpoint):
    """What held when. A contract's own `schedule`, `product` and `terms` are its original ones."""

    @extend_schema(responses=StageSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        return Response(StageSerializer(timeline_of(self.record(Contract)).stages, many=True).data)


urlpatterns = [
    path("amendments/", Amendments.as_view()),
    path("amendments/<int:pk>/", OneAmendment.as_view()),
    path("amendments/<int:pk>/withdraw/", posting(amendments.WithdrawAmendment, AmendmentSerializer)),
    path("contracts/<id:pk>/timeline/", ContractTimeline.as_view()),
    path("contracts/<id:pk>/amend/", posting(amendments.AmendContract, AmendmentSerializer, 201)),
    path("contracts/<id:pk>/correct/", posting(amendments.CorrectPast, AmendmentSerializer, 201)),
    path("contracts/<id:pk>/replace-meter/", posting(amendments.ReplaceMeter, AmendmentSerializer, 201)),
]
