"""Checking readings, and estimating those that are missing."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from typing import cast

from rates.errors import Refused
from rates.hours import Hour, label, name_hours, runs, start_of
from rates.money import divide
from rates.series import has_gap

SUSPECT_MULTIPLE = 4
LONGEST_INTERPOLATION = 12
LIKE_WEEKS = 4


def suspect_hours(values: Sequence[int | None]) -> list[int]:
    """The positions of negative readings, and of those above four times the month's median.

    A meter that is idle most of the month has a median of zero, which says nothing about its other hours.
    """
    known = cast(Sequence[int], [value for value in values if value is not None] if has_gap(values) else values)
    # The median is no less than the least, so most months need no sorting.
    if not known or max(known) <= SUSPECT_MULTIPLE * min(known):
        return []
    known = sorted(known)
    twice_median = known[len(known) // 2] + known[(len(known) - 1) // 2]
    ceiling = SUSPECT_MULTIPLE * twice_median // 2 if twice_median > 0 else known[-1]
    if known[0] >= 0 and known[-1] <= ceiling:
        return []
    return [at for at, value in enumerate(values) if value is not None and not 0 <= value <= ceiling]


def interpolate(known: Mapping[Hour, int], hours: Iterable[Hour]) -> dict[Hour, int]:
    """A straight line across each run of hours, from the reading before it to the one after."""
    estimates: dict[Hour, int] = {}
    for run in runs(hours):
        before, after = known.get(run.start - 1), known.get(run.stop)
        if before is None or after is None or len(run) > LONGEST_INTERPOLATION:
            raise Refused(
                f"method: interpolation needs a reading on each side, and at most {LONGEST_INTERPOLATION} hours between; "
                f"for {name_hours(run)}, use like days"
            )
        estimates |= {hour: before + divide((after - before) * step, len(run) + 1) for step, hour in enumerate(run, 1)}
    return estimates


def from_like_days(known: Mapping[Hour, int], hours: Iterable[Hour]) -> dict[Hour, int]:
    """The mean of the same clock hour on the same weekday, up to four weeks either side."""
    estimates = {}
    for hour in hours:
        like = (
            int((start_of(hour) + timedelta(weeks=weeks)).timestamp()) // 3600
            for weeks in range(-LIKE_WEEKS, LIKE_WEEKS + 1)
        )
        if not (readings := [known[each] for each in like if each in known]):
            raise Refused(
                f"method: no like day within {LIKE_WEEKS} weeks has a reading for {label(hour)}; load one, or enter it"
            )
        estimates[hour] = divide(sum(readings), len(readings))
    return estimates
