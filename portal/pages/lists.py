"""A list that can be searched, filtered, sorted, paged and exported."""

from collections.abc import Mapping, Sequence
from typing import Any

import django_tables2 as tables
from django.db.models import QuerySet
from django.http import HttpResponseBase
from django.shortcuts import render
from django.utils.text import slugify
from django_filters import FilterSet

from billing.documents.spreadsheets import csv_lines
from portal.downloads import download
from portal.links import link_to
from portal.pages.base import Visit
from portal.templatetags import figures
from rates.money import from_cents

PAGE_SIZE = 50
RIGHT = {"cell": {"class": "num"}}


class Cents(tables.Column):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, attrs=RIGHT, **options)

    def render(self, value: int) -> str:
        return figures.cents(value)

    def value(self, value: int) -> str:
        return str(from_cents(value))


class Count(tables.Column):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, attrs=RIGHT, **options)


class State(tables.Column):
    def render(self, value: str) -> str:
        return figures.badge(value)

    def value(self, value: str) -> str:
        return value


class Linked(tables.Column):
    """A cell that leads to its row's page."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, linkify=lambda record: link_to(record), **options)


class Buttons(tables.TemplateColumn):
    def __init__(self, template: str) -> None:
        super().__init__(template, verbose_name="Actions", orderable=False, exclude_from_export=True)


def listing(
    request: Visit,
    title: str,
    records: QuerySet,
    table: type[tables.Table],
    filterset: type[FilterSet] | None,
    *,
    buttons: Sequence[str] = (),
    template: str = "list.html",
    context: Mapping[str, Any] | None = None,
    hide: Sequence[str] = (),
) -> HttpResponseBase:
    chosen = filterset(request.GET, records, request=request) if filterset else None
    rows = table((chosen.qs if chosen.is_valid() else records.none()) if chosen else records, exclude=hide)
    tables.RequestConfig(request, paginate=False).configure(rows)
    if "export" in request.GET:
        return download(csv_lines(rows.as_values()), f"{slugify(title)}.csv")
    rows.paginate(page=1, per_page=PAGE_SIZE)
    rows.page = rows.paginator.get_page(request.GET.get("page"))
    shown = {"title": title, "table": rows, "filter": chosen, "buttons": buttons}
    return render(request, template, shown | dict(context or {}))
