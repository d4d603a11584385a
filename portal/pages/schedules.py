"""Schedules as the tariff prints them, and the desk at which they are revised."""

from collections.abc import Mapping
from functools import wraps
from typing import Any

import django_tables2 as tables
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import path
from rest_framework import serializers

from billing.models import Adjustment, Schedule, ScheduleVersion
from billing.models.people import EVERYONE, STAFF
from billing.operations.act import Act
from billing.queries.contracts import Tariffs
from billing.queries.desk import differences, impact
from billing.queries.periods import moves
from billing.queries.relevance import schedules_of
from portal import filters
from portal.actions import desk
from portal.actions.base import visible
from portal.actions.fields import MonthSpan, NumberField
from portal.api.series import VersionQuery
from portal.pages.base import Visit, controls, form_page, page, query
from portal.pages.lists import Linked, listing
from portal.pages.tariffs import download_tariff, edit_tariff, write_tariff
from rates.calendar import WEEKDAYS
from rates.determinations.base import provisions
from rates.errors import Refused
from rates.formulas.tariff import read_tariff
from rates.hours import MONTH_NAMES
from rates.products import product_of
from rates.schedule import FORMULA


class ScheduleTable(tables.Table):
    id = Linked("Schedule")
    title = tables.Column(
        "Title", accessor="current__rates__title", orderable=False, default="A draft, not yet published"
    )
    start = tables.Column("Start", accessor="current__rates__start", orderable=False)
    end = tables.Column("End", accessor="current__rates__end", orderable=False)
    succeeds = tables.Column("Succeeds", accessor="current__rates__succeeds", orderable=False)
    version = tables.Column("Version", accessor="current__number")


class ScheduleFields(desk.ReviseSchedule):
    """The API's action, with a field for each cell."""

    edits = True

    def get_fields(self) -> dict[str, serializers.Field]:
        rates, fields = self.subject.versions.first().rates, super().get_fields()
        fields = {name: fields[name] for name in ("start", "end", "succeeds", *(["step"] if rates.step else []))}
        fields["first_hour_ending"] = serializers.IntegerField(label="First heavy hour (ending)")
        fields["last_hour_ending"] = serializers.IntegerField(label="Last heavy hour (ending)")
        fields["weekdays"] = serializers.MultipleChoiceField(
            choices=[(day, day.title()) for day in WEEKDAYS], label="Days with heavy hours"
        )
        fields["holidays_are_light"] = serializers.BooleanField(label="NERC holidays are light all day", required=False)
        fields["indexes"] = serializers.CharField(
            required=False,
            style={"rows": 6},
            help_text="One to a line: role, index, first day, and any floor. To name a successor, add a line with a later day.",
        )
        for name, figure in rates.figures.items():
            fields[f"figure_{name}"] = NumberField(label=f"{figure.title} ({figure.unit})")
        for name, table in rates.tables.items():
            fields |= {
                f"{name}_{at}": NumberField(label=f"{table.title}, {month}") for at, month in enumerate(MONTH_NAMES)
            }
        return fields

    def starting_values(self) -> Mapping[str, Any]:
        rates = self.subject.versions.first().rates
        lines = (", ".join(str(part) for _, part in choice if part is not None) for choice in rates.indexes)
        values: dict[str, Any] = {
            "start": rates.start,
            "end": rates.end,
            "succeeds": rates.succeeds,
            "step": rates.step,
            "indexes": "\n".join(lines),
            **dict(rates.calendar),
        }
        values |= {f"figure_{name}": figure.value for name, figure in rates.figures.items()}
        return values | {
            f"{name}_{at}": rate for name, table in rates.tables.items() for at, rate in enumerate(table.values)
        }

    def grids(self) -> list[dict[str, Any]]:
        rates = self.subject.versions.first().rates
        rows = {month: [f"{name}_{at}" for name in rates.tables] for at, month in enumerate(MONTH_NAMES)}
        return (
            [{"title": "Monthly rates", "columns": [each.title for each in rates.tables.values()], "rows": rows}]
            if rates.tables
            else []
        )

    def perform(self, act: Act, data: dict[str, Any]) -> ScheduleVersion:
        rates = self.subject.versions.first().rates
        lines = [
            [cell.strip() for cell in line.split(",")] for line in data.get("indexes", "").splitlines() if line.strip()
        ]
        if any(len(line) not in (3, 4) for line in lines):
            raise Refused("indexes: write each line like: peak, ice-mid-c-peak, 2014-10-01")
        data["weekdays"] = [day for day in WEEKDAYS if day in data["weekdays"]]
        changes: dict[str, Any] = {
            **{key: value for key, value in data.items() if key in ("start", "end", "succeeds", "step")},
            "calendar": {key: data[key] for key in dict(rates.calendar)},
            "indexes": [dict(zip(("role", "index", "start", "floor"), line, strict=False)) for line in lines],
            "figures": {name: data[f"figure_{name}"] for name in rates.figures},
            "tables": {name: [data[f"{name}_{at}"] for at in range(12)] for name in rates.tables},
        }
        return super().perform(act, changes)


@page(EVERYONE)
def schedules(request: Visit) -> HttpResponseBase:
    records = Schedule.objects.visible_to(request.user).select_related("current")
    context = {"adjustments": Adjustment.objects.visible_to(request.user), "provisions": provisions()}
    if not (request.user.at_bpa or request.GET.get("all") or request.GET.get("q")):
        shared = ScheduleVersion.objects.exclude(shared_at=None).values_list("schedule", flat=True)
        records, context["only_theirs"] = records.filter(pk__in={*schedules_of(request.user), *shared}), True
    return listing(
        request,
        "Rate schedules",
        records,
        ScheduleTable,
        filters.ScheduleFilter,
        buttons=["schedule-add"],
        template="desk/schedules.html",
        context=context,
    )


@page(EVERYONE)
def schedule(request: Visit, pk: str) -> HttpResponse:
    record = visible(Schedule, request.user, pk)
    versions = list(record.versions.visible_to(request.user))
    number = query(request, VersionQuery).get("version") or (record.current or versions[0]).number
    if not (version := next((each for each in versions if each.number == number), None)):
        raise Http404
    rates = version.rates
    shown = {
        "version": version,
        "versions": versions,
        "rates": rates,
        "months": [
            (name, [table.values[at] for table in rates.tables.values()]) for at, name in enumerate(MONTH_NAMES)
        ],
        "offers": {product_of(rates, name).name: offer for name, offer in rates.products.items()},
        "tariff": read_tariff(rates.formulas).file if rates.formulas else None,
        "changes": differences(version),
        "successors": Tariffs().succession.successors[pk],
        "moves": moves(version) if request.user.at_bpa and not version.published_at else [],
    }
    return render(request, "desk/schedule.html", shown)


@page(STAFF)
def schedule_impact(request: Visit, pk: str) -> HttpResponse:
    record, span = visible(Schedule, request.user, pk), query(request, MonthSpan)
    shown = {"schedule": record, "impact": impact(record, span["months"]), "controls": controls(MonthSpan(), span, {})}
    return render(request, "desk/impact.html", shown)


edit_tables = form_page(ScheduleFields, "wide_form.html")


@wraps(edit_tables)
def edit(request: Visit, pk: str) -> HttpResponseBase:
    written = Schedule.objects.filter(pk=pk, family=FORMULA).exists()
    return (edit_tariff if written else edit_tables)(request, pk=pk)


def _moving(request: Visit, form: Any) -> dict[str, Any]:
    draft = form.subject.versions.filter(published_at=None).first()
    return {"moves": moves(draft) if draft else []}


urlpatterns = [
    path("schedules/", schedules, name="schedules"),
    path("schedules/+/", write_tariff, name="schedule-add"),
    path("schedules/<id:pk>/file/", download_tariff, name="schedule-file"),
    path("schedules/<id:pk>/", schedule, name="schedule"),
    path("schedules/<id:pk>/copy/", form_page(desk.CopySchedule), name="schedule-copy"),
    path("schedules/<id:pk>/next/", form_page(desk.StartNextPeriod), name="schedule-next"),
    path("schedules/<id:pk>/draft/", edit, name="schedule-edit"),
    path("schedules/<id:pk>/paste/", form_page(desk.PasteTables), name="schedule-paste"),
    path("schedules/<id:pk>/impact/", schedule_impact, name="schedule-impact"),
    path(
        "schedules/<id:pk>/publish/",
        form_page(desk.PublishSchedule, "desk/publish.html", context=_moving),
        name="schedule-publish",
    ),
    path("schedules/<id:pk>/share/", form_page(desk.ShareDraft), name="schedule-share"),
    path("schedules/<id:pk>/unshare/", form_page(desk.UnshareDraft), name="schedule-unshare"),
    path("schedules/<id:pk>/discard/", form_page(desk.DiscardDraft), name="schedule-discard"),
]
