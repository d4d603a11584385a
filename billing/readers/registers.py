"""A register's dial only climbs. The energy of an interval is how far it moved."""

from dataclasses import replace
from itertools import islice, pairwise

from billing.readers import numbers
from billing.readers.clock import HOUR
from billing.readers.columns import Columns
from billing.readers.headings import READ, REGISTER
from billing.readers.intervals import Part
from billing.readers.layout import says
from rates.errors import Refused

LOOKED_AT = 100
LONGEST_CLIMB = 18 * HOUR
"""No load rises for this long."""


def is_read_at_a_moment(columns: Columns, column: int, name: str) -> bool:
    """Whether it may be a dial beside clock times, which then neither begin nor end an interval."""
    dial = columns.told.get(column) == "register" or REGISTER.search(name) or READ.search(name)
    return bool(dial) and not columns.layout.numbered and not columns.layout.has_ends


def is_register(part: Part, column: int, name: str) -> bool:
    """Yes if its heading and its cells both say so. If only one does, that is a question."""
    columns = part.columns
    if column in columns.told:
        return columns.told[column] == "register"
    label = columns.labels[column]
    named = bool(REGISTER.search(name))
    if "h" not in (part.unit or ""):
        return False
    if not named and not READ.search(name) and _falls_often(part):
        return False
    first = _first_readings(part, LOOKED_AT)
    steps = [later - earlier for (_, earlier), (_, later) in pairwise(first)]
    rises, falls = [step for step in steps if step > 0], sum(step < 0 for step in steps)
    climbs = bool(rises) and 10 * falls <= len(steps)
    if named and climbs and not _stamped_at_its_start(part):
        return True
    if named:
        doubtful = len(steps) < 12 or 4 * falls < len(steps)
    elif READ.search(name):
        doubtful = (climbs and 2 * len(rises) > len(steps) > 1) or (
            len(steps) > 2 and falls == 1 and _dwarfs(first, rises)
        )
    else:
        long = first and first[-1][0] - first[0][0] >= LONGEST_CLIMB and len(steps) >= 12 and 20 * falls <= len(steps)
        short = (not falls or (falls == 1 and _rolls_over(first))) and _dwarfs(first, rises)
        varied = len(set(rises)) > (1 if "total" in name or falls else 2)  # An even ramp is a schedule.
        doubtful = 2 * len(rises) > len(steps) and varied and bool(long or short)
    if doubtful:
        raise Refused(
            f'"{label}" could be a cumulative register, read at each row\'s time, or the energy of each interval; '
            f'say which with roles = {{ "{label}" = "register" }} or roles = {{ "{label}" = "value" }}'
        )
    return False


def differenced(part: Part) -> Part:
    """Each interval that has a reading at both its ends. Across a reset the energy is not known."""
    line, table = part.timeline, part.columns.table
    if "h" not in (part.unit or ""):
        raise Refused(f'"{part.heading}" is a register, so its unit must be Wh, kWh or MWh; correct unit or roles')
    lengths = line.lengths or [line.interval] * len(line.starts)
    at_start = line.stamps == "beginning" and not part.columns.layout.has_ends
    dials: dict[int, int | None] = {}
    estimated = set()
    for slot, (start, length, value) in enumerate(zip(line.starts, lengths, part.values, strict=True)):
        if start is not None and value is not None:
            moment = start if at_start else start + length
            dials[moment] = value if dials.get(moment, value) == value else None
            estimated |= {moment} if slot in part.estimated else set()
    moves, resets = _moves({moment: dial for moment, dial in dials.items() if dial is not None})
    spans = [(start, (start or 0) + length) for start, length in zip(line.starts, lengths, strict=True)]
    warnings = [
        f"{table.place(row)}: the register was reset or misread. Read as a gap in the file."
        for row, span in zip(line.rows, spans, strict=True)
        if span in resets
    ]
    return replace(
        part,
        values=[moves.get(span) for span in spans],
        estimated={slot for slot, span in enumerate(spans) if not estimated.isdisjoint(span)},
        warnings=[*part.warnings, *warnings],
    )


def _moves(dials: dict[int, int]) -> tuple[dict[tuple, int], set[tuple]]:
    """How far the dial moved from each reading to the next, and the spans for which that cannot be told."""
    steps = {(start, end): dials[end] - dials[start] for start, end in pairwise(sorted(dials))}
    rises = sorted(step for step in steps.values() if step > 0)
    likely = 4 * rises[len(rises) // 2] if rises else 0
    moves, resets = dict[tuple, int](), set[tuple]()
    fell_from = None
    for (start, end), step in steps.items():
        full = 10 ** len(str(dials[start] // numbers.SCALE)) * numbers.SCALE
        if step < 0 and 0 < step + full <= likely and 10 * dials[start] > 9 * full:
            moves[start, end] = step + full
        elif step < 0:
            resets.add((start, end))
            fell_from = dials[start]
        elif (fell_from is not None and dials[end] >= fell_from and step > likely) or step > 1000 * likely:
            resets.add((start, end))
            fell_from = None
        else:
            moves[start, end] = step
    return moves, resets


def _dwarfs(readings: list[tuple[int, int]], rises: list[int]) -> bool:
    return bool(rises) and max(value for _, value in readings) > 100 * max(rises)


def _first_readings(part: Part, count: int) -> list[tuple[int, int]]:
    slots = zip(part.timeline.starts, part.values, strict=True)
    return sorted(islice(((start, value) for start, value in slots if start and value is not None), count))


def _falls_often(part: Part) -> bool:
    """The quick way to know an ordinary load: in its first day alone it falls more often than any dial in doubt."""
    return sum(later < earlier for (_, earlier), (_, later) in pairwise(_first_readings(part, 24))) > LOOKED_AT // 20


def _rolls_over(readings: list[tuple[int, int]]) -> bool:
    """Whether it falls only from just under a power of ten."""
    falls = (earlier for (_, earlier), (_, later) in pairwise(readings) if later < earlier)
    return all(str(earlier).startswith("99") for earlier in falls)


def _stamped_at_its_start(part: Part) -> bool:
    """Then the dial may have been read at either end of the row's interval."""
    layout = part.columns.layout
    name = part.columns.table.names[layout.day if layout.time is None else layout.time]
    return says(name) == "beginning" and not layout.has_ends
