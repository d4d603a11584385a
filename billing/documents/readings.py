"""Some meters' readings over any days, as one plain file or workbook that the readers take back."""

import io
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from xlsxwriter import Workbook

from billing.documents.spreadsheets import csv_lines
from billing.models import Series, SeriesMonth
from rates.errors import Refused
from rates.hours import Month, first_hour, hours_of, stamp
from rates.series import READING_PLACES

MOST_READINGS = {"csv": 2_000_000, "workbook": 250_000}
Row = tuple[str, list[Decimal | None]]


def as_csv(meters: Sequence[Series], first: date, last: date) -> str:
    rows = ((when, *values) for when, values in _rows(meters, first, last, "csv"))
    return "".join(csv_lines([_headings(meters)])) + "".join(",".join(map(_cell, row)) + "\n" for row in rows)


def as_workbook(meters: Sequence[Series], first: date, last: date) -> bytes:
    """Times are text, since a spreadsheet's own have no offset and would confuse the autumn's two 1 a.m. hours."""
    rows, out = _rows(meters, first, last, "workbook"), io.BytesIO()
    with Workbook(out, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}) as book:
        sheet = book.add_worksheet("Readings")
        sheet.write_row(0, 0, _headings(meters), book.add_format({"bold": True}))
        sheet.set_column(0, len(meters), 26)
        sheet.freeze_panes(1, 1)
        for at, (when, values) in enumerate(rows, 1):
            sheet.write_row(at, 0, [when, *values])
    return out.getvalue()


def _headings(meters: Sequence[Series]) -> list[str]:
    return ["hour_ending", *(f"{each.pk} (kWh)" for each in meters)]


def _cell(value: object) -> str:
    return "" if value is None else str(value)


def _rows(meters: Sequence[Series], first: date, last: date, form: str) -> Iterator[Row]:
    if last < first:
        raise Refused(f"last_day: {last} is before the first day, {first}")
    hours, most = range(first_hour(first), hours_of(last).stop), MOST_READINGS[form]
    if (size := len(hours) * len(meters)) > most:
        cure = "choose fewer days or meters" + (", or take the CSV" if size <= MOST_READINGS["csv"] else "")
        raise Refused(f"That is {size:,} readings, and one file holds {most:,}; {cure}.")
    months = Month.of(first).through(Month.of(last))
    found = SeriesMonth.objects.current().filter(series__in=meters, month__gte=months[0], month__lte=months[-1])
    stored = {(row.series_id, row.month): row for row in found.only("series", "month", "data", "gaps")}
    for month in months:
        blank = [None] * len(month.hours)
        columns = [row.values if (row := stored.get((each.pk, month))) else blank for each in meters]
        for hour, *values in zip(month.hours, *columns, strict=True):
            if hour in hours:
                yield stamp(hour), [None if each is None else Decimal(f"{each}e-{READING_PLACES}") for each in values]
