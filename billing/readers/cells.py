"""A long table's columns and rows, kept small. Ten million rows hold few different stamps, names and numbers."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from operator import eq
from typing import Any


class Coded(Sequence[str]):
    """A column that keeps each text once, and four bytes a row."""

    def __init__(self, cells: Iterable[str]) -> None:
        self._code_of: dict[str, int] = defaultdict(count().__next__)
        self._texts: list[str] = []
        self._codes = array("I")
        self.extend(cells)

    def extend(self, cells: Iterable[str]) -> None:
        self._codes.fromlist(list(map(self._code_of.__getitem__, cells)))

    @property
    def texts(self) -> list[str]:
        if len(self._texts) < len(self._code_of):
            self._texts = list(self._code_of)
        return self._texts

    def __len__(self) -> int:
        return len(self._codes)

    def __iter__(self) -> Iterator[str]:
        return map(self.texts.__getitem__, self._codes)

    def __getitem__(self, rows: Any) -> Any:
        if isinstance(rows, slice):
            return list(map(self.texts.__getitem__, self._codes[rows]))
        return self.texts[self._codes[rows]]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and len(self) == len(other) and all(map(eq, self, other))


def picked(column: Sequence[str], rows: Sequence[int]) -> list[str]:
    """The cells of some rows."""
    if isinstance(rows, range) and rows.step > 0:
        return list(column[rows.start : rows.stop : rows.step])
    return list(map(column.__getitem__, rows))


def distinct(column: Sequence[str]) -> set[str]:
    return set(column.texts if isinstance(column, Coded) else column)


def rows_by_cell(column: Sequence[str]) -> dict[str, Sequence[int]]:
    """Where each text stands. A file in order of name or of time needs only a range for each."""
    found: dict[str, array[int]] = defaultdict(lambda: array("I"))
    for row, cell in enumerate(column):
        found[cell].append(row)
    return {cell: _as_range(found.pop(cell)) for cell in list(found)}


def _as_range(rows: "array[int]") -> Sequence[int]:
    even = range(rows[0], rows[-1] + 1, rows[1] - rows[0] if len(rows) > 1 else 1)
    return even if len(even) == len(rows) and (even.step == 1 or array("I", even) == rows) else rows
