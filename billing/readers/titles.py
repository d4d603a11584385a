"""A multiplier or a direction in the title rows, as a column that says it of every row."""

import re
from collections.abc import Callable, Iterable, Iterator
from copy import copy
from itertools import pairwise

from billing.readers.cells import distinct
from billing.readers.headings import DIRECTIONS, UNIT_WORD, direction_in
from billing.readers.numbers import is_number
from billing.readers.roles import FLOW_CELLS, MULTIPLIER_WORD, role_of
from billing.readers.source import Role
from billing.readers.stamps import is_stamp
from billing.readers.tables import Table, words

FACTOR = re.compile(rf"(?P<label>{MULTIPLIER_WORD.pattern})\w*(?: \w+)??[ :=x×*()]+(?P<figures>\.?[0-9][0-9.,:/ ]*)")
APPLIED = re.compile(r"(?<!not )(?<!not yet )(?<!be )\b(applied|includes?|included|multiplied)\b")
ONE = re.compile(r"1(\.0*|,0{1,2})?|1[:/]1")
NOTE_WORD = re.compile(rf"{MULTIPLIER_WORD.pattern}|wh\b|energy")
FLOW_LABEL = re.compile(
    r"\b(?:channel|direction|flow|register|measurement|type|uom|units?)\b((?:[ :=]*(?!\w+:)[^ :]+)*)"
)
BESIDE_FLOW = re.compile(
    rf"{UNIT_WORD.pattern}|\b(energy|power|active|real|direction|name|in|(to|from|by) .*)\b|[\W0-9]"
)


def with_titles_as_columns(tables: Iterable[Table]) -> Iterator[Table]:
    """One sheet's tables. A title holds until a note between blocks of rows says otherwise."""
    said: dict[Role, str] | None = None
    for table in tables:
        if said is None:
            lines = list(map(words, table.titles.splitlines()))
            said = {role: read(lines) for role, read in READERS.items()}
        wider, noted = table, _has_notes(table)
        for role in said:
            if not said[role] and not noted:
                continue
            cells, said[role] = _down_the_rows(table, role, said[role])
            if not all(map(ONE.fullmatch, set(cells) - {""})) and not _says_itself(table, role):
                wider = _with_column(wider, role, cells)
        yield wider


def _multiplier(lines: list[str]) -> str:
    """A multiplier includes any ratios beside it. Several figures are kept together, and so are never applied."""
    under = (
        f"{line} {below.split()[-1]}"
        for line, below in pairwise(lines)
        if line.endswith("multiplier") and below and is_number(below.split()[-1])
    )
    found = [match for line in (*lines, *under) if not APPLIED.search(line) for match in FACTOR.finditer(line)]
    found = [match for match in found if match["label"].startswith("mult")] or found
    figures = [each.rstrip(".,:/") for match in found for each in match["figures"].split()]
    return " and ".join(dict.fromkeys(filter(None, figures)))


def _direction(lines: list[str]) -> str:
    """Nothing, if the titles list channels of several directions."""
    texts = [text for line in lines for text in FLOW_LABEL.findall(line)]
    texts += [line for line in lines if re.search(r"wh\b|energy", line) and not re.search("[0-9]", line)]
    flows = set(map(_flow, texts)) - {""}
    return flows.pop() if len(flows) == 1 else ""


def _flow(text: str) -> str:
    """Only where one word is all that it says: Rec Center is a place."""
    left = BESIDE_FLOW.sub(" ", text).strip()
    if any(pattern.fullmatch(left) for pattern in DIRECTIONS.values()):
        return direction_in(text) or ""
    return "delivered" if FLOW_CELLS.get(left) == "delivered" else ""


READERS: dict[Role, Callable[[list[str]], str]] = {"multiplier": _multiplier, "direction": _direction}


def _has_notes(table: Table) -> bool:
    firsts = (cell for cell in distinct(table.columns[0]) if cell[:1].isalpha())
    return any(NOTE_WORD.search(text) or FLOW_LABEL.search(text) for text in map(words, firsts))


def _down_the_rows(table: Table, role: Role, said: str) -> tuple[list[str], str]:
    cells = []
    for row, first in enumerate(table.columns[0]):
        if first[:1].isalpha() and not is_stamp(first) and not (row and first == table.columns[0][row - 1]):
            note = [column[row] for column in table.columns[:4]]
            if (found := READERS[role]([words(" ".join(note))])) and not _is_dated(note):
                said = found
        cells.append(said)
    if said and cells and not cells[0]:
        first = _before_any_note(table, role, cells)
        cells = [cell or first for cell in cells]
    return cells, said


def _is_dated(cells: list[str]) -> bool:
    """A row of readings may begin with a name, such as Scale 2."""
    return any(is_stamp(cell) and not is_number(cell) for cell in cells)


def _before_any_note(table: Table, role: Role, cells: list[str]) -> str:
    """A multiplier at the foot is the whole table's. One between blocks leaves the rows above it in doubt."""
    if role == "direction":
        return "delivered"
    below = range(cells.count(""), len(cells))
    return "" if any(is_stamp(column[row]) for row in below for column in table.columns[:4]) else cells[-1]


def _says_itself(table: Table, role: Role) -> bool:
    if role in table.names or (role == "direction" and any(map(direction_in, table.names))):
        return True
    return any(role_of(table, at) == role for at in range(min(len(table.names), 30)))


def _with_column(table: Table, role: Role, cells: list[str]) -> Table:
    wider = copy(table)
    wider.columns, wider.names = [*table.columns, cells], [*table.names, role]
    wider.headings, wider.titled = [*table.headings, role.title()], {**table.titled, role: role}
    return wider
