"""Determinations, which are a customer's notices."""

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.models import Determination
from billing.models.people import STAFF
from portal import filters
from portal.actions import desk
from portal.api.base import Detail, Endpoint, Listing, does, posting
from rates.determinations import CALCULATORS
from rates.record import abouts


class DeterminationSerializer(serializers.ModelSerializer):
    replaced_by = serializers.IntegerField(
        source="ruling.replaced_by.determination_id", allow_null=True, help_text="The determination that replaced it."
    )
    replaced_by_request = serializers.IntegerField(
        source="ruling.replaced_by.request_id", allow_null=True, help_text="The filing that replaced it."
    )

    class Meta:
        model = Determination
        fields = (
            "id",
            "kind",
            "contract",
            "inputs",
            "steps",
            "results",
            "status",
            "reason",
            "proposed_at",
            "accepted_at",
            "replaced_by",
            "replaced_by_request",
            "withdrawn_at",
            "withdrawal_reason",
            "updated_at",
        )


class OutcomeSerializer(serializers.Serializer):
    steps = serializers.ListField(child=serializers.CharField())
    results = serializers.ListField(child=serializers.ListField(child=serializers.CharField()))


class CalculatorSerializer(serializers.Serializer):
    kind, title, citation = serializers.CharField(), serializers.CharField(), serializers.CharField()
    needs_contract = serializers.BooleanField()
    inputs = serializers.DictField(help_text="Each input's label, unit, help and whether it is required.")


class Determinations(Listing):
    queryset, serializer_class = Determination.objects.select_related("ruling__replaced_by"), DeterminationSerializer
    filterset_class = filters.DeterminationFilter
    post = does(desk.Propose, DeterminationSerializer, 201)


class OneDetermination(Detail):
    queryset, serializer_class = Determination.objects.all(), DeterminationSerializer


class Calculators(Endpoint):
    roles = STAFF

    @extend_schema(responses=CalculatorSerializer(many=True))
    def get(self, request: Request) -> Response:
        return Response(
            [
                {
                    "kind": kind,
                    "title": each.title,
                    "citation": each.citation,
                    "needs_contract": bool(each.term),
                    "inputs": {
                        name: vars(about) | {"required": each.model_fields[name].is_required()}
                        for name, about in abouts(each).items()
                    },
                }
                for kind, each in CALCULATORS.items()
            ]
        )


urlpatterns = [
    path("calculators/", Calculators.as_view()),
    path("determinations/", Determinations.as_view()),
    path("determinations/calculate/", posting(desk.Calculate, OutcomeSerializer)),
    path("determinations/<int:pk>/", OneDetermination.as_view()),
    path("determinations/<int:pk>/approve/", posting(desk.Approve, DeterminationSerializer)),
    path("determinations/<int:pk>/reject/", posting(desk.Reject, DeterminationSerializer)),
    path("determinations/<int:pk>/withdraw/", posting(desk.WithdrawDetermination, DeterminationSerializer)),
    path("determinations/<int:pk>/accept/", posting(desk.Accept, DeterminationSerializer)),
]
