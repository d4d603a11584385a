"""The workbook of a tariff that is written as formulas: a cell or a column for each of its names."""

from collections import Counter
from collections.abc import Iterable

from billing.documents.workbook.sheets import Sheets, to_the_cent
from billing.documents.workbook.translation import Translation
from rates.formulas.pricing import evaluate
from rates.formulas.records import LineRule, OwnTerm, Rate, SharedSeries, Step
from rates.formulas.rules import CALENDAR, Rules
from rates.formulas.syntax import Node
from rates.line import Units, divisor_of
from rates.meters import Metered, counting_in, entries_of
from rates.series import FEDERAL_OUTPUT

CALENDAR_TITLES = {
    "hour_ending": "Hour by the clock",
    "weekday": "Monday is 1",
    "holiday": "1 on a NERC holiday",
    "month": "The month's number",
    "days": "Days in the month",
    "hours": "Hours in the month",
}


def write(book: Sheets, rules: Rules) -> None:
    _Writer(book, rules).write()


def spreadsheet_names(names: Iterable[str]) -> dict[str, str]:
    """With a prefix, none reads as a cell or as one of the workbook's own. A spreadsheet ignores case, so twins are numbered."""
    found, seen = {}, Counter[str]()
    for name in names:
        seen[name.lower()] += 1
        found[name] = f"t_{name}" if (count := seen[name.lower()]) == 1 else f"t_{count}_{name}"
    return found


class _Writer:
    def __init__(self, book: Sheets, rules: Rules) -> None:
        self.book, self.rules, self.worked = book, rules, evaluate(rules, book.inputs)
        self.names = spreadsheet_names((*CALENDAR, *rules.named))
        self.translation = Translation(book, self.worked, self._past)

    def write(self) -> None:
        cells, needed = self.translation.cells, self.rules.needed
        cells |= {line.code: self.names[line.code] for line in self.rules.lines}
        cells |= {name: self._input(name) for name in needed if name not in self.rules.trees}
        for name in (name for name in needed if name in self.rules.steps):
            cells[name] = self._step(name, self.rules.steps[name])
        for line in self.rules.lines:
            self._line(line)

    def _input(self, name: str) -> str:
        each, value, own = self.rules.named.get(name), self.worked.values[name], self.names[name]
        if isinstance(each, OwnTerm) and each.kind == "meters":
            return self.translation.column(own, self._meters(name), f"{each.title}, kWh")
        if isinstance(each, SharedSeries):
            read = self.book.hours.cell(self._shared(each.id, f"read_{own}"))
            return self.translation.column(own, f"IF(ISNUMBER({read}),{read},NA())", _described(each))
        if isinstance(each, Rate | OwnTerm):
            return self.book.given(
                own, value.number, ("Contract: " if name in self.rules.terms else "") + _described(each)
            )
        if value.is_hourly:
            return self.translation.row_of(self.book.hours.values(own, value.parts, CALENDAR_TITLES[name]))
        return self.book.given(own, value.number, CALENDAR_TITLES[name])

    def _shared(self, id: str, name: str) -> str:
        if id == FEDERAL_OUTPUT:
            return self.book.meter_columns.part(Metered(meter=id), name, 1)
        return self.book.indexes.by_hour(id, name)

    def _meters(self, name: str) -> str:
        book, prefix = self.book, f"list_{list(self.rules.terms).index(name) + 1}"
        entries = entries_of(counting_in(book.inputs.terms.get(name), book.inputs.month))
        parts = (book.meter_columns.part(entry, prefix, at) for at, entry in enumerate(entries, 1))
        return "+".join(map(book.hours.cell, parts)) or "0"

    def _past(self, node: Node) -> list[str]:
        each = self.rules.named[node.name]
        title = f"{each.description} ($)" if isinstance(each, LineRule) else _described(each)
        return [
            self.book.given(
                f"past_{self.names[node.name]}_{past.month.year}_{past.month.number:02}",
                past.number,
                f"Earlier month, {past.month}: {title}",
            )
            for past in self.worked.past(node)
        ]

    def _step(self, name: str, step: Step) -> str:
        tree = self.rules.trees[name]["formula"]
        formula, what = self.translation.formula(tree), f"{_described(step)}: {tree.text}"
        if name in self.rules.hourly_names:
            return self.translation.column(self.names[name], formula, what)
        return self.book.step(self.names[name], formula, what)

    def _line(self, line: LineRule) -> None:
        trees, translation = self.rules.trees[line.code], self.translation
        units, amount = Units(line.unit, line.rate_unit, divisor_of(line.rate_unit) or 1), None
        if "amount" in trees:
            quantity, exact = translation.cell(trees["quantity"]), translation.cell(trees["amount"])
            rate, amount = f'IFERROR({exact}*{units.divisor}/{quantity},"")', to_the_cent(exact)
        else:
            quantity, rate = translation.formula(trees["quantity"]), translation.formula(trees["rate"])
            if translation.may_be_unknown(*trees.values()):
                amount = to_the_cent(f"{translation.product(trees['quantity'], trees['rate'])}/{units.divisor}")
        self.book.line(line.code, quantity, rate, units, amount, name=self.names[line.code])


def _described(each: Rate | SharedSeries | OwnTerm | Step) -> str:
    cited = f", {each.citation}" if isinstance(each, Rate | Step) and each.citation else ""
    return f"{each.title}{f' ({each.unit})' if each.unit else ''}{cited}"
