"""Rows that share a table with a series, and hold something else."""

import re
from collections.abc import Callable, Sequence

from billing.readers import headings
from billing.readers.cells import distinct, picked
from billing.readers.columns import Absent, Columns, same_name
from billing.readers.roles import flow_of
from billing.readers.source import Source
from billing.readers.tables import words
from rates.errors import Refused

KIND_WORD = re.compile(r"\b(type|kind|channel|measure|measurement|quantity|commodity|metric|variable|scenario|label)\b")
COUNTS = [
    {str(step * number) for number in range(first, first + count)}
    for count in (2, 3, 4, 6, 12)
    for step in (1, 60 // count)
    for first in (0, 1)
]
OTHER_COMMODITY = re.compile(r"\b(gas|water) usage\b|^(natural )?gas$|^water$")


def check_flow(columns: Columns, source: Source) -> None:
    """A block of rows may give its direction over its times, as in "Energy Received time period"."""
    name, wanted = words(columns.table.headings[columns.layout.day]), source.direction or "delivered"
    if "time" in name and (flow := headings.direction_in(name)) and flow != wanted:
        raise Absent(f'holds energy {flow}, not {wanted}; if that is meant, give direction = "{flow}"')


def of_one_kind(
    columns: Columns, rows: Sequence[int], column: int | None, source: Source
) -> tuple[Sequence[int], list[str]]:
    """A meter's rows, without those of another direction or quantity, and a note of what was passed over."""
    table, notes = columns.table, []
    wanted = source.direction or "delivered"

    def keep(at: int, test: Callable[[str], bool], cure: str) -> None:
        nonlocal rows
        cells = table.columns[at]
        written = {cell: words(cell) for cell in set(picked(cells, rows)) if cell.strip()}
        if source.select and same_name(source.select) in map(same_name, written):
            return
        if others := {cell for cell, text in written.items() if not test(text)}:
            shown = ", ".join(sorted({cell.strip()[:40] for cell in others})[:6])
            if len(others) == len(written):
                raise Absent(f'"{columns.labels[at]}" says that its rows hold {shown}; {cure}')
            rows = [row for row in rows if cells[row] not in others]
            notes.append(f'Rows with {shown} under "{columns.labels[at]}" were passed over.')

    for at in columns.serving("direction", column):
        flows = {words(cell): flow_of(words(cell), table.names[at]) for cell in distinct(table.columns[at])}
        if not source.direction and flows.keys() - {""} == {"in"}:
            notes.append(f'"{columns.labels[at]}" is In in every row, and was taken to mean energy delivered.')
        elif source.direction or set(flows.values()) - {None} != {"net"}:
            keep(
                at,
                {text for text in flows if flows[text] == wanted}.__contains__,
                f"to take other than energy {wanted}, say which with direction or select",
            )
    for at in columns.serving("unit", column):
        keep(
            at,
            lambda text: not headings.FOREIGN_UNIT.search(text),
            "a meter needs a unit of Wh, kWh, MWh, kW or MW",
        )
    for at in columns.free[:30]:
        if at not in columns.roles and KIND_WORD.search(table.names[at]) and at not in columns.numeric:
            keep(at, _is_measured, "if they are the readings, say so with select")
    return rows, notes


def check_one_series(columns: Columns, rows: Sequence[int], starts: Sequence[int | None]) -> None:
    """Rows that share their times, and differ under some other heading, are several series."""
    times = len(set(starts))
    if 3 * times > 2 * len(starts) or columns.layout.is_daily:
        return
    for at in columns.free[:30]:
        if at not in columns.roles and at not in columns.numeric:
            cells = picked(columns.table.columns[at], rows)
            if 1 < len(set(cells)) <= 50 and 2 * len(set(zip(starts, cells, strict=True))) >= 3 * times:
                raise columns.several(at)
        elif at not in columns.roles and not headings.units_in(columns.table.names[at]):
            cells = [columns.table.columns[at][row].strip() for row in rows]
            if set(cells) in COUNTS and len(set(zip(starts, cells, strict=True))) == len(cells):
                label = columns.labels[at]
                raise Refused(
                    f'its rows share their times, and differ under "{label}"; if that counts the intervals of an hour, '
                    f'give roles = {{ "{label}" = "interval" }}, or if it names a series, "name" and select'
                )


def _is_measured(text: str) -> bool:
    return not (headings.FORECAST.search(text) or headings.REACTIVE.search(text) or OTHER_COMMODITY.search(text))
