"""Why a bill changed: the difference between two bills, split so that it adds up to the cent."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from rates.line import Basis, divisor_of
from rates.money import NO_DOLLARS, rounded, total

DIVISORS = {basis.rate_unit: basis.divisor for basis in Basis}
Lines = Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class Change:
    description: str
    before: Decimal = NO_DOLLARS
    after: Decimal = NO_DOLLARS
    quantity: Decimal = NO_DOLLARS
    """The change in quantity, at the earlier rate."""
    rate: Decimal = NO_DOLLARS
    """The rest of the change in a line that both bills have."""
    new: Decimal = NO_DOLLARS
    """A line that only one of them has."""

    @property
    def difference(self) -> Decimal:
        return self.after - self.before


def changes(before: Lines, after: Lines) -> list[Change]:
    """For lines as JSON. The last row is the total."""
    was, now = ({line["code"]: line for line in lines} for lines in (before, after))
    rows = [_change(was.get(code), now.get(code)) for code in now | was]
    sums = (total(getattr(row, part) for row in rows) for part in ("before", "after", "quantity", "rate", "new"))
    return [*rows, Change("Total", *sums)]


def _change(was: Mapping[str, Any] | None, now: Mapping[str, Any] | None) -> Change:
    before, after = (Decimal(line["amount"]) if line else NO_DOLLARS for line in (was, now))
    name = (now or was or {})["description"]
    if not was or not now or was["rate_unit"] != now["rate_unit"] or was["rate"] is None:
        return Change(name, before, after, new=after - before)
    quantity = rounded(
        (Fraction(now["quantity"]) - Fraction(was["quantity"]))
        * Fraction(was["rate"])
        / (divisor_of(was["rate_unit"]) or 1)
    )
    # At an unchanged rate, a cent of rounding belongs to the quantity too.
    quantity = after - before if was["rate"] == now["rate"] else quantity
    return Change(name, before, after, quantity, after - before - quantity)
