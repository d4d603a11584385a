"""The month so far."""

from typing import Any

from django.urls import path
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.documents.bill_json import line_json
from billing.models import Contract
from billing.queries.outlook import month_so_far
from portal.actions.fields import NumberField
from portal.api.base import Endpoint
from portal.api.bills import LineSerializer


class OutlookSerializer(serializers.Serializer):
    """An estimate, never a bill."""

    month, total, known_hours = serializers.CharField(), NumberField(), serializers.IntegerField()
    projected = serializers.BooleanField(
        help_text="Whether it runs on to the month's end, or stops with what has happened."
    )
    warnings, lines = serializers.ListField(child=serializers.CharField()), LineSerializer(many=True)


class MonthSoFar(Endpoint):
    @extend_schema(responses=OutlookSerializer)
    def get(self, request: Request, **route: Any) -> Response:
        found = month_so_far(self.record(Contract), timezone.now())
        summary = {name: getattr(found, name) for name in ("known_hours", "projected", "warnings")}
        lines = [line_json(line.as_json(), found.inputs.month) for line in found.priced.lines]
        return Response({"month": str(found.inputs.month), "total": str(found.priced.total), **summary, "lines": lines})


urlpatterns = [
    path("contracts/<id:pk>/estimate/", MonthSoFar.as_view()),
]
