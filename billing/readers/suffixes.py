"""A column whose cells hold a value and its unit, such as "5 kWh", as two columns."""

from copy import copy

from billing.readers.clues import sample
from billing.readers.numbers import is_gap, split_mark
from billing.readers.source import UNITS
from billing.readers.tables import Table, words


def with_units_split(table: Table) -> Table:
    for at in reversed(range(min(len(table.names), 30))):
        cells = [cell for cell in sample(table, at) if not is_gap(cell)]
        if len(set(cells)) > 1 and all(split_mark(cell)[1].lower() in UNITS for cell in cells):
            table = _split(table, at)
    return table


def _split(table: Table, at: int) -> Table:
    pairs = [pair if (pair := split_mark(cell))[1].lower() in UNITS else (cell, "") for cell in table.columns[at]]
    split, heading = copy(table), f"{table.headings[at]} unit"
    split.columns = [*table.columns[:at], *map(list, zip(*pairs, strict=True)), *table.columns[at + 1 :]]
    split.headings = [*table.headings[: at + 1], heading, *table.headings[at + 1 :]]
    split.names = list(table.names)
    split.names.insert(at + 1, words(heading))
    return split
