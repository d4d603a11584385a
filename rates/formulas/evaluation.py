"""Working out a product's names for one contract-month."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import cast

from rates.errors import Blocked
from rates.events import Past
from rates.formulas.plan import plan_of
from rates.formulas.records import OwnTerm, SharedSeries
from rates.formulas.rules import Rules
from rates.formulas.syntax import Node
from rates.formulas.values import Cause, TooLarge, Value
from rates.hours import hours_of, name_hours
from rates.inputs import Inputs, no_value
from rates.money import ZERO
from rates.monthly import Monthly
from rates.series import FEDERAL_OUTPUT, PRICE_SCALE, WH_PER_KWH, has_gap


class Evaluation:
    """All that one name rests on, or a whole bill. A missing rate, term, reading or earlier month raises `Blocked` at once.

    A missing price or a division by zero leaves a gap in a value, which blocks only what `number` is asked for.
    """

    def __init__(self, rules: Rules, inputs: Inputs, only: str | None = None) -> None:
        self.rules, self.inputs, self.month, self.terms = rules, inputs, inputs.month, inputs.terms
        self.plan = plan = plan_of(rules, self.month, only)
        faults = []
        self.values = values = plan.known.copy()
        """A line's is its amount."""
        for name in plan.given:
            try:
                values[name] = self._given(name)
            except Blocked as blocked:
                faults.append(str(blocked))
        if faults := faults or [each.blocked for each in inputs.facts.past if each.blocked][:3]:
            raise Blocked(" ".join(dict.fromkeys(faults)))
        for node in plan.look_backs:
            past = [each.number for each in self.past(node)]
            values[node] = Value.of(sum(past, ZERO) if node.op == "past_total" else max(past, default=ZERO))
        for result, apply, args, owner in plan.tasks:
            try:
                if len(args) == 2:  # Nearly all are, and a plain call takes a third of the time.
                    values[result] = apply(values[args[0]], values[args[1]])
                else:
                    values[result] = apply(*map(values.__getitem__, args))
            except TooLarge as error:
                raise Blocked(f"{owner} {error}.") from None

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
        each, term = self.rules.named[name], self.terms.get(name)
        if type(each) is SharedSeries:
            return self._series(each.id)
        if type(each) is not OwnTerm:
            cure = f"give it one, or a default, in {self.inputs.schedule.id}"
            raise Blocked(f"The rate {name} has no value for {self.month}; {cure}.")
        if each.kind == "meters":
            if not term or not isinstance(term, tuple):
                raise Blocked(f"The term {name} names no meter for {self.month}; amend the contract.")
            return Value(0, WH_PER_KWH, self.inputs.readings(term))
        if term is not None and not isinstance(term, Monthly):
            raise Blocked(f"The term {name} is not a number in {self.month}; amend the contract.")
        number = term.written_for(self.month) if term else None
        if number is None and (not each.default or (number := each.default.written_for(self.month)) is None):
            raise no_value(name, self.month)
        return Value(*number.as_integer_ratio())

    def _series(self, id: str) -> Value:
        if id == FEDERAL_OUTPUT:
            return Value(0, WH_PER_KWH, self.inputs.readings([id]))
        prices = hourly_index(self.inputs, id)
        if not has_gap(prices):
            return Value(0, PRICE_SCALE, cast(Sequence[int], prices))
        gaps = {at: frozenset({Cause(f"{id} has no price", at)}) for at, each in enumerate(prices) if each is None}
        return Value(0, PRICE_SCALE, [each or 0 for each in prices], gaps)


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
