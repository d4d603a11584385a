"""A column of times written as bare numbers, since 1970 or as 202204120100, as ordinary stamps."""

import re
from copy import copy

from billing.readers.cells import distinct
from billing.readers.clues import holds_dates, sample
from billing.readers.headings import MEASURE, units_in
from billing.readers.stamps import numeral_as_stamp
from billing.readers.tables import TIME_WORD, Table

SINCE_1970 = re.compile(r"epoch|unix|posix|\b(utc|gmt)\b")


def with_numerals_as_stamps(table: Table) -> Table:
    """Beside a column of dates, only one that says what it counts: any other may be an id or a time of receipt."""
    first = range(min(len(table.names), 30))
    found = [at for at in first if _holds_numerals(table, at)]
    if found and any(holds_dates(table, at) for at in first):
        found = [at for at in found if SINCE_1970.search(table.names[at])]
    if not found:
        return table
    stamped = copy(table)
    stamped.columns = list(table.columns)
    for at in found:
        known = {cell: numeral_as_stamp(cell) or cell for cell in distinct(table.columns[at])}
        stamped.columns[at] = list(map(known.__getitem__, table.columns[at]))
    return stamped


def _holds_numerals(table: Table, column: int) -> bool:
    name = table.names[column]
    if not TIME_WORD.search(name) or units_in(name) or MEASURE.search(name.replace("reading", "")):
        return False
    cells = sample(table, column)
    return 2 * sum(bool(numeral_as_stamp(cell)) for cell in cells) > len(cells)
