"""A column whose cells hold both ends of an interval, as two columns."""

import re
from copy import copy
from datetime import date

from billing.readers.clues import sample
from billing.readers.stamps import DAY, Impossible, Stamp, at_time, halves, parse_stamp
from billing.readers.tables import Table

ZONE_WORD = re.compile(r"\b(?:(?:utc|gmt)(?: ?[+-][0-9:]+)?|[pmce][sdp]t|eastern|central|mountain|standard|cet)\b")
SURELY_A_SPAN = re.compile(r"\s(to|[-–—])\s|[–—]|[ap]m ?-|/[0-9]{4}-", re.IGNORECASE)


def with_spans_split(table: Table) -> Table:
    for at in reversed(range(min(len(table.names), 30))):
        if _holds_spans(sample(table, at)):
            table = _split(table, at)
    return table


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


def _split(table: Table, at: int) -> Table:
    def replaced(each: list, *two: object) -> list:
        return [*each[:at], *two, *each[at + 1 :]]

    known = {cell: halves(cell) or (cell, "") for cell in set(table.columns[at])}
    starts, ends = map(list, zip(*map(known.get, table.columns[at]), strict=True))
    heading, zone = table.headings[at], " ".join(ZONE_WORD.findall(table.names[at]))
    split = copy(table)
    split.columns = replaced(table.columns, starts, ends)
    split.headings = replaced(table.headings, f"{heading} (start)", f"{heading} (end)")
    split.names = replaced(table.names, f"start time {zone}".strip(), f"end time {zone}".strip())
    return split
