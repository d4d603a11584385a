"""What a row's status, multiplier and unit do to its value."""

import re
from collections.abc import Iterator
from dataclasses import replace

from billing.readers import numbers
from billing.readers.cells import picked
from billing.readers.columns import Columns
from billing.readers.headings import REGISTER, units_in
from billing.readers.intervals import Part
from billing.readers.roles import status_of
from billing.readers.source import Source, Status
from billing.readers.tables import words
from rates.errors import Refused
from rates.money import divide

UNSCALED = re.compile(r"\b(raw|pulses?|counts?|read|reading|value|unscaled|secondary)\b")
STILL_TO_APPLY = re.compile(
    r"\b(not|be|before|without|exclud\w+)\b.*(appl|includ|multipl)|\b(multiply|apply|(un)?scal\w+|raw|pulses?|power of ten)\b",
    re.IGNORECASE,
)


def with_statuses(part: Part, column: int, source: Source) -> Part:
    """A value marked missing or invalid is a gap, whatever its cell holds. So is an estimated price."""
    cells = _cells(part, column)
    return _marked(part, cells, _meanings(part, column, cells, source), part.columns.labels[column])


def with_own_marks(part: Part, marks: list[str], source: Source) -> Part:
    """Statuses that share a cell with their values. One that is not known may be a slip, or a K for thousands."""
    told = {words(code): status for code, status in (source.statuses or {}).items()}
    meanings = dict[str, Status]()
    for mark in dict.fromkeys(marks):
        meaning = told.get(words(mark)) or status_of(words(mark), "")
        if not meaning and mark.lower() == "m" and _only_zeros(part, marks, mark):
            meaning = "missing"
        if not meaning:
            raise Refused(
                f"{part.columns.table.place(part.timeline.rows[marks.index(mark)])}: a value that ends in "
                f'"{mark}" is not a number; correct it or, if that is a status, say whether it is actual, estimated '
                f'or missing, as in statuses = {{ "{mark}" = "actual" }}'
            )
        meanings[mark] = meaning
    return _marked(part, marks, meanings, part.heading)


def check_all_placed(part: Part, column: int | None, source: Source, series_id: str) -> None:
    columns = part.columns
    for at in columns.lettered:
        cells, label = _cells(part, at), columns.labels[at]
        beside_zeros = {cell for cell, value in zip(cells, part.values, strict=True) if value == 0}
        beside_energy = {cell for cell, value in zip(cells, part.values, strict=True) if value}
        if beside_zeros and beside_energy and beside_zeros.isdisjoint(beside_energy):
            raise Refused(
                f'"{label}" has a code of its own beside each zero, which may mean that it is missing; say which with '
                f'roles = {{ "{label}" = "status" }} or roles = {{ "{label}" = "ignored" }}'
            )
    if unplaced := columns.unplaced(column, source, series_id):
        raise Refused(
            *(
                f'"{label}" may be a multiplier, a status or neither; say which with '
                f'roles = {{ "{label}" = "multiplier" }} to multiply, roles = {{ "{label}" = "status" }} '
                f'or roles = {{ "{label}" = "ignored" }}'
                for label in map(columns.labels.__getitem__, unplaced[:8])
            )
        )


def _only_zeros(part: Part, cells: list[str], code: str) -> bool:
    """M is "missing" to some and "measured" to others, but nobody measures only zeros."""
    return not any(value for cell, value in zip(cells, part.values, strict=True) if cell == code)


def _marked(part: Part, cells: list[str], meanings: dict[str, Status], heading: str) -> Part:
    if set(meanings.values()) <= {"actual"}:
        return part
    gaps = {"missing"} if part.unit else {"missing", "estimated"}
    marks = [meanings.get(cell) for cell in cells]
    values = [None if mark in gaps else value for mark, value in zip(marks, part.values, strict=True)]
    if dropped := values.count(None) - part.values.count(None):
        part.warnings.append(f'"{heading}" marks {dropped:,} of its values as not measured. Read as a gap in the file.')
    estimated = {slot for slot, mark in enumerate(marks) if mark == "estimated"}
    return replace(part, values=values, estimated=part.estimated | estimated)


def is_for_the_record(columns: Columns, column: int, value: int) -> bool:
    """A report's title gives the meter's multiplier along with its number, above energy that is multiplied already."""
    table = columns.table
    return (
        column not in columns.told
        and table.titled.get(table.names[column]) == "multiplier"
        and not UNSCALED.search(table.names[value])
        and not STILL_TO_APPLY.search(table.titles)
    )


def with_multiplier(part: Part, column: int, value: int | None, *, is_register: bool) -> Part:
    """A raw reading is multiplied. Energy beside a multiplier may already have been, so that is asked."""
    columns, cells = part.columns, _cells(part, column)
    name, label = columns.table.names[column], columns.labels[column]
    used = {cell for cell, each in zip(cells, part.values, strict=True) if each is not None}
    factors = {cell: _factor(cell, name) for cell in used}
    if set(factors.values()) <= {numbers.SCALE} or not "".join(used).strip():
        return part
    if value is not None and not is_register and len(used) == 1 and is_for_the_record(columns, column, value):
        part.warnings.append(
            f'It gives a multiplier of {min(used)[:40]}, which "{part.heading}" was taken to include already. '
            f'If it does not, give "{label}" the role of multiplier.'
        )
        return part
    if column not in columns.told and not is_register:
        if any(REGISTER.search(columns.table.names[at]) for at in columns.numeric if at != value):
            return part
        if name in columns.table.titled or (not UNSCALED.search(words(part.heading)) and "ten" not in name):
            raise Refused(
                f'"{part.heading}" may or may not have been multiplied by "{label}" already; say which with '
                f'roles = {{ "{label}" = "multiplier" }} to multiply, or roles = {{ "{label}" = "ignored" }}'
            )
    values = list[int | None]()
    for row, cell, each in zip(part.timeline.rows, cells, part.values, strict=True):
        if each is not None and not cell and name in columns.table.titled:
            raise Refused(
                f"{columns.table.place(row)}: has no multiplier, though later rows do; give it in a title row"
            )
        if each is not None and not factors[cell]:
            raise Refused(f'{columns.table.place(row)}: "{cell.strip()[:40]}" is not a multiplier; correct it')
        values.append(None if each is None else divide(each * (factors[cell] or 0), numbers.SCALE))
    return replace(part, values=values)


def by_unit(part: Part, column: int) -> Iterator[Part]:
    """A part for each unit that its rows are in."""
    cells = _cells(part, column)
    units = {cell: next(iter(units_in(words(cell))), None) for cell in set(cells)}
    if len(found := set(units.values()) - {None}) < 2:
        yield part
        return
    for row, cell, value in zip(part.timeline.rows, cells, part.values, strict=True):
        if value is not None and not units[cell]:
            raise Refused(f"{part.columns.table.place(row)}: does not say its unit, and other rows differ; fill it in")
    for unit in sorted(found, key=str):
        values = [value if units[cell] == unit else None for cell, value in zip(cells, part.values, strict=True)]
        yield replace(part, unit=unit, values=values)


def _cells(part: Part, column: int) -> list[str]:
    return picked(part.columns.table.columns[column], part.timeline.rows)


def _meanings(part: Part, column: int, cells: list[str], source: Source) -> dict[str, Status]:
    name, label = part.columns.table.names[column], part.columns.labels[column]
    told = {words(code): status for code, status in (source.statuses or {}).items()}
    used = {cell for cell, value in zip(cells, part.values, strict=True) if value is not None}
    meanings = {cell: told.get(words(cell)) or status_of(words(cell), name) for cell in used}
    for cell in [cell for cell, meaning in meanings.items() if not meaning and words(cell) in ("m", "n/a", "na")]:
        if _only_zeros(part, cells, cell):
            meanings[cell] = "missing"
    unknown = sorted(cell.strip()[:40] for cell, meaning in meanings.items() if not meaning)
    if unknown and len(used) > 1:
        raise Refused(
            f'"{label}" has codes that are not known ({", ".join(unknown[:8])}); say whether each is actual, estimated '
            f'or missing, as in statuses = {{ "{unknown[0]}" = "actual" }}, or give roles = {{ "{label}" = "ignored" }}'
        )
    if unknown:
        part.warnings.append(f'"{label}" is {unknown[0]} in every row, and was taken to mean an actual value.')
    return {cell: meaning or "actual" for cell, meaning in meanings.items()}


def _factor(cell: str, name: str) -> int | None:
    try:
        factor = numbers.parse_number(cell)
    except ValueError:
        return None
    if factor is None or not re.search(r"power ?of ?(ten|10)", name):
        return factor if factor and factor > 0 else None
    power, rest = divmod(factor, numbers.SCALE)
    return 10 ** (numbers.PLACES + power) if not rest and abs(power) <= numbers.PLACES else None
