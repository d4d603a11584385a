"""Exact arithmetic on one number, or on one for each hour: integers over one scale, with the hours that are unknown."""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from itertools import compress, repeat
from math import gcd, lcm
from types import MappingProxyType
from typing import Any

from rates.calendar import Span
from rates.formulas import limits
from rates.money import divide, show_ratio

LARGEST = 10**limits.WHOLE_DIGITS
FINEST = 10**limits.EXACT_DIGITS
WORTH_REDUCING = 2**128


class TooLarge(ArithmeticError):
    pass


@dataclass(frozen=True, slots=True)
class Cause:
    """Why a value is unknown, and at which hour's position if it is one hour's."""

    what: str
    position: int | None = None


Gaps = Mapping[int, frozenset[Cause]]
NO_GAPS: Gaps = MappingProxyType({})


class Value:
    """One number, `base` over `scale`. An hourly value adds each of `hours` to the base, so that adding one number to it
    touches no hour. A part among the `gaps` means nothing.

    A value is never changed, and a rate's serves every bill of its month, so what is derived from it is kept.
    """

    position: int | None = None
    """The hour that set a `highest`, `lowest` or `at_highest`."""
    _number: Fraction | None = None
    _shown = ""
    _span: Span | None = None
    _picked: "tuple[Value | None, Sequence[int], int] | None" = None

    def __init__(self, base: int, scale: int = 1, hours: Sequence[int] | None = None, gaps: Gaps = NO_GAPS) -> None:
        self.base = base
        self.scale = scale
        self.hours = hours
        self.gaps = gaps

    @classmethod
    def of(cls, number: Fraction | Decimal | int) -> "Value":
        return cls(*number.as_integer_ratio())

    @classmethod
    def of_parts(cls, parts: Sequence[int], scale: int = 1, gaps: Gaps = NO_GAPS) -> "Value":
        return cls(0, scale, parts, gaps) if len(parts) > 1 else cls(parts[0], scale, None, gaps)

    @classmethod
    def unknown(cls, causes: Iterable[Cause]) -> "Value":
        return cls(0, 1, None, {0: frozenset(causes)})

    @property
    def is_hourly(self) -> bool:
        return self.hours is not None

    @property
    def parts(self) -> Sequence[int]:
        """Each hour's numerator, or the one number's."""
        if self.hours is None:
            return (self.base,)
        return [self.base + each for each in self.hours] if self.base else self.hours

    @property
    def number(self) -> Fraction:
        if self._number is None:
            self._number = Fraction(self.base) if self.scale == 1 else Fraction(self.base, self.scale)
        return self._number

    def shown(self) -> str:
        if not self._shown:
            self._shown = show_ratio(self.base, self.scale)
        return self._shown

    def holds_in(self) -> Span:
        """The hours in which an hourly value is not zero."""
        if self._span is None:
            parts = self.parts
            self._span = Span.of(list(compress(range(len(parts)), parts)))
        return self._span

    def picked(self, when: "Value | None") -> tuple[Sequence[int], int]:
        """The `hours` in which `when` holds, and their sum. A tariff tends to ask for the same ones several times running."""
        last = self._picked
        if last is None or last[0] is not when:
            hours = when.holds_in().pick(self.hours or ()) if when else self.hours or ()
            last = self._picked = when, hours, sum(hours)
        return last[1:]

    def at(self, position: int) -> "Value":
        gaps = {0: self.gaps[position]} if position in self.gaps else NO_GAPS
        value = Value(self.base + (self.hours[position] if self.hours else 0), self.scale, None, gaps)
        value.position = position
        return value

    def spread(self, size: int) -> "Value":
        if self.hours is not None or size == 1:
            return self
        gaps = dict.fromkeys(range(size), self.gaps[0]) if self.gaps else NO_GAPS
        return Value(0, self.scale, [self.base] * size, gaps)

    def over(self, scale: int) -> Sequence[int]:
        return _times(self.parts, scale // self.scale)

    def is_known(self, position: int, as_true: bool) -> bool:
        at, own = (position, self.hours[position]) if self.hours else (0, 0)
        return at not in self.gaps and bool(self.base + own) == as_true


def _times(parts: Sequence[int], factor: int) -> Sequence[int]:
    return parts if factor == 1 else [part * factor for part in parts]


def _size(*values: Value) -> int:
    return max([len(each.hours) if each.hours else 1 for each in values])


def _pairs(apply: Callable[[Any, Any], Any], left: Sequence[int], right: Sequence[int]) -> list[int]:
    if len(left) == len(right):
        return list(map(apply, left, right))
    return list(map(apply, repeat(left[0]), right) if len(left) == 1 else map(apply, left, repeat(right[0])))


def _gaps(a: Value, b: Value, settled_by: bool | None = None) -> Gaps:
    """The gaps of either, but for those where the other is known to be true, or false, and that settles the result."""
    if not a.gaps and not b.gaps:
        return NO_GAPS
    found: dict[int, frozenset[Cause]] = {}
    for one, other in ((a, b), (b, a)):
        for at, causes in one.spread(_size(a, b)).gaps.items():
            if settled_by is None or not other.is_known(at, settled_by):
                found[at] = found[at] | causes if at in found else causes
    return found


def _within_limit(scale: int) -> int:
    if scale >= FINEST:
        raise TooLarge(f"needs more than {limits.EXACT_DIGITS:,} digits to stay exact; round a step on the way")
    return scale


def _checked(parts: Sequence[int], scale: int, gaps: Gaps) -> Value:
    if gaps:
        parts = [0 if at in gaps else part for at, part in enumerate(parts)]
    if max(max(parts), -min(parts)) >= LARGEST * scale:
        raise TooLarge(f"comes to a number of more than {limits.WHOLE_DIGITS} digits; check its figures")
    if scale > WORTH_REDUCING and (common := gcd(scale, *parts)) > 1:
        parts, scale = [part // common for part in parts], scale // common
    return Value.of_parts(parts, scale, gaps)


def _sum(apply: Callable[[int, int], int]) -> Callable[[Value, Value], Value]:
    def both(a: Value, b: Value) -> Value:
        if not (b.hours or a.gaps or b.gaps or a.scale % b.scale):
            return Value(apply(a.base, b.base * (a.scale // b.scale)), a.scale, a.hours)
        scale = _within_limit(lcm(a.scale, b.scale))
        up_a, up_b = scale // a.scale, scale // b.scale
        hours = a.hours and _times(a.hours, up_a)
        if b.hours:
            hours = _pairs(apply, hours or (0,), _times(b.hours, up_b))
        return Value(apply(a.base * up_a, b.base * up_b), scale, hours, (a.gaps or b.gaps) and _gaps(a, b))

    return both


def _comparison(apply: Callable[[int, int], bool]) -> Callable[[Value, Value], Value]:
    def both(a: Value, b: Value) -> Value:
        scale = _within_limit(lcm(a.scale, b.scale))
        return Value.of_parts(_pairs(apply, a.over(scale), b.over(scale)), 1, _gaps(a, b))

    return both


def _extreme(*, highest: bool) -> Callable[..., Value]:
    def both(a: Value, b: Value) -> Value:
        a, b = (b, a) if a.hours is None else (a, b)
        scale, gaps = _within_limit(lcm(a.scale, b.scale)), (a.gaps or b.gaps) and _gaps(a, b)
        base, other = a.base * (scale // a.scale), b.base * (scale // b.scale)
        if a.hours is None:
            return Value(max(base, other) if highest else min(base, other), scale, None, gaps)
        if b.hours is None:
            hours, y = _times(a.hours, scale // a.scale), other - base
            hours = [x if x > y else y for x in hours] if highest else [x if x < y else y for x in hours]
            return Value(base, scale, hours, gaps)
        pairs = zip(a.over(scale), b.over(scale), strict=True)
        hours = [x if x > y else y for x, y in pairs] if highest else [x if x < y else y for x, y in pairs]
        return Value(0, scale, hours, gaps)

    return lambda a, b, *more: reduce(both, more, both(a, b))


def _one(base: int, scale: int) -> Value:
    if scale <= WORTH_REDUCING and -LARGEST < base < LARGEST:
        return Value(base, scale)
    return _checked((base,), _within_limit(scale), NO_GAPS)


def multiply(a: Value, b: Value) -> Value:
    if not (a.hours or b.hours or a.gaps or b.gaps):
        return _one(a.base * b.base, a.scale * b.scale)
    scale = _within_limit(a.scale * b.scale)
    return _checked(_pairs(operator.mul, a.parts, b.parts), scale, _gaps(a, b, settled_by=False))


def quotient(by_zero: str, a: Value, b: Value) -> Value:
    if b.base > 0 and not (a.hours or b.hours or a.gaps or b.gaps):
        return _one(a.base * b.scale, a.scale * b.base)
    common, divisors = 1, b.parts
    for part in set(divisors) - {0}:
        common = _within_limit(lcm(common, part))
    zeros = {
        at: frozenset({Cause(by_zero, at if b.is_hourly else None)}) for at, part in enumerate(divisors) if not part
    }
    inverses = [common // part * b.scale if part else 0 for part in divisors]
    gaps = _gaps(a, Value.of_parts(inverses, common, zeros | dict(b.gaps)))
    return _checked(_pairs(operator.mul, a.parts, inverses), _within_limit(a.scale * common), gaps)


def negative(a: Value) -> Value:
    return Value(-a.base, a.scale, a.hours and _times(a.hours, -1), a.gaps)


def truth(a: Value) -> Value:
    return Value.of_parts(list(map(bool, a.parts)), 1, a.gaps)


def _logical(apply: Callable[[Any, Any], Any], settled_by: bool) -> Callable[..., Value]:
    def both(a: Value, b: Value) -> Value:
        return Value.of_parts(_pairs(apply, a.parts, b.parts), 1, _gaps(a, b, settled_by))

    return lambda *values: reduce(both, map(truth, values))


def choose(condition: Value, then: Value, otherwise: Value) -> Value:
    if condition.hours is None:
        taken = condition if condition.gaps else then if condition.base else otherwise
        hours = then.hours or otherwise.hours
        return taken.spread(len(hours)) if hours else taken
    size = len(condition.hours)
    scale = _within_limit(lcm(then.scale, otherwise.scale))
    then, otherwise, holds = then.spread(size), otherwise.spread(size), condition.parts
    parts = [x if c else y for c, x, y in zip(holds, then.over(scale), otherwise.over(scale), strict=True)]
    gaps = {at: causes for at, causes in then.gaps.items() if holds[at]}
    gaps |= {at: causes for at, causes in otherwise.gaps.items() if not holds[at]}
    return Value(0, scale, parts, gaps | dict(condition.gaps))


def round_to(unfit: str, a: Value, places: Value) -> Value:
    if places.gaps or places.number.denominator != 1 or abs(places.number) > limits.PLACES:
        return Value.unknown(places.gaps.get(0, [Cause(unfit)])).spread(_size(a))
    finer, coarser = 10 ** max(0, int(places.number)), 10 ** max(0, -int(places.number))
    return Value.of_parts([divide(part * finer, a.scale * coarser) * coarser for part in a.parts], finer, a.gaps)


COMPARISONS = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "==": operator.eq, "!=": operator.ne,
}  # fmt: skip
HOUR_BY_HOUR: dict[str, Callable[..., Value]] = {
    "+": _sum(operator.add),
    "-": _sum(operator.sub),
    "*": multiply,
    **{sign: _comparison(compare) for sign, compare in COMPARISONS.items()},
    "and": _logical(operator.and_, settled_by=False),
    "or": _logical(operator.or_, settled_by=True),
    "not": lambda a: Value.of_parts([not part for part in a.parts], 1, a.gaps),
    "if": choose,
    "min": _extreme(highest=False),
    "max": _extreme(highest=True),
    "negative": negative,
    "abs": lambda a: Value.of_parts(list(map(abs, a.parts)), a.scale, a.gaps),
    "floor": lambda a: Value.of_parts([part // a.scale for part in a.parts], 1, a.gaps),
    "ceil": lambda a: Value.of_parts([-(-part // a.scale) for part in a.parts], 1, a.gaps),
}


def over_hours(op: str, no_hours: str, size: int, x: Value, when: Value | None = None) -> Value:
    """The total, mean, highest or lowest of a value, over those of a month's `size` hours in which `when` holds."""
    if not x.hours or (when and not when.hours):
        x, when = x.spread(size), when and when.spread(size)
    if x.gaps or (when and when.gaps):
        gaps = x.gaps if when is None else _gaps(x, when, settled_by=False)
        if gaps := {**when.gaps, **gaps} if when and op != "total" else gaps:
            return Value.unknown(frozenset[Cause]().union(*set(gaps.values())))
    picked, added = x.picked(when)
    if op == "total":
        return Value(x.base * len(picked) + added, x.scale)
    if not picked:
        return Value.unknown([Cause(no_hours)])
    if op == "mean":
        return Value(x.base * len(picked) + added, x.scale * len(picked))
    at = picked.index(max(picked) if op == "highest" else min(picked))
    return x.at(when.holds_in().positions[at] if when else at)


def at_highest(no_hours: str, size: int, x: Value, by: Value, when: Value | None = None) -> Value:
    peak = over_hours("highest", no_hours, size, by, when)
    return peak if peak.position is None else x.spread(size).at(peak.position)


def count(size: int, when: Value | None = None) -> Value:
    return over_hours("total", "", size, truth(when)) if when else Value(size)
