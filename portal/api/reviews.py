"""Reviewing, holding and dismissing drafts."""

from typing import Any

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.models.people import STAFF
from billing.queries.reviews import amount_of, candidates
from portal.actions.fields import CentsField, NumberField
from portal.actions.reviews import VERDICTS
from portal.api.base import Endpoint, posting
from portal.api.bills import BillSerializer


class FigureChangeSerializer(serializers.Serializer):
    before, change = CentsField(source="before_cents"), CentsField(source="cents")


class CandidateSerializer(serializers.Serializer):
    id, contract = (
        serializers.CharField(source="bill.pk", help_text="The bill's id, as a string."),
        serializers.CharField(source="bill.contract_id"),
    )
    customer, kind = serializers.CharField(source="bill.customer_id"), serializers.CharField(source="bill.kind")
    amount, version = NumberField(source="bill.amount", allow_null=True), serializers.CharField()
    from_last = FigureChangeSerializer(
        allow_null=True, help_text="From the contract's last issued month before this one."
    )
    from_year = FigureChangeSerializer(allow_null=True, help_text="From what was issued for a year before.")
    from_issued = FigureChangeSerializer(
        allow_null=True, help_text="For a correction: from what is issued for its month."
    )
    from_seen = FigureChangeSerializer(
        allow_null=True, help_text="From its review, or the last run that someone asked for."
    )
    apart = serializers.BooleanField(help_text="It moves beyond the threshold.")
    ready = serializers.BooleanField(help_text="It can be issued, given its amount or version.")
    reason = serializers.CharField(source="bill.hindrance", allow_blank=True)


class MonthDraftsSerializer(serializers.Serializer):
    amount = NumberField(help_text="The sum of those that are ready.")
    bills = CandidateSerializer(many=True)


class MonthDrafts(Endpoint):
    """A month's drafts, each beside what was issued before."""

    roles = STAFF

    @extend_schema(responses=MonthDraftsSerializer)
    def get(self, request: Request, **route: Any) -> Response:
        drafts = candidates([route["month"]])
        ready = amount_of(each for each in drafts if each.ready)
        return Response(MonthDraftsSerializer({"amount": ready, "bills": drafts}).data)


urlpatterns = [
    path("months/<month:month>/drafts/", MonthDrafts.as_view()),
    *(path(f"bills/<int:pk>/{word}/", posting(action, BillSerializer)) for word, action in VERDICTS.items()),
]
