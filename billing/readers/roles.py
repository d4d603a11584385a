"""The columns that change what a row's value means, each known by its heading and its cells together."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from billing.readers.headings import FOREIGN_UNIT, direction_in, units_in
from billing.readers.names import without_places
from billing.readers.numbers import is_gap, is_number
from billing.readers.source import Direction, Role, Status
from billing.readers.tables import Table, words

STATUS_WORD = re.compile(
    r"status|quality|qualifier|\b(flags?|qc|vee|validity|validation|error code|read(ing)? (type|code))\b"
)
CALENDAR_WORD = re.compile(r"\b(dst|daylight|holiday|weekend|weekday|peak|tou|season|[hl]lh|repeated)\b")
SURE_STATUS = re.compile(
    r"^(missing|invalid|est\.?|estimat\w+|interpolated|substituted|not received)( (data|read\w*|value|interval))?$"
    r"|\bno (data|read\w*)$"
)
NOTE_WORD = re.compile(r"note|comment|remark")
UNIT_HEADING = re.compile(r"\b(units?|uom|unit of measure(ment)?)$")
MULTIPLIER_WORD = re.compile(
    r"multipl|\bmult\b|\b(scal(e|ing)( factor)?|scalar|(ct|pt) ratio|(billing|meter) factor|constant|power of ten)\b"
)
DIRECTION_WORD = re.compile(r"direction|\b(flow|dir)\b")
STATUSES: dict[Status, re.Pattern[str]] = {
    "missing": re.compile(
        r"\b(missing|invalid|bad|error|err|fail\w*|void|rejected|unavailable|forecast\w*|gap|miss"
        r"|no (data|read\w*)|not (valid|available|read|received))\b"
    ),
    "estimated": re.compile(r"(?<!not )\b(estimat\w+|est|interpolated|substitut\w+|imputed|projected)\b|^[es]$"),
    "actual": re.compile(
        r"^(|-|a|act|actual( read(ing)?)?|v|valid|validated|verified|ok|good|measured|meter(ed)?|ami|amr|raw|real|final|normal"
        r"|pass(ed)?|approved|not estimated)$"
    ),
}
MISSING_NOTE = re.compile(
    r"^\W*(missing|invalid)\W*$|\b(is|was) missing|\b(offline|comm\w* (fail|error|loss))"
    r"|\b(missing|invalid|no) (data|read\w*|value|interval)s?\b(?! (issue|problem|error|gap|loss|missing))"
)
MOST_CODES = 16
YES, NO = {"y", "yes", "true", "t", "1", "x", "*"}, {"n", "no", "false", "f", "0"}
FLOW_CELLS: dict[str, Direction] = {
    **dict.fromkeys(("consumption", "consumed", "usage"), "delivered"),
    **dict.fromkeys(("generation", "generated", "production"), "received"),
}
FLOW_CODES: dict[str, Direction] = {
    **dict.fromkeys(("d", "f", "1", "load"), "delivered"),
    **dict.fromkeys(("r", "19"), "received"),
    **dict.fromkeys(("n", "4"), "net"),
}
ESPI_FLOWS = {"1", "4", "19"}


def labels_of(table: Table) -> list[str]:
    """A name for each column that no other has: its heading, with its number if that is blank or taken."""
    counts = Counter(table.names)
    return [
        heading if name and counts[name] == 1 else f"{heading} #{at + 1}".strip()
        for at, (heading, name) in enumerate(zip(table.headings, table.names, strict=True))
    ]


def told_roles(table: Table, roles: Mapping[str, Role]) -> dict[int, Role]:
    asked = {words(label): role for label, role in roles.items()}
    return {at: asked[name] for at, name in enumerate(map(words, labels_of(table))) if name in asked} if asked else {}


def role_of(table: Table, column: int) -> Role | None:
    """A column's role if it is a status, a unit, a direction or a multiplier."""
    name, cells = table.names[column], table.columns[column]
    if name in table.titled:
        return table.titled[name]
    name = without_places(name)
    if is_number(cells[0]):
        if len(set(cells[:100])) > MOST_CODES and all(map(is_number, cells[:3])):
            return None  # Readings, even if their meter is named Flag Creek.
        if MULTIPLIER_WORD.search(name) and not re.search(r"after|applied|with|multiplied", name):
            return "multiplier"
        if "direction" in name and "wind" not in name and {cell.strip() for cell in set(cells)} & ESPI_FLOWS:
            return "direction"
        texts = set[str]()
    else:
        texts = {words(cell) for cell in set(cells) if not is_number(cell)} - {""}
    filled = {text for text in texts if not is_gap(text)}
    if filled and (UNIT_HEADING.search(name) or all(len(text) < 6 for text in filled)):
        known = [text for text in filled if units_in(text) or FOREIGN_UNIT.search(text)]
        if known and (UNIT_HEADING.search(name) or (len(known) == len(filled) and filled != {"w"})):
            return "unit"
    if units_in(name) and not STATUS_WORD.search(name):
        return None
    flows = {flow_of(text, name) if len(text) > 1 else None for text in filled}
    if DIRECTION_WORD.search(name) and filled and not any(map(is_number, cells[:20])) and "wind" not in name:
        return "direction"
    if (filled == {"d", "r"} and re.search(r"d ?/ ?r|channel|register|^type$", name)) or (
        flows and None not in flows and (len(flows) > 1 or not filled <= FLOW_CELLS.keys())
    ):
        return "direction"
    if CALENDAR_WORD.search(name):
        return None
    if STATUS_WORD.search(name) or NOTE_WORD.search(name):
        return "status"
    if _asks(name) and {cell.strip().lower() for cell in set(cells)} <= YES | NO | {"", "a", "e"}:
        return "status"
    lettered = "e" in filled and ("a" in filled or filled == {"e", "m"}) and all(len(text) == 1 for text in filled)
    lettered = lettered or (filled in ({"e"}, {"m"}) and "" in cells)
    lettered = lettered and not {"b", "c", "d"} <= filled  # Feeders A to E.
    marked = (filled or re.search("code|source|type|^$", name)) and any(map(SURE_STATUS.search, texts))
    return "status" if (lettered or marked) and _is_text(cells) else None


def status_of(text: str, name: str) -> Status | None:
    """What a cell under a heading says of its row's value. None if it is a code that is not known."""
    if name == "error code":
        return "actual" if not text.strip("0") else None
    if (asked := _asks(name)) and text in YES | NO:
        return asked if text in YES else "missing" if asked == "actual" else "actual"
    if NOTE_WORD.search(name):
        estimated = len(text) > 1 and STATUSES["estimated"].search(text)
        return "estimated" if estimated else "missing" if MISSING_NOTE.search(text) else "actual"
    found = [status for status, pattern in STATUSES.items() if pattern.search(text)]
    return "estimated" if "estimated" in found else next(iter(found), None)


def flow_of(text: str, name: str) -> Direction | None:
    coded = FLOW_CODES.get(text) if DIRECTION_WORD.search(name) or text in ("d", "r") else None
    return coded or FLOW_CELLS.get(text) or (direction_in(text) if len(text.split()) <= 4 else None)


def _asks(name: str) -> Status | None:
    """The status that a yes means, under a heading such as "Estimated"."""
    return next(
        (
            status
            for status, word in STATUSES.items()
            if word.search(re.sub(r"^is ?|\?| flag$", "", name)) and len(name) > 2
        ),
        None,
    )


def _is_text(cells: Sequence[str]) -> bool:
    return not any(map(is_number, set(cells)))
