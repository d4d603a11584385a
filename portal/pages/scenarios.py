"""RTO West scenarios: edited, compared, charted and downloaded."""

from collections.abc import Mapping
from typing import Any

import django_tables2 as tables
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import path
from rest_framework import serializers

from billing.documents.scenarios import result_rows
from billing.documents.spreadsheets import csv_lines
from billing.models import Scenario
from billing.models.people import STAFF
from billing.operations.act import Act
from portal import filters
from portal.actions import desk
from portal.actions.base import visible
from portal.actions.calculators import fields_of
from portal.actions.fields import NumberField
from portal.api.scenarios import Comparison
from portal.downloads import download
from portal.pages.base import Visit, controls, form_page, page, query
from portal.pages.charts import chart
from portal.pages.lists import Linked, listing
from rates.record import abouts
from rates.rto_west import model, scenario

PAYMENTS = {"long_term_received_from": "Long-term payments", "short_term_received_from": "Short-term payments"}
FIGURES = abouts(scenario.Utility)


class ScenarioTable(tables.Table):
    name, updated_at = Linked("Scenario"), tables.Column("Saved")


class ScenarioFields(desk.EditScenario):
    """The API's action, with a field for each cell. A payment of nothing is a blank."""

    edits = True

    @property
    def utilities(self) -> list[dict[str, Any]]:
        return self.subject.inputs["utility"]

    def get_fields(self) -> dict[str, serializers.Field]:
        fields = {"name": super().get_fields()["name"], **fields_of(scenario.Scenario)}
        for at, utility in enumerate(self.utilities):
            fields |= {
                f"{key}_{at}": NumberField(label=f"{utility['name']}: {about.label}") for key, about in FIGURES.items()
            }
            for key, title in PAYMENTS.items():
                for by, payer in enumerate(self.utilities):
                    fields[f"{key}_{at}_{by}"] = NumberField(
                        label=f"{title} from {payer['name']} to {utility['name']}", required=False
                    )
        return fields

    def starting_values(self) -> Mapping[str, Any]:
        values = {"name": self.subject.name, **self.subject.inputs}
        for at, utility in enumerate(self.utilities):
            values |= {f"{key}_{at}": utility[key] for key in FIGURES}
            values |= {
                f"{key}_{at}_{by}": utility[key].get(payer["name"])
                for key in PAYMENTS
                for by, payer in enumerate(self.utilities)
            }
        return values

    def grids(self) -> list[dict[str, Any]]:
        names = [utility["name"] for utility in self.utilities]
        figures = {name: [f"{key}_{at}" for key in FIGURES] for at, name in enumerate(names)}
        grids = [
            {
                "title": "Each utility, in dollars",
                "columns": [about.label for about in FIGURES.values()],
                "rows": figures,
            }
        ]
        for key, title in PAYMENTS.items():
            rows = {name: [f"{key}_{at}_{by}" for by in range(len(names))] for at, name in enumerate(names)}
            grids.append({"title": f"{title}, received by each row from each column", "columns": names, "rows": rows})
        return grids

    def perform(self, act: Act, data: dict[str, Any]) -> Scenario:
        names = [utility["name"] for utility in self.utilities]
        utilities = [
            {"name": name}
            | {key: data[f"{key}_{at}"] for key in FIGURES}
            | {
                key: {payer: paid for by, payer in enumerate(names) if (paid := data.get(f"{key}_{at}_{by}"))}
                for key in PAYMENTS
            }
            for at, name in enumerate(names)
        ]
        inputs = {key: data[key] for key in abouts(scenario.Scenario)} | {"utility": utilities}
        return super().perform(act, {"name": data["name"], "inputs": inputs})


@page(STAFF)
def scenarios(request: Visit) -> HttpResponseBase:
    lead = {"lead": "Company rates under the RTO West pricing model of March 2002."}
    rows = Scenario.objects.visible_to(request.user)
    return listing(
        request, "RTO West scenarios", rows, ScenarioTable, filters.NameFilter, buttons=["scenario-add"], context=lead
    )


@page(STAFF)
def one_scenario(request: Visit, pk: int) -> HttpResponse:
    record = visible(Scenario, request.user, pk)
    results, other = record.results, query(request, Comparison).get("against")
    if request.GET.get("export") == "toml":
        return download(scenario.Scenario.parse(record.inputs).as_toml(), f"{record}.toml", "application/toml")
    if "export" in request.GET:
        return download(csv_lines(result_rows(results)), f"{record}.csv")
    names = list(results.lines[4])
    bars = {"Before": results.lines[46].values(), "After": results.lines[90].values()}
    compared = {f"After, in {other}": [other.results.lines[90].get(name) for name in names]} if other else {}

    def table(of: model.CompanyRates) -> list[dict[str, Any]]:
        return [
            {
                "number": line,
                "title": model.TITLES[line],
                "cells": of.printed(line),
                "is_rate": line in model.RATE_LINES,
            }
            for line in of.lines
        ]

    shown = {
        "record": record,
        "results": results,
        "lines": table(results),
        "check": {"before": results.before, "after": results.after},
        "other": other,
        "differences": table(results.less(other.results)) if other else None,
        "chart": chart(
            "Rates before and after RTO West",
            "$/kW-year",
            [name.replace(model.TOTAL, "All") for name in names],
            bars | compared,
            bars=True,
        ),
        "controls": controls(Comparison(context={"request": request}), request.GET, {}),
    }
    return render(request, "scenarios/one.html", shown)


urlpatterns = [
    path("scenarios/", scenarios, name="scenarios"),
    path("scenarios/new/", form_page(desk.AddScenario), name="scenario-add"),
    path("scenarios/<int:pk>/", one_scenario, name="scenario"),
    path("scenarios/<int:pk>/edit/", form_page(ScenarioFields, "wide_form.html"), name="scenario-edit"),
]
