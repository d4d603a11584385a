"""Rate tables as a spreadsheet has them: a row for each month, and a column for each table."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from billing.readers.records import Row, read_records
from billing.readers.stamps import MONTHS, parse_stamp
from billing.readers.tables import words
from rates.errors import Refused
from rates.formulas.records import Rate
from rates.hours import MONTH_NAMES
from rates.schedule import Table


def read_rate_tables(
    data: bytes, tables: Mapping[Any, Table | Rate], *, signed: bool = False
) -> dict[str, list[Decimal]]:
    """The tables that a sheet has a column for, headed by name or by title. Months may come in any order."""

    def month_and_rates(row: Row) -> tuple[int, dict[str, Decimal]]:
        text = row.text("month").lower()
        stamp = parse_stamp(text)
        month = stamp.day.month if stamp else int(text) if text.isdecimal() else MONTHS.get(text.rstrip("."), 0)
        if not 1 <= month <= 12:
            raise ValueError(f'"{text}" is not a month; write it like January')
        read = row.number if signed else row.quantity
        return month, {name: read(name) for name in tables if name in row.cells}

    names: dict[str, tuple[str]] = {name: (words(table.title),) for name, table in tables.items()}
    rows = [
        row
        for _, row in read_records(
            data, {"month": ("applicable months", "months")}, names, month_and_rates, strict=True
        )
    ]
    by_month = dict(rows)
    if len(rows) != 12 or len(by_month) != 12:
        missing = ", ".join(name for number, name in enumerate(MONTH_NAMES, 1) if number not in by_month)
        raise Refused(f"needs each of the twelve months once{f'; it lacks {missing}' if missing else ''}")
    if not rows[0][1]:
        raise Refused(f"has no column for a table; head one with any of {', '.join(tables)}")
    return {
        name: [by_month[month][name] for month in range(1, 13)]
        for name in rows[0][1]
        if all(name in each for each in by_month.values())
    }
