"""RTO West scenarios."""

from typing import Any

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.models import Scenario
from billing.models.people import STAFF
from portal import filters
from portal.actions import desk
from portal.actions.fields import NumberField, Visible
from portal.api.base import Detail, Endpoint, Listing, does


class ScenarioSerializer(serializers.ModelSerializer):
    class Meta:
        model = Scenario
        fields = ("id", "name", "inputs", "updated_at")


class Comparison(serializers.Serializer):
    against = Visible(Scenario, required=False, label="Compare with")


class ResultsSerializer(serializers.Serializer):
    lines, other_lines, check = serializers.DictField(), serializers.DictField(), serializers.DictField()
    cumulative_recovery, external_interface_fee = NumberField(), NumberField()


class Scenarios(Listing):
    roles = STAFF
    queryset, serializer_class, filterset_class = Scenario.objects.all(), ScenarioSerializer, filters.NameFilter
    post = does(desk.AddScenario, ScenarioSerializer, 201)


class OneScenario(Detail):
    roles = STAFF
    queryset, serializer_class = Scenario.objects.all(), ScenarioSerializer
    put = does(desk.EditScenario, ScenarioSerializer)


class Results(Endpoint):
    """The model's lines or, with `against`, this scenario's less the other's."""

    roles = STAFF

    @extend_schema(parameters=[Comparison], responses=ResultsSerializer)
    def get(self, request: Request, **route: Any) -> Response:
        results, other = self.record(Scenario).results, self.query(Comparison).get("against")
        return Response((results.less(other.results) if other else results).as_json())


urlpatterns = [
    path("scenarios/", Scenarios.as_view()),
    path("scenarios/<int:pk>/", OneScenario.as_view()),
    path("scenarios/<int:pk>/results/", Results.as_view()),
]
