"""Placed values, each with its own length, as whole hours or days."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple, cast

from billing.readers import numbers
from billing.readers.clock import HOUR
from billing.readers.columns import Columns
from billing.readers.source import WATT_HOURS, Unit
from billing.readers.timeline import INTERVALS, Timeline
from rates.hours import name_hours
from rates.money import divide
from rates.series import PRICE_SCALE, has_gap


@dataclass
class Part:
    """One table's share of a series."""

    columns: Columns
    timeline: Timeline
    heading: str
    unit: Unit | None
    values: list[int | None]
    estimated: set[int] = field(default_factory=set)
    """The slots whose values the file marks as estimates."""
    warnings: list[str] = field(default_factory=list)


class Piece(NamedTuple):
    """Less than an hour, and what it adds to its hour."""

    start: int
    length: int
    share: Fraction


def days_of(parts: Sequence[Part], warnings: list[str]) -> dict[int, int]:
    return {day: divide(value * PRICE_SCALE, numbers.SCALE) for day, value in _agreed(parts, warnings)[0].items()}


def hours_of(parts: Sequence[Part], warnings: list[str]) -> dict[int, int]:
    """Intervals as hours: energy is summed, power and prices are averaged, and a part hour is a gap."""
    if len(parts) == 1 and (plain := parts[0].timeline.hours) and not has_gap(parts[0].values):
        length, each = parts[0].timeline.interval, cast(list[int], parts[0].values)
        by_hour = each if length == HOUR else list(map(sum, zip(*[iter(each)] * (HOUR // length), strict=True)))
        return dict(zip(plain, _scaled(by_hour, _weight(parts[0].unit, length)), strict=True))
    alike = defaultdict(list)
    for part in chain.from_iterable(map(_by_length, parts)):
        alike[part.timeline.interval, part.unit].append(part)
    hours: dict[int, int] = {}
    pieces: dict[int, list[Piece]] = defaultdict(list)
    spoiled = {hour for part in parts for hour in part.timeline.spoiled}
    for (length, unit), group in alike.items():
        values, disputed = _agreed(group, warnings)
        spoiled |= {start // HOUR for start in disputed}
        weight = _weight(unit, length)
        sums, rest = (values, {}) if length == HOUR else _whole_hours(values, length)
        for start, value in rest.items():
            pieces[start // HOUR].append(Piece(start, length, value * weight))
        found = dict(zip([start // HOUR for start in sums], _scaled(sums.values(), weight), strict=True))
        if differing := {hour for hour in found.keys() & hours.keys() if found[hour] != hours[hour]}:
            warnings.append(f"Its rows give different values for {name_hours(differing)}. Read as a gap in the file.")
            spoiled |= differing
        hours = hours | found if hours else found
    if len(parts) == 1 and (overlapping := pieces.keys() & hours.keys()):
        warnings.append(f"Its rows overlap in {name_hours(overlapping)}. Read as a gap in the file.")
        spoiled |= overlapping
    hours |= _pieced({hour: each for hour, each in pieces.items() if hour not in hours}, warnings)
    for hour in spoiled:
        hours.pop(hour, None)
    return hours


def estimated_hours(parts: Sequence[Part]) -> set[int]:
    """An hour is an estimate if any of its intervals is."""
    starts = (part.timeline.starts[slot] for part in parts for slot in part.estimated if part.values[slot] is not None)
    return {start // HOUR for start in starts if start is not None}


def _weight(unit: Unit | None, length: int) -> Fraction:
    """What one of a value's billionths adds to its hour."""
    weight = Fraction(WATT_HOURS[unit] if unit else PRICE_SCALE, numbers.SCALE)
    return weight if unit and "h" in unit else weight * Fraction(length, HOUR)


def _scaled(values: Collection[int], weight: Fraction) -> list[int]:
    """Most files need no rounding, which one sum shows, since no remainder is negative."""
    times, divisor = weight.as_integer_ratio()
    whole = [value // divisor for value in values]
    if times == 1 and sum(whole) * divisor == sum(values):
        return whole
    return [divide(value * times, divisor) for value in values]


def _by_length(part: Part) -> Iterator[Part]:
    line = part.timeline
    if line.lengths is None:
        yield part
        return
    slots = defaultdict(list)
    for slot, length in enumerate(line.lengths):
        if line.starts[slot] is not None:
            slots[length].append(slot)
    for length, like in slots.items():
        even = Timeline([line.rows[slot] for slot in like], [line.starts[slot] for slot in like], length)
        yield replace(part, timeline=even, values=[part.values[slot] for slot in like])


def _agreed(parts: Sequence[Part], warnings: list[str]) -> tuple[dict[int, int], set[int]]:
    """Each start's value, and the starts for which rows contradict each other."""

    def slots() -> Iterator[tuple[Part, int, int, int]]:
        for part in parts:
            for row, start, value in zip(part.timeline.rows, part.timeline.starts, part.values, strict=True):
                if start is not None and value is not None:
                    yield part, row, start, value

    starts, found = list[int | None](), list[int | None]()
    for each in parts:
        starts += each.timeline.starts
        found += each.values
    values: dict[Any, Any] = dict(zip(starts, found, strict=True))
    if len(values) == len(starts) and None not in values and not has_gap(found):
        return values, set()
    values = {start: value for _, _, start, value in slots()}
    disputed = {start for _, _, start, value in slots() if values[start] != value}
    places = defaultdict(list)
    for part, row, start, _ in slots():
        if start in disputed:
            places[start].append(part.columns.table.place(row))
    for rows in dict.fromkeys(" and ".join(each[:4]) for each in places.values()):
        warnings.append(f"{rows}: give different values for the same time. Read as a gap in the file.")
    return {start: value for start, value in values.items() if start not in disputed}, disputed


def _whole_hours(values: dict[int, int], length: int) -> tuple[dict[int, int], dict[int, int]]:
    """The sum of each hour that intervals of this one length fill, and the intervals that are left."""
    if length not in INTERVALS:
        return {}, values
    intervals = defaultdict(list)
    for start, value in values.items():
        if not start % length:
            intervals[start - start % HOUR].append(value)
    sums = {start: sum(found) for start, found in intervals.items() if len(found) * length == HOUR}
    if len(sums) * HOUR == len(values) * length:
        return sums, {}
    return sums, {start: value for start, value in values.items() if start % length or start - start % HOUR not in sums}


def _pieced(pieces: dict[int, list[Piece]], warnings: list[str]) -> dict[int, int]:
    """The hours that intervals of several lengths fill, end to end."""
    hours = {}
    for hour, found in pieces.items():
        found.sort()
        if [hour * HOUR, *(each.start + each.length for each in found)] == [
            *(each.start for each in found),
            (hour + 1) * HOUR,
        ]:
            hours[hour] = divide(*sum(each.share for each in found).as_integer_ratio())
    if partial := pieces.keys() - hours.keys():
        warnings.append(f"Only a part of the hour is given for {name_hours(partial)}. Read as a gap in the file.")
    return hours
