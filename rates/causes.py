"""The difference between two bills, cause by cause and in words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from rates.change import Change, Factors
from rates.money import dollars, rounded, show, total


@dataclass(frozen=True)
class Effect:
    """Dollars that one line's quantity or rate moved, or its coming or going."""

    line: str
    kind: str
    clause: str
    amount: Decimal

    def __str__(self) -> str:
        return f"{self.clause} ({signed(self.amount)})"


def signed(amount: Decimal) -> str:
    return "+" * (amount > 0) + dollars(amount)


def effects_of(rows: Sequence[Change]) -> list[Effect]:
    """For rows without their total. The largest is first, and they add up to the difference."""
    return sorted((each for row in rows for each in _effects(row) if each.amount), key=lambda each: -abs(each.amount))


def line_in_words(row: Change) -> str:
    told = ", and ".join(map(str, effects_of([row])))
    return f"{told[0].upper()}{told[1:]}." if told else "Its amount is the same."


def in_sentences(rows: Sequence[Change], month: str, other: str) -> list[str]:
    """For what `changes` gives. The first sentence is the answer, and the dollars in both add up to the difference."""
    *lines, whole = rows
    effects, difference = effects_of(lines), whole.difference
    if not difference:
        return [f"{month} came to the same as {other}{', as its changes cancel out' if effects else ''}."]
    chief = next(each for each in effects if (each.amount > 0) == (difference > 0))
    effects.remove(chief)
    if not effects:
        return [f"{_difference(whole, month, other)}, because {chief}."]
    link = ", chiefly because" if 2 * abs(chief.amount) > abs(difference) else "; the largest of several causes is that"
    second, *rest = effects
    last = rest[0] if len(rest) == 1 else f"everything else comes to {signed(total(each.amount for each in rest))}"
    return [
        f"{_difference(whole, month, other)}{link} {chief}.",
        f"Besides that, {second}{f', and {last}' if rest else ''}.",
    ]


def _difference(whole: Change, month: str, other: str) -> str:
    size, rose = abs(whole.difference), whole.difference > 0
    if whole.before <= 0 or whole.after < 0:  # A percentage of a credit, or of nothing, would mislead.
        return (
            f"{month} came to {dollars(whole.after)}, which is {dollars(size)} {'above' if rose else 'below'} {other}"
        )
    percent = rounded(100 * Fraction(size) / Fraction(whole.before), 1)
    return (
        f"{month} cost {dollars(size)}{f' ({percent:,} %)' * bool(percent)} {'more' if rose else 'less'} than {other}"
    )


def _effects(row: Change) -> Iterator[Effect]:
    name, was, now = f"“{row.description}”", row.was, row.now
    if not was or not now:
        yield Effect(row.description, "new" if now else "gone", f"{name} {'is new' if now else 'has gone'}", row.new)
        return
    yield Effect(row.description, "basis", f"{name} is priced another way", row.new)
    if now.unit == "$":
        moved = f"{_verb(was.quantity, now.quantity)} from {dollars(was.quantity)} to {dollars(now.quantity)}"
        yield Effect(row.description, "base", f"the amount that {name} applies to {moved}", row.quantity)
    else:
        moved = _moved(was.quantity, now.quantity, now.unit, 3)
        yield Effect(row.description, "quantity", f"the quantity of {name} {moved}", row.quantity)
    yield Effect(row.description, "rate", _rate_clause(name, was, now), row.rate)


def _rate_clause(name: str, was: Factors, now: Factors) -> str:
    if was.rate is None or now.rate is None:
        return f"{name} is charged with no quantity"
    return f"the rate for {name} {_moved(was.rate, now.rate, now.rate_unit, 4)}"


def _moved(before: Decimal, after: Decimal, unit: str, places: int) -> str:
    """With more places where these would make the two look alike."""
    places = 9 if show(before, places) == show(after, places) else places
    return f"{_verb(before, after)} from {show(before, places)} to {show(after, places)} {unit}".strip()


def _verb(before: Decimal, after: Decimal) -> str:
    """A credit that grows is a figure that falls, so neither word suits it."""
    return "went" if min(before, after) < 0 or before == after else "rose" if after > before else "fell"
