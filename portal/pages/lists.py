"""A list that can be searched, filtered, sorted, paged and exported."""

from collections.abc import Mapping, Sequence
from typing import Any

import django_tables2 as tables
from django.db.models import F, OrderBy, QuerySet
from django.forms import HiddenInput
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
WIDE_ONLY = {"cell": {"class": "wide-only"}}
"""For a column that a phone can do without."""


class Cents(tables.Column):
    def __init__(self, *args: Any, wide_only: bool = False, **options: Any) -> None:
        super().__init__(*args, attrs={"cell": {"class": "num wide-only"}} if wide_only else RIGHT, **options)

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


def filtered(request: Visit, filterset: type[FilterSet], records: QuerySet) -> FilterSet:
    chosen = filterset(request.GET, records, request=request)
    for name in () if request.user.at_bpa else getattr(chosen, "for_staff", ()):
        chosen.form.fields[name].widget = HiddenInput()
    return chosen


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
    worked_out: Sequence[Any] | None = None,
) -> HttpResponseBase:
    """With `worked_out`, those rows are shown in place of the records whose `pk` they have."""
    chosen = filtered(request, filterset, records) if filterset else None
    if "export" not in request.GET and not request.user.at_bpa and request.user.customers.count() == 1:
        hide = (*hide, "customer", "customer_name")
    found: Any = (chosen.qs if chosen.is_valid() else records.none()) if chosen else records
    if worked_out is not None:
        ids = set(found.values_list("pk", flat=True))
        found = [row for row in worked_out if row.pk in ids]
    rows = table(found, exclude=hide)
    tables.RequestConfig(request, paginate=False).configure(rows)
    if isinstance(rows.data.data, QuerySet):
        rows.data.data = _in_one_order(rows.data.data)
    if "export" in request.GET:
        return download(csv_lines(rows.as_values()), f"{slugify(title)}.csv")
    rows.paginate(page=1, per_page=PAGE_SIZE)
    rows.page = rows.paginator.get_page(request.GET.get("page"))
    shown = {"title": title, "table": rows, "filter": chosen, "buttons": buttons}
    return render(request, template, shown | dict(context or {}))


def _in_one_order(records: QuerySet) -> QuerySet:
    """Blanks last, and ties in the model's own order: left to the database, a tied row may be on two pages or on none."""
    if not records.query.order_by:
        return records
    # Saying where blanks go would keep PostgreSQL from using the index of a column that has none.
    filled = {field.attname for field in records.model._meta.concrete_fields if not field.null}

    def blanks_last(term: Any) -> Any:
        if not isinstance(term, str) or (name := term.removeprefix("-")) in filled:
            return term
        return OrderBy(F(name), descending=name != term, nulls_last=True)

    return records.order_by(*map(blanks_last, records.query.order_by), *records.model._meta.ordering or (), "pk")
