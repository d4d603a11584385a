"""Why a bill changed: the difference between two bills, split so that it adds up to the cent."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

from rates.line import Basis, divisor_of
from rates.money import NO_DOLLARS, dollars, rounded, show, total

DIVISORS = {basis.rate_unit: basis.divisor for basis in Basis}
Lines = Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class Factors:
    """A line's quantity and rate on one bill."""

    quantity: Decimal
    unit: str
    rate: Decimal | None
    rate_unit: str

    def __str__(self) -> str:
        quantity = dollars(self.quantity) if self.unit == "$" else f"{show(self.quantity, 3)} {self.unit}"
        return quantity if self.rate is None else f"{quantity} at {show(self.rate, 4)} {self.rate_unit}"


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
    """A line that only one of them has, or that they price in different units."""
    code: str = ""
    was: Factors | None = None
    now: Factors | None = None

    @property
    def difference(self) -> Decimal:
        return self.after - self.before


def changes(before: Lines, after: Lines) -> list[Change]:
    """For lines as JSON. The last row is the total."""
    was, now = ({line["code"]: line for line in lines} for lines in (before, after))
    rows = [_change(was.get(code), now.get(code)) for code in now | was]
    parts = ("before", "after", "quantity", "rate", "new")
    sums: dict[str, Any] = {part: total(getattr(row, part) for row in rows) for part in parts}
    return [*rows, Change("Total", **sums)]


def _change(was: Mapping[str, Any] | None, now: Mapping[str, Any] | None) -> Change:
    before, after = (Decimal(line["amount"]) if line else NO_DOLLARS for line in (was, now))
    named = now or was or {}
    row = Change(named["description"], before, after, code=named["code"], was=_factors(was), now=_factors(now))
    if not was or not now or was["rate_unit"] != now["rate_unit"] or was["rate"] is None:
        return replace(row, new=after - before)
    quantity = rounded(
        (Fraction(now["quantity"]) - Fraction(was["quantity"]))
        * Fraction(was["rate"])
        / (divisor_of(was["rate_unit"]) or 1)
    )
    # At an unchanged rate, a cent of rounding belongs to the quantity too. So does all of a line that came to nothing.
    is_all = was["rate"] == now["rate"] or not (after or Decimal(now["quantity"]))
    quantity = after - before if is_all else quantity
    return replace(row, quantity=quantity, rate=after - before - quantity)


def _factors(line: Mapping[str, Any] | None) -> Factors | None:
    if not line:
        return None
    rate = None if line["rate"] is None else Decimal(line["rate"])
    return Factors(Decimal(line["quantity"]), line["unit"], rate, line["rate_unit"])
