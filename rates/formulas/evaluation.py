"""Working out a product's names for one contract-month."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import cast

from rates.calendar import nerc_holidays
from rates.errors import Blocked
from rates.events import Past
from rates.formulas import limits
from rates.formulas.records import LineRule, OwnTerm, Rate, SharedSeries
from rates.formulas.rules import CALENDAR, Rules
from rates.formulas.syntax import OVER_HOURS, OVER_MONTHS, Node
from rates.formulas.values import HOUR_BY_HOUR, Cause, TooLarge, Value, multiply, over_hours, quotient, round_to, truth
from rates.hours import Month, hours_of, name_hours, start_of
from rates.inputs import Inputs
from rates.line import divisor_of
from rates.money import LARGEST, ZERO, divide
from rates.monthly import Monthly
from rates.series import FEDERAL_OUTPUT, PRICE_SCALE, WH_PER_KWH, has_gap


@lru_cache(maxsize=256)
def calendar_of(month: Month) -> dict[str, Value]:
    starts, holidays = [start_of(hour) for hour in month.hours], nerc_holidays(month.year)
    return {
        "hour_ending": Value([each.hour + 1 for each in starts]),
        "weekday": Value([each.isoweekday() for each in starts]),
        "holiday": Value([int(each.date() in holidays) for each in starts]),
        "month": Value.of(month.number),
        "days": Value.of(month.last_day.day),
        "hours": Value.of(len(starts)),
    }


@lru_cache(maxsize=256)
def _masks(rules: Rules, month: Month) -> dict[Node, Value]:
    """What rests on the calendar alone is worked out once, for all of a month's contracts."""
    return {}


class Evaluation:
    """Some `names`, in working order. A missing rate, term, reading or earlier month raises `Blocked` at once.

    A missing price or a division by zero leaves a gap in a value, which blocks only what `number` is asked for.
    """

    def __init__(self, rules: Rules, inputs: Inputs, names: Sequence[str]) -> None:
        self.rules, self.inputs, self.month = rules, inputs, inputs.month
        self.values = dict(calendar_of(self.month))
        """By name. A line's is its amount."""
        self.results: dict[Node, Value] = {}
        self.positions: dict[Node, int] = {}
        """The hour that set each `highest`, `lowest` and `at_highest`."""
        self._masks, faults = _masks(rules, self.month), []
        for name in (name for name in names if name not in rules.trees and name not in CALENDAR):
            try:
                self.values[name] = self._given(name)
            except Blocked as blocked:
                faults.append(str(blocked))
        if faults := faults or [each.blocked for each in inputs.facts.past if each.blocked][:3]:
            raise Blocked(" ".join(dict.fromkeys(faults)))
        for name in (name for name in names if name in rules.trees):
            try:
                self.values[name] = self._worked(name)
            except TooLarge as error:
                raise Blocked(f"{name} {error}.") from None

    def number(self, value: Value) -> Fraction:
        self.require([value])
        return value.number

    def require(self, values: Iterable[Value]) -> None:
        """Block, with every cause and its hours, unless these numbers are known."""
        hours: dict[str, list[int]] = defaultdict(list)
        for cause in {cause for value in values for cause in value.gaps.get(0, ())}:
            hours[cause.what] += [] if cause.position is None else [self.month.hours[cause.position]]
        if hours:
            said = (f"{what} for {name_hours(each)}." if each else f"{what}." for what, each in sorted(hours.items()))
            raise Blocked(" ".join(said))

    def past(self, node: Node) -> list[Past]:
        """The earlier months that a look-back reads, the earliest first."""
        first = self.month - int(node.number)
        return [each for each in self.inputs.facts.past if each.name == node.name and first <= each.month < self.month]

    def _given(self, name: str) -> Value:
        each, term = self.rules.named[name], self.inputs.terms.get(name)
        if isinstance(each, SharedSeries):
            return self._series(each.id)
        if isinstance(each, Rate):
            if (rate := each.value.at(self.month)) is None:
                cure = f"give it one, or a default, in {self.inputs.schedule.id}"
                raise Blocked(f"The rate {name} has no value for {self.month}; {cure}.")
            return Value.of(rate)
        if cast(OwnTerm, each).kind == "meters":
            if not term or not isinstance(term, tuple):
                raise Blocked(f"The term {name} names no meter for {self.month}; amend the contract.")
            return Value(self.inputs.readings(term), WH_PER_KWH)
        if term is not None and not isinstance(term, Monthly):
            raise Blocked(f"The term {name} is not a number in {self.month}; amend the contract.")
        agreed = self.inputs.optional(term)
        return Value.of(self.inputs.required(cast(OwnTerm, each).default, name) if agreed is None else agreed)

    def _series(self, id: str) -> Value:
        if id == FEDERAL_OUTPUT:
            return Value(self.inputs.readings([id]), WH_PER_KWH)
        prices = hourly_index(self.inputs, id)
        if not has_gap(prices):
            return Value(cast(Sequence[int], prices), PRICE_SCALE)
        gaps = {at: frozenset({Cause(f"{id} has no price", at)}) for at, each in enumerate(prices) if each is None}
        return Value([each or 0 for each in prices], PRICE_SCALE, gaps)

    def _worked(self, name: str) -> Value:
        parts = {key: self._value(tree, name) for key, tree in self.rules.trees[name].items()}
        if not isinstance(line := self.rules.named[name], LineRule):
            return parts["formula"]
        exact = parts.get("amount") or multiply(parts["quantity"], parts["rate"])
        if exact.gaps:
            return exact
        divisor = 1 if "amount" in parts else divisor_of(line.rate_unit) or 1
        cents = divide(100 * exact.parts[0], exact.scale * divisor)
        if abs(cents) >= 100 * int(LARGEST):
            raise TooLarge(f"comes to ${LARGEST:,} or more, which no bill can hold; check its figures")
        return Value((cents,), 100)

    def _value(self, node: Node, owner: str) -> Value:
        if not (value := self.results.get(node) or self._masks.get(node)):
            value = self._computed(node, owner)
            if node in self.rules.of_the_calendar:
                self._masks[node] = value
        self.results[node] = value
        return value

    def _computed(self, node: Node, owner: str) -> Value:
        if node.op == "name":
            return self.values[node.name]
        if node.op == "number":
            return Value.of(node.number)
        if node.op in OVER_MONTHS:
            past = [each.number for each in self.past(node)]
            return Value.of(sum(past, ZERO) if node.op == "past_total" else max(past, default=ZERO))
        args = [self._value(each, owner) for each in node.args]
        if node.op in OVER_HOURS:
            return self._over_hours(node, args, f"In {owner}, {node.text} has no hours to go on")
        if node.op == "/":
            return quotient(args[0], args[1], f"In {owner}, {node.text} divides by zero")
        if node.op == "round":
            unfit = f"In {owner}, {node.text} needs a whole number of places, at most {limits.PLACES}"
            return round_to(args[0], args[1], unfit)
        return HOUR_BY_HOUR[node.op](*args)

    def _over_hours(self, node: Node, args: list[Value], no_hours: str) -> Value:
        size = len(self.month.hours)
        args = [each.spread(size) for each in args]
        if node.op == "count":
            return over_hours("total", truth(args[0]), None, no_hours)[0] if args else Value.of(size)
        shown = args.pop(0) if node.op == "at_highest" else None
        value, position = over_hours("highest" if shown else node.op, args[0], args[1] if args[1:] else None, no_hours)
        if position is None:
            return value
        self.positions[node] = position
        return shown.at(position) if shown else value


def hourly_index(inputs: Inputs, id: str) -> Sequence[int | None]:
    """An index in millionths, hour by hour. A daily one gives each hour its day's value."""
    month, series = inputs.month, inputs.series.get((id, inputs.month))
    if series and series.is_hourly:
        return series.values
    days = series.values if series else [None] * month.last_day.day
    for step in (each for each in inputs.facts.standing if each.index == id):
        held = step.millionths
        days = [held := held if value is None else value for value in days]
    return [value for day, value in zip(month.days, days, strict=True) for _ in hours_of(day)]
