"""What one column's heading and cells together show about time."""

import re
from collections.abc import Callable, Sequence
from datetime import date

from billing.readers.cells import distinct
from billing.readers.headings import MEASURE, units_in
from billing.readers.lengths import is_duration
from billing.readers.names import without_places
from billing.readers.numbers import is_number
from billing.readers.roles import STATUS_WORD
from billing.readers.source import Stamps
from billing.readers.stamps import (
    HOUR_NUMBER,
    OFFSETS,
    Impossible,
    Stamp,
    at_time,
    is_stamp,
    offset_of,
    parse_stamp,
    tidy,
)
from billing.readers.tables import TIME_WORD, TOTAL_WORD, Table

ENDING = re.compile(
    r"\b(end|ends|ended|ending|he|to|stop|finish|thru|through|until)\b|end(time|ing|date)|(hour|interval|period)end|^he ?[0-9]"
)
BEGINNING = re.compile(r"\b(begin|begins|hb|from)\b|start|beginning|^hb ?[0-9]")
HOUR_WORD = re.compile(
    r"hour|time|\b(he|hb|hr|h|interval|period|start|begin|end|stop|finish|ending|beginning|from|to)\b"
)
UTC_SPELT = re.compile(r"\b(zulu|universal|greenwich|z)\b|(?<=[a-z])(utc|gmt)$")
UTC_WORD = re.compile(rf"\b(utc|gmt)\b|(utc|gmt)$|{UTC_SPELT.pattern}")
ONLY_TIME = re.compile(
    r"(\b(hour|hours|time|he|hb|hr|h|interval|period|start|end|ending|beginning|starting|from|to|of|day|number|no|num"
    r"|local|utc|gmt|p[sdp]?t|opr|trade|delivery)\b|\W)+"
)
LENGTH_WORD = re.compile(
    r"duration|length|resolution|granularity|elapsed|\b(dur|minutes|mins|seconds|secs)\b"
    r"|interval (\(?min|size|\((h|hrs?|hours|s|sec)\))"
)
INTERVAL_WORD = re.compile(r"\b(interval|int|intvl|subinterval|sub[ -]?hour|period|quarter|qtr|minutes?|mins?)\b")
BESIDE_INTERVAL = re.compile(
    r"((opr|trade|delivery|settlement|ending|sub|of|in|the|hour|day|number|no|num|id|index)\b|[\W0-9])*"
)
LENGTHS = {"5", "10", "15", "20", "30", "60", "300", "600", "900", "1800", "3600"}
SAMPLE = 40


def sample(table: Table, column: int) -> list[str]:
    """Some of a column's cells, without blanks, or the notes that stand alone between blocks of rows."""

    def some(cells: Sequence[str]) -> list[str]:
        return [*cells[:SAMPLE], *cells[SAMPLE :: max(1, len(cells) // SAMPLE)]]

    cells = some(table.columns[column])
    if column == 0 and len(table.columns) > 1:
        beside = zip(cells, some(table.columns[1]), strict=True)
        cells = [cell for cell, next_ in beside if cell[:1].isdigit() or (next_ and not _is_label(cell))] or cells
    return [cell for cell in cells if cell.strip()]


def _is_label(cell: str) -> bool:
    return cell.rstrip().endswith(":") or bool(TOTAL_WORD.search(cell.lower()))


def says(name: str) -> Stamps | None:
    ending, beginning = ENDING.search(name), BEGINNING.search(name)
    return None if bool(ending) == bool(beginning) else "ending" if ending else "beginning"


def is_absolute(table: Table, column: int) -> bool:
    """Whether its stamps need no zone. They beat a local clock, whose zone may not be Pacific."""
    return bool(UTC_WORD.search(table.names[column])) or _mostly(
        table, column, lambda cell: bool((stamp := stamp_in(cell)) and stamp.offset is not None)
    )


def holds_zones(table: Table, column: int) -> bool:
    name = table.names[column]
    if re.search(r"time ?zone|\btz\b", name) and sample(table, column):
        return True
    if STATUS_WORD.search(name) or "" in table.columns[column][:SAMPLE]:  # EST is also short for estimated.
        return False
    return _mostly(
        table, column, lambda cell: tidy(cell) in OFFSETS or ("offset" in name and offset_of(cell) is not None)
    )


def holds_hours(table: Table, column: int, *, told: bool) -> bool:
    """A word of time in a heading is not enough: "Hourly MW" and "MW from BPA" hold values."""
    name = table.names[column]
    if not (told or HOUR_WORD.search(name)) or not _mostly(table, column, is_time_of_day):
        return False
    if told or ONLY_TIME.fullmatch(name) or _mostly(table, column, lambda cell: ":" in cell):
        return True
    if units_in(name) or re.search(r"\b(per|hourly)\b|wh ?/", name):
        return False
    if MEASURE.search(name):
        return bool(re.search(r"\b(hour|hr|he|time|ending|beginning)$", name))
    return bool(re.search(r"hour|time|\b(he|hb|hr|interval|period|ending|beginning)\b", name))


def holds_lengths(table: Table, column: int) -> bool:
    name = without_places(table.names[column])
    if name in ("minutes", "mins") and {"0", "00"} & set(sample(table, column)):  # Minutes past the hour.
        return False
    if LENGTH_WORD.search(name):
        return not units_in(name) and not MEASURE.search(name) and _mostly(table, column, is_duration)
    if name not in ("interval", "in", "period", "span", "hours", "hrs"):
        return False
    cells = {tidy(cell) for cell in sample(table, column)}
    if name in ("hours", "hrs") and len(cells) < 5 and any(map(says, table.names)):
        return all(map(is_duration, cells))
    if len(table) > 1 and any(_mostly(table, column, length.__eq__) for length in cells & LENGTHS):
        return all(map(is_duration, cells))
    return bool(cells) and all(is_duration(cell) and cell[-1].isalpha() for cell in cells)


def counts_intervals(table: Table, column: int) -> bool:
    name = table.names[column]
    return (
        bool(INTERVAL_WORD.search(name))
        and not (units_in(name) or MEASURE.search(name.replace("delivery", "")))
        and (not says(name) or _counts_within_hours(table, column))
        and bool(BESIDE_INTERVAL.fullmatch(INTERVAL_WORD.sub("", name)))
        and _mostly(table, column, lambda cell: bool(re.fullmatch(r"[0-9]{1,3}", cell.strip())))
    )


def _counts_within_hours(table: Table, column: int) -> bool:
    """Beside a column of hours, an "Interval ending" of 1 to 4, or of 15 to 60, is not one itself."""
    hours = any(re.search(r"\b(hour|he|hb)\b", name) for at, name in enumerate(table.names) if at != column)
    return hours and distinct(table.columns[column]) in ({"1", "2", "3", "4"}, {"15", "30", "45", "60"})


def passes_24(table: Table, column: int) -> bool:
    return any(
        cell.strip().isdecimal() and int(cell[:20]) > 25 for cell in distinct(table.columns[column])
    ) and counts_intervals(table, column)


def is_numbered(table: Table, column: int) -> bool:
    return _mostly(table, column, lambda cell: bool(HOUR_NUMBER.fullmatch(tidy(cell))))


def _mostly(table: Table, column: int, test: Callable[[str], bool]) -> bool:
    cells = sample(table, column)
    return 2 * sum(map(test, cells)) > len(cells)


def holds_dates(table: Table, column: int) -> bool:
    named = bool(TIME_WORD.search(table.names[column])) and not re.search(
        r"[km]wh?\b|usage|load|energy", table.names[column]
    )
    cells = sample(table, column)
    return 2 * sum(is_stamp(cell) and (named or not is_number(cell)) for cell in cells) >= max(1, len(cells))


def stamp_in(cell: str) -> Stamp | None:
    try:
        return parse_stamp(cell)
    except Impossible:
        return None


def has_time(cell: str) -> bool:
    stamp = stamp_in(cell)
    return bool(stamp and (stamp.seconds or stamp.offset is not None))


def has_hour(cell: str) -> bool:
    """Days may be written as their midnights."""
    stamp = stamp_in(cell)
    return bool(stamp and stamp.seconds)


def is_time_of_day(cell: str) -> bool:
    if match := HOUR_NUMBER.fullmatch(tidy(cell)):
        return int(match["number"]) <= 25
    try:
        return bool(re.search(r"[:apm.]|^[0-9]{1,2}(00|15|30|45)$", tidy(cell))) and at_time(date.min, cell) is not None
    except Impossible:
        return False
