"""A column whose cells hold both ends of an interval, as two columns."""

import re
from collections.abc import Callable
from copy import copy
from datetime import date

from billing.readers.cells import distinct
from billing.readers.clues import HOUR_WORD, sample
from billing.readers.stamps import DAY, Impossible, Stamp, at_time, halves, parse_stamp
from billing.readers.tables import Table

ZONE_WORD = re.compile(r"\b(?:(?:utc|gmt)(?: ?[+-][0-9:]+)?|[pmce][sdp]t|eastern|central|mountain|standard|cet)\b")
HOUR_SPAN = re.compile(r"([012]?[0-9])([0-5][05])? ?(?:[-–—]|to) ?([012]?[0-9])([0-5][05])?")
HOUR_WITH_UNIT = re.compile(
    r"(?P<hour>(?:he|hb|hour(?: ending| beginning)?) ?[0-9]{1,2}|[0-9]{1,2}(?::[0-9]{2}(?: ?[ap]m)?| ?[ap]m))"
    r" \(?(?P<unit>[km]wh?)\)?(?: usage)?"
)
SURELY_A_SPAN = re.compile(r"\s(to|[-–—])\s|[–—]|[ap]m ?-|/[0-9]{4}-", re.IGNORECASE)


def with_spans_split(table: Table) -> Table:
    for at in reversed(range(min(len(table.names), 30))):
        cells = sample(table, at)
        if _holds_spans(cells):
            table = _split(table, at, halves)
        elif HOUR_WORD.search(table.names[at]) and _holds_hour_spans(cells):
            table = _split(table, at, hour_span)
    return _with_spans_across(_with_unit_in_titles(table))


def hour_span(cell: str) -> tuple[str, str] | None:
    """The clock times of 1-2 or 0100-0200."""
    match = HOUR_SPAN.fullmatch(cell.strip())
    return (f"{match[1]}:{match[2] or '00'}", f"{match[3]}:{match[4] or '00'}") if match else None


def _is_short(span: tuple[str, str] | None) -> bool:
    first, last = map(_clock, span or ("", ""))
    return bool(first and last and 0 < ((last.seconds or 0) - (first.seconds or 0)) % DAY <= 3600)


def _holds_hour_spans(cells: list[str]) -> bool:
    if not any(map(hour_span, cells[:5])) or len(set(cells)) == 1 < len(cells):
        return False
    return 2 * sum(_is_short(hour_span(cell)) for cell in cells) > len(cells)


def _with_unit_in_titles(table: Table) -> Table:
    """A day to a row, under headings such as "HE1 (kWh)" or "1 am kWh Usage", whose unit is the whole table's."""
    found = {at: match for at, name in enumerate(table.names) if (match := HOUR_WITH_UNIT.fullmatch(name))}
    if len(found) < 23 or len(units := {match["unit"] for match in found.values()}) > 1:
        return table
    headed = copy(table)
    headed.headings = [found[at]["hour"] if at in found else each for at, each in enumerate(table.headings)]
    headed.names = [found[at]["hour"] if at in found else each for at, each in enumerate(table.names)]
    headed.titles = f"{table.titles}\n{units.pop()}"
    return headed


def _with_spans_across(table: Table) -> Table:
    """A day to a row, under headings such as 0-1 or 00:00-00:30."""
    spans = {at: hour_span(each) or halves(each) for at, each in enumerate(table.headings) if each[:1].isdigit()}
    starts = {at: span[0] for at, span in spans.items() if span and _is_short(span)}
    if len(starts) < 23:
        return table
    headed = copy(table)
    headed.headings = [starts.get(at, heading) for at, heading in enumerate(table.headings)]
    headed.names = [f"start {starts[at]}" if at in starts else name for at, name in enumerate(table.names)]
    return headed


def _holds_spans(cells: list[str]) -> bool:
    """01:00-07:00 is a time with its offset. Only the rest of its column can show that 06:00-07:00 is not."""
    if not any(":" in cell or cell[-2:].lower() in ("am", "pm") for cell in cells[:5]):
        return False
    found = {cell: pair for cell in cells if (pair := halves(cell))}
    if 2 * sum(cell in found for cell in cells) <= len(cells):
        return False
    pairs = [(cell, _clock(first), _clock(last)) for cell, (first, last) in found.items()]
    timed = [(cell, first.seconds or 0, last.seconds or 0) for cell, first, last in pairs if first and last]
    if any(SURELY_A_SPAN.search(cell) for cell, _, _ in timed):
        return True
    short = [last for _, first, last in timed if 0 < (last - first) % DAY <= 3600]
    return 2 * len(short) > len(found) and len(set(short)) > 1


def _clock(cell: str) -> Stamp | None:
    try:
        return parse_stamp(cell) or at_time(date.min, cell)
    except Impossible:
        return None


def _split(table: Table, at: int, ends_of: Callable[[str], tuple[str, str] | None]) -> Table:
    def replaced(each: list, *two: object) -> list:
        return [*each[:at], *two, *each[at + 1 :]]

    known = {cell: ends_of(cell) or (cell, "") for cell in distinct(table.columns[at])}
    starts, ends = map(list, zip(*map(known.get, table.columns[at]), strict=True))
    heading, zone = table.headings[at], " ".join(ZONE_WORD.findall(table.names[at]))
    split = copy(table)
    split.columns = replaced(table.columns, starts, ends)
    split.headings = replaced(table.headings, f"{heading} (start)", f"{heading} (end)")
    split.names = replaced(table.names, f"start time {zone}".strip(), f"end time {zone}".strip())
    return split
