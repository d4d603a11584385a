"""Exact numbers. Rules work in fractions, so nothing is rounded until a rule says so."""

from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Annotated

from pydantic import BeforeValidator, PlainSerializer

Exact = Fraction | Decimal | int
ZERO = Fraction(0)
NO_DOLLARS = Decimal("0.00")
LARGEST = Decimal(10) ** 13
MOST_PLACES = 12
_CENTS = tuple(f".{cents:02}" for cents in range(100))
_THOUSANDTHS = tuple(f".{part:03}".rstrip("0").rstrip(".") for part in range(1000))


def divide(numerator: int, denominator: int) -> int:
    """The nearest whole quotient, half away from zero. The denominator is positive."""
    size = (2 * abs(numerator) + denominator) // (2 * denominator)
    return -size if numerator < 0 else size


def scaled(value: Exact, places: int) -> int:
    """`value` as a whole number of its `places`-th decimal place, half away from zero."""
    numerator, denominator = value.as_integer_ratio()
    return divide(numerator * 10**places, denominator)


def rounded(value: Exact, places: int = 2) -> Decimal:
    """Round half away from zero: to the cent, unless told otherwise."""
    return Decimal(f"{scaled(value, places)}e-{places}")


def to_cents(dollars: Exact) -> int:
    return scaled(dollars, 2)


def from_cents(cents: int) -> Decimal:
    return Decimal(f"{cents}e-2")


def total(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, NO_DOLLARS)


def plain(value: Exact, places: int = 9, separator: str = "") -> str:
    """A decimal string with no exponent or trailing zeros, exact unless it runs past `places`."""
    numerator, denominator = value.as_integer_ratio()
    return _decimal_text(numerator, denominator, places, separator, "-")


def show(value: Exact, places: int = 6) -> str:
    """A number as a reader of the working wants it: 1,234.5."""
    numerator, denominator = value.as_integer_ratio()
    return _decimal_text(numerator, denominator, places, ",", "−")


def show_ratio(numerator: int, denominator: int) -> str:
    return _decimal_text(numerator, denominator, 6, ",", "−")


def _decimal_text(numerator: int, denominator: int, places: int, separator: str, minus: str) -> str:
    if numerator < 0:
        text = _decimal_text(-numerator, denominator, places, separator, minus)
        return text if text == "0" else minus + text
    if places >= 3 and not 1000 % denominator:
        return format(numerator // denominator, separator) + _THOUSANDTHS[numerator * 1000 // denominator % 1000]
    whole, part = divmod(divide(numerator * 10**places, denominator), 10**places)
    return f"{whole:{separator}}.{str(part).zfill(places)}".rstrip("0").rstrip(".")


def dollars(value: Exact) -> str:
    """Money as a reader wants it: $1,234.50 or −$75.63."""
    return show_cents(scaled(value, 2))


def show_cents(cents: int) -> str:
    return f"−{show_cents(-cents)}" if cents < 0 else f"${cents // 100:,}{_CENTS[cents % 100]}"


def parse_number(value: object) -> Decimal:
    """An exact decimal from a whole number, a decimal or their text. A float is already inexact."""
    if isinstance(value, bool) or not isinstance(value, int | str | Decimal):
        raise ValueError("must be an exact decimal number, such as 12.5")
    try:
        number = Decimal(value)
    except InvalidOperation:
        raise ValueError(f'"{value}" is not a number; write it like 1234.5') from None
    if not number.is_finite() or number.copy_abs() >= LARGEST:
        raise ValueError(f"must be a number smaller than {LARGEST:,}")
    if int(number.as_tuple().exponent) < -MOST_PLACES:
        raise ValueError(f"may have at most {MOST_PLACES} decimal places")
    return number if number else Decimal(0)


Number = Annotated[
    Decimal,
    BeforeValidator(parse_number),
    PlainSerializer(lambda number: f"{number:f}", return_type=str, when_used="json"),
]
