"""The sentences of a working. Each is prepared once, and a bill only fills in its figures."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from rates.formulas.evaluation import Evaluation
from rates.formulas.plan import Key, key_of
from rates.formulas.records import LineRule, OwnTerm, Rate, SharedSeries, Step
from rates.formulas.rules import Rules
from rates.formulas.syntax import OVER_MONTHS, Node
from rates.formulas.values import Value
from rates.hours import label
from rates.meters import counted_in
from rates.money import show, show_cents, show_ratio
from rates.parts import by_meter

CONDITIONS = frozenset({"and", "or", "not", "<", "<=", ">", ">=", "==", "!="})
PEAKS = frozenset({"highest", "lowest", "at_highest"})
UNKNOWN = "not known, and not needed"


class Sentence(NamedTuple):
    about: Key
    say: Callable[[Evaluation], str]
    """Empty where a bill has nothing to say."""


def about_name(rules: Rules, name: str) -> Iterator[Sentence]:
    each = rules.named[name]
    if isinstance(each, LineRule):
        yield _stated(f"{each.description} ({name}): ", name, "$", ".")
        return
    heading = f"{each.title} ({name}): "
    closing = f" ({each.citation})." if isinstance(each, Rate | Step) and each.citation else "."
    if isinstance(each, SharedSeries):
        yield Sentence(name, lambda _: f"{heading}{each.id}, hour by hour.")
    elif isinstance(each, Step):
        yield from _summaries(rules, name)
        yield _equation(rules, heading, rules.trees[name]["formula"], each.unit, closing)
    elif isinstance(each, OwnTerm) and each.kind == "meters":
        yield Sentence(name, lambda worked: heading + _metered(worked, name))
        yield Sentence(name, lambda worked: "".join(by_meter(worked.inputs, each.title, worked.terms.get(name))))
    else:
        yield _stated(heading, name, each.unit, closing)


def about_line(rules: Rules, line: LineRule) -> Iterator[Sentence]:
    """Its own formulas, but for those that are a bare name or number."""
    yield from _summaries(rules, line.code)
    for key, unit in (("quantity", line.unit), ("rate", line.rate_unit), ("amount", "$")):
        tree = rules.trees[line.code].get(key)
        if tree and tree.op != "number" and tree.name not in rules.named:
            yield _equation(rules, f"{key.capitalize()}: ", tree, unit, ".")


def figure(value: Value, unit: str) -> str:
    if unit != "$":
        return f"{value.shown()} {unit}" if unit else value.shown()
    cents, finer = divmod(100 * value.base, value.scale)
    return f"{'−' * (value.base < 0)}${show_ratio(abs(value.base), value.scale)}" if finer else show_cents(cents)


def _summaries(rules: Rules, name: str) -> Iterator[Sentence]:
    """The calls over hours or months within a formula. One that is the whole formula is told with it."""
    whole = rules.trees[name].values()
    inner = {node.text: node for node in rules.summaries[name] if node not in whole}
    return (_equation(rules, "", node, "", ".") for node in inner.values())


def _equation(rules: Rules, opening: str, node: Node, unit: str, closing: str) -> Sentence:
    opening, key = opening + node.text, key_of(node)

    def hourly(worked: Evaluation) -> str:
        value = worked.values[key]
        if node.op in CONDITIONS and not value.gaps:
            return f"{opening}, which holds in {len(value.holds_in())} of {len(value.parts)} hours{closing}"
        return f"{opening}, hour by hour{closing}"

    def one_number(worked: Evaluation) -> str:
        value = worked.values[key]
        said = f"{opening} is {UNKNOWN}" if value.gaps else f"{opening} = {figure(value, unit)}"
        if value.position is not None and node.op in PEAKS:
            said += f", in {label(worked.month.hours[value.position])}"
        elif node.op in OVER_MONTHS:
            months = "; ".join(f"{show(each.number)} in {each.month}" for each in worked.past(node))
            said += f", from {months}" if months else ", as there is no earlier month"
        return said + closing

    return Sentence(key, hourly if node in rules.hourly else one_number)


def _stated(opening: str, name: str, unit: str, closing: str) -> Sentence:
    def say(worked: Evaluation) -> str:
        value = worked.values[name]
        return f"{opening}{UNKNOWN if value.gaps else figure(value, unit)}{closing}"

    return Sentence(name, say)


def _metered(worked: Evaluation, name: str) -> str:
    value, meters = worked.values[name], ", ".join(counted_in(worked.terms.get(name), worked.month))
    return f"{show_ratio(sum(value.parts), value.scale)} kWh in the month, on {meters or 'no meter'}."
