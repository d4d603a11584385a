"""The bars that lead from one month's total to another's. The server draws them, so they stack on a phone and print."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, pairwise

from billing.queries.comparing import Comparison
from rates.money import plain, total

MOST_STEPS = 9
MARGIN = 1
"""In percent of the plot's width, as a bar's positions are."""
THINNEST = Fraction(1, 3)


@dataclass(frozen=True)
class Bar:
    label: str
    kind: str
    amount: Decimal
    left: str
    width: str
    end: str
    """Where the running total stands after it."""


def waterfall(comparison: Comparison, month: str) -> list[Bar]:
    """The first and last are the totals. They are marks, not bars, as the scale need not reach zero."""
    whole, effects = comparison.rows[-1], comparison.effects
    steps = [(each.line, each.kind, each.amount) for each in effects]
    if not steps:
        return []
    if len(steps) > MOST_STEPS:
        steps[MOST_STEPS - 1 :] = [("Everything else", "", total(each.amount for each in effects[MOST_STEPS - 1 :]))]
    levels = list(accumulate((amount for _, _, amount in steps), initial=whole.before))
    low, span = min(levels), Fraction(max(levels) - min(levels))
    places = [MARGIN + (100 - 2 * MARGIN) * Fraction(level - low) / span for level in levels]

    def bar(label: str, kind: str, amount: Decimal, start: Fraction, end: Fraction) -> Bar:
        figures = (min(start, end), max(abs(end - start), THINNEST), end)
        return Bar(label, kind, amount, *(plain(each, 2) for each in figures))

    return [
        bar(comparison.earlier.month.name, "", whole.before, places[0], places[0]),
        *(bar(*step, *ends) for step, ends in zip(steps, pairwise(places), strict=True)),
        bar(month, "", whole.after, places[-1], places[-1]),
    ]
