"""A what-if's lines by month, as the rows of a CSV file."""

from collections.abc import Iterator, Sequence

from billing.queries.what_if import WhatIf

HEADINGS = (
    "month", "code", "description", "billed_quantity", "billed_unit", "billed_rate", "billed_rate_unit", "billed",
    "quantity", "unit", "rate", "rate_unit", "repriced", "difference", "citation", "blocked",
)  # fmt: skip
FIGURES = ("quantity", "unit", "rate", "rate_unit")


def what_if_rows(found: WhatIf) -> Iterator[Sequence[object]]:
    """Each column of dollars adds up to the what-if's total. A month that cannot be priced has only its reason."""
    yield HEADINGS
    for month in found.months:
        if month.blocked:
            yield month.month, *[None] * (len(HEADINGS) - 2), month.blocked
        for each in month.lines:
            was, now = ([(line or {}).get(key) for key in FIGURES] for line in (each.was, each.now))
            named = month.month, each.line["code"], each.line["description"]
            yield *named, *was, each.billed, *now, each.repriced, each.difference, each.line["citation"], None
