"""Where in time each cell of a table falls."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import UTC, date
from fractions import Fraction
from itertools import pairwise

from billing.readers import clock, lengths
from billing.readers.clock import HOUR
from billing.readers.clues import UTC_WORD
from billing.readers.columns import Columns
from billing.readers.layout import stamps_meant, zone_meant
from billing.readers.slots import INTERVALS as INTERVALS
from billing.readers.slots import TimeCells
from billing.readers.slots import Timeline as Timeline
from billing.readers.source import Source
from billing.readers.stamps import (
    HOUR_NUMBER,
    Stamp,
    offset_of,
    reads_day_first,
    tidy,
)
from rates.errors import Refused
from rates.hours import PACIFIC

LONGEST_DELIVERY = 7


class Placer:
    """Reads the time columns of some rows of a table."""

    def __init__(self, columns: Columns, rows: Sequence[int], source: Source, *, dense: bool = True) -> None:
        self.table, self.layout, self.source = columns.table, columns.layout, source
        self.line = Timeline(rows)
        self.cells = TimeCells(columns, self.line, reads_day_first(columns.written_dates, source.dates, dense=dense))

    def daily(self) -> Timeline:
        """A row prices every day from its start to its end."""
        line, rows = self.line, list[int]()
        ends = self.cells.stamps(self.layout.until) if self.layout.until is not None else None
        for slot, first in enumerate(self.cells.stamps(self.layout.day)):
            last = (ends[slot] if ends else None) or first
            if first and last:
                days = range(first.day.toordinal(), last.day.toordinal() + 1)
                if not 0 < len(days) <= LONGEST_DELIVERY:
                    self.cells.warn([slot], f"a delivery from {first.day} to {last.day} cannot be true")
                    continue
                rows += [line.rows[slot]] * len(days)
                line.starts += days
        line.rows = rows
        return line

    def hourly(self) -> Timeline:
        table, layout, line = self.table, self.layout, self.line
        if not layout.has_time and layout.time is None and layout.interval is not None:
            self._through_the_day(self.cells.stamps(layout.day), layout.interval)
            return line
        line.stamps = stamps_meant(table, layout, self.source)
        days, times = self.cells.stamps(layout.day), list[str]()
        if layout.across:
            times = [table.headings[at] for at in layout.across] * len(days)
            days = [day for day in days for _ in layout.across]
            line.rows = [row for row in line.rows for _ in layout.across]
        elif layout.time is not None:
            times = [table.columns[layout.time][row] for row in line.rows]
        if layout.numbered:
            self._by_number(days, times)
        else:
            self._by_clock([self.cells.at(slot, day, times[slot]) for slot, day in enumerate(days)] if times else days)
        if layout.interval is not None and line.interval == HOUR and line.lengths is None:
            self._within_hours(layout.interval)
        return line

    def _by_number(self, days: Sequence[Stamp | None], times: Sequence[str]) -> None:
        line, zone = self.line, zone_meant(self.table, self.layout, self.source, {each.day for each in days if each})
        by_day: dict[tuple[date, int | None], list[tuple[int, int, bool, bool]]] = defaultdict(list)
        places = self._places(list(zip(days, times, strict=True)))
        for slot, day in enumerate(days):
            if day and (match := HOUR_NUMBER.fullmatch(tidy(times[slot]))):
                number = int(match["number"]) + (line.stamps == "beginning")
                by_day[day.day, places[0][slot] if places else 0].append(
                    (slot, number, bool(match["again"]), self.cells.is_filled(slot))
                )
            elif day:
                self.cells.unread(slot, times[slot])
        numbers = {number for slots in by_day.values() for _, number, _, _ in slots}
        if line.stamps == "beginning" and 25 in numbers and 1 not in numbers:
            raise Refused('numbers its hours 1 to 24, which are hours ending; give stamps = "ending", or count from 0')
        line.starts, line.zone = [None] * len(days), str(zone)
        for (each, _), slots in by_day.items():
            starts, doubts = clock.numbered_hours(each, slots, zone)
            for slot, start in starts.items():
                line.starts[slot] = start
            for doubt in doubts:
                self.cells.warn(*doubt)
        if self.layout.length is not None and not places:
            self._by_stated_lengths(
                self.layout.length, [at and at + HOUR * (line.stamps == "ending") for at in line.starts]
            )
        elif self.layout.until_time is not None and not places:
            ends = (HOUR_NUMBER.fullmatch(tidy(cell)) for cell in self.cells.under(self.layout.until_time))
            pairs = zip((HOUR_NUMBER.fullmatch(tidy(cell)) for cell in times), ends, strict=True)
            spans = [(int(end["number"]) - int(start["number"])) % 24 if start and end else 0 for start, end in pairs]
            changing = [bool(day and clock.day_length(day.day, zone) != 24) for day in days]
            self._by_lengths(
                line.starts,
                [HOUR * (1 if odd and span < 3 else span) for span, odd in zip(spans, changing, strict=True)],
            )

    def _places(self, hours: Sequence[object]) -> tuple[list[int | None], int] | None:
        column = self.layout.interval
        return (
            None if column is None else lengths.within_hours(self.cells.under(column), hours, self.table.names[column])
        )

    def _within_hours(self, column: int) -> None:
        line = self.line
        if not (found := self._places(line.starts)):
            return
        places, count = found
        line.interval = HOUR // count
        for slot, (start, place) in enumerate(zip(line.starts, places, strict=True)):
            if start is not None and place is None:
                self.cells.warn([slot], f'it has no number under "{self.table.headings[column]}"')
            line.starts[slot] = None if start is None or place is None else start + place * line.interval

    def _through_the_day(self, days: Sequence[Stamp | None], column: int) -> None:
        """Intervals that are counted from midnight, as 1 to 96."""
        line, zone = self.line, zone_meant(self.table, self.layout, self.source, {each.day for each in days if each})
        numbers = [int(cell) if re.fullmatch(r" *[0-9]{1,3} *", cell) else None for cell in self.cells.under(column)]
        counted: dict[date, set[int]] = defaultdict(set)
        for day, number in zip(days, numbers, strict=True):
            if day and number is not None:
                counted[day.day].add(number)
        first = min(map(min, counted.values()), default=1)
        sizes = {Fraction(clock.day_length(day, zone) * HOUR, max(each) + 1 - first) for day, each in counted.items()}
        if first > 1 or not sizes or min(sizes) not in INTERVALS:
            raise Refused(f'"{self.table.headings[column]}" does not count a whole day; give each row its own time')
        line.interval, line.zone = int(min(sizes)), str(zone)
        line.starts = [
            clock.midnight(day.day, zone) + (number - first) * line.interval if day and number is not None else None
            for day, number in zip(days, numbers, strict=True)
        ]

    def _by_clock(self, stamps: list[Stamp | None]) -> None:
        table, layout, line = self.table, self.layout, self.line
        if layout.zone is not None and not UTC_WORD.search(table.names[layout.day]):
            offsets = (offset_of(table.columns[layout.zone][row]) for row in line.rows)
            stamps = [
                each and each._replace(offset=offset) if offset is not None else each
                for each, offset in zip(stamps, offsets, strict=True)
            ]
        if line.stamps == "ending":
            stamps = clock.with_midnights_last(stamps)
        local = any(each and each.offset is None for each in stamps)
        zone = zone_meant(table, layout, self.source, {each.day for each in stamps if each}) if local else UTC
        moments, doubts = clock.instants(stamps, self.cells.is_filled, zone, ending=line.stamps == "ending")
        for doubt in doubts:
            self.cells.warn(*doubt)
        line.zone = str(zone) if local else "each stamp's own offset"
        if layout.until is not None or layout.until_time is not None:
            found = clock.lengths(stamps, moments, self.cells.ends(stamps), zone if local else PACIFIC)
            if any(found):
                self._by_lengths(moments, found)
                return
        if layout.length is not None and not self._places(moments):
            self._by_stated_lengths(layout.length, moments)
            return
        interval, even = self._interval(moments)
        if not even and (found := lengths.by_spacing(moments, ending=line.stamps == "ending") or []):
            line.warnings.append("Its rows change between hourly and shorter ones. Each was read at its own length.")
            self._by_lengths(self._starts(moments, found), found)
            return
        line.interval = interval
        before = interval if line.stamps == "ending" else 0
        line.starts = [None if moment is None or moment % interval else moment - before for moment in moments]
        for slot, moment in enumerate(moments):
            if moment is not None and moment % interval:
                line.spoiled.add(moment // HOUR)
                self.cells.warn([slot], f"its time does not fit the file's {interval // 60}-minute intervals")

    def _starts(self, moments: Sequence[int | None], found: Sequence[int | None]) -> list[int | None]:
        ending = self.line.stamps == "ending"
        return [moment and moment - ending * (length or 0) for moment, length in zip(moments, found, strict=True)]

    def _by_stated_lengths(self, column: int, moments: Sequence[int | None]) -> None:
        found = lengths.durations(self.cells.under(column), self.table.headings[column], moments)
        self._by_lengths(self._starts(moments, found), found)

    def _by_lengths(self, starts: list[int | None], found: Sequence[int | None]) -> None:
        """Rows that say how long they are. One that runs past its hour cannot be shared out among hours."""
        line, counts = self.line, Counter(length for length in found if length is not None)
        line.interval = usual = min(counts, key=lambda each: (-counts[each], each), default=HOUR)
        if None in found:  # A row that does not say is of the usual length, if the next one begins just then.
            following = dict(pairwise(sorted(set(filter(None, starts)))))
            found = [
                usual if length is None and start and following.get(start) == start + usual else length
                for start, length in zip(starts, found, strict=True)
            ]
        if line.interval >= 300 and all(start % 300 == 60 for start in starts if start):  # 00:01 to 00:15
            starts = [start and start - 60 for start in starts]
        line.starts, unfit = starts, defaultdict(list)
        for slot, (start, length) in enumerate(zip(starts, found, strict=True)):
            if start is not None and not (length and 0 < length <= HOUR - start % HOUR):
                starts[slot] = None
                unfit[length if length and length > 0 else 0].append(slot)
        if line.interval > HOUR and not any(starts):
            raise Refused(f"its rows are {line.interval // 60} minutes long; give hourly, 30, 15 or 5-minute data")
        for length, slots in unfit.items():
            why = f"its {length // 60} minutes do not lie within one hour" if length else "it does not say when it ends"
            self.cells.warn(slots, why)
        if len(counts) > 1:
            line.lengths = [length or 0 for length in found]

    def _interval(self, moments: Sequence[int | None]) -> tuple[int, bool]:
        """The commonest step between rows, and whether hourly steps and shorter ones are never mixed."""
        steps = Counter(b - a for a, b in pairwise(sorted({moment for moment in moments if moment is not None})))
        step = min(steps, key=lambda each: (-steps[each], each), default=HOUR)
        even = HOUR not in steps or min(steps) == HOUR
        names = " ".join(self.table.names[at] for at in self.layout.used)
        if step > HOUR and (min(steps) <= HOUR or steps.total() < 3 or re.search(r"hour|\bh[eb]\b", names)):
            return min(steps) if min(steps) in INTERVALS else HOUR, even
        if step not in INTERVALS:
            raise Refused(f"its rows are {step // 60} minutes apart; give hourly, 30, 15 or 5-minute data")
        return step, even
