"""A tariff's syntax trees as spreadsheet formulas.

A value that is not known is an error in its cell, and is caught just where the tariff's result does not depend on it.
"""

from collections.abc import Callable, Sequence
from functools import cache

from billing.documents.workbook.sheets import ROW, Sheets
from rates.errors import Refused
from rates.formulas.evaluation import Evaluation
from rates.formulas.plan import key_of
from rates.formulas.records import SharedSeries
from rates.formulas.sentences import CONDITIONS
from rates.formulas.syntax import OVER_HOURS, OVER_MONTHS, Node
from rates.money import plain

ARITHMETIC = frozenset({"+", "-", "*", "/", "negative"})
SIGNS = {"==": "=", "!=": "<>"}
PLACES, DIGITS = 9, 14
"""A float is trusted to so many places, and so many digits in all."""
LONGEST, MOST_ARGUMENTS, MOST_COLUMNS = 160, 12, 1000
"""A longer part gets a cell of its own, which keeps a formula within a spreadsheet's limits on length and depth."""


class Translation:
    """`cells` holds how a formula refers to each name of the tariff. An hourly formula has `ROW` in it."""

    def __init__(self, book: Sheets, worked: Evaluation, past: Callable[[Node], list[str]]) -> None:
        self.book, self.worked, self.rules, self.past = book, worked, worked.rules, past
        self.cells: dict[str, str] = {}
        self._columns: dict[str, str] = {}
        """The name of the whole column, by the formula or cell that stands for one row of it."""
        self._steps: dict[str, str] = {}
        self._uncertain: set[Node | str] = set()
        self._whole: set[Node | str] = {"hour_ending", "weekday", "holiday", "month", "days", "hours"}
        self._sizes: dict[Node | str, int] = {}
        self.formula = cache(self._formula)
        for name in self.rules.needed:
            self._survey(name)

    def column(self, name: str, formula: str, heading: str) -> str:
        if len(self.book.hours.letters) >= MOST_COLUMNS:
            raise Refused(
                f"This tariff needs over {MOST_COLUMNS:,} columns, too many for a workbook; use the evidence file."
            )
        self._columns[formula] = self.book.hours.filled(name, formula, heading)
        return self.row_of(name)

    def row_of(self, column: str) -> str:
        self._columns[cell := self.book.hours.cell(column)] = column
        return cell

    def cell(self, node: Node) -> str:
        """A short way to a value that a formula uses twice."""
        formula = self.formula(node)
        return formula if node.op in ("name", "number") else self._set_apart(formula, node.text)

    def may_be_unknown(self, *nodes: Node) -> bool:
        return not self._uncertain.isdisjoint(nodes)

    def product(self, a: Node, b: Node) -> str:
        """Zero times an unknown is zero."""
        if not self.may_be_unknown(a, b):
            return f"{self._operand(a)}*{self._operand(b)}"
        cells = {each: self.cell(each) for each in (a, b)}
        others = [one for one, other in ((a, b), (b, a)) if self.may_be_unknown(other)]
        zeros = [self._or_else(each, f"{self._steady(cells[each], each)}=0", "FALSE") for each in others]
        return f"IFERROR({cells[a]}*{cells[b]},IF({zeros[0] if len(zeros) == 1 else _call('OR', zeros)},0,NA()))"

    def _survey(self, name: str) -> None:
        """Which values may be unknown, which are always whole, and the largest number behind each."""
        if isinstance(self.rules.named.get(name), SharedSeries):
            self._uncertain.add(name)
        for node in self.rules.nodes(name):
            parts: Sequence[Node | str] = [node.name] if node.op == "name" else node.args
            if _may_fail(node) or not self._uncertain.isdisjoint(parts):
                self._uncertain.add(node)
            of_wholes = node.op not in ("/", "mean", *OVER_MONTHS) and self._whole.issuperset(parts)
            if node.op in (*CONDITIONS, "floor", "ceil", "count") or (of_wholes and node.number.denominator == 1):
                self._whole.add(node)
            value = self.worked.values.get(key_of(node))
            own = max(map(abs, value.parts)) // value.scale if value else 0
            carried = parts if node.op in ("name", "+", "-", "negative", "abs") else ()
            self._sizes[node] = max([own, *(self._sizes.get(each, 0) for each in carried)])
        trees = self.rules.trees.get(name, {})
        if self.may_be_unknown(*trees.values()):
            self._uncertain.add(name)
        if tree := trees.get("formula"):
            self._sizes[name] = self._sizes[tree]
            self._whole |= {name} if tree in self._whole else set()

    def _steady(self, formula: str, *nodes: Node, at_least: int = 0) -> str:
        """With the hair that binary arithmetic adds or takes rounded away, before anything is decided by it."""
        if self._whole.issuperset(nodes):
            return formula
        digits = len(str(max(self._sizes[node] for node in nodes)))
        return f"ROUND({formula},{max(at_least, min(PLACES, DIGITS - digits))})"

    def _set_apart(self, formula: str, what: str) -> str:
        if ROW in formula:
            return self.row_of(self._range(formula, what))
        if formula not in self._steps and formula not in self._steps.values():
            self._steps[formula] = self.book.step(f"part_{len(self._steps) + 1}", formula, what)
        return self._steps.get(formula, formula)

    def _range(self, formula: str, what: str) -> str:
        if formula not in self._columns:
            self.column(f"hourly_{len(self.book.hours.letters)}", formula, what)
        return self._columns[formula]

    def _short(self, formula: str, node: Node) -> str:
        return self._set_apart(formula, node.text) if len(formula) > LONGEST else formula

    def _argument(self, node: Node) -> str:
        return self.cell(node) if node.op in OVER_HOURS else self._short(self.formula(node), node)

    def _operand(self, node: Node) -> str:
        return f"({self._argument(node)})" if node.op in ARITHMETIC else self._argument(node)

    def _or_else(self, node: Node, formula: str, otherwise: str) -> str:
        return f"IFERROR({formula},{otherwise})" if self.may_be_unknown(node) else formula

    def _folded(self, function: str, parts: list[str], node: Node) -> str:
        while len(parts) > MOST_ARGUMENTS:
            first = self._set_apart(_call(function, parts[:MOST_ARGUMENTS]), f"Part of {node.text}")
            parts = [first, *parts[MOST_ARGUMENTS:]]
        return _call(function, parts)

    def _formula(self, node: Node) -> str:
        match node.op, node.args:
            case "name", _:
                return self.cells[node.name]
            case "number", _:
                return plain(node.number, 12)
            case "*", (a, b):
                return self.product(a, b)
            case "+" | "-" | "/", (a, b):
                return f"{self._operand(a)}{node.op}{self._operand(b)}"
            case "negative", (a,):
                return f"-{self._operand(a)}"
            case "if", (condition, then, otherwise):
                return f"IF({self._test(condition)},{self._argument(then)},{self._argument(otherwise)})"
            case "min" | "max" | "abs", args:
                return self._folded(node.op.upper(), [self._argument(each) for each in args], node)
            case "floor", (a,):
                return f"INT({self._steady(self._argument(a), a)})"
            case "ceil", (a,):
                return f"(-INT(-{self._steady(self._operand(a), a)}))"
            case "round", (a, places):
                finer = int(places.number) + 3 if places.op == "number" else 0
                to = self._steady(self._argument(places), places)
                return f"ROUND({self._steady(self._argument(a), a, at_least=finer)},{to})"
            case "past_total" | "past_highest", _:
                return _call("SUM" if node.op == "past_total" else "MAX", self.past(node) or ["0"])
        return self._over_hours(node) if node.op in OVER_HOURS else f"IF({self._condition(node)},1,0)"

    def _test(self, node: Node) -> str:
        """TRUE or FALSE, where the tariff has any number or 0."""
        if node.op not in CONDITIONS:
            return f"{self._steady(self._argument(node), node)}<>0"
        test = self._condition(node)
        return test if len(test) <= LONGEST else f"{self._set_apart(f'IF({test},1,0)', node.text)}<>0"

    def _condition(self, node: Node) -> str:
        if node.op == "not":
            return f"NOT({self._test(node.args[0])})"
        if node.op in ("and", "or"):
            joint, tests = node.op.upper(), [self._test(each) for each in node.args]
            whole = self._folded(joint, tests, node)
            if not self.may_be_unknown(node):
                return whole
            # One false part settles an "and", and one true part an "or", whatever the others are.
            neutral = "TRUE" if node.op == "and" else "FALSE"
            known = [self._or_else(each, test, neutral) for each, test in zip(node.args, tests, strict=True)]
            settled = self._folded(joint, known, node)
            return f"IF({settled},{whole},FALSE)" if node.op == "and" else f"IF({settled},TRUE,{whole})"
        (a, b), sign = node.args, SIGNS.get(node.op, node.op)
        if self._whole.issuperset(node.args):
            return f"{self._argument(a)}{sign}{self._argument(b)}"
        return f"{self._steady(f'{self._argument(a)}-{self._operand(b)}', a, b)}{sign}0"

    def _over_hours(self, node: Node) -> str:
        args, what = list(node.args), f"for {node.text}"
        if node.op == "count":
            return f"SUM({self._range(f'IF({self._test(args[0])},1,0)' if args else '1', what)})"
        shown = args.pop(0) if node.op == "at_highest" else None
        x, when = args[0], args[1] if args[1:] else None
        each = self._steady(self._argument(x), x) if shown else self.formula(x)
        if when and node.op == "total" and self.may_be_unknown(when):
            each = self.cell(x)
            zero = self._or_else(x, f"{self._steady(each, x)}=0", "FALSE")
            each = f"IF({zero},0,IF({self._test(when)},{each},0))"
        elif when:
            each = f'IF({self._test(when)},{each},"")'
        hours = self._range(each, what)
        if shown:
            return f"INDEX({self._range(self.formula(shown), shown.text)},MATCH(MAX({hours}),{hours},0))"
        if node.op in ("total", "mean"):
            return f"{'SUM' if node.op == 'total' else 'AVERAGE'}({hours})"
        extreme = f"{'MAX' if node.op == 'highest' else 'MIN'}({hours})"
        return f"IF(COUNT({hours})=0,NA(),{extreme})" if when else extreme


def _call(function: str, arguments: Sequence[str]) -> str:
    return f"{function}({','.join(arguments)})"


def _may_fail(node: Node) -> bool:
    """Whether it can be unknown when all of its arguments are known."""
    if node.op == "/":
        return node.args[1].op != "number" or not node.args[1].number
    if node.op == "round":
        return node.args[1].op != "number"
    return len(node.args) == {"mean": 2, "highest": 2, "lowest": 2, "at_highest": 3}.get(node.op)
