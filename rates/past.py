"""Checking a month of a meter against its own past, its capacity and its check meter.

Each check stops at the first earlier month that vouches for the new one, so an ordinary month costs little.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from itertools import groupby
from math import hypot
from operator import mul
from typing import Any

from rates.hours import Month, hours_of, runs, start_of
from rates.money import show
from rates.packing import WIDTH, unpack
from rates.series import WH_PER_KWH

DAY, WEEK = 24, 168
PAST_MONTHS = 12
FEWEST_MONTHS = 3
RECENT_MONTHS = 3
FAR_BELOW = 4
FAR_ABOVE = 100
OUT_OF_SCALE = 50
"""A hundredfold mistake is still this far out when the load has halved or doubled."""
VARIED = 6
"""A day with this many different values does not come twice by chance."""
ALIKE = 0.8
NEARLY_SAME = 0.98
BETTER = 2.5
CHECK_PERCENT = 2


@dataclass(frozen=True)
class Doubt:
    why: str
    positions: Sequence[int]


@dataclass(frozen=True)
class Readings:
    """A meter's month, packed, and what is measured of it when first asked."""

    month: Month
    data: bytes
    gaps: int
    set_aside: Collection[int] = ()
    """Positions that are read as gaps."""

    @cached_property
    def values(self) -> Sequence[int | None]:
        values, aside = unpack(self.data, self.gaps), set(self.set_aside)
        return [None if at in aside else value for at, value in enumerate(values)] if aside else values

    @property
    def count(self) -> int:
        return len(self.data) // WIDTH - self.gaps - len(self.set_aside)

    @property
    def positions(self) -> list[int]:
        return [at for at, value in enumerate(self.values) if value is not None]

    @cached_property
    def mean(self) -> int:
        return sum(filter(None, self.values)) // self.count

    @cached_property
    def days(self) -> dict[range, int]:
        return dict(self.day_by_day())

    def day_by_day(self) -> Iterator[tuple[range, int]]:
        """The positions and the mean of each day that has at least half its readings."""
        values: Sequence[Any] = self.values
        for day in _days(self.month):
            known = values[day.start : day.stop]
            if self.gaps or self.set_aside:
                known = [each for each in known if each is not None]
            if 2 * len(known) >= DAY:
                yield day, sum(known) // len(known)

    @cached_property
    def still(self) -> list[range]:
        """The stretches of a day or more at one value."""
        values = self.values
        # Any such stretch holds two of these hours.
        if not any(values[at] == values[at + 1] == values[at + 12] for at in range(0, len(values) - 12, 12)):
            return []
        alike = ((value, list(run)) for value, run in groupby(range(len(values)), values.__getitem__))
        return [range(run[0], run[-1] + 1) for value, run in alike if value is not None and len(run) >= DAY]

    @cached_property
    def shape(self) -> list[float]:
        """How a usual day rises and falls from each clock hour to the next, scaled to a length of one."""
        values, (change, step) = list(self.values), _clock_change(self.month)
        if step:
            values[change : change + (step < 0)] = [values[change]] * (step > 0)
        usual = [_middle(sorted(filter(None, values[hour::DAY]))) for hour in range(DAY)]
        steps = [usual[hour] - usual[hour - 1] for hour in range(DAY)]
        length = hypot(*steps)
        return [each / length if length else 0 for each in steps]

    def likeness(self, other: "Readings", later: int) -> float:
        """Up to 1, which is `other`'s daily shape exactly, some hours later."""
        return sum(map(mul, self.shape[later:] + self.shape[:later], other.shape))


def against_past(new: Readings, earlier: Sequence[Readings]) -> list[Doubt]:
    """`earlier` is in order of time. A month with less than a week of sound readings is no part of the past."""
    past = [each for each in reversed(earlier) if each.count >= WEEK][:PAST_MONTHS]
    if len(past) < FEWEST_MONTHS:
        return []
    if new.count < WEEK:
        return [*_low_days(new, past), *_stillness(new, past)]
    if level := list(_level(new, past)):
        return [*level, *_stillness(new, past)]
    whole = list(_repeat(new, past)) or list(_slide(new, past))
    return [*whole, *_low_days(new, past), *_stillness(new, past)]


def against_scale(new: Readings, replaced: Readings | None, others: Sequence[Readings]) -> list[Doubt]:
    """A wrong unit or multiplier, which shows without a long past. `others` are the meter's months on either side.

    Neither mistake makes a zero, so an idle month is not judged, and judges no other.
    """
    if replaced and _has_a_level(replaced):
        if not (_has_a_level(new) and _apart(new, replaced) >= OUT_OF_SCALE):
            return []
        nearer = [_apart(new, each) < _apart(replaced, each) for each in others if _has_a_level(each)]
        if nearer and 2 * sum(nearer) >= len(nearer):
            return []
        nearest, what = replaced, "the version that it replaces"
    else:
        if sum(each.month < new.month and each.count >= WEEK for each in others) >= FEWEST_MONTHS:
            return []
        sound = [each for each in others if _has_a_level(each)]
        if not (sound and _has_a_level(new)):
            return []
        nearest, what = min(sound, key=lambda each: _apart(new, each)), "its other months"
        if _apart(new, nearest) < OUT_OF_SCALE:
            return []
    side = "above" if new.mean > nearest.mean else "below"
    return [Doubt(f"far {side} {what}, at a mean of {_kw(new.mean)} against {_kw(nearest.mean)}", new.positions)]


def against_capacity(new: Readings, kw: int) -> list[Doubt]:
    over = [at for at, value in enumerate(new.values) if value and value > kw * WH_PER_KWH]
    return [Doubt(f"above the meter's capacity of {kw:,} kW", over)] if over else []


def against_check_meter(new: Readings, check: Readings, name: str) -> list[Doubt]:
    """Day by day, over the hours that both have, since two meters' clocks seldom cut an hour alike."""
    apart: list[int] = []
    for day in new.month.days:
        hours = (hour - new.month.hours.start for hour in hours_of(day))
        shared = [at for at in hours if new.values[at] is not None and check.values[at] is not None]
        ours, theirs = (sum(each.values[at] or 0 for at in shared) for each in (new, check))
        if abs(ours - theirs) * 100 > CHECK_PERCENT * max(abs(ours), abs(theirs)) + 100 * WH_PER_KWH:
            apart += shared
    return [Doubt(f"more than {CHECK_PERCENT} % from its check meter, {name}", apart)] if apart else []


def _has_a_level(readings: Readings) -> bool:
    return readings.count >= WEEK and readings.mean > 0


def _apart(one: Readings, other: Readings) -> Fraction:
    return Fraction(max(one.mean, other.mean), min(one.mean, other.mean))


def _level(new: Readings, past: Sequence[Readings]) -> Iterator[Doubt]:
    """A low month is set beside the last few, and the same season a year before."""
    like = [each for at, each in enumerate(past) if at < RECENT_MONTHS or each.month <= new.month - 11]
    if all(each.mean > 0 and new.mean * FAR_BELOW < each.mean for each in like):
        least = min(each.mean for each in like)
        yield Doubt(f"far below its past, at a mean of {_kw(new.mean)} against at least {_kw(least)}", new.positions)
    elif all(new.mean > each.mean * FAR_ABOVE for each in past) and (most := max(each.mean for each in past)) > 0:
        yield Doubt(f"far above its past, at a mean of {_kw(new.mean)} against at most {_kw(most)}", new.positions)


def _low_days(new: Readings, past: Sequence[Readings]) -> Iterator[Doubt]:
    """A day's stretch at zero, and the days that it cuts into, are left to the check of stillness."""
    idle = {at for run in new.still if new.values[run.start] == 0 for at in run}
    low = {day: mean for day, mean in new.days.items() if mean > 0 and not (idle and idle.intersection(day))}
    if not low:
        return
    vouches = min(low.values()) * FAR_BELOW
    if any(mean <= vouches for each in past for _, mean in each.day_by_day()):
        return
    if (lowest := min((mean for each in past for mean in each.days.values()), default=None)) is not None:
        low = {day: mean for day, mean in low.items() if mean * FAR_BELOW < lowest}
        means = f"at a mean of at most {_kw(max(low.values()))} against at least {_kw(lowest)}"
        yield Doubt(
            f"far below any day of its past, {means}", [at for day in low for at in day if new.values[at] is not None]
        )


def _stillness(new: Readings, past: Sequence[Readings]) -> Iterator[Doubt]:
    for idle, what in ((True, "zero"), (False, "one value")):
        found = [at for run in new.still if (new.values[run.start] == 0) == idle for at in run]
        if found and not any((each.values[run.start] == 0) == idle for each in past for run in each.still):
            yield Doubt(f"at {what} for a day or more, unlike its past", found)


def _repeat(new: Readings, past: Sequence[Readings]) -> Iterator[Doubt]:
    """Some days are looked for in each earlier month. One that comes twice in its own month is a schedule's."""
    days = {start: new.data[start * WIDTH : (start + DAY) * WIDTH] for start in range(2 * DAY, 28 * DAY, WEEK)}
    everything = b"".join(each.data for each in past)
    days = {start: day for start, day in days.items() if day in everything}
    for each in past:
        same: set[int] = set()
        for start, day in days.items():
            if (found := each.data.find(day)) < 0 or found % WIDTH:
                continue
            if len(set(new.values[start : start + DAY])) >= VARIED and new.data.count(day) == 1:
                old, moved = dict(enumerate(each.values)), found // WIDTH - start
                equal = runs(at for at in new.positions if new.values[at] == old.get(at + moved))
                same.update(at for run in equal if len(run) >= DAY for at in run)
        if len(same) >= WEEK:
            yield Doubt(f"a repeat of {each.month.name}", sorted(same))
            return


def _slide(new: Readings, past: Sequence[Readings]) -> Iterator[Doubt]:
    """Moved, the shape must fit an earlier month well, and miss by far less than it misses any of them unmoved."""
    unmoved = 0.0
    for each in past:
        if (unmoved := max(unmoved, new.likeness(each, 0))) > NEARLY_SAME:
            return
    best, later = max((new.likeness(each, later), later) for each in past for later in range(-11, 13))
    if best >= ALIKE and 1 - unmoved >= BETTER * (1 - best):
        by = f"{abs(later)} hour{'s' * (abs(later) > 1)} {'later' if later > 0 else 'earlier'}"
        yield Doubt(f"a daily shape {by} than in its past", new.positions)


@cache
def _days(month: Month) -> list[range]:
    origin = month.hours.start
    return [range(hours.start - origin, hours.stop - origin) for hours in map(hours_of, month.days)]


@cache
def _clock_change(month: Month) -> tuple[int, int]:
    """The first position after the clocks change, and by how many hours they do."""
    ahead = ((at, (start_of(hour).hour - at + 1) % DAY - 1) for at, hour in enumerate(month.hours))
    return next(((at, step) for at, step in ahead if step), (0, 0))


def _middle(ordered: Sequence[int]) -> int:
    """The mean of the middle half, which a few odd days do not move."""
    half = ordered[len(ordered) // 4 : len(ordered) - len(ordered) // 4]
    return sum(half) // len(half) if half else 0


def _kw(watts: int) -> str:
    return f"{show(Fraction(watts, WH_PER_KWH), 3)} kW"
