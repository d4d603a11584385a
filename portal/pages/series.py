"""Meters and indexes, and their months."""

import django_tables2 as tables
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import path

from billing.documents.spreadsheets import csv_lines
from billing.models import Series
from billing.models.people import EVERYONE
from billing.queries.series import month_view, plain_rows
from portal import filters
from portal.actions.base import visible
from portal.actions.records import AddSeries
from portal.api.series import VersionQuery
from portal.downloads import download
from portal.pages.base import Visit, form_page, page, query
from portal.pages.charts import chart, hourly_chart
from portal.pages.lists import Linked, listing
from rates.hours import Month


class SeriesTable(tables.Table):
    id, kind, customer = Linked("Series"), tables.Column(), tables.Column(order_by="customer__name")


@page(EVERYONE)
def all_series(request: Visit) -> HttpResponseBase:
    rows = Series.objects.visible_to(request.user).select_related("customer")
    return listing(request, "Meter data", rows, SeriesTable, filters.SeriesFilter, buttons=["series-add"])


@page(EVERYONE)
def series(request: Visit, pk: str) -> HttpResponse:
    series = visible(Series, request.user, pk)
    months = series.months.current().defer("data").order_by("-month")
    return render(request, "series/series.html", {"series": series, "months": months})


@page(EVERYONE)
def series_month(request: Visit, pk: str, month: Month) -> HttpResponse:
    series = visible(Series, request.user, pk)
    view = month_view(series, month, **query(request, VersionQuery))
    if "export" in request.GET:
        return download(csv_lines(plain_rows(view)), f"{series}-{month}.csv")
    values, unit = {series.pk: [each.value for each in view.values]}, "kWh" if series.is_meter else ""
    if series.is_hourly:
        marks = {"Suspect": view.row.suspect, "Estimated": view.row.estimated} if view.row else {}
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
]
