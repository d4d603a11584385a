"""Requests, their timelines and their attachments."""

from typing import Any

from django.http import HttpResponseBase
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request as Call
from rest_framework.response import Response

from billing.models import Attachment, Bill, Customer, Note, Request
from billing.queries.losses import penalty_events, penalty_history
from portal import filters
from portal.actions import request_steps, requests
from portal.actions.fields import DayField, NumberField
from portal.actions.letters import LETTERS
from portal.api.base import Detail, Download, Endpoint, Listing, posting
from portal.downloads import stored_file
from rates.money import from_cents


class NoteSerializer(serializers.ModelSerializer):
    class Meta:
        model = Note
        fields = ("at", "author", "what", "text")


class AttachmentSerializer(serializers.ModelSerializer):
    class Meta:
        model = Attachment
        fields = ("id", "name", "size")


class RequestSerializer(serializers.ModelSerializer):
    stake = NumberField(allow_null=True)
    granted = NumberField(allow_null=True, read_only=True)
    received_on = DayField(allow_null=True, read_only=True, help_text="The day by which its deadlines are judged.")
    entered_by = serializers.CharField(
        allow_null=True, read_only=True, help_text="Who entered it, if it came by letter."
    )
    timeline = NoteSerializer(many=True, source="notes")
    attachments = AttachmentSerializer(many=True)

    class Meta:
        model = Request
        fields = (
            "id",
            "kind",
            "customer",
            "contract",
            "bill",
            "state",
            "details",
            "stake",
            "grants",
            "granted",
            "reason",
            "settle_error",
            "sent_at",
            "received_on",
            "entered_by",
            "updated_at",
            "timeline",
            "attachments",
        )
        extra_kwargs = {"bill": {"help_text": "The bill's id, as a number."}}

    def to_representation(self, instance: Request) -> dict[str, Any]:
        user, data = self.context["request"].user, super().to_representation(instance)
        data["granted"] = None if instance.granted_cents is None else str(from_cents(instance.granted_cents))
        if not user.at_bpa:
            data["state"], data["settle_error"] = instance.state_for(user), ""
            data["timeline"] = [
                step for step, note in zip(data["timeline"], instance.notes.all(), strict=True) if not note.internal
            ]
            data |= {} if instance.is_decided else {"grants": None, "granted": None, "reason": ""}
        return data


class PenaltyEventSerializer(serializers.Serializer):
    id, name = serializers.CharField(help_text="The end of its first hour."), serializers.CharField()
    amount, taken = NumberField(), serializers.BooleanField(help_text="A request already covers it.")


class PenaltyMonthSerializer(serializers.Serializer):
    month, hours, requests = serializers.CharField(), serializers.IntegerField(), serializers.IntegerField()
    charged, waived = NumberField(), NumberField()


class Requests(Listing):
    queryset, serializer_class = (
        Request.objects.select_related("entered_by").prefetch_related("notes", "attachments"),
        RequestSerializer,
    )
    filterset_class = filters.RequestFilter


class OneRequest(Detail):
    queryset, serializer_class = Requests.queryset, RequestSerializer


class Penalties(Endpoint):
    @extend_schema(responses=PenaltyEventSerializer(many=True))
    def get(self, request: Call, **route: Any) -> Response:
        return Response(PenaltyEventSerializer(penalty_events(self.record(Bill)), many=True).data)


class PenaltyHistory(Endpoint):
    @extend_schema(responses=PenaltyMonthSerializer(many=True))
    def get(self, request: Call, **route: Any) -> Response:
        return Response(PenaltyMonthSerializer(penalty_history(self.record(Customer).pk), many=True).data)


class AttachmentFile(Download):
    def file(self) -> HttpResponseBase:
        return stored_file(self.record(Attachment))


urlpatterns = [
    path("requests/", Requests.as_view()),
    path("requests/<int:pk>/", OneRequest.as_view()),
    *(
        path(f"requests/<int:pk>/{name}/", posting(step, RequestSerializer))
        for name, step in request_steps.STEPS.items()
    ),
    path("attachments/<int:pk>/", AttachmentFile.as_view()),
    path("bills/<int:pk>/penalties/", Penalties.as_view()),
    path("bills/<int:pk>/waiver/", posting(requests.AskForWaiver, RequestSerializer, 201)),
    path("bills/<int:pk>/dispute/", posting(requests.DisputeLine, RequestSerializer, 201)),
    path("bills/<int:pk>/question/", posting(requests.AskQuestion, RequestSerializer, 201)),
    *(path(route, posting(letter, RequestSerializer, 201)) for route, letter in LETTERS.items()),
    path("customers/<id:pk>/penalties/", PenaltyHistory.as_view()),
]
