"""A what-if's lines by month, as the rows of a CSV file."""

from collections.abc import Iterator, Sequence

from billing.queries.what_if import WhatIf

HEADINGS = (
    "month", "code", "description", "billed_quantity", "billed_unit", "billed_rate", "billed_rate_unit", "billed",
    "quantity", "unit", "rate", "rate_unit", "repriced", "difference", "citation", "blocked",
)  # fmt: skip
SUMMARY = ("total_billed", "total_changed_since_billed", "total_repriced", "total_difference", "asked", "assumptions")
FIGURES = ("quantity", "unit", "rate", "rate_unit")


def what_if_rows(found: WhatIf) -> Iterator[Sequence[object]]:
    """Each column of dollars adds up to the what-if's total. The summary's columns are filled on the first row alone."""
    yield *HEADINGS, "changed_since_billed", *SUMMARY
    whole = found.total
    dropped = [f"The product does not take, and so leaves out: {'; '.join(found.dropped)}."] if found.dropped else []
    totals = (
        (whole.billed, whole.changed_since_billed, whole.repriced, whole.difference) if found.priced else [None] * 4
    )
    summary = (*totals, "; ".join(found.asked), " ".join([*found.assumptions, *dropped]))
    for at, row in enumerate(_lines(found)):
        yield *row, *([None] * len(SUMMARY) if at else summary)


def _lines(found: WhatIf) -> Iterator[Sequence[object]]:
    """A month that cannot be priced has only its reason."""
    for month in found.months:
        if month.blocked:
            yield month.month, *[None] * (len(HEADINGS) - 2), month.blocked, None
        for each in month.lines:
            was, now = ([(line or {}).get(key) for key in FIGURES] for line in (each.was, each.now))
            named = month.month, each.line["code"], each.line["description"]
            closing = each.line["citation"], None, each.changed_since_billed
            yield *named, *was, each.billed, *now, each.repriced, each.difference, *closing
