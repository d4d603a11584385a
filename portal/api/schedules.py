"""Rate schedules and the rate desk."""

from django.urls import path
from rest_framework import serializers

from billing.models import Schedule, ScheduleVersion
from portal import filters
from portal.api.base import Detail, Listing


class VersionSerializer(serializers.ModelSerializer):
    rates = serializers.DictField(source="data", help_text="Dates, calendar, tables, figures, indexes and products.")

    class Meta:
        model = ScheduleVersion
        fields = ("id", "schedule", "number", "published_at", "rates")


class ScheduleSerializer(serializers.ModelSerializer):
    current = VersionSerializer(allow_null=True)

    class Meta:
        model = Schedule
        fields = ("id", "family", "copy_of", "current")


class Schedules(Listing):
    queryset, serializer_class = Schedule.objects.select_related("current"), ScheduleSerializer
    filterset_class = filters.ScheduleFilter


class OneSchedule(Detail):
    queryset, serializer_class = Schedules.queryset, ScheduleSerializer


urlpatterns = [
    path("schedules/", Schedules.as_view()),
    path("schedules/<id:pk>/", OneSchedule.as_view()),
]
