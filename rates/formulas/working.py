"""A line's working: every figure and step behind it, with its title and value."""

from collections.abc import Iterator
from fractions import Fraction

from rates.formulas.evaluation import Evaluation
from rates.formulas.records import LineRule, OwnTerm, Rate, SharedSeries, Step
from rates.formulas.syntax import OVER_MONTHS, Node
from rates.formulas.values import Value
from rates.hours import label
from rates.line import Line, Units, divisor_of
from rates.meters import counted_in
from rates.money import ZERO, dollars, rounded, show
from rates.parts import by_meter

CONDITIONS = frozenset({"and", "or", "not", "<", "<=", ">", ">=", "==", "!="})


class Working:
    def __init__(self, evaluation: Evaluation) -> None:
        self.evaluation, self.rules, self.inputs = evaluation, evaluation.rules, evaluation.inputs
        self._told: dict[str, list[str]] = {}

    def line(self, rule: LineRule) -> Line:
        worked, trees = self.evaluation, self.rules.trees[rule.code]
        units = Units(rule.unit, rule.rate_unit, divisor_of(rule.rate_unit) or 1)
        amount = rounded(worked.number(worked.values[rule.code]))
        parts = {key: worked.number(worked.results[tree]) for key, tree in trees.items()}
        quantity, names = parts["quantity"], self._behind(rule.code)
        steps = [step for name in names for step in self._tell(name)]
        steps += self._summaries(rule.code)
        for key, unit in (("quantity", rule.unit), ("rate", rule.rate_unit), ("amount", "$")):
            if key in trees and trees[key].op != "number" and trees[key].name not in self.rules.named:
                steps.append(f"{key.capitalize()}: {self._equation(trees[key], unit)}.")
        if "rate" in parts:
            rate, joint = parts["rate"], "of" if rule.rate_unit == "%" else "×"
            pair = [_figure(quantity, rule.unit), f"{show(rate)} {rule.rate_unit}"][:: -1 if joint == "of" else 1]
            steps.append(f"{pair[0]} {joint} {pair[1]} = {dollars(amount)}.")
        else:
            rate = parts["amount"] * units.divisor / quantity if quantity else ZERO
            average = f", an average of {show(rate)} {rule.rate_unit}" if quantity else ""
            steps.append(f"{dollars(amount)} for {_figure(quantity, rule.unit)}{average}.")
        builds_on = [name for name in names if isinstance(self.rules.named[name], LineRule)]
        calls = (
            node for name in (*names, rule.code) if name not in builds_on for node in self.rules.summaries.get(name, ())
        )
        return Line(
            rule.code,
            rule.description,
            quantity,
            rate,
            units,
            amount,
            rule.citation,
            tuple(steps),
            hours=tuple(sorted({worked.positions[node] for node in calls if node in worked.positions})),
            series=tuple(dict.fromkeys(id for name in names for id in self._series(name))),
            builds_on=tuple(builds_on),
            has_rate="rate" in parts or bool(quantity),
        )

    def _behind(self, code: str) -> list[str]:
        """What a line rests on. Another line stands as its amount, since it has a working of its own."""
        found, named = set(self.rules.uses[code]), self.rules.named
        for name in reversed(self.rules.behind(code)):
            if name in found and isinstance(named.get(name), Step):
                found.update(self.rules.uses[name])
        return [name for name in self.rules.behind(code) if name in found and name in named]

    def _series(self, name: str) -> tuple[str, ...]:
        each = self.rules.named[name]
        if isinstance(each, OwnTerm) and each.kind == "meters":
            return counted_in(self.inputs.terms.get(name), self.inputs.month)
        return (each.id,) if isinstance(each, SharedSeries) else ()

    def _tell(self, name: str) -> list[str]:
        if name not in self._told:
            self._told[name] = list(self._telling(name))
        return self._told[name]

    def _telling(self, name: str) -> Iterator[str]:
        each, value = self.rules.named[name], self.evaluation.values[name]
        if isinstance(each, LineRule):
            yield f"{each.description} ({name}): {_said(value, '$')}."
            return
        heading = f"{each.title} ({name})"
        cited = f" ({each.citation})" if isinstance(each, Rate | Step) and each.citation else ""
        if isinstance(each, SharedSeries):
            yield f"{heading}: {each.id}, hour by hour."
        elif isinstance(each, Step):
            yield from self._summaries(name)
            yield f"{heading}: {self._equation(self.rules.trees[name]['formula'], each.unit)}{cited}."
        elif value.is_hourly:
            energy = show(Fraction(sum(value.parts), value.scale))
            yield f"{heading}: {energy} kWh in the month, on {', '.join(self._series(name)) or 'no meter'}."
            yield from by_meter(self.inputs, each.title, self.inputs.terms.get(name))
        else:
            yield f"{heading}: {_said(value, each.unit)}{cited}."

    def _summaries(self, name: str) -> Iterator[str]:
        """The calls over hours or months within a formula. One that is the whole formula is told with it."""
        whole = self.rules.trees[name].values()
        inner = {node.text: node for node in self.rules.summaries[name] if node not in whole}
        return (f"{self._equation(node, '')}." for node in inner.values())

    def _equation(self, node: Node, unit: str) -> str:
        worked, value = self.evaluation, self.evaluation.results[node]
        if value.is_hourly:
            if node.op in CONDITIONS and not value.gaps:
                return f"{node.text}, which holds in {sum(value.parts)} of {len(value.parts)} hours"
            return f"{node.text}, hour by hour"
        said = f"{node.text} is not known, and not needed" if value.gaps else f"{node.text} = {_said(value, unit)}"
        if node in worked.positions:
            return f"{said}, in {label(worked.month.hours[worked.positions[node]])}"
        if node.op in OVER_MONTHS:
            months = "; ".join(f"{show(each.number)} in {each.month}" for each in worked.past(node))
            return f"{said}, from {months}" if months else f"{said}, as there is no earlier month"
        return said


def _said(value: Value, unit: str) -> str:
    return "not known, and not needed" if value.gaps else _figure(value.number, unit)


def _figure(number: Fraction, unit: str) -> str:
    if unit != "$":
        return f"{show(number)} {unit}".strip()
    return dollars(number) if 100 % number.denominator == 0 else f"{'−' * (number < 0)}${show(abs(number))}"
