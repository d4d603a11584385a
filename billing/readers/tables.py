"""A sheet's rows as columns under a heading, without titles, blank rows or repeated headings."""

import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain, islice
from operator import itemgetter
from typing import cast

from billing.readers import limits
from billing.readers.cells import Coded
from billing.readers.numbers import is_number
from billing.readers.sheets import Sheet
from billing.readers.source import Role
from billing.readers.stamps import halves, is_stamp, numeral_as_stamp

HEADING_WITHIN = 200
CHUNK = 50_000
BLOCK_ROWS = 500
LONG_FROM = 20_000
NAMING_COLUMNS = 12
TIME_WORD = re.compile(
    r"date|time|stamp|hour|epoch|unix|posix|\b(day|dt|he|hb|interval|period|start|end|ending|beginning|utc|gmt|from|to)\b"
)
TOTAL_WORD = re.compile(r"\b(sub)?totals?\b|\b(sum|average|avg|mean|max|maximum|min|minimum|peak|count)\b")
UNHEADED_STATUS = re.compile(r"missing|invalid|estimated", re.IGNORECASE)

HUMP = re.compile(
    r"(?<=[a-z]{2})(?=[A-Z][a-z])(?<![km](?=Wh))|(?<=[a-z]{2})(?=[kKM](?:W|VA))|(?:(?<=[kKM]Wh)|(?<=[kKM]W))(?=[A-Z][a-z]{2})"
    r"|(?<=UTC|GMT)(?=[A-Z][a-z])"
)

HeadingFinder = Callable[[Sequence[list[str]]], int | None]


@lru_cache(maxsize=2**13)
def words(heading: str) -> str:
    """A heading for comparing: lower case, with single spaces for underscores, line breaks and camel humps."""
    heading = HUMP.sub(" ", heading)
    return " ".join(heading.replace("_", " ").lower().split())


@dataclass(eq=False)
class Table:
    sheet: Sheet
    titles: str
    headings: list[str]
    columns: list[Sequence[str]] = field(default_factory=list)
    numbers: "array[int]" = field(default_factory=lambda: array("I"))
    """Each row's number in its sheet, from 1."""
    overlong: set[int] = field(default_factory=set)
    """Rows with a number beyond the last heading, as when an unquoted 24,402 is split in two."""
    titled: dict[str, Role] = field(default_factory=dict)
    """By name, the columns that were made from its title rows."""

    def __post_init__(self) -> None:
        limits.check(len(self.headings), limits.COLUMNS, "columns")
        self.names = [words(heading) for heading in self.headings]
        self.columns = [[] for _ in self.headings]

    def __len__(self) -> int:
        return len(self.numbers)

    def place(self, row: int) -> str:
        return f"{self.sheet.name} row {self.numbers[row]}".strip()

    def is_total(self, row: int) -> bool:
        return any(TOTAL_WORD.search(column[row].lower()) for column in self.columns[:4])

    def extend(self, rows: list[list[str]]) -> None:
        for column, cells in zip(self.columns, zip(*rows, strict=True), strict=False):
            cast(list[str] | Coded, column).extend(cells)
        # In a long text file the first columns' stamps and names come again and again; they are kept once.
        if self.sheet.delimiter and len(self) >= LONG_FROM and not isinstance(self.columns[0], Coded):
            self.columns[:NAMING_COLUMNS] = map(Coded, self.columns[:NAMING_COLUMNS])
        limits.check(len(self), limits.ROWS, "rows")
        limits.check(len(self) * len(self.columns), limits.CELLS, "cells")


def tables_of(sheet: Sheet, find_heading: HeadingFinder) -> Iterator[Table]:
    """The sheet's table. Where files were pasted together under different headings, one for each."""
    rows = iter(sheet.rows)
    top = list(islice(rows, HEADING_WITHIN))
    at = find_heading(top)
    if at is None:
        return
    titles = "\n".join(" ".join(row) for row in top[:at])
    table, pending = Table(sheet, titles, _with_unheaded_status(top[at], top[at + 1 :])), list[list[str]]()
    keys, second = _heading_keys(table), top[at][1:2]

    def doubtful_rows() -> Iterator[tuple[int, list[str]]]:
        """With their numbers. A block of rows that are all plainly data goes straight into the table."""
        number, rest = at + 2, chain(top[at + 1 :], rows)
        while block := list(islice(rest, BLOCK_ROWS)):
            if len(table) and _are_data(block, len(table.headings), keys):
                table.numbers.fromlist(list(range(number, number + len(block))))
                table.extend([*pending, *block])
                pending[:] = []
            else:
                yield from enumerate(block, number)
            number += len(block)

    for number, row in doubtful_rows():
        if not any(row) or (not row[0].strip() and not "".join(row).strip()):
            continue
        goes_on = row[0][:1].isdigit() or (row[0] and row[0] == _last_first(table, pending))
        if not goes_on and (
            not keys.isdisjoint(cell.strip().lower() for cell in row[:6])
            or (_is_heading(row) and (row[1:2] == second or _resembles(row, table)))
        ):
            if [words(cell) for cell in _trimmed(row)] != _trimmed(table.names):
                table.extend(pending)
                yield table
                table, pending = Table(sheet, titles, _trimmed(row)), []
            continue
        if not len(table) and _is_row_of_units(row):
            table = Table(
                sheet,
                titles,
                [
                    f"{a} {b.strip(' -')}".strip()
                    for a, b in zip(table.headings, chain(row, [""] * len(table.headings)), strict=False)
                ],
            )
            continue
        if len(row) != (width := len(table.headings)):
            if any(map(is_number, row[width:])):
                table.overlong.add(len(table))
            row = row[:width] + [""] * (width - len(row))
        table.numbers.append(number)
        pending.append(row)
        if len(pending) * width >= CHUNK * 4:
            table.extend(pending)
            pending = []
    table.extend(pending)
    yield table


def _last_first(table: Table, pending: list[list[str]]) -> str | None:
    """The first cell of the last row that was taken."""
    return pending[-1][0] if pending else table.columns[0][-1] if len(table) else None


def _are_data(rows: list[list[str]], width: int, keys: set[str]) -> bool:
    """Whether none is blank, short or long, or could be a heading."""
    if not width or set(map(len, rows)) != {width}:
        return False
    firsts = set(map(itemgetter(0), rows))
    if "".join(map(itemgetter(slice(1)), firsts)).isdigit() and "" not in firsts:
        return True
    if any(not first.strip() or TIME_WORD.search(words(first)) for first in firsts):
        return False
    return all(keys.isdisjoint(map(str.lower, map(str.strip, map(itemgetter(at), rows)))) for at in range(width)[:6])


def heading_over_dates(rows: Sequence[list[str]]) -> int | None:
    """The row of words with the longest run of dates beneath one of them, or else the widest."""
    best, most = None, (0, 0)
    for at, row in enumerate(rows):
        if (
            sum(bool(cell.strip()) for cell in row) < 2
            or any(is_stamp(cell) for cell in row[:30])
            or _is_row_of_units(row)
        ):
            continue
        below = [
            each
            for each in rows[at + 1 : at + 30]
            if "".join(each).strip() and each != row and not _is_row_of_units(each)
        ]
        for column, heading in enumerate(row[:30]):
            run = 0
            for each in below:
                cell = each[column] if column < len(each) else ""
                if not _is_time(cell) or (is_number(cell) and not TIME_WORD.search(words(heading))):
                    break
                run += 1
            if run and (claim := (min(run, 3), len(_trimmed(row)))) > most:
                best, most = at, claim
        if most[0] == 3:
            break
    return best


def _is_time(cell: str) -> bool:
    return is_stamp(cell) or is_stamp((halves(cell) or ("",))[0]) or bool(numeral_as_stamp(cell))


def _is_heading(row: list[str]) -> bool:
    return bool(TIME_WORD.search(words(row[0]))) and all(re.match(r"\s*[a-zA-Z]", cell) for cell in row[:2])


def _resembles(row: list[str], table: Table) -> bool:
    """Whether it has as many headings, and most of their words, as where a block of exports follows one of imports."""
    ours, theirs = (set(re.findall(r"\w+", words(" ".join(each)))) for each in (table.headings, row))
    return len(_trimmed(row)) == len(table.headings) and 2 * len(ours & theirs) > len(ours | theirs)


def _trimmed(row: list[str]) -> list[str]:
    cells = [" ".join(cell.split()) for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _with_unheaded_status(heading: list[str], below: Sequence[list[str]]) -> list[str]:
    """Marks to the right of the last heading are a column all the same."""
    cells = _trimmed(heading)
    marked = any(UNHEADED_STATUS.fullmatch(cell.strip()) for row in below for cell in row[len(cells) : len(cells) + 1])
    return [*cells, ""] if marked else cells


def _heading_keys(table: Table) -> set[str]:
    """The headings by which a repeat of the heading row is known."""
    timed = {
        heading.lower() for heading, name in zip(table.headings, table.names, strict=True) if TIME_WORD.search(name)
    }
    return (timed or {heading.lower() for heading in table.headings[:1]}) - {""}


def _is_row_of_units(row: list[str]) -> bool:
    cells = [cell.strip(" ()[]").lower() for cell in row if cell.strip()]
    units = r"[km]?(wh?|varh?)|\$(/mwh)?|%|-+|usd|mills(/kwh)?|utc|gmt|ppt|ending|beginning"
    return bool(cells) and all(re.fullmatch(units, cell) for cell in cells)
