"""A file's first rows, with the role that each column was given."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from billing.readers import headings
from billing.readers.cells import distinct
from billing.readers.columns import Columns
from billing.readers.marks import is_for_the_record
from billing.readers.series import SeriesFile, Wanted
from billing.readers.source import Role, Source
from rates.errors import Refused

ROWS, COLUMNS, LETTERS = 6, 40, 60


def preview(file: SeriesFile, asked: Sequence[tuple[Source, Wanted]]) -> dict[str, Any]:
    """Of its first table. A column that could be the value, where that is not settled, has no role."""
    if not file.tables or file.feeds:
        return {}
    columns = file.tables[0]
    with suppress(Refused):
        columns = file.columns(asked[0][0])[0] if asked else columns
    values, unclear = _values(columns, asked)
    meter = all(wanted.is_meter for _, wanted in asked)
    shown = range(min(COLUMNS, len(columns.labels)))
    described = []
    for at in shown:
        role = _role(columns, at, values, unclear)
        aside = role == "ignored" and at not in columns.told and at in columns.numeric
        why = columns.set_aside(at, meter=meter) if aside else ""
        described.append({"heading": _printable(columns.labels[at]), "role": role, "why": why})
    rows = [
        [_printable(columns.table.columns[at][row][:LETTERS]) for at in shown]
        for row in range(min(ROWS, len(columns.table)))
    ]
    return {"columns": described, "rows": rows, "more_columns": len(columns.labels) - len(shown)}


def _values(columns: Columns, asked: Sequence[tuple[Source, Wanted]]) -> tuple[set[int], set[int]]:
    """The columns that are read, and those that could be."""
    values, unclear = set(columns.layout.across), set[int]()
    for source, wanted in () if values else asked:
        if wanted.by_name:
            source = source.model_copy(update={"select": wanted.id})
        selected = True
        with suppress(Refused):
            selected = columns.rows(source, wanted.id)[1]
        try:
            values.add(column := columns.value_column(source, wanted.id, meter=wanted.is_meter, selected=selected))
            unclear.update(columns.unplaced(column, source, wanted.id) if wanted.is_meter else ())
        except Refused:
            unclear.update(columns.candidates(meter=wanted.is_meter))
    return values, unclear if asked else set(columns.numeric)


def _role(columns: Columns, at: int, values: set[int], unclear: set[int]) -> Role | None:
    layout = columns.layout
    if at in values:
        if at in columns.told:
            return "register" if columns.told[at] == "register" else "value"
        return "register" if headings.REGISTER.search(columns.table.names[at]) else "value"
    if values and all(
        is_for_the_record(columns, at, each) and _role(columns, each, values, unclear) == "value" for each in values
    ):
        return "ignored" if len(distinct(columns.table.columns[at])) == 1 else "multiplier"
    if at in columns.roles:
        return columns.roles[at]
    if at in (layout.day, layout.time, layout.until, layout.until_time, layout.zone):
        return "time"
    if at in (layout.length, layout.interval):
        return "length" if at == layout.length else "interval"
    return "name" if at in columns.keys else None if at in unclear else "ignored"


def _printable(text: str) -> str:
    return "".join(filter(str.isprintable, text))
