"""A bill's lines, each with its working: every figure and step behind it, with its title and value."""

from collections.abc import Callable, Iterable
from functools import cache, lru_cache

from rates.formulas.evaluation import Evaluation
from rates.formulas.plan import Plan, key_of
from rates.formulas.records import LineRule, SharedSeries, Step
from rates.formulas.rules import Rules
from rates.formulas.sentences import PEAKS, Sentence, about_line, about_name, figure
from rates.line import Line, Units, divisor_of
from rates.meters import counted_in
from rates.money import ZERO, from_cents, show, show_cents

Places = list[int]
"""Of sentences, among all those of a product."""


def lines_of(worked: Evaluation) -> list[Line]:
    """The lines that are not zero. One that is not known blocks the bill."""
    script, lines = _script(worked.rules, worked.plan), []
    said, metered = script.shared(worked).copy(), {}
    for name in script.meters:
        metered[name] = counted_in(worked.terms.get(name), worked.month)
    for outline in script.outlines:
        amount = worked.values[outline.code]
        if amount.gaps:
            worked.require(worked.values[each.code] for each in script.outlines)
        if amount.base:
            steps = []
            for at in outline.places:
                if (sentence := said[at]) is None:
                    sentence = said[at] = script.sentences[at].say(worked)
                if sentence:
                    steps.append(sentence)
            lines.append(outline.line(worked, amount.base, steps, metered))
    return lines


class _Script:
    """What a month's bills under one product can say. A bill words each sentence once, however many lines have it."""

    def __init__(self, rules: Rules, plan: Plan) -> None:
        self.sentences: list[Sentence] = []
        self.meters = [name for name, term in rules.terms.items() if term.kind == "meters"]
        places_of = cache(lambda name: self._enter(about_name(rules, name)))
        self.outlines = [_Outline(rules, line, places_of, self._enter(about_line(rules, line))) for line in rules.lines]
        self._known, self._shared = plan.known, list[str | None]()

    def shared(self, worked: Evaluation) -> list[str | None]:
        """The sentences that are the same on every bill, and None for the others."""
        if not self._shared:
            self._shared = [each.say(worked) if each.about in self._known else None for each in self.sentences]
        return self._shared

    def _enter(self, sentences: Iterable[Sentence]) -> Places:
        first = len(self.sentences)
        self.sentences += sentences
        return list(range(first, len(self.sentences)))


_script = lru_cache(maxsize=256)(_Script)


class _Outline:
    """What a line is made of."""

    def __init__(self, rules: Rules, rule: LineRule, places_of: Callable[[str], Places], own: Places) -> None:
        trees, names = rules.trees[rule.code], _behind(rules, rule.code)
        self.code, self.description, self.citation = rule.code, rule.description, rule.citation
        self.units = Units(rule.unit, rule.rate_unit, divisor_of(rule.rate_unit) or 1)
        self.has_rate = "rate" in trees
        self.quantity, self.price = key_of(trees["quantity"]), key_of(trees.get("rate") or trees["amount"])
        self.places = [at for name in names for at in places_of(name)] + own
        self.builds_on = tuple(name for name in names if isinstance(rules.named[name], LineRule))
        steps = (name for name in (*names, rule.code) if name not in self.builds_on)
        self.peaks = [node for name in steps for node in rules.summaries.get(name, ()) if node.op in PEAKS]
        self.sources = [
            (name, (each.id,) if isinstance(each := rules.named[name], SharedSeries) else ())
            for name in names
            if name in rules.hourly_names and name not in rules.trees
        ]

    def line(self, worked: Evaluation, cents: int, steps: list[str], metered: dict[str, tuple[str, ...]]) -> Line:
        values, units = worked.values, self.units
        quantity, price, amount = values[self.quantity], values[self.price], show_cents(cents)
        if quantity.gaps:
            worked.require([quantity])
        size = figure(quantity, units.unit)
        if not self.has_rate:
            rate = price.number * units.divisor / quantity.number if quantity.base else ZERO
            last = f"{amount} for {size}{f', an average of {show(rate)} {units.rate_unit}' if quantity.base else ''}."
        elif units.rate_unit == "%":
            rate, last = price.number, f"{price.shown()} % of {size} = {amount}."
        else:
            rate, last = price.number, f"{size} × {price.shown()} {units.rate_unit} = {amount}."
        series: tuple[str, ...] = ()
        for name, shared in self.sources:
            own = shared or metered[name]
            series = tuple(dict.fromkeys(series + own)) if series else own
        peaks = self.peaks and sorted({at for node in self.peaks if (at := values[node].position) is not None})
        return Line(
            self.code,
            self.description,
            quantity.number,
            rate,
            units,
            from_cents(cents),
            self.citation,
            (*steps, last),
            tuple(peaks or ()),
            series,
            self.builds_on,
            self.has_rate or bool(quantity.base),
        )


def _behind(rules: Rules, code: str) -> list[str]:
    """What a line rests on. Another line stands as its amount, since it has a working of its own."""
    found = set(rules.uses[code])
    for name in reversed(rules.behind(code)):
        if name in found and isinstance(rules.named.get(name), Step):
            found.update(rules.uses[name])
    return [name for name in rules.behind(code) if name in found and name in rules.named]
