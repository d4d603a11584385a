"""A sheet whose rows have no date of their own, with one put in front of each."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice

from billing.readers.clues import HOUR_WORD, is_time_of_day
from billing.readers.layout import BOOKKEEPING
from billing.readers.numbers import is_number
from billing.readers.sheets import Sheet
from billing.readers.spans import hour_span
from billing.readers.stamps import DATE_FORMS, halves, is_stamp, tidy
from billing.readers.tables import HEADING_WITHIN, words
from rates.errors import Refused

PARTS = ("year", "month", "day")
WRITTEN_DATE = re.compile(
    r"(?<![\w./-])(?:" + "|".join(re.sub(r"\?P<\w+>", "?:", form.pattern) for form in DATE_FORMS[:-1]) + ")"
)
OTHER_DATE = re.compile(rf"{BOOKKEEPING.pattern}|generated|prepared|issued|install|\b(run|due|bill|invoice|as of)\b")


def with_dates(sheet: Sheet) -> Sheet:
    """From columns for the year, month and day, or from the note above each block of hours."""
    rows = iter(sheet.rows)
    top = list(islice(rows, HEADING_WITHIN))
    for at, row in enumerate(top):
        if set(PARTS) <= set(names := list(map(words, row))):
            joined = _from_parts(chain(top[at + 1 :], rows), [names.index(part) for part in PARTS])
            return replace(sheet, rows=chain(top[:at], [["Date", *row]], joined))
    return replace(sheet, rows=_from_notes(chain(top, rows), sheet.name))


def _from_parts(rows: Iterable[list[str]], parts: list[int]) -> Iterator[list[str]]:
    for row in rows:
        cells = [row[at].strip() for at in parts if at < len(row)]
        named = len(cells) > 1 and cells[1].isalpha()
        yield ["-".join(filter(None, cells[::-1] if named else cells)), *row]


def _from_notes(rows: Iterable[list[str]], name: str) -> Iterator[list[str]]:
    """A note's date holds until the hours start again, so that a block with no note never borrows another's."""
    day, first_hour, hours, headed, undated = "", "", 0, False, 0
    for number, row in enumerate(rows, 1):
        if len(row) > 1 and headed and _is_hour(row[0]):
            if row[0] != first_hour and first_hour:
                hours += 1
            elif hours:
                day = ""
            first_hour, undated = first_hour or row[0], undated or (0 if day else number)
            yield [day, *row]
        elif dates := _dates_in(row):
            day, first_hour, hours = dates.pop() if len(dates) == 1 else "", "", 0
            yield []
        elif _is_heading(row):
            headed = True
            yield ["Date", *row]
        else:
            yield [" ".join(row)]
    if undated:
        raise Refused(
            f"{name} row {undated}: has no date, and no note above it gives one; add a column of dates".strip()
        )


def _is_hour(cell: str) -> bool:
    return is_time_of_day(cell) or is_time_of_day((hour_span(cell) or halves(cell) or ("",))[0])


def _is_heading(row: list[str]) -> bool:
    filled = [cell for cell in row if cell.strip()]
    labelled = len(filled) > 1 and not filled[0].rstrip().endswith(":") and not any(map(is_number, filled))
    return labelled and bool(HOUR_WORD.search(words(row[0]))) and "zone" not in row[0].lower()


def _dates_in(row: list[str]) -> set[str]:
    text = tidy(" ".join(row[:8])[:300])
    return set() if OTHER_DATE.search(text) else set(filter(is_stamp, WRITTEN_DATE.findall(text)))
