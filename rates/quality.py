"""Checking readings, and estimating those that are missing."""

from collections.abc import Sequence

SUSPECT_MULTIPLE = 4


def suspect_hours(values: Sequence[int | None]) -> list[int]:
    """The positions of negative readings, and of those above four times the month's median.

    A meter that is idle most of the month has a median of zero, which says nothing about its other hours.
    """
    known = sorted([value for value in values if value is not None])
    if not known:
        return []
    twice_median = known[len(known) // 2] + known[(len(known) - 1) // 2]
    ceiling = SUSPECT_MULTIPLE * twice_median // 2 if twice_median > 0 else known[-1]
    if known[0] >= 0 and known[-1] <= ceiling:
        return []
    return [at for at, value in enumerate(values) if value is not None and not 0 <= value <= ceiling]
