"""Past months under other terms."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import path
from rest_framework import serializers

from billing.models import Contract
from billing.models.people import EVERYONE
from billing.queries.what_if import WhatIf
from portal.actions.base import visible
from portal.actions.fields import MonthSpan
from portal.api.what_if import Question, lines_file
from portal.pages.base import Visit, controls, page
from portal.pages.charts import Values, chart
from portal.pages.controls import flat
from portal.pages.month_grid import by_month_text
from rates.errors import Refused
from rates.terms import Term
from rates.what_if import OWN_GENERATION


class Form(Question):
    """It has only the terms that the chosen product takes, and says what a blank keeps."""

    @property
    def terms(self) -> Mapping[str, Term]:
        return self.terms_of(self.initial_data.get("product"))

    def get_fields(self) -> dict[str, serializers.Field]:
        fields, stage = super().get_fields(), self.stages[-1]
        fields["schedule"].help_text = "Blank keeps each month’s own."
        keeps = f"Blank keeps the contract’s: {stage.product_name}."
        fields["product"].help_text = keeps if stage.product in self.products else ""
        for name in self.terms.keys() & stage.terms.keys():
            fields[name].help_text = f"{fields[name].help_text} Blank keeps {by_month_text(stage.terms[name])}."
        if not self.versions and not self.initial_data.get("schedule"):
            del fields["schedule"]
        return fields

    @property
    def own_generation(self) -> str:
        """The query that opens the form on a product with own generation, unless it is on one."""
        products = (key for key in self.products if OWN_GENERATION in self.terms_of(key))
        if OWN_GENERATION in self.terms or not (product := next(products, None)):
            return ""
        kept = {name: value for name, value in self.initial_data.items() if name in self._declared_fields}
        return urlencode(kept | {"product": product, "refresh": "product"})

    def tried(self) -> tuple[WhatIf | None, dict[str, Any]]:
        """The answer, or what is wrong with each field."""
        try:
            return self.answer(), {}
        except serializers.ValidationError:
            return None, dict(self.errors)
        except Refused as refusal:
            errors: dict[str, list[str]] = {}
            for fault in refusal.faults:
                key, _, complaint = fault.partition(": ")
                known = key in self.fields
                errors.setdefault(key if known else "non_field_errors", []).append(complaint if known else fault)
            return None, errors


def _opened(request: Visit, pk: str) -> Form:
    """A change of schedule clears a product that the new one lacks, or picks its first if it lacks the contract's."""
    contract, values = visible(Contract, request.user, pk), request.GET.copy()
    form = Form(contract, request.user, values)
    if "refresh" in values and values.get("product") not in form.products:
        values["product"] = "" if form.stages[-1].product in form.products else next(iter(form.products), "")
    return form


def _shown(request: Visit, form: Form, found: WhatIf | None, errors: Mapping[str, Any]) -> HttpResponse:
    values, span = form.initial_data.dict(), MonthSpan(data=form.initial_data)
    if span.is_valid():
        values |= {name: span.validated_data[name] for name in ("first", "last")}
    fields = controls(form, values, errors)
    shown: dict[str, Any] = {
        "contract": form.contract,
        "version": form.version,
        "found": found,
        "own_generation": form.own_generation,
        "faults": flat(errors.get("non_field_errors", ())),
        "has_errors": bool(errors),
        "choices": [each for each in fields if each.name not in form.terms],
        "terms": [each for each in fields if each.name in form.terms],
    }
    if found and len(found.months) > 1:
        bars: dict[str, Values] = {
            "As billed": [row.billed for row in found.months],
            "What if": [row.repriced for row in found.months],
        }
        shown["chart"] = chart("Side by side", "$", [row.month for row in found.months], bars, bars=True)
    return render(request, "outlook/what_if.html", shown, status=400 if errors else 200)


@page(EVERYONE)
def reprice(request: Visit, pk: str) -> HttpResponse:
    form = _opened(request, pk)
    found, errors = form.tried() if request.GET and "refresh" not in request.GET else (None, {})
    return _shown(request, form, found, errors)


@page(EVERYONE)
def repriced_lines(request: Visit, pk: str) -> HttpResponse:
    form = _opened(request, pk)
    found, errors = form.tried()
    return lines_file(form.contract, found) if found else _shown(request, form, None, errors)


urlpatterns = [
    path("contracts/<id:pk>/what-if/", reprice, name="what-if"),
    path("contracts/<id:pk>/what-if/lines/", repriced_lines, name="what-if-lines"),
]
