"""How a product's names are worked out in one month: what all its contracts share, and the work left for each."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache, partial
from typing import NamedTuple

from rates.calendar import nerc_holidays
from rates.formulas import limits
from rates.formulas.records import LineRule, Rate
from rates.formulas.rules import Rules
from rates.formulas.syntax import OVER_HOURS, OVER_MONTHS, Node
from rates.formulas.values import (
    HOUR_BY_HOUR,
    TooLarge,
    Value,
    at_highest,
    count,
    multiply,
    over_hours,
    quotient,
    round_to,
)
from rates.hours import Month, start_of
from rates.line import divisor_of
from rates.money import LARGEST, divide

Key = str | Node
"""What a value is kept under: its name, or the node that works it out."""
MOST_CENTS = 100 * int(LARGEST)


class Task(NamedTuple):
    result: Key
    apply: Callable[..., Value]
    args: tuple[Key, ...]
    owner: str
    """The step or line that it is part of."""


def key_of(node: Node) -> Key:
    return node.name if node.op == "name" else node


@lru_cache(maxsize=256)
def calendar_of(month: Month) -> dict[str, Value]:
    starts, holidays = [start_of(hour) for hour in month.hours], nerc_holidays(month.year)
    return {
        "hour_ending": Value.of_parts([each.hour + 1 for each in starts]),
        "weekday": Value.of_parts([each.isoweekday() for each in starts]),
        "holiday": Value.of_parts([int(each.date() in holidays) for each in starts]),
        "month": Value(month.number),
        "days": Value(month.last_day.day),
        "hours": Value(len(starts)),
    }


class Plan:
    def __init__(self, rules: Rules, month: Month, names: tuple[str, ...]) -> None:
        self.known: dict[Key, Value] = dict(calendar_of(month).items())
        """All that rests on the calendar and the rates alone."""
        self.given: list[str] = []
        """The terms and series, and any rate that has no value this month."""
        self.look_backs = [node for name in names for node in rules.nodes(name) if node.op in OVER_MONTHS]
        self.tasks: list[Task] = []
        for name in names:
            each = rules.named.get(name)
            if name in rules.trees:
                self._work_out(rules, name, len(month.hours))
            elif isinstance(each, Rate) and (rate := each.value.at(month)) is not None:
                self.known[name] = Value.of(rate)
            elif each:
                self.given.append(name)

    def _work_out(self, rules: Rules, name: str, hours: int) -> None:
        first = len(self.tasks)
        for task in _tasks(rules, name, hours):
            self._take(task)
        if "rate" in rules.trees[name] and any(map(self._is_zero, rules.trees[name].values())):
            # Out of season, or at a rate of nothing: the line is on no bill this month.
            self.known[name] = Value(0, 100)
            del self.tasks[first:]

    def _is_zero(self, node: Node) -> bool:
        if node.op == "if" and (condition := self.known.get(key_of(node.args[0]))) and not condition.gaps:
            return self._is_zero(node.args[1 if condition.base else 2])
        value = self.known.get(key_of(node))
        return value is not None and not value.gaps and not value.base

    def _take(self, task: Task) -> None:
        if all(key in self.known for key in task.args):
            # What is too large is left for each bill, which it then blocks.
            with suppress(TooLarge):
                self.known[task.result] = task.apply(*(self.known[key] for key in task.args))
                return
        self.tasks.append(task)


@lru_cache(maxsize=1024)
def plan_of(rules: Rules, month: Month, name: str | None) -> Plan:
    """For one name, or with none for a whole bill."""
    return Plan(rules, month, rules.behind(name) if name else rules.of_a_bill)


def _tasks(rules: Rules, name: str, hours: int) -> Iterator[Task]:
    for node in rules.nodes(name):
        if node.op != "name" and node.op not in OVER_MONTHS:
            yield Task(node, _operation(node, name, hours), tuple(map(key_of, node.args)), name)
    parts, line = {key: key_of(tree) for key, tree in rules.trees[name].items()}, rules.named[name]
    if not isinstance(line, LineRule):
        yield Task(name, lambda value: value, (parts["formula"],), name)
    elif "amount" in parts:
        yield Task(name, partial(_amount, 1, Value(1)), (parts["amount"],), name)
    else:
        yield Task(name, partial(_amount, divisor_of(line.rate_unit) or 1), (parts["quantity"], parts["rate"]), name)


def _operation(node: Node, owner: str, hours: int) -> Callable[..., Value]:
    place = f"In {owner}, {node.text}"
    match node.op:
        case "number":
            return partial(Value.of, node.number)
        case "/":
            return partial(quotient, f"{place} divides by zero")
        case "round":
            return partial(round_to, f"{place} needs a whole number of places, at most {limits.PLACES}")
        case "count":
            return partial(count, hours)
        case "at_highest":
            return partial(at_highest, f"{place} has no hours to go on", hours)
        case op if op in OVER_HOURS:
            return partial(over_hours, op, f"{place} has no hours to go on", hours)
    return HOUR_BY_HOUR[node.op]


def _amount(divisor: int, quantity: Value, rate: Value) -> Value:
    if quantity.gaps or rate.gaps:
        exact = multiply(quantity, rate)
        return exact if exact.gaps else Value(0, 100)
    cents = divide(100 * quantity.base * rate.base, quantity.scale * rate.scale * divisor)
    if abs(cents) >= MOST_CENTS:
        raise TooLarge(f"comes to ${LARGEST:,} or more, which no bill can hold; check its figures")
    return Value(cents, 100)
