"""One set of pages for every determination. To a customer, an approved one is a notice."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import django_tables2 as tables
from django.db.models import Q
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import path
from rest_framework import serializers

from billing.models import Contract, Determination, User
from billing.models.people import EVERYONE
from billing.operations.act import Act
from billing.queries.desk import replaced_with
from billing.queries.outdated import outdated
from portal import filters
from portal.actions import desk
from portal.actions.base import visible
from portal.actions.calculators import fields_of, monthly_text
from portal.actions.fields import Visible
from portal.pages.base import Visit, form_page, page
from portal.pages.lists import Linked, State, listing
from rates.determinations import CALCULATORS
from rates.monthly import Monthly
from rates.products import PRODUCTS
from rates.record import Record, abouts
from rates.wording import monthly_in_words


class DeterminationTable(tables.Table):
    kind = Linked("Determination")
    contract_id = tables.Column("Contract")
    results = tables.Column(orderable=False, attrs={"td": {"class": "wrap"}})
    status = State(accessor="state", order_by="status", verbose_name="Status")
    updated_at = tables.DateColumn(verbose_name="As of")

    def render_kind(self, record: Determination) -> str:
        return str(record)

    def render_results(self, value: list[list[str]]) -> str:
        return "; ".join(f"{name}: {result}" for name, result in value[:3])


class CalculatorFields(desk.Propose):
    """The API's action, with a field for each input. Its second button works it out and stores nothing."""

    preview_button = "Work it out"

    @classmethod
    def subject_for(cls, user: User, route: Mapping[str, Any]) -> str:
        if route["kind"] not in CALCULATORS:
            raise Http404
        return route["kind"]

    @property
    def heading(self) -> str:
        return f"{CALCULATORS[self.subject].title}, {CALCULATORS[self.subject].citation}"

    def get_fields(self) -> dict[str, serializers.Field]:
        calculator = CALCULATORS[self.subject]
        products = [name for name, product in PRODUCTS.items() if set(calculator.terms()) & set(product.optional)]
        contract: dict[str, Any] = {"contract": Visible(Contract, lambda contracts: contracts.ever_built_in(products))}
        return (contract if calculator.term else {}) | fields_of(calculator)

    def perform(self, act: Act, data: dict[str, Any]) -> Any:
        whole = {"kind": self.subject, "contract": data.pop("contract", None), "inputs": data}
        return (desk.Calculate if self.previewing else desk.Propose)().perform(act, whole)


def labelled(record: type[Record], values: Mapping[str, Any]) -> dict[str, str]:
    """Stored inputs under their labels, for reading."""

    def text(value: Any) -> str:
        if isinstance(value, list):
            return "\n".join(map(text, value))
        if isinstance(value, dict):
            with suppress(ValueError):
                return monthly_in_words(Monthly.parse(value))
        return ("yes" if value else "no") if isinstance(value, bool) else monthly_text(value)

    return {about.heading: text(values[name]) for name, about in abouts(record).items() if name in values}


@page(EVERYONE)
def determinations(request: Visit) -> HttpResponseBase:
    title = "Determinations" if request.user.at_bpa else "Notices"
    rows, context = (
        Determination.objects.visible_to(request.user).select_related(
            "ruling__replaced_by__determination", "ruling__replaced_by__request"
        ),
        {
            "calculators": [
                (kind, {"title": each.title, "citation": each.citation}) for kind, each in CALCULATORS.items()
            ]
        },
    )
    return listing(
        request,
        title,
        rows,
        DeterminationTable,
        filters.DeterminationFilter,
        template="determinations/list.html",
        context=context,
    )


@page(EVERYONE)
def determination(request: Visit, pk: int) -> HttpResponse:
    record = visible(Determination, request.user, pk)
    context = {
        "record": record,
        "inputs": labelled(record.calculator, record.inputs),
        "replaces": replaced_with(record, request.user),
        "is_outdated": request.user.at_bpa and outdated(Q(determination=record)),
    }
    return render(request, "determinations/one.html", context)


urlpatterns = [
    path("determinations/", determinations, name="determinations"),
    path("determinations/new/<slug:kind>/", form_page(CalculatorFields, "determinations/form.html"), name="propose"),
    path("determinations/<int:pk>/", determination, name="determination"),
    path("determinations/<int:pk>/approve/", form_page(desk.Approve), name="determination-approve"),
    path("determinations/<int:pk>/reject/", form_page(desk.Reject), name="determination-reject"),
    path("determinations/<int:pk>/withdraw/", form_page(desk.WithdrawDetermination), name="determination-withdraw"),
    path("determinations/<int:pk>/accept/", form_page(desk.Accept), name="determination-accept"),
]
