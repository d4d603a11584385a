"""A term that may vary by month: one line of text to the form, and a small grid to the person.

The grid's cells are folded into the line as they arrive, so merging two edits, confirming and proposing see one field.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

from django.http import QueryDict
from rest_framework import serializers

from portal.actions.calculators import MonthlyField
from portal.actions.fields import unit_of
from portal.actions.printed import printed_month, printed_month_key, printed_number
from rates.hours import MONTH_NAMES
from rates.monthly import MONTH_KEYS, Monthly
from rates.wording import dated_values, runs_of

USUAL = "default"
SPAN_CELLS = ("from", "through", "value")
BLANK_SPANS = 2
LONGEST_SPAN = 1200
BETWEEN_PAIRS = re.compile(r"[;\n]|,(?=[^,;=\t\n]*[=\t]|\s*$)")
"""A comma parts two values only before a key, so that 50,000 stays whole."""


def by_month_text(value: object) -> str:
    """A stored term as its field holds it, with months that follow each other at one value as one span."""
    if not isinstance(value, Mapping):
        return str(value)
    pairs = [(key, value[key]) for key in (USUAL, *MONTH_KEYS) if key in value]
    for first, last, each in runs_of(dated_values(value)):
        pairs.append((str(first) if first == last else f"{first} to {last}", each))
    return _line(pairs)


def _line(pairs: list[tuple[str, str]]) -> str:
    return pairs[0][1] if [key for key, _ in pairs] == [USUAL] else ", ".join(map(" = ".join, pairs))


def _pairs(line: str) -> list[tuple[str, str]]:
    text = line.replace('"', "").strip("{} ")
    if not re.search(r"[=\t]", text):
        return [(USUAL, text)] if text else []
    parts = [re.split(r"\s*[=\t]\s*", part.strip()) for part in BETWEEN_PAIRS.split(text) if part.strip()]
    if any(len(part) != 2 for part in parts):
        raise ValueError("write one number, or values by month like: default = 50000, oct = 56000")
    return [(key.lower(), value) for key, value in parts]


def _span(key: str) -> tuple[str, str]:
    first, last, *_ = *re.split(r"\s*\bto\b\s*", key, maxsplit=1), ""
    return first, last


class ByMonthField(MonthlyField):
    """It also takes a span of months: `default = 50,000, 2004-10 to 2005-03 = 61,196`."""

    def parse(self, data: object) -> Any:
        if "=" not in str(data):
            return super().parse(data)
        values: dict[str, Any] = {}
        for key, text in _pairs(str(data)):
            months = _months(key)
            try:
                number = printed_number(text, unit_of(self))
            except ValueError as error:
                raise ValueError(f"{error}" if key == USUAL else f"{key}: {error}") from None
            for each in months:
                if values.setdefault(each, number) != number:
                    raise ValueError(f"{each} is given two values; keep one")
        return Monthly.parse(values).as_json()


def _months(key: str) -> list[str]:
    first, last = _span(key)
    if not first:
        raise ValueError("a value has no month; give its first month, or empty its row")
    if not last:
        return [printed_month_key(key)]
    start, end = printed_month(first), printed_month(last)
    if not 0 <= end.since(start) < LONGEST_SPAN:
        raise ValueError(f"{key}: the last month must be the first, or within a century after it")
    return list(map(str, start.through(end)))


def with_grid(term: serializers.Field) -> serializers.Field:
    """Show a term as a grid, if it may vary by month. Its page must fold what is posted."""
    if isinstance(term, ByMonthField):
        term.input_type = "by-month"
    return term


@dataclass
class Grid:
    usual: str = ""
    year: dict[str, str] = field(default_factory=dict)
    spans: list[tuple[str, str, str]] = field(default_factory=list)

    @classmethod
    def of(cls, line: str) -> "Grid":
        """A line that has no place in the cells stays whole in the first, so that nothing typed is lost."""
        with suppress(ValueError):
            pairs = _pairs(line)
            named = [(key, value) for key, value in pairs if key in (USUAL, *MONTH_KEYS)]
            if len(year := dict(named)) == len(named):
                spans = [(*_span(key), value) for key, value in pairs if key not in year]
                return cls(year.pop(USUAL, ""), year, spans)
        return cls(line)

    @property
    def varies(self) -> bool:
        return bool(self.year or self.spans)

    @property
    def months(self) -> list[tuple[str, str, str]]:
        return [(key, name, self.year.get(key, "")) for key, name in zip(MONTH_KEYS, MONTH_NAMES, strict=True)]

    def at_fault(self, errors: Sequence[str]) -> list[str | int]:
        """The cells that errors begin by naming: a month's key, or a row's number. Any other error is the first cell's."""
        places: dict[str, str | int] = {key: key for key in self.year}
        for number, (first, last, _) in enumerate(self.spans, 1):
            places[f"{first} to {last}" if last else first] = number
        return [places.get(error.partition(": ")[0], USUAL) for error in errors]

    @property
    def rows(self) -> list[tuple[str, str, str]]:
        return [*self.spans, *[("", "", "")] * BLANK_SPANS]


def folded(posted: QueryDict) -> QueryDict:
    """A form's data, with each grid's cells in its term's line."""
    data = posted.copy()
    for name in [key.removesuffix(".jan") for key in posted if key.endswith(".jan")]:
        if cells := list(_cells(data, name)):
            usual = str(data.get(name, "")).strip()
            data[name] = (
                ", ".join([usual, _line(cells)]) if "=" in usual else _line([(USUAL, usual)] * bool(usual) + cells)
            )
    return data


def _cells(data: QueryDict, name: str) -> Iterator[tuple[str, str]]:
    """Take one grid's cells out of a form's data, and give those that are filled in."""

    def column(key: str) -> list[str]:
        return [cell.strip() for cell in data.pop(f"{name}.{key}", None) or ()]

    yield from ((key, cell) for key in MONTH_KEYS for cell in column(key) if cell)
    for first, last, value in zip_longest(*map(column, SPAN_CELLS), fillvalue=""):
        if first or last or value:
            yield f"{first} to {last}" if last else first, value
