"""Rates given by the month, as FRED and the Federal Reserve publish prime."""

import re
from collections.abc import Iterable
from dataclasses import replace

from billing.readers.sheets import Sheet
from rates.errors import Refused

MONTH = re.compile(r"((?:19|20|21)[0-9]{2})[-/mM](0[1-9]|1[0-2])")
AVERAGED_PRIME = re.compile(r"\b[mw]prime\b|rifspblp_n\.m", re.IGNORECASE)
CHANGE_IN_PRIME = re.compile(r"prime_(chg|ch1|pch|pc1|pca|cch|cca|log|nbd[0-9]*)$", re.IGNORECASE)
"""FRED adds to a series' name what it has done to the values."""


def from_first_days(sheet: Sheet) -> Sheet:
    """A row that begins with a month, such as 2002-11, begins with its first day instead."""

    def dated(row: list[str]) -> list[str]:
        month = MONTH.fullmatch(row[0].strip()) if row else None
        return [f"{month[1]}-{month[2]}-01", *row[1:]] if month else row

    return replace(sheet, rows=map(dated, sheet.rows))


def check_are_levels(headings: Iterable[str]) -> None:
    for heading in filter(CHANGE_IN_PRIME.search, headings):
        raise Refused(f'"{heading}" is worked out from prime, and is not the rate itself; download it in Percent')


def averages(headings: Iterable[str]) -> list[str]:
    return [
        f'"{heading}" is an average, and so not the rate of a month\'s first day where prime changed in that month; '
        "FRED's PRIME or DPRIME gives that."
        for heading in headings
        if AVERAGED_PRIME.search(heading)
    ]
