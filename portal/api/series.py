"""Meters and indexes, and their months."""

from typing import Any

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.models import Series, SeriesMonth
from billing.queries.coverage import coverage
from billing.queries.series import month_view
from portal import filters
from portal.actions import records
from portal.actions import series as actions
from portal.actions.fields import MonthField, MonthSpan, NumberField
from portal.actions.meter_checks import SetMeterChecks
from portal.api.base import Detail, Endpoint, Listing, does, posting
from portal.api.etags import etag
from rates.hours import Month


class SeriesSerializer(serializers.ModelSerializer):
    class Meta:
        model = Series
        fields = (
            "id",
            "kind",
            "resolution",
            "customer",
            "last_day",
            "capacity_kw",
            "check_meter",
            "retired_on",
            "retired_because",
        )


class ValueSerializer(serializers.Serializer):
    at = serializers.CharField(help_text="The hour's end, or the day.")
    value = NumberField(allow_null=True, help_text="kWh for a meter. Null is a gap.")
    flag = serializers.ChoiceField(["", "missing", "suspect", "accepted", "estimated"])


class SeriesMonthSerializer(serializers.Serializer):
    series, month = serializers.CharField(), MonthField()
    version = serializers.IntegerField(allow_null=True)
    restores = serializers.IntegerField(
        source="row.restores", allow_null=True, help_text="The version that it repeats. 0 is an empty month."
    )
    doubts = serializers.ListField(child=serializers.CharField(), help_text="Why hours are suspect, spikes apart.")
    values = ValueSerializer(many=True)


class VersionQuery(serializers.Serializer):
    version = serializers.IntegerField(
        required=False, min_value=1, max_value=10**6, help_text="The latest, if left out."
    )


class AllSeries(Listing):
    queryset, serializer_class, filterset_class = Series.objects.all(), SeriesSerializer, filters.SeriesFilter
    post = does(records.AddSeries, SeriesSerializer, 201)


class OneSeries(Detail):
    queryset, serializer_class = Series.objects.all(), SeriesSerializer


class OneMonth(Endpoint):
    @extend_schema(parameters=[VersionQuery], responses=SeriesMonthSerializer)
    def get(self, request: Request, month: Month, **route: Any) -> Response:
        series = self.record(Series)
        tag = etag(SeriesMonth(series=series, month=month))
        return Response(SeriesMonthSerializer(month_view(series, month, **self.query(VersionQuery))).data, headers=tag)


class VersionMadeSerializer(serializers.Serializer):
    series, month, version = serializers.CharField(), MonthField(), serializers.IntegerField()
    restores = serializers.IntegerField(allow_null=True)


class CoverSerializer(serializers.Serializer):
    month, count = MonthField(), serializers.IntegerField()
    state = serializers.ChoiceField(["whole", "missing", "suspect", "estimated", "empty"])


class Coverage(Endpoint):
    """Which months are whole, missing, suspect or estimated."""

    @extend_schema(parameters=[MonthSpan], responses=CoverSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        series = self.record(Series)
        return Response(CoverSerializer(coverage([series], self.query(MonthSpan)["months"])[series], many=True).data)


urlpatterns = [
    path("series/<id:pk>/coverage/", Coverage.as_view()),
    path("series/<id:pk>/checks/", posting(SetMeterChecks, SeriesSerializer)),
    path("series/<id:pk>/end/", posting(records.EndIndex, SeriesSerializer)),
    path("series/<id:pk>/values/", posting(actions.EnterValue, VersionMadeSerializer, 201)),
    path("series/<id:pk>/<month:month>/accept/", posting(actions.AcceptSuspects, VersionMadeSerializer, 201)),
    path("series/<id:pk>/<month:month>/estimate/", posting(actions.Estimate, VersionMadeSerializer, 201)),
    path("series/<id:pk>/<month:month>/restore/", posting(actions.RestoreVersion, VersionMadeSerializer, 201)),
    path("series/", AllSeries.as_view()),
    path("series/<id:pk>/", OneSeries.as_view()),
    path("series/<id:pk>/<month:month>/", OneMonth.as_view()),
]
