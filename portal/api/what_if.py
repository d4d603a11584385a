"""Past months under other terms: the question, which the page asks too, and its answer."""

from collections.abc import Mapping
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.http import HttpResponse
from django.urls import path
from drf_spectacular.utils import extend_schema, extend_schema_field, extend_schema_view
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.documents.bill_json import line_json
from billing.documents.spreadsheets import csv_lines
from billing.documents.what_if import what_if_rows
from billing.models import Contract, ScheduleVersion, User
from billing.queries.contracts import timeline_of
from billing.queries.what_if import Repriced, WhatIf, versions_offered, what_if
from portal.actions.calculators import MonthlyField
from portal.actions.fields import MonthSpan, NumberField
from portal.api.base import Download, Endpoint
from portal.api.bills import LineSerializer
from portal.downloads import download
from rates.hours import Month
from rates.products import product_of
from rates.schedule import Schedule
from rates.terms import TERMS, Term
from rates.timeline import Stage
from rates.what_if import ASKED, GROWTH, products_offered, terms_asked

CHOICES = {"energy_table": ("stepped", "five-year"), "iptac": ("A", "B")}


def term_field(name: str, term: Term) -> serializers.Field:
    options: dict[str, Any] = {"label": term.heading, "help_text": term.help, "required": False}
    is_choice = name in CHOICES and term is TERMS[name]
    return serializers.ChoiceField(CHOICES[name], **options) if is_choice else MonthlyField(**options)


class OtherTerms(MonthSpan):
    """What any what-if may be asked. A formula product's terms go by their own names."""

    schedule = serializers.CharField(required=False, help_text="One of those that `what-if/choices/` lists.")
    product = serializers.CharField(required=False, help_text="One of those that `what-if/choices/` lists.")
    load_growth_percent = NumberField(
        required=False, label="Load growth (%)", help_text="On every hour’s load, once. It may be negative."
    )

    def get_fields(self) -> dict[str, serializers.Field]:
        return super().get_fields() | {name: term_field(name, term) for name, term in self.terms.items()}

    @property
    def terms(self) -> Mapping[str, Term]:
        return {name: TERMS[name] for name in ASKED}


class Question(OtherTerms):
    """A what-if on one contract. Its months, schedule and product decide its other choices and fields."""

    def __init__(self, contract: Contract, user: User, data: Any) -> None:
        self.contract, self.timeline = contract, timeline_of(contract)
        self.versions = versions_offered(self.timeline, contract.customer.kind, user)
        self.version: ScheduleVersion | None = self.versions.get(data.get("schedule", ""))
        super().__init__(data=data)

    @cached_property
    def stages(self) -> list[Stage]:
        """Of the months asked for, or the nearest one. While those are mistyped, all."""
        span = MonthSpan(data=self.initial_data)
        if not span.is_valid():
            return self.timeline.stages
        first, last = span.validated_data["first"], span.validated_data["last"]
        return self.timeline.between(first, last) or [self.timeline.at(last)]

    @cached_property
    def offers(self) -> list[tuple[Stage, Schedule, str]]:
        """Each product that can be priced, with the stage and schedule under which it can."""
        under = [(stage, self.version.rates if self.version else stage.schedule) for stage in self.stages]
        buyer = self.contract.customer.kind
        return [(stage, rates, key) for stage, rates in under for key in products_offered(stage, rates, buyer)]

    @cached_property
    def products(self) -> dict[str, str]:
        return {key: product_of(rates, key).name for _, rates, key in self.offers}

    def terms_of(self, product: str | None) -> dict[str, Term]:
        """A product's terms or, with none named, those of the contract's own."""
        chosen = (
            terms_asked(rates, key)
            for stage, rates, key in self.offers
            if key == (product or stage.product) or len(rates.products) == 1
        )
        return {name: term for each in chosen for name, term in each.items() if name not in self._declared_fields}

    @property
    def terms(self) -> Mapping[str, Term]:
        """Also those of other products, which the answer lists as dropped."""
        return {**super().terms, **self.terms_of(self.initial_data.get("product"))}

    def get_fields(self) -> dict[str, serializers.Field]:
        versions = [(key, _title(each)) for key, each in self.versions.items()]
        return super().get_fields() | {
            "schedule": _choice(versions, "is not one that can be tried on this contract"),
            "product": _choice(list(self.products.items()), "cannot be priced for this contract under this schedule"),
        }

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        changes = {name: value for name, value in attrs.items() if name not in ("first", "last", "schedule", GROWTH)}
        return super().validate(attrs) | {"changes": changes, "growth": attrs.get(GROWTH, Decimal(0))}

    def answer(self) -> WhatIf:
        self.is_valid(raise_exception=True)
        asked = self.validated_data
        return what_if(
            self.contract, asked["months"], asked["changes"], version=self.version, growth_percent=asked["growth"]
        )


def lines_file(contract: Contract, found: WhatIf) -> HttpResponse:
    return download("".join(csv_lines(what_if_rows(found))), f"{contract.pk}-what-if.csv")


def _choice(choices: list[tuple[str, str]], complaint: str) -> serializers.ChoiceField:
    cure = f"choose {', '.join(key for key, _ in choices)}, or leave it blank" if choices else "leave it blank"
    return serializers.ChoiceField(choices, required=False, error_messages={"invalid_choice": f"{complaint}; {cure}"})


def _title(version: ScheduleVersion) -> str:
    state = "" if version.published_at else " (shared draft)" if version.shared_at else " (draft, not shared)"
    return f"{version.schedule_id}{state}: {version.rates.title}"


class SupplySerializer(serializers.Serializer):
    """The load against what BPA delivers."""

    load_kwh, delivered_kwh, elsewhere_kwh = NumberField(), NumberField(), NumberField()
    elsewhere_kw = NumberField(help_text="The most that is lacking in one hour.")
    surplus_kwh = NumberField()


class WhatIfTotalSerializer(serializers.Serializer):
    month, blocked = serializers.CharField(), serializers.CharField(allow_blank=True)
    billed, repriced, difference = NumberField(), NumberField(allow_null=True), NumberField(allow_null=True)
    changed_since_billed = NumberField(
        help_text="What today's inputs move the bill by under its own terms. `difference` leaves that out."
    )
    supply, billed_supply = SupplySerializer(allow_null=True), SupplySerializer(allow_null=True)


class RepricedSerializer(WhatIfTotalSerializer):
    lines, billed_lines = serializers.SerializerMethodField(), serializers.SerializerMethodField()

    @extend_schema_field(LineSerializer(many=True))
    def get_lines(self, row: Repriced) -> Any:
        return [line_json(each.now, Month.parse(row.month)) for each in row.lines if each.now]

    @extend_schema_field(LineSerializer(many=True))
    def get_billed_lines(self, row: Repriced) -> Any:
        return [line_json(each.was, Month.parse(row.month)) for each in row.lines if each.was]


class WhatIfSerializer(serializers.Serializer):
    months, total = RepricedSerializer(many=True), WhatIfTotalSerializer()
    dropped = serializers.ListField(
        child=serializers.CharField(), help_text="Terms that the other product does not take."
    )
    assumptions = serializers.ListField(child=serializers.CharField())


class WhatIfProductSerializer(serializers.Serializer):
    name, terms = serializers.CharField(), serializers.DictField(child=serializers.CharField())


class WhatIfChoicesSerializer(serializers.Serializer):
    schedules = serializers.DictField(child=serializers.CharField())
    products = serializers.DictField(child=WhatIfProductSerializer())


class Asking(Endpoint):
    @cached_property
    def question(self) -> Question:
        return Question(self.record(Contract), self.user, self.request.query_params)

    def query_names(self) -> set[str]:
        """The product decides the terms, so a fault in it is named first."""
        self.question.is_valid(raise_exception=True)
        return set(self.question.fields)


class Reprice(Asking):
    """Issued months under another product, terms, schedule or load. Nothing is stored."""

    @extend_schema(parameters=[OtherTerms], responses=WhatIfSerializer)
    def get(self, request: Request, **route: Any) -> Response:
        return Response(WhatIfSerializer(self.question.answer()).data)


@extend_schema_view(get=extend_schema(parameters=[OtherTerms]))
class RepricedLines(Asking, Download):
    """A what-if's lines by month beside those that were billed, as CSV."""

    content_type = "text/csv"

    def file(self) -> HttpResponse:
        question = self.question
        return lines_file(question.contract, question.answer())


class Choices(Asking):
    """The schedules that can be tried; and, under `schedule` or the contract's own, the products and their terms."""

    @extend_schema(parameters=[OtherTerms], responses=WhatIfChoicesSerializer)
    def get(self, request: Request, **route: Any) -> Response:
        question = self.question
        question.is_valid(raise_exception=True)
        products = {
            key: {"name": name, "terms": {each: term.heading for each, term in question.terms_of(key).items()}}
            for key, name in question.products.items()
        }
        schedules = {key: _title(each) for key, each in question.versions.items()}
        return Response({"schedules": schedules, "products": products})


urlpatterns = [
    path("contracts/<id:pk>/what-if/", Reprice.as_view()),
    path("contracts/<id:pk>/what-if/lines/", RepricedLines.as_view()),
    path("contracts/<id:pk>/what-if/choices/", Choices.as_view()),
]
