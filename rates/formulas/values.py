"""Exact arithmetic on one number, or on one for each hour: integers over one scale, with the hours that are unknown."""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from itertools import compress, repeat
from math import gcd, lcm
from typing import Any

from rates.formulas import limits
from rates.money import divide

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


@dataclass(slots=True)
class Value:
    """Each of `parts` over `scale`. One number has one part. A part among the `gaps` means nothing."""

    parts: Sequence[int]
    scale: int = 1
    gaps: Gaps = field(default_factory=dict)

    @classmethod
    def of(cls, number: Fraction | int) -> "Value":
        return cls((number.numerator,), number.denominator)

    @classmethod
    def unknown(cls, causes: Iterable[Cause]) -> "Value":
        return cls((0,), 1, {0: frozenset(causes)})

    @property
    def is_hourly(self) -> bool:
        return len(self.parts) > 1

    @property
    def number(self) -> Fraction:
        return Fraction(self.parts[0], self.scale)

    def at(self, position: int) -> "Value":
        gaps = {0: self.gaps[position]} if position in self.gaps else {}
        return Value((self.parts[position],), self.scale, gaps)

    def spread(self, size: int) -> "Value":
        if len(self.parts) == size:
            return self
        return Value([self.parts[0]] * size, self.scale, dict.fromkeys(range(size), self.gaps[0]) if self.gaps else {})

    def over(self, scale: int) -> Sequence[int]:
        times = scale // self.scale
        return self.parts if times == 1 else [part * times for part in self.parts]

    def is_known(self, position: int, as_true: bool) -> bool:
        at = position if self.is_hourly else 0
        return at not in self.gaps and bool(self.parts[at]) == as_true


def _size(*values: Value) -> int:
    return max([len(each.parts) for each in values])


def _pairs(apply: Callable[[Any, Any], Any], left: Sequence[int], right: Sequence[int]) -> list[int]:
    if len(left) == len(right):
        return list(map(apply, left, right))
    return list(map(apply, repeat(left[0]), right) if len(left) == 1 else map(apply, left, repeat(right[0])))


def _gaps(a: Value, b: Value, settled_by: bool | None = None) -> Gaps:
    """The gaps of either, but for those where the other is known to be true, or false, and that settles the result."""
    if not a.gaps and not b.gaps:
        return {}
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
    return Value(parts, scale, gaps)


def _aligned(apply: Callable[[Any, Any], Any], *, keeps_scale: bool = True) -> Callable[..., Value]:
    def both(a: Value, b: Value) -> Value:
        scale = _within_limit(lcm(a.scale, b.scale))
        return Value(_pairs(apply, a.over(scale), b.over(scale)), scale if keeps_scale else 1, _gaps(a, b))

    return lambda *values: reduce(both, values)


def _extreme(*, highest: bool) -> Callable[..., Value]:
    def both(a: Value, b: Value) -> Value:
        scale, size = _within_limit(lcm(a.scale, b.scale)), _size(a, b)
        left, right = (each.over(scale) if len(each.parts) == size else repeat(each.over(scale)[0]) for each in (a, b))
        pairs = zip(left, right, strict=False)
        parts = [x if x > y else y for x, y in pairs] if highest else [x if x < y else y for x, y in pairs]
        return Value(parts, scale, _gaps(a, b))

    return lambda *values: reduce(both, values)


def multiply(a: Value, b: Value) -> Value:
    scale = _within_limit(a.scale * b.scale)
    return _checked(_pairs(operator.mul, a.parts, b.parts), scale, _gaps(a, b, settled_by=False))


def quotient(a: Value, b: Value, by_zero: str) -> Value:
    common = 1
    for part in set(b.parts) - {0}:
        common = _within_limit(lcm(common, part))
    zeros = {
        at: frozenset({Cause(by_zero, at if b.is_hourly else None)}) for at, part in enumerate(b.parts) if not part
    }
    inverse = Value([common // part * b.scale if part else 0 for part in b.parts], common, zeros | dict(b.gaps))
    return _checked(_pairs(operator.mul, a.parts, inverse.parts), _within_limit(a.scale * common), _gaps(a, inverse))


def truth(a: Value) -> Value:
    return Value(list(map(bool, a.parts)), 1, a.gaps)


def _logical(apply: Callable[[Any, Any], Any], settled_by: bool) -> Callable[..., Value]:
    def both(a: Value, b: Value) -> Value:
        return Value(_pairs(apply, a.parts, b.parts), 1, _gaps(a, b, settled_by))

    return lambda *values: reduce(both, map(truth, values))


def choose(condition: Value, then: Value, otherwise: Value) -> Value:
    size = _size(condition, then, otherwise)
    if not condition.is_hourly:
        return (condition if condition.gaps else then if condition.parts[0] else otherwise).spread(size)
    scale = _within_limit(lcm(then.scale, otherwise.scale))
    then, otherwise, holds = then.spread(size), otherwise.spread(size), condition.parts
    parts = [x if c else y for c, x, y in zip(holds, then.over(scale), otherwise.over(scale), strict=True)]
    gaps = {at: causes for at, causes in then.gaps.items() if holds[at]}
    gaps |= {at: causes for at, causes in otherwise.gaps.items() if not holds[at]}
    return Value(parts, scale, gaps | dict(condition.gaps))


def round_to(a: Value, places: Value, unfit: str) -> Value:
    if places.gaps or places.number.denominator != 1 or abs(places.number) > limits.PLACES:
        return Value.unknown(places.gaps.get(0, [Cause(unfit)])).spread(len(a.parts))
    finer, coarser = 10 ** max(0, int(places.number)), 10 ** max(0, -int(places.number))
    return Value([divide(part * finer, a.scale * coarser) * coarser for part in a.parts], finer, a.gaps)


COMPARISONS = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "==": operator.eq, "!=": operator.ne,
}  # fmt: skip
HOUR_BY_HOUR: dict[str, Callable[..., Value]] = {
    "+": _aligned(operator.add),
    "-": _aligned(operator.sub),
    "*": multiply,
    **{sign: _aligned(compare, keeps_scale=False) for sign, compare in COMPARISONS.items()},
    "and": _logical(operator.and_, settled_by=False),
    "or": _logical(operator.or_, settled_by=True),
    "not": lambda a: Value([not part for part in a.parts], 1, a.gaps),
    "if": choose,
    "min": _extreme(highest=False),
    "max": _extreme(highest=True),
    "negative": lambda a: Value([-part for part in a.parts], a.scale, a.gaps),
    "abs": lambda a: Value(list(map(abs, a.parts)), a.scale, a.gaps),
    "floor": lambda a: Value([part // a.scale for part in a.parts], 1, a.gaps),
    "ceil": lambda a: Value([-(-part // a.scale) for part in a.parts], 1, a.gaps),
}


def over_hours(op: str, x: Value, when: Value | None, no_hours: str) -> tuple[Value, int | None]:
    """The total, mean, highest or lowest of an hourly value, and the position of the hour that set it."""
    gaps = x.gaps if when is None else _gaps(x, when, settled_by=False)
    if when and op != "total":
        gaps = {**when.gaps, **gaps}
    if gaps:
        return Value.unknown(frozenset[Cause]().union(*set(gaps.values()))), None
    picked = x.parts if when is None else list(compress(x.parts, when.parts))
    if op == "total":
        return Value((sum(picked),), x.scale), None
    if not picked:
        return Value.unknown([Cause(no_hours)]), None
    if op == "mean":
        return Value((sum(picked),), x.scale * len(picked)), None
    position = x.parts.index(best := max(picked) if op == "highest" else min(picked))
    while when and not when.parts[position]:
        position = x.parts.index(best, position + 1)
    return x.at(position), position
