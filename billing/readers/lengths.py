"""How long each row is, where a column or the spacing of the rows says."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby, pairwise

from billing.readers.clock import HOUR
from billing.readers.stamps import DAY, tidy
from billing.readers.tables import words
from rates.errors import Refused

IN_WORDS = {"hour": "1h", "hourly": "1h", "half hour": "30m", "quarter hour": "15m", "day": "1d", "daily": "1d"}
DURATION = re.compile(r"(?:pt)?([0-9]{1,6}(?:\.[0-9]{1,9})?)[ -]?(?:([smhd])(?:ec(?:ond)?|in(?:ute)?|(?:ou)?r|ay)?s?)?")
CLOCKED = re.compile(r"([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9]))?")
SECONDS = {"s": 1, "m": 60, "h": HOUR, "d": DAY}
UNIT_OF_TIME = re.compile(r"\b(?:(s)(?:ec(?:ond)?s?)?|(m)in(?:ute)?s?|(h)(?:(?:ou)?rs?)?)\b")


def is_duration(cell: str) -> bool:
    return bool(_counted(cell) or CLOCKED.fullmatch(tidy(cell)))


def _counted(cell: str) -> re.Match[str] | None:
    return DURATION.fullmatch(IN_WORDS.get(tidy(cell).replace("-", " "), tidy(cell)))


def commonest_step(moments: Sequence[int | None]) -> int | None:
    steps = Counter(b - a for a, b in pairwise(sorted({moment for moment in moments if moment is not None})))
    return min(steps, key=lambda each: (-steps[each], each), default=None)


def durations(cells: Sequence[str], heading: str, moments: Sequence[int | None]) -> list[int | None]:
    """A column of lengths, in seconds. Bare numbers are in its heading's unit, or the one that fits the rows' spacing."""

    def seconds(cell: str, bare: int) -> int | None:
        if clocked := CLOCKED.fullmatch(tidy(cell)):
            return int(clocked[1]) * HOUR + int(clocked[2]) * 60 + int(clocked[3] or 0)
        match = _counted(cell)
        return round(Decimal(match[1]) * SECONDS.get(match[2], bare)) if match else None

    written = set(cells)
    if named := UNIT_OF_TIME.search(words(heading)):
        scales = [SECONDS[named[named.lastindex or 0]]]
    elif all(seconds(cell, 1) == seconds(cell, 60) for cell in written):
        scales = [1]
    else:
        step = commonest_step(moments)
        scales = [scale for scale in (1, 60, HOUR) if any(seconds(cell, scale) == step for cell in written)]
        if len(scales) != 1:
            scales = [
                scale for scale in (1, 60) if all(300 <= (seconds(cell, scale) or 300) <= HOUR for cell in written)
            ]
    if len(scales) != 1:
        raise Refused(
            f'"{heading}" does not say whether it counts seconds, minutes or hours; add that to its heading, '
            f'or give roles = {{ "{heading}" = "ignored" }}'
        )
    known = {cell: seconds(cell, scales[0]) for cell in written}
    return [known[cell] for cell in cells]


def by_spacing(moments: Sequence[int | None], *, ending: bool) -> list[int | None] | None:
    """Lengths for a file that changes once from hourly rows to shorter ones, or back, as at a change of meter."""
    hours = defaultdict(set)
    for moment in filter(None, moments):
        hours[(moment - ending) // HOUR].add(moment % HOUR)
    runs = [(whole, list(run)) for whole, run in groupby(sorted(hours), lambda hour: hours[hour] == {0})]
    if len(runs) != 2:
        return None
    hourly, finer = (set(run) for _, run in sorted(runs, reverse=True))
    step = commonest_step([moment for moment in moments if moment and (moment - ending) // HOUR in finer])
    if not step or HOUR % step or not any(hour + 1 in hourly for hour in hourly):
        return None
    if not any(len(hours[hour]) * step == HOUR for hour in finer):
        return None
    return [moment and (HOUR if (moment - ending) // HOUR in hourly else step) for moment in moments]


def within_hours(cells: Sequence[str], hours: Sequence[object], name: str) -> tuple[list[int | None], int] | None:
    """From a column that numbers each hour's intervals, or gives their minutes: each row's place, and how many there are.

    None if no hour has two.
    """
    known = {cell: int(match[1]) for cell in set(cells) if (match := re.fullmatch(r"\s*([0-9]{1,3})(\.0*)?\s*", cell))}
    found = defaultdict(set)
    for hour, cell in zip(hours, cells, strict=True):
        if hour is not None and cell in known:
            found[hour].add(known[cell])
    most = max(map(len, found.values()), default=0)
    if most < 2:
        return None
    numbers = sorted(set().union(*found.values()))
    first = min(numbers[0], 1)
    if ("min" in name and numbers[-1] > 12) or not any(number % 5 for number in numbers):
        step = min(b - a for a, b in pairwise(numbers))
        count, first = 60 // step if not 60 % step else 0, numbers[0] and step
        places = {cell: (number - first) // step for cell, number in known.items()}
    elif numbers[-1] <= 12 and (len(found) == 1 or sum(map(len, found.values())) > len(numbers)):
        count = next((each for each in (2, 4, 6, 12) if each > numbers[-1] - first), 0)
        places = {cell: number - first for cell, number in known.items()}
    else:  # They are numbered through the day.
        count = most if most in (2, 4, 6, 12) else 0
        places = {cell: (number - first) % most for cell, number in known.items()}
    if not count or max(places.values()) >= count:
        raise Refused(f'"{name}" does not divide the hour evenly; correct it, or give each row its own time')
    return [places.get(cell) for cell in cells], count
