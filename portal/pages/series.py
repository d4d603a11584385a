"""Meters and indexes, and their months."""

from django.core.paginator import Paginator
from django.db.models import F, Q, QuerySet
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import path
from django.utils.html import format_html

from billing.documents.spreadsheets import csv_lines
from billing.models import Series
from billing.models.people import EVERYONE
from billing.queries.coverage import Cover, coverage, last_with_values
from billing.queries.relevance import series_of
from billing.queries.series import month_view, plain_rows
from portal import filters
from portal.actions import series as actions
from portal.actions.base import visible
from portal.actions.fields import MonthSpan
from portal.actions.meter_checks import SetMeterChecks
from portal.actions.records import AddSeries, EndIndex
from portal.api.series import VersionQuery
from portal.downloads import download
from portal.links import link_to
from portal.pages.base import Visit, form_page, page, query
from portal.pages.charts import chart, hourly_chart
from portal.pages.lists import PAGE_SIZE, filtered
from portal.pages.retiring import way_out
from rates.hours import Month

MARKS = {
    "whole": ("good", "✓"),
    "missing": ("bad", "{}"),
    "suspect": ("wait", "{}?"),
    "estimated": ("plain", "≈{}"),
    "empty": ("none", "–"),
}


@page(EVERYONE)
def all_series(request: Visit) -> HttpResponseBase:
    series, months = Series.objects.visible_to(request.user), query(request, MonthSpan)["months"]
    only_theirs = not (request.user.at_bpa or request.GET.get("all") or request.GET.get("q"))
    if only_theirs:
        series = series.filter(~Q(customer=None) | Q(pk__in=series_of(request.user)))
    if not request.user.at_bpa:
        series = series.order_by(F("customer").asc(nulls_last=True), "id")
    chosen = filtered(request, filters.SeriesFilter, series)
    rows = chosen.qs if chosen.is_valid() else Series.objects.none()
    if not request.GET.get("retired"):
        rows = rows.in_use()
    if not (request.GET.get("first") or request.GET.get("last")):
        months = _with_values(rows, months)
    if "export" in request.GET:
        states = (
            [each, *(f"{cover.state} {cover.count or ''}".strip() for cover in covers)]
            for each, covers in coverage(list(rows), months).items()
        )
        return download(csv_lines([["series", *months], *states]), "meter-data.csv")
    shown = Paginator(rows, PAGE_SIZE).get_page(request.GET.get("page"))
    grid = [
        ({"id": each.pk, "title": each.title, "url": link_to(each)}, _cells(each, covers))
        for each, covers in coverage(list(shown), months).items()
    ]
    around = {"earlier": months[-1] - 6, "later": months[-1] + 6, "only_theirs": only_theirs}
    return render(
        request, "series/grid.html", {"filter": chosen, "page": shown, "grid": grid, "months": months, **around}
    )


def _with_values(series: QuerySet[Series], months: list[Month]) -> list[Month]:
    """These months or, if they are empty, as many up to the last that is not. Meters count before indexes."""
    last = last_with_values(series.exclude(customer=None), months[-1]) or last_with_values(series, months[-1])
    return (last - (len(months) - 1)).through(last) if last and last < months[0] else months


def _cells(series: Series, covers: list[Cover]) -> list[str]:
    url, cell = link_to(series), '<a class="state {}" href="{}{}/" aria-label="{}: {}">{}</a>'
    return [
        format_html(
            cell, MARKS[each.state][0], url, each.month, each.month, each.state, MARKS[each.state][1].format(each.count)
        )
        for each in covers
    ]


@page(EVERYONE)
def series(request: Visit, pk: str) -> HttpResponse:
    series = visible(Series, request.user, pk)
    months = series.months.latest_versions().defer("data").order_by("-month")
    shown = {"series": series, "months": months, "way_out": way_out(request, series)}
    return render(request, "series/series.html", shown)


@page(EVERYONE)
def series_month(request: Visit, pk: str, month: Month) -> HttpResponse:
    series = visible(Series, request.user, pk)
    view = month_view(series, month, **query(request, VersionQuery))
    if "export" in request.GET:
        return download(csv_lines(plain_rows(view)), f"{series}-{month}.csv")
    values, unit = {series.pk: [each.value for each in view.values]}, "kWh" if series.is_meter else ""
    if series.is_hourly:
        suspect = [at for at, each in enumerate(view.values) if each.flag == "suspect"]
        marks = {"Suspect": suspect, "Estimated": view.row.estimated} if view.row else {}
        drawn = hourly_chart("Hour by hour", unit, month, values, marks=marks)
    else:
        drawn = chart("Day by day", unit, [each.name for each in view.values], values, bars=True)
    versions = series.months.filter(month=month).defer("data").order_by("-version")
    shown = {"view": view, "chart": drawn, "versions": versions, "previous": month - 1, "next": month + 1}
    return render(request, "series/month.html", shown | {"flagged": view.flagged})


urlpatterns = [
    path("series/", all_series, name="all-series"),
    path("series/+/", form_page(AddSeries), name="series-add"),
    path("series/<id:pk>/", series, name="series"),
    path("series/<id:pk>/<month:month>/", series_month, name="series-month"),
    path("series/<id:pk>/checks/", form_page(SetMeterChecks), name="meter-checks"),
    path("series/<id:pk>/end/", form_page(EndIndex), name="index-end"),
    path("series/<id:pk>/values/", form_page(actions.EnterValue), name="series-enter"),
    path("series/<id:pk>/<month:month>/accept/", form_page(actions.AcceptSuspects), name="series-accept"),
    path("series/<id:pk>/<month:month>/estimate/", form_page(actions.Estimate), name="series-estimate"),
    path("series/<id:pk>/<month:month>/restore/", form_page(actions.RestoreVersion), name="series-restore"),
]
