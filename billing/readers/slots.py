"""A table's rows as slots to be placed in time, and the reading of their time cells."""

import re
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import cast

from billing.readers.cells import picked
from billing.readers.clock import HOUR
from billing.readers.columns import Columns
from billing.readers.numbers import is_gap, is_reading
from billing.readers.source import Stamps
from billing.readers.stamps import (
    DAY,
    Impossible,
    Stamp,
    at_time,
)

INTERVALS = (60, 300, 600, 900, 1200, 1800, HOUR)


@dataclass
class Timeline:
    """A slot for each row, or for each hour of a day to a row."""

    rows: Sequence[int]
    starts: list[int | None] = field(default_factory=list)
    """Seconds since 1970 at which each slot begins; for daily data, a day's ordinal."""
    interval: int = HOUR
    stamps: Stamps | None = None
    zone: str = ""
    spoiled: set[int] = field(default_factory=set)
    """Hours that hold a stamp which does not fit the file's interval."""
    warnings: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    lengths: list[int] | None = None
    """Each slot's own length, where they are not all the interval."""

    @cached_property
    def hours(self) -> list[int] | None:
        """The hours that the slots fill, if they fill each in turn and once. Series with the same stamps share it."""
        if self.lengths is not None or self.spoiled or self.interval not in INTERVALS or None in self.starts:
            return None
        hours = [cast(int, start) // HOUR for start in self.starts[:: HOUR // self.interval]]
        if self.interval < HOUR:
            filled = (range(hour * HOUR, (hour + 1) * HOUR, self.interval) for hour in hours)
            if self.starts != list(chain.from_iterable(filled)):
                return None
        return hours if len(set(hours)) == len(hours) else None

    def for_rows(self, rows: Sequence[int]) -> "Timeline":
        """The same times, and all that is known of them, for other rows."""
        same = copy(self)
        same.rows = rows
        return same

    @cached_property
    def extent(self) -> tuple[int, ...]:
        """Its first start and its last, once it is placed."""
        starts = list(filter(None, self.starts))
        return (min(starts), max(starts)) if starts else ()


class TimeCells:
    """Reads each slot's cells, and notes on the timeline any that cannot be read."""

    def __init__(self, columns: Columns, line: Timeline, day_first: bool) -> None:
        self.table, self.layout, self.line = columns.table, columns.layout, line
        self.parse_stamp, self.day_first = columns.parse_stamp, day_first
        own = (at for at in columns.free if self.table.names[at] not in self.table.titled)
        self.values = [*own, *self.layout.across]
        self.has_read_values = False
        """Whether the placing of some row hung on its having a value."""

    def under(self, column: int) -> list[str]:
        return picked(self.table.columns[column], self.line.rows)

    def is_filled(self, slot: int) -> bool:
        self.has_read_values = True
        across, row = self.layout.across, self.line.rows[slot]
        columns = [across[slot % len(across)]] if across else self.values
        return any(is_reading(self.table.columns[at][row]) for at in columns)

    def warn(self, slots: Sequence[int], why: str) -> None:
        places = list(dict.fromkeys(self.table.place(self.line.rows[slot]) for slot in slots))
        self.line.warnings.append(
            f"{', '.join(places[:4])}{' and more' if len(places) > 4 else ''}: {why}. Read as a gap in the file."
        )

    def unread(self, slot: int, cell: str) -> None:
        """A row with no time is a total or a note, unless it has values and looks as if a time was meant."""
        self.has_read_values, row = True, self.line.rows[slot]
        if (
            self.table.is_total(row)
            or cell.rstrip().endswith(":")
            or not any(is_reading(self.table.columns[at][row]) for at in self.values)
        ):
            return
        if self.layout.is_daily and self.layout.until is not None:  # A publisher's typing slip is not ours to refuse.
            self.warn([slot], f'"{cell.strip()[:40]}" is not a date')
        elif cell.strip() and (row < len(self.table) - 1 or re.match(r"\s*[0-9]", cell)):
            self.line.faults.append(f'{self.table.place(row)}: "{cell.strip()[:40]}" is not a date or time; correct it')
        else:
            self.warn([slot], "it has a value but no date or time")

    def stamps(self, column: int) -> list[Stamp | None]:
        stamps = list[Stamp | None]()
        for slot, (row, cell) in enumerate(zip(self.line.rows, self.under(column), strict=True)):
            stamp = None
            try:
                stamp = self.parse_stamp(cell, self.day_first)
            except Impossible as error:
                self.warn([slot], str(error))
            else:
                # With the hour in a column of its own, a report may print each date once.
                if self.layout.time is not None and column == self.layout.day and not cell.strip() and stamps:
                    stamp = stamps[-1]
                elif stamp is None and not (column == self.layout.until and is_gap(cell)):
                    self.unread(slot, cell)
            if stamp and row in self.table.overlong:
                self.line.faults.append(
                    f"{self.table.place(row)}: has more cells than headings; quote numbers like 1,234"
                )
            stamps.append(stamp)
        return stamps

    def at(self, slot: int, day: Stamp | None, cell: str) -> Stamp | None:
        try:
            stamp = at_time(day.day, {"0": "0:00", "1": "24:00"}.get(cell, cell)) if day else None
        except Impossible as error:
            self.warn([slot], str(error))
            return None
        if day and stamp is None:
            self.unread(slot, cell)
        return stamp

    def ends(self, starts: Sequence[Stamp | None]) -> list[Stamp | None]:
        layout = self.layout
        days = starts if layout.until is None else self.stamps(layout.until)
        if layout.until_time is None:
            return list(days)
        ends = list[Stamp | None]()
        for slot, (start, day, cell) in enumerate(zip(starts, days, self.under(layout.until_time), strict=True)):
            end = self.at(slot, day or start, cell) if start and not is_gap(cell) else None
            # An end before its start is the next day's, unless it is only the clock going back.
            if start and end and (end.local < start.local - HOUR or (end.local == start.local and not end.seconds)):
                end = end._replace(seconds=(end.seconds or 0) + DAY)
            ends.append(end)
        return ends
