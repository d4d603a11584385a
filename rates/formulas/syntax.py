"""A formula's syntax tree. Python's parser reads the text, and only a short list of its forms is taken."""

import ast
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import NoReturn

from rates.errors import Refused, nearest
from rates.formulas import limits
from rates.money import ZERO, parse_number

OPERATORS: dict[type[ast.AST], str] = {
    ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.And: "and", ast.Or: "or",
    ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!=",
    ast.USub: "negative", ast.Not: "not",
}  # fmt: skip
MANY = limits.FORMULA_CHARACTERS
FUNCTIONS = {
    "min": (2, MANY, "min(a, b, …); over the hours, use lowest"),
    "max": (2, MANY, "max(a, b, …); over the hours, use highest"),
    "abs": (1, 1, "abs(a)"),
    "floor": (1, 1, "floor(a)"),
    "ceil": (1, 1, "ceil(a)"),
    "round": (2, 2, "round(a, places)"),
    **{name: (1, 2, f"{name}(x) or {name}(x, when)") for name in ("total", "mean", "highest", "lowest")},
    "count": (0, 1, "count(when)"),
    "at_highest": (2, 3, "at_highest(x, by) or at_highest(x, by, when)"),
    "past_highest": (2, 2, "past_highest(name, months)"),
    "past_total": (2, 2, "past_total(name, months)"),
}
"""The fewest and the most arguments of each, and how it is written."""
OVER_HOURS = frozenset({"total", "mean", "highest", "lowest", "count", "at_highest"})
OVER_MONTHS = frozenset({"past_highest", "past_total"})


@dataclass(frozen=True, slots=True, eq=False)
class Node:
    """`op` is "number", "name", "if" (condition, then, otherwise), one of `OPERATORS` or one of `FUNCTIONS`.

    A chained comparison is an "and" of its links. A look-back has no `args`, but a `name` and a `number` of months.
    """

    op: str
    text: str
    at: int
    """Its first character in the formula, from 1."""
    args: tuple["Node", ...] = ()
    name: str = ""
    number: Fraction = ZERO

    def walk(self) -> Iterator["Node"]:
        """Every node once, each after its arguments."""
        seen: set[Node] = set()

        def visit(node: Node) -> Iterator[Node]:
            if node not in seen:
                seen.add(node)
                for each in node.args:
                    yield from visit(each)
                yield node

        return visit(self)


def placed(at: int, complaint: str) -> str:
    return f"at character {at}: {complaint}"


def parse(formula: str) -> Node:
    if len(formula) > limits.FORMULA_CHARACTERS:
        raise Refused(f"is past the limit of {limits.FORMULA_CHARACTERS:,} characters; split it into steps")
    # Comments and line breaks become as many spaces, so that every character keeps its place.
    blanked = re.sub(r"#[^\n]*|\s", lambda found: " " * len(found[0]), formula)
    if odd := re.search(r"[^A-Za-z0-9_ .,()+\-*/<>=!]", blanked):
        cure = "write a percent as x / 100" if odd[0] == "%" else "it takes names, numbers, + - * / and comparisons"
        raise Refused(placed(odd.start() + 1, f"{odd[0]!r} has no meaning in a formula; {cure}"))
    if not (text := blanked.strip()):
        raise Refused("is empty; write a formula")
    reader = _Reader(text, len(blanked) - len(blanked.lstrip()))
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text, mode="eval")
    except SyntaxError as error:
        at = reader.indent + min(error.offset or len(text), len(text))
        raise Refused(placed(at, f"this cannot be read as a formula ({error.msg})")) from None
    except (RecursionError, MemoryError):
        raise Refused(_TOO_DEEP) from None
    return reader.node(tree.body, 1)


_TOO_DEEP = f"is past the limit of {limits.DEPTH} operations within each other; split it into steps"


@dataclass(frozen=True)
class _Reader:
    text: str
    indent: int

    def node(self, tree: ast.expr, depth: int) -> Node:
        if depth > limits.DEPTH:
            self.refuse(tree, _TOO_DEEP)
        text, at = self.source(tree), self.indent + tree.col_offset + 1

        def over(op: str, *parts: ast.expr) -> Node:
            return Node(op, text, at, tuple(self.node(part, depth + 1) for part in parts))

        match tree:
            case ast.Constant():
                return Node("number", text, at, number=self.number(tree))
            case ast.Name(id=name):
                return Node("name", text, at, name=name)
            case ast.UnaryOp(op=ast.UAdd(), operand=operand):
                return self.node(operand, depth + 1)
            case ast.UnaryOp(op=sign, operand=operand) if type(sign) in OPERATORS:
                return over(OPERATORS[type(sign)], operand)
            case ast.BinOp(op=op, left=left, right=right) if type(op) in OPERATORS:
                return over(OPERATORS[type(op)], left, right)
            case ast.BoolOp(op=joint, values=values):
                return over(OPERATORS[type(joint)], *values)
            case ast.IfExp(test=test, body=body, orelse=orelse):
                return over("if", test, body, orelse)
            case ast.Compare(left=left, ops=ops, comparators=others) if all(type(op) in OPERATORS for op in ops):
                pairs = zip(ops, pairwise(over("", left, *others).args), strict=True)
                links = tuple(Node(OPERATORS[type(op)], text, at, pair) for op, pair in pairs)
                return links[0] if len(links) == 1 else Node("and", text, at, links)
            case ast.Call(func=ast.Name(id=name), args=args):
                self.check_call(tree, name)
                return self.look_back(name, text, at, *args) if name in OVER_MONTHS else over(name, *args)
            case ast.Tuple():
                self.refuse(tree, f'"{text}" is not one value; write numbers with no commas, as in 1000')
        self.refuse(tree, f'"{text}" is not a form that formulas have; use + - * /, comparisons and the functions')

    def number(self, tree: ast.expr) -> Fraction:
        try:
            return Fraction(parse_number(self.source(tree)))
        except ValueError as error:
            self.refuse(tree, str(error))

    def check_call(self, tree: ast.Call, name: str) -> None:
        if name not in FUNCTIONS:
            self.refuse(tree, f'there is no function "{name}"{nearest(name, FUNCTIONS)}')
        fewest, most, form = FUNCTIONS[name]
        if tree.keywords or not fewest <= len(tree.args) <= most:
            self.refuse(tree, f"{name} is written {form}")

    def look_back(self, op: str, text: str, at: int, name: ast.expr, months: ast.expr) -> Node:
        if not isinstance(name, ast.Name):
            self.refuse(name, f"{op} takes the name of a step or line; make this a step")
        count = self.number(months) if isinstance(months, ast.Constant) else ZERO
        if count.denominator != 1 or not 1 <= count <= limits.MONTHS_BACK:
            self.refuse(
                months, f"{op} looks back a whole number of months, written out, from 1 to {limits.MONTHS_BACK}"
            )
        return Node(op, text, at, name=name.id, number=count)

    def source(self, tree: ast.expr) -> str:
        return " ".join(self.text[tree.col_offset : tree.end_col_offset].split())

    def refuse(self, tree: ast.expr, complaint: str) -> NoReturn:
        raise Refused(placed(self.indent + tree.col_offset + 1, complaint))
