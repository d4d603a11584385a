"""A bill's line, with the working that the calculation recorded."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from functools import lru_cache
from typing import Any

from rates.money import divide, dollars, from_cents, plain, show_cents, show_ratio

_show_rate = lru_cache(maxsize=1024)(show_ratio)
_plain_rate = lru_cache(maxsize=1024)(lambda *ratio: plain(Fraction(*ratio)))
"""A month's bills have few rates between them."""


class Basis(Enum):
    """A quantity's unit, its rate's unit, and what their product is divided by to give dollars."""

    DEMAND = ("kW", "$/kW-month", 1)
    ENERGY = ("kWh", "mills/kWh", 1000)
    BULK = ("MWh", "$/MWh", 1)
    PERCENT = ("$", "%", 100)
    SLICE = ("%", "$/%-month", 1)

    def __init__(self, unit: str, rate_unit: str, divisor: int) -> None:
        self.unit, self.rate_unit, self.divisor = unit, rate_unit, divisor


@dataclass(frozen=True, slots=True)
class Units:
    """A basis that a formula tariff states for itself."""

    unit: str
    rate_unit: str
    divisor: int


def divisor_of(rate_unit: str) -> int | None:
    """What quantity × rate is divided by to give dollars. None if this is no unit of price."""
    money, _, per = rate_unit.partition("/")
    return {"$": 1, "cents": 100, "mills": 1000}.get(money) if per else 100 if rate_unit == "%" else None


@dataclass(slots=True, unsafe_hash=True)  # Never changed, but a frozen record takes five times as long to make.
class Line:
    """Quantity × rate, rounded once to the cent. A credit has a negative rate or quantity."""

    code: str
    description: str
    quantity: Fraction
    rate: Fraction
    basis: Basis | Units
    amount: Decimal
    citation: str
    steps: tuple[str, ...]
    hours: tuple[int, ...] = ()
    """Positions in the month of the hours that set the line: a peak, or those that drew a penalty."""
    series: tuple[str, ...] = ()
    builds_on: tuple[str, ...] = ()
    has_rate: bool = True
    """An amount for no quantity has no average rate to show."""

    def as_json(self) -> dict[str, Any]:
        return {
            "code": self.code,
            "description": self.description,
            "quantity": plain(self.quantity),
            "unit": self.basis.unit,
            "rate": _plain_rate(*self.rate.as_integer_ratio()) if self.has_rate else None,
            "rate_unit": self.basis.rate_unit,
            "amount": str(self.amount),
            "citation": self.citation,
            "steps": list(self.steps),
            "hours": list(self.hours),
            "series": list(self.series),
            "builds_on": list(self.builds_on),
        }


def charge(
    code: str,
    description: str,
    quantity: Fraction,
    rate: Fraction,
    basis: Basis,
    citation: str,
    *,
    steps: Iterable[str] = (),
    hours: Iterable[int] = (),
    series: Iterable[str] = (),
    builds_on: Iterable[str] = (),
) -> Line:
    """The line for `quantity` at `rate`. Its working ends with that multiplication."""
    (size, per), (price, over) = quantity.as_integer_ratio(), rate.as_integer_ratio()
    cents, at = divide(100 * size * price, per * over * basis.divisor), _show_rate(price, over)
    if basis.rate_unit == "%":
        working = (*steps, f"{at} % of {dollars(quantity)} = {show_cents(cents)}.")
    else:
        working = (*steps, f"{show_ratio(size, per)} {basis.unit} × {at} {basis.rate_unit} = {show_cents(cents)}.")
    return Line(
        code,
        description,
        quantity,
        rate,
        basis,
        from_cents(cents),
        citation,
        working,
        tuple(hours),
        tuple(series),
        tuple(builds_on),
    )
