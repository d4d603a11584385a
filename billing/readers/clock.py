"""Local stamps as instants, across the two nights on which clocks change."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, time, timedelta, tzinfo
from functools import lru_cache

from billing.readers.stamps import DAY, Stamp

HOUR = 3600
Doubt = tuple[list[int], str]
"""Some rows, and why they cannot be placed."""


@lru_cache(maxsize=2**16)
def midnight(day: date, zone: tzinfo) -> int:
    return int(datetime.combine(day, time(), zone).timestamp())


@lru_cache(maxsize=2**16)
def day_length(day: date, zone: tzinfo) -> int:
    return (midnight(day + timedelta(days=1), zone) - midnight(day, zone)) // HOUR


def _readings_of(local: int, zone: tzinfo) -> tuple[int, int]:
    """A clock time's two instants. They differ only in the repeated hour (rising) and the skipped one (falling)."""
    clock = (datetime(1970, 1, 1) + timedelta(seconds=local)).replace(tzinfo=zone)  # noqa: DTZ001
    return int(clock.timestamp()), int(clock.replace(fold=1).timestamp())


def instants(
    stamps: Sequence[Stamp | None], filled: Callable[[int], bool], zone: tzinfo, *, ending: bool
) -> tuple[list[int | None], list[Doubt]]:
    """Each stamp in seconds since 1970. The repeated hour is told by offset, by label or by row order."""
    placed: list[int | None] = [None] * len(stamps)
    changing: dict[date, dict[int, Stamp]] = defaultdict(dict)
    for row, stamp in enumerate(stamps):
        if stamp is None:
            continue
        if stamp.offset is not None:
            placed[row] = stamp.local - stamp.offset
        elif day_length(stamp.day, zone) == 24:
            placed[row] = midnight(stamp.day, zone) + (stamp.seconds or 0)
        else:
            changing[stamp.day][row] = stamp
    doubts: list[Doubt] = []
    for day, rows in changing.items():
        if day_length(day, zone) > 24:
            doubts += _place_autumn(rows, stamps, zone, placed, ending=ending)
            continue
        for row, stamp in rows.items():
            first, second = _readings_of(stamp.local, zone)
            placed[row] = first
            # An interval may end at 02:00, the very moment at which the clock jumps.
            if first > second and filled(row) and not (ending and stamp.local % HOUR == 0):
                placed[row] = None
                doubts.append(([row], f"clocks skip that time on {day}; if the file is not in {zone}, give time_zone"))
    return placed, doubts


def with_midnights_last(stamps: list[Stamp | None]) -> list[Stamp | None]:
    """Among ends, a 00:00 that runs on from 22:00 and 23:00 of its own date is that day's 24:00."""

    def closes_its_day(row: int, day: date, way: int) -> bool:
        last, before = (stamps[at] if 0 <= at < len(stamps) else None for at in (row + way, row + 2 * way))
        if not (last and before and last.day == before.day == day and last.seconds and before.seconds):
            return False
        return 0 < DAY - last.seconds == last.seconds - before.seconds <= HOUR

    midnights = {row: each for row, each in enumerate(stamps) if each and each.seconds == 0}
    for way in (-1, 1):
        late = {row for row, each in midnights.items() if closes_its_day(row, each.day, way)}
        if 2 * len(late) > len(midnights):
            return [
                each and each._replace(seconds=DAY) if row in midnights else each for row, each in enumerate(stamps)
            ]
    return stamps


def lengths(
    starts: Sequence[Stamp | None], moments: Sequence[int | None], ends: Sequence[Stamp | None], zone: tzinfo
) -> list[int | None]:
    """The seconds from each row's start, placed at its moment, to its end."""
    found = list[int | None]()
    unsure = []
    for row, (start, moment, end) in enumerate(zip(starts, moments, ends, strict=True)):
        if not start or not end or moment is None:
            found.append(None)
        elif end.offset is not None:
            found.append(end.local - end.offset - moment)
        else:
            found.append(end.local - start.local)
            if day_length(start.day, zone) != 24:
                unsure.append((row, moment, end))
    usual = Counter(found).most_common(1)[0][0] if unsure else None
    for row, moment, end in unsure:
        if found[row] != usual:
            found[row] = min((at - moment for at in _readings_of(end.local, zone) if at > moment), default=None)
    # An end may be written as 00:59 for 01:00.
    return [length + 60 if length and length % 300 == 240 else length for length in found]


def _place_autumn(
    rows: dict[int, Stamp], stamps: Sequence[Stamp | None], zone: tzinfo, placed: list[int | None], *, ending: bool
) -> Iterator[Doubt]:
    # Some files end both like hours at 02:00. Those are placed by the moment just before their stamp.
    twos = [each for each in rows.values() if _is_repeated(each.local - 1, zone) and not _is_repeated(each.local, zone)]
    ones = [each for each in rows.values() if _is_repeated(each.local, zone) and not _is_repeated(each.local - 1, zone)]
    lead = int(ending and len(twos) > max(1, len(ones)))
    repeats: dict[int, list[int]] = defaultdict(list)
    for row, stamp in rows.items():
        if _is_repeated(stamp.local - lead, zone):
            repeats[stamp.local].append(row)
        else:
            placed[row] = _readings_of(stamp.local - lead, zone)[0] + lead
    order = _order(sorted(row for like in repeats.values() for row in like), stamps) if repeats else 0
    unplaced = []
    for local, like in repeats.items():
        labelled = any(rows[row].again for row in like)
        if not labelled and (len(like) % 2 or not order):
            unplaced += like
            continue
        for turn, row in enumerate(like[:: order or 1]):
            placed[row] = _readings_of(local - lead, zone)[rows[row].again if labelled else turn % 2] + lead
    if unplaced:
        yield unplaced, "that time comes twice as clocks go back, and nothing tells which is meant; add the offset"


def _is_repeated(local: int, zone: tzinfo) -> bool:
    first, second = _readings_of(local, zone)
    return first < second


def _order(rows: list[int], stamps: Sequence[Stamp | None]) -> int:
    """1 if time runs down the file around these rows, -1 if up, and 0 if the rows are in no order."""
    start, stop = rows[0], rows[-1]
    before = next((each.local for each in reversed(stamps[max(0, start - 3) : start]) if each), None)
    after = next((each.local for each in stamps[stop + 1 : stop + 4] if each), None)
    here = next(each.local for each in stamps[start:] if each)
    steps = [step for step in (before and here - before, after and after - here) if step and abs(step) < DAY // 8]
    if len(steps) < (before is not None) + (after is not None) or len({step > 0 for step in steps}) != 1:
        return 0
    return 1 if steps[0] > 0 else -1


def numbered_hours(
    day: date, rows: Sequence[tuple[int, int, bool, bool]], zone: tzinfo
) -> tuple[dict[int, int], list[Doubt]]:
    """Place a day's rows of (row, hour ending, marked as a repeat, has a value). Gives each row's start."""
    length, start = day_length(day, zone), midnight(day, zone)
    order = [number for _, number, _, _ in rows]
    filled = {number for _, number, _, has_value in rows if has_value}
    positions: dict[int, int] = {}
    doubts: list[Doubt] = []
    if length == 23 and (24 in filled or not {2, 3} <= filled):
        # The skipped hour is absent or blank: publishers leave out either HE2 or HE3.
        positions = {row: number - 1 - (number > 2) for row, number, _, _ in rows}
    elif length == 25 and 25 not in order:
        positions, doubts = _with_a_repeat(rows if order[0] <= order[-1] else rows[::-1])
    elif length == 25 and {2, 3} <= set(order[max(0, order.index(25) - 1) : order.index(25) + 2]):
        # CAISO numbers the repeated hour 25 and puts it in its place: 1, 2, 25, 3.
        positions = {row: 2 if number == 25 else number - (number <= 2) for row, number, _, _ in rows}
    else:
        positions = {row: number - 1 for row, number, _, _ in rows}
    beyond = [row for row, number, _, has_value in rows if has_value and positions.get(row, 0) >= length]
    if beyond:
        doubts.append((beyond, f"{day} has only {length} hours"))
    return {row: start + at * HOUR for row, at in positions.items() if at < length}, doubts


def _with_a_repeat(rows: Sequence[tuple[int, int, bool, bool]]) -> tuple[dict[int, int], list[Doubt]]:
    """An autumn day numbered by the clock, on which HE1 or HE2 comes twice."""
    positions = {row: number if number > 2 else number - 1 for row, number, _, _ in rows if number not in (1, 2)}
    early = sorted((each for each in rows if each[1] in (1, 2)), key=lambda each: (each[1], each[2]))
    if len(early) == 3 and early[0][1] == 1 and early[2][1] == 2:
        return positions | {row: at for at, (row, _, _, _) in enumerate(early)}, []
    positions |= {row: 0 for row, number, _, _ in early if number == 1}
    unplaced = [row for row, number, _, _ in early if number == 2]
    why = "clocks go back that night, so the day has 25 hours; give hour 2 twice, or number the hours 1 to 25"
    return positions, [(unplaced, why)] if unplaced else []
