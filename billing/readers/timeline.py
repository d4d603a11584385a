"""Where in time each cell of a table falls."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, date
from itertools import pairwise

from billing.readers import clock
from billing.readers.clock import HOUR
from billing.readers.columns import Columns
from billing.readers.layout import stamps_meant, zone_meant
from billing.readers.numbers import is_gap, is_number
from billing.readers.source import Source, Stamps
from billing.readers.stamps import (
    HOUR_NUMBER,
    Impossible,
    Stamp,
    at_time,
    offset_of,
    reads_day_first,
    tidy,
)
from rates.errors import Refused

INTERVALS = (60, 300, 600, 900, 1200, 1800, HOUR)
LONGEST_DELIVERY = 7


@dataclass
class Timeline:
    """A slot for each row, or for each hour of a day to a row."""

    rows: Sequence[int]
    starts: list[int | None] = field(default_factory=list)
    """Seconds since 1970 at which each slot begins; for daily data, a day's ordinal."""
    interval: int = HOUR
    lengths: list[int] | None = None
    """Each slot's own length, where they are not all the interval."""
    stamps: Stamps | None = None
    zone: str = ""
    spoiled: set[int] = field(default_factory=set)
    """Hours that hold a stamp which does not fit the file's interval."""
    warnings: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


class Placer:
    """Reads the time columns of some rows of a table."""

    def __init__(self, columns: Columns, rows: Sequence[int], source: Source, *, dense: bool = True) -> None:
        self.table, self.layout, self.source = columns.table, columns.layout, source
        self.parse_stamp = columns.parse_stamp
        self.line = Timeline(rows)
        self.values = [*columns.free, *self.layout.across]
        self.day_first = reads_day_first(columns.written_dates, source.dates, dense=dense)

    def daily(self) -> Timeline:
        """A row prices every day from its start to its end."""
        line, rows = self.line, list[int]()
        ends = self._stamps(self.layout.until) if self.layout.until is not None else None
        for slot, first in enumerate(self._stamps(self.layout.day)):
            last = (ends[slot] if ends else None) or first
            if first and last:
                days = range(first.day.toordinal(), last.day.toordinal() + 1)
                if not 0 < len(days) <= LONGEST_DELIVERY:
                    self._warn([slot], f"a delivery from {first.day} to {last.day} cannot be true")
                    continue
                rows += [line.rows[slot]] * len(days)
                line.starts += days
        line.rows = rows
        return line

    def hourly(self) -> Timeline:
        table, layout, line = self.table, self.layout, self.line
        line.stamps = stamps_meant(table, layout, self.source)
        days, times = self._stamps(layout.day), list[str]()
        if layout.across:
            times = [table.headings[at] for at in layout.across] * len(days)
            days = [day for day in days for _ in layout.across]
            line.rows = [row for row in line.rows for _ in layout.across]
        elif layout.time is not None:
            times = [table.columns[layout.time][row] for row in line.rows]
        if layout.numbered:
            self._by_number(days, times)
        else:
            self._by_clock([self._at(slot, day, times[slot]) for slot, day in enumerate(days)] if times else days)
        return line

    def _filled(self, slot: int) -> bool:
        across, row = self.layout.across, self.line.rows[slot]
        columns = [across[slot % len(across)]] if across else self.values
        return any(is_number(self.table.columns[at][row]) for at in columns)

    def _warn(self, slots: Sequence[int], why: str) -> None:
        places = list(dict.fromkeys(self.table.place(self.line.rows[slot]) for slot in slots))
        self.line.warnings.append(
            f"{', '.join(places[:4])}{' and more' if len(places) > 4 else ''}: {why}. Left as a gap."
        )

    def _unread(self, slot: int, cell: str) -> None:
        """A row with no time is a total or a note, unless it has values and looks as if a time was meant."""
        row = self.line.rows[slot]
        if self.table.is_total(row) or not any(is_number(self.table.columns[at][row]) for at in self.values):
            return
        if self.layout.is_daily and self.layout.until is not None:  # A publisher's typing slip is not ours to refuse.
            self._warn([slot], f'"{cell.strip()[:40]}" is not a date')
        elif cell.strip() and (row < len(self.table) - 1 or re.match(r"\s*[0-9]", cell)):
            self.line.faults.append(f'{self.table.place(row)}: "{cell.strip()[:40]}" is not a date or time; correct it')
        else:
            self._warn([slot], "it has a value but no date or time")

    def _stamps(self, column: int) -> list[Stamp | None]:
        cells, stamps = self.table.columns[column], list[Stamp | None]()
        for slot, row in enumerate(self.line.rows):
            cell, stamp = cells[row], None
            try:
                stamp = self.parse_stamp(cell, self.day_first)
            except Impossible as error:
                self._warn([slot], str(error))
            else:
                # With the hour in a column of its own, a report may print each date once.
                if self.layout.time is not None and not cell.strip() and stamps:
                    stamp = stamps[-1]
                elif stamp is None and not (column == self.layout.until and is_gap(cell)):
                    self._unread(slot, cell)
            if stamp and row in self.table.overlong:
                self.line.faults.append(
                    f"{self.table.place(row)}: has more cells than headings; quote numbers like 1,234"
                )
            stamps.append(stamp)
        return stamps

    def _at(self, slot: int, day: Stamp | None, cell: str) -> Stamp | None:
        try:
            stamp = at_time(day.day, {"0": "0:00", "1": "24:00"}.get(cell, cell)) if day else None
        except Impossible as error:
            self._warn([slot], str(error))
            return None
        if day and stamp is None:
            self._unread(slot, cell)
        return stamp

    def _by_number(self, days: Sequence[Stamp | None], times: Sequence[str]) -> None:
        line, zone = self.line, zone_meant(self.table, self.layout, self.source, {each.day for each in days if each})
        by_day: dict[date, list[tuple[int, int, bool, bool]]] = defaultdict(list)
        for slot, day in enumerate(days):
            if day and (match := HOUR_NUMBER.fullmatch(tidy(times[slot]))):
                number = int(match["number"]) + (line.stamps == "beginning")
                by_day[day.day].append((slot, number, bool(match["again"]), self._filled(slot)))
            elif day:
                self._unread(slot, times[slot])
        numbers = {number for slots in by_day.values() for _, number, _, _ in slots}
        if line.stamps == "beginning" and 25 in numbers and 1 not in numbers:
            raise Refused('numbers its hours 1 to 24, which are hours ending; give stamps = "ending", or count from 0')
        line.starts, line.zone = [None] * len(days), str(zone)
        for each, slots in by_day.items():
            starts, doubts = clock.numbered_hours(each, slots, zone)
            for slot, start in starts.items():
                line.starts[slot] = start
            for doubt in doubts:
                self._warn(*doubt)

    def _by_clock(self, stamps: list[Stamp | None]) -> None:
        table, layout, line = self.table, self.layout, self.line
        if layout.zone is not None:
            offsets = (offset_of(table.columns[layout.zone][row]) for row in line.rows)
            stamps = [
                each and each._replace(offset=offset) if offset is not None else each
                for each, offset in zip(stamps, offsets, strict=True)
            ]
        local = any(each and each.offset is None for each in stamps)
        zone = zone_meant(table, layout, self.source, {each.day for each in stamps if each}) if local else UTC
        moments, doubts = clock.instants(stamps, self._filled, zone, ending=line.stamps == "ending")
        for doubt in doubts:
            self._warn(*doubt)
        line.zone = str(zone) if local else "each stamp's own offset"
        if layout.until is not None and layout.has_time:
            self._by_lengths(moments, clock.lengths(stamps, moments, self._stamps(layout.until), zone))
            return
        line.interval = interval = self._interval(moments)
        before = interval if line.stamps == "ending" else 0
        line.starts = [None if moment is None or moment % interval else moment - before for moment in moments]
        for slot, moment in enumerate(moments):
            if moment is not None and moment % interval:
                line.spoiled.add(moment // HOUR)
                self._warn([slot], f"its time does not fit the file's {interval // 60}-minute intervals")

    def _by_lengths(self, starts: list[int | None], lengths: Sequence[int | None]) -> None:
        """Rows that say how long they are. One that runs past its hour cannot be shared out among hours."""
        line, counts = self.line, Counter(lengths)
        counts.pop(None, None)
        line.interval = min(counts, key=lambda each: (-counts[each], each), default=HOUR)
        line.starts, unfit = starts, defaultdict(list)
        for slot, (start, length) in enumerate(zip(starts, lengths, strict=True)):
            if start is not None and not (length and 0 < length <= HOUR - start % HOUR):
                starts[slot] = None
                unfit[length if length and length > 0 else 0].append(slot)
        if line.interval > HOUR and not any(starts):
            raise Refused(f"its rows are {line.interval // 60} minutes long; give hourly, 30, 15 or 5-minute data")
        for length, slots in unfit.items():
            why = f"its {length // 60} minutes do not lie within one hour" if length else "it does not say when it ends"
            self._warn(slots, why)
        if len(counts) > 1:
            line.lengths = [length or 0 for length in lengths]

    def _interval(self, moments: Sequence[int | None]) -> int:
        """The commonest step between rows."""
        steps = Counter(b - a for a, b in pairwise(sorted({moment for moment in moments if moment is not None})))
        step = min(steps, key=lambda each: (-steps[each], each), default=HOUR)
        names = " ".join(self.table.names[at] for at in self.layout.used)
        if step > HOUR and (min(steps) <= HOUR or steps.total() < 3 or re.search(r"hour|\bh[eb]\b", names)):
            return min(steps) if min(steps) in INTERVALS else HOUR
        if step not in INTERVALS:
            raise Refused(f"its rows are {step // 60} minutes apart; give hourly, 30, 15 or 5-minute data")
        return step
