"""Columns of numbers whose headings do not say what they hold."""

import re
from collections import Counter
from itertools import pairwise

from billing.readers import headings
from billing.readers.cells import distinct
from billing.readers.names import plain_id, without_places
from billing.readers.numbers import is_gap
from billing.readers.roles import CALENDAR_WORD
from billing.readers.tables import TOTAL_WORD, Table

FACTOR = re.compile(r"\b(factor|ratio|const|coeff(icient)?)\b|^((meter|[cpv]t)[ /-])*(k[ehr]?|[cpv]tr?|mf|gain|[x×])$")
OTHER_FACTOR = re.compile(r"%|\b(power|pwr|load|capacity|emissions?|carbon|co2|utili[sz]ation|performance|chill)\b")
HARMLESS = re.compile(
    r"id$|#|\b(id|no|num|number|account|acct|customer|premises?|service|contract|meter|serial|site|channel|feeder|zip"
    r"|postal|zone|region|group|class|rate|tariff|tier|version|revision|cycle|lat(itude)?|lon(gitude)?|dow|doy|quarter"
    r"|day|month|year|period|interval|offset|[hc]dd|degrees?|oat|dew ?point|(dry|wet) ?bulb|precip\w*|rain\w*|cloud\w*"
    r"|pressure|irradiance|occupancy)\b"
)
LONG_CODE = re.compile(r"[0-9]{7,}|0[0-9]+|[0-9.]+e\+[0-9]+", re.IGNORECASE)


def is_factor(table: Table, column: int) -> bool:
    """Under a heading that often means a multiplier, though not surely. In the plain form, k may be a meter."""
    name = table.names[column]
    if not FACTOR.search(name) or OTHER_FACTOR.search(name):
        return False
    if plain_id(table, column) == name and (len(name) < 3 or "-" in name):
        return False
    return not _changes_nothing(cells := _filled(table, column)) and len(set(cells)) <= 12


def is_unknown(table: Table, column: int) -> bool:
    """Neither its heading nor its cells show that it is beside the point."""
    name = without_places(table.names[column])
    known = (HARMLESS, CALENDAR_WORD, TOTAL_WORD, headings.FOREIGN_UNIT, headings.SIDELINE, headings.REGISTER)
    if headings.units_in(name) or headings.other_than_readings(name) or any(each.search(name) for each in known):
        return False
    cells = _filled(table, column)
    return not (_changes_nothing(cells) or _counts_rows(cells) or "$" in cells[0] or _is_an_id(cells))


def is_steady(table: Table, column: int) -> bool:
    """Mostly at one value, or changing once, as a multiplier or a status does and a measurement does not."""
    cells = _filled(table, column)
    return len(cells) > 1 and 2 * max(Counter(cells).values()) >= len(cells) + (len(cells) < 4)


def holds_letters(table: Table, column: int) -> bool:
    """A few codes of a letter or two, under a heading that does not explain them."""
    name, cells = table.names[column], distinct(table.columns[column])
    if HARMLESS.search(name) or CALENDAR_WORD.search(name):
        return False
    return 1 < len(cells) <= 4 and all(len(cell.strip()) <= 2 for cell in cells)


def _filled(table: Table, column: int) -> list[str]:
    return [cell.strip() for cell in table.columns[column] if not is_gap(cell)]


def _changes_nothing(cells: list[str]) -> bool:
    written = {cell.rstrip("0").rstrip(".") if "." in cell else cell for cell in set(cells)}
    return written <= {"0"} or written == {"1"}


def _counts_rows(cells: list[str]) -> bool:
    whole = len(cells) > 2 and all(cell.isdecimal() and len(cell) < 20 for cell in cells)
    return whole and all(later - earlier == 1 for earlier, later in pairwise(map(int, cells)))


def _is_an_id(cells: list[str]) -> bool:
    return len(set(cells)) == 1 and bool(LONG_CODE.fullmatch(cells[0].lstrip("'")))
