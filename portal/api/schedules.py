"""Rate schedules and the rate desk."""

from typing import Any

from django.urls import path
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.models import Adjustment, Schedule, ScheduleVersion
from billing.models.people import STAFF
from billing.queries.desk import differences, impact
from billing.queries.periods import moves
from portal import filters
from portal.actions import desk, tariffs
from portal.actions.fields import MonthField, MonthSpan, NumberField
from portal.api.base import Detail, Endpoint, Listing, does, posting
from portal.api.tariffs import TariffDownload, TriedSerializer


class VersionSerializer(serializers.ModelSerializer):
    rates = serializers.DictField(source="data", help_text="Dates, calendar, tables, figures, indexes and products.")

    class Meta:
        model = ScheduleVersion
        fields = ("id", "schedule", "number", "published_at", "shared_at", "rates")


class ScheduleSerializer(serializers.ModelSerializer):
    current = VersionSerializer(allow_null=True)

    class Meta:
        model = Schedule
        fields = ("id", "family", "copy_of", "current")


class Schedules(Listing):
    queryset, serializer_class = Schedule.objects.select_related("current"), ScheduleSerializer
    filterset_class = filters.ScheduleFilter
    post = does(tariffs.WriteTariff, VersionSerializer, 201)


class OneSchedule(Detail):
    queryset, serializer_class = Schedules.queryset, ScheduleSerializer


class ChangeSerializer(serializers.Serializer):
    what, before, after = serializers.CharField(), serializers.CharField(), serializers.CharField()


class VersionWithChangesSerializer(VersionSerializer):
    changes = serializers.SerializerMethodField(help_text="From the version before, or the schedule that it copies.")

    class Meta(VersionSerializer.Meta):
        fields: Any = (*VersionSerializer.Meta.fields, "changes")

    @extend_schema_field(ChangeSerializer(many=True))
    def get_changes(self, version: ScheduleVersion) -> Any:
        return ChangeSerializer(differences(version), many=True).data


class EffectSerializer(serializers.Serializer):
    customer, before, after, change = serializers.CharField(), NumberField(), NumberField(), NumberField()


class ImpactSerializer(serializers.Serializer):
    customers, total = EffectSerializer(many=True), EffectSerializer()
    left_out = serializers.ListField(child=serializers.CharField(), help_text="Months that cannot be priced, and why.")
    assumed = serializers.ListField(child=serializers.CharField(), help_text="How contracts must be amended to fit.")


class AdjustmentSerializer(serializers.ModelSerializer):
    value, start, end = NumberField(help_text="Percent; for a C&R dividend, mills/kWh."), MonthField(), MonthField()

    class Meta:
        model = Adjustment
        fields = ("id", "kind", "value", "start", "end")


class Versions(Listing):
    queryset, serializer_class = ScheduleVersion.objects.select_related("schedule"), VersionWithChangesSerializer

    def filter_queryset(self, queryset: Any) -> Any:
        return queryset.filter(schedule=self.record(Schedule))


class Impact(Endpoint):
    """Past months repriced under the schedule's draft. Nothing is stored."""

    roles = STAFF

    @extend_schema(parameters=[MonthSpan], responses=ImpactSerializer)
    def get(self, request: Request, **route: Any) -> Response:
        return Response(ImpactSerializer(impact(self.record(Schedule), self.query(MonthSpan)["months"])).data)


class MoveSerializer(serializers.Serializer):
    contract, start = serializers.CharField(), MonthField()
    before, after = serializers.CharField(), serializers.CharField()
    faults = serializers.ListField(child=serializers.CharField(), help_text="Why it would then be invalid.")


class Moves(Endpoint):
    """The contracts that go to another schedule if this one's draft is published."""

    roles = STAFF

    @extend_schema(responses=MoveSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        draft = self.record(Schedule).versions.filter(published_at=None).first()
        return Response(MoveSerializer(moves(draft) if draft else [], many=True).data)


class Adjustments(Listing):
    queryset, serializer_class = Adjustment.objects.all(), AdjustmentSerializer


urlpatterns = [
    path("schedules/", Schedules.as_view()),
    path("schedules/<id:pk>/", OneSchedule.as_view()),
    path("schedules/<id:pk>/versions/", Versions.as_view()),
    path("schedules/<id:pk>/copy/", posting(desk.CopySchedule, VersionWithChangesSerializer, 201)),
    path("schedules/<id:pk>/next/", posting(desk.StartNextPeriod, VersionWithChangesSerializer, 201)),
    path("schedules/<id:pk>/moves/", Moves.as_view()),
    path("schedules/<id:pk>/draft/", posting(desk.ReviseSchedule, VersionWithChangesSerializer)),
    path("schedules/<id:pk>/paste/", posting(desk.PasteTables, VersionWithChangesSerializer)),
    path("schedules/<id:pk>/impact/", Impact.as_view()),
    path("schedules/<id:pk>/publish/", posting(desk.PublishSchedule, VersionWithChangesSerializer)),
    path("schedules/<id:pk>/share/", posting(desk.ShareDraft, VersionWithChangesSerializer)),
    path("schedules/<id:pk>/unshare/", posting(desk.UnshareDraft, VersionWithChangesSerializer)),
    path("schedules/<id:pk>/discard/", posting(desk.DiscardDraft, None, 204)),
    path("schedules/<id:pk>/tariff/", posting(tariffs.ReviseTariff, VersionWithChangesSerializer)),
    path("schedules/<id:pk>/file/", TariffDownload.as_view()),
    path("try-tariff/", posting(tariffs.TryTariff, TriedSerializer)),
    path("adjustments/", Adjustments.as_view()),
]
