"""The month so far, and past months under other terms."""

from typing import Any

from django.urls import path
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.documents.bill_json import line_json
from billing.models import Contract
from billing.queries.contracts import timeline_of
from billing.queries.outlook import month_so_far, what_if
from portal.actions.calculators import MonthlyField
from portal.actions.fields import MonthSpan, NumberField
from portal.api.base import Endpoint
from portal.api.bills import LineSerializer
from rates.products import PRODUCTS, product_of


class OutlookSerializer(serializers.Serializer):
    """An estimate, never a bill."""

    month, total, known_hours = serializers.CharField(), NumberField(), serializers.IntegerField()
    projected = serializers.BooleanField(
        help_text="Whether it runs on to the month's end, or stops with what has happened."
    )
    warnings, lines = serializers.ListField(child=serializers.CharField()), LineSerializer(many=True)


class OtherTerms(MonthSpan):
    product = serializers.ChoiceField([(key, product.name) for key, product in PRODUCTS.items()], required=False)
    energy_table = serializers.ChoiceField(["stepped", "five-year"], required=False)
    block_hlh_kw = NumberField(label="Heavy-hour block (kW)", required=False)
    block_llh_kw = NumberField(label="Light-hour block (kW)", required=False)
    resource_hlh_kw = NumberField(label="Own resource, heavy hours (kW)", required=False)
    resource_llh_kw = NumberField(label="Own resource, light hours (kW)", required=False)
    slice_percent = NumberField(label="Slice (%)", required=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        changes = {name: value for name, value in attrs.items() if name not in ("first", "last")}
        return super().validate(attrs) | {"changes": changes}


def other_terms(contract: Contract) -> type[OtherTerms]:
    """With the products of the contract's formula tariffs, and their terms that are numbers."""
    schedules = [stage.schedule for stage in timeline_of(contract).stages]
    own = {key: product_of(rates, key) for rates in schedules if rates.formulas for key in rates.products}
    fields: dict[str, Any] = {}
    if all(rates.formulas for rates in schedules):
        fields = dict.fromkeys(OtherTerms().fields.keys() - MonthSpan().fields.keys())
    fields["product"] = serializers.ChoiceField(
        [(key, product.name) for key, product in (PRODUCTS | own).items()], required=False
    )
    fields |= {
        name: MonthlyField(label=term.heading, required=False)
        for product in own.values()
        for name, term in product.terms.items()
        if not term.lists_meters and name not in MonthSpan().fields
    }
    return type("OtherTerms", (OtherTerms,), fields)


class RepricedSerializer(serializers.Serializer):
    month, blocked = serializers.CharField(), serializers.CharField(allow_blank=True)
    billed, repriced, difference = NumberField(), NumberField(allow_null=True), NumberField(allow_null=True)


class WhatIfSerializer(serializers.Serializer):
    months, total = RepricedSerializer(many=True), RepricedSerializer()
    dropped = serializers.ListField(
        child=serializers.CharField(), help_text="Terms that the other product does not take."
    )


class MonthSoFar(Endpoint):
    @extend_schema(responses=OutlookSerializer)
    def get(self, request: Request, **route: Any) -> Response:
        found = month_so_far(self.record(Contract), timezone.now())
        summary = {name: getattr(found, name) for name in ("known_hours", "projected", "warnings")}
        lines = [line_json(line.as_json(), found.inputs.month) for line in found.priced.lines]
        return Response({"month": str(found.inputs.month), "total": str(found.priced.total), **summary, "lines": lines})


class Reprice(Endpoint):
    """Issued months under another product, energy table or block size, or a formula product's own terms. Nothing is stored."""

    @extend_schema(parameters=[OtherTerms], responses=WhatIfSerializer)
    def get(self, request: Request, **route: Any) -> Response:
        contract = self.record(Contract)
        asked = self.query(other_terms(contract))
        return Response(WhatIfSerializer(what_if(contract, asked["months"], asked["changes"])).data)


urlpatterns = [
    path("contracts/<id:pk>/estimate/", MonthSoFar.as_view()),
    path("contracts/<id:pk>/what-if/", Reprice.as_view()),
]
