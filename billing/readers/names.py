"""Headings that name a series or a place, whose words say nothing of what the column holds."""

import re
from collections.abc import Sequence

from billing.readers.numbers import PLAIN, is_gap
from billing.readers.tables import Table

PLAIN_TIMES = ("hour_ending", "date")
OF_THE_DAY = re.compile(r"\b(hour|he|hb|interval|period|time)\b")
ID = re.compile(r"[a-z0-9]+(?:-[a-z0-9]+)+")
COLUMN_WORDS = re.compile(
    r"(?:(?:status|quality|flag|code|read|reading|type|data|meter|multiplier|scale|factor|interval|length|duration"
    r"|number|minutes?|seconds|hour|ending|beginning|start|end|time|utc|offset|flow|direction|is|estimated|missing"
    r"|valid|error|ct|pt|ratio|constant|of|day|[km]?wh?)(?:-|$))+"
)
OF_ANOTHER = re.compile(r"-(status|quality|flags?|code|qc|mult|multiplier|estimated|missing|valid|duration|direction)$")
PLACE = re.compile(
    r"(?!^(?:peak|export|rec|target|baseline) (?:plant|station|sub))"
    r"\b(?:price|peak|target|export|rec|del|water|gas|thousand|hundred|running|dial|mills|quality|flag|scale|baseline"
    r"|charge|carbon|constant|resolution)[ -]"
    r"(?:creek|river|springs?|lake|falls|valley|ridge|hills?|butte|canyon|mountain|park|road|street|avenue|district"
    r"|county|city|substation|sub|station|plant|mill|terminal|cent(?:er|re)|house|store|foods|farms?|corp|inc|pud)\b"
    r"|\b(?:lumber|paper|flour|steel|pulp) mills\b"
)


def without_places(name: str) -> str:
    """Price Creek is not money, though its peak is still a peak."""
    return PLACE.sub("place", name)


def plain_id(table: Table, column: int) -> str:
    """A heading of the plain form, less the unit that the portal's own download adds."""
    return table.headings[column].removesuffix(" (kWh)") if table.headings[0] in PLAIN_TIMES else ""


def series_columns(table: Table) -> set[int]:
    """In the plain form a column of numbers under an id, such as status-7, is a series whatever its words."""
    first = table.headings[0]
    if first not in PLAIN_TIMES or (first == "date" and any(map(OF_THE_DAY.search, table.names))):
        return set()
    alone = len(table.headings) == 2
    return {
        at
        for at in range(len(table.headings))
        if ID.fullmatch(heading := plain_id(table, at))
        and not COLUMN_WORDS.fullmatch(heading)
        and (alone or not OF_ANOTHER.search(heading))
        and _holds_numbers(table.columns[at])
    }


def _holds_numbers(cells: Sequence[str]) -> bool:
    first = next((cell for cell in cells if not is_gap(cell)), "0")
    return bool(PLAIN.fullmatch(first))


def meters_in_titles(titles: str) -> set[str]:
    """What follows a label such as "Meter ID:", whole and as its first word."""
    found = re.findall(r"\bmeter(?: ?(?:id|name|number|no)\b)?[ .:=#]+(\S.*)", titles, re.IGNORECASE)
    return {name for rest in found for name in (rest, rest.split()[0])}
