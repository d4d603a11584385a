"""One product of a tariff, checked whole: its names, its formulas' trees and the order in which to work them."""

from collections.abc import Iterable, Iterator
from graphlib import CycleError, TopologicalSorter

from rates.errors import collecting, nearest
from rates.formulas import limits
from rates.formulas.records import LineRule, OwnTerm, ProductRules, Rate, SharedSeries, Step, TariffFile, is_name
from rates.formulas.syntax import FUNCTIONS, OVER_HOURS, OVER_MONTHS, Node, parse, placed
from rates.line import divisor_of

HOURLY_CALENDAR = ("hour_ending", "weekday", "holiday")
CALENDAR = (*HOURLY_CALENDAR, "month", "days", "hours")
CONTRACT_KEYS = ("id", "customer", "schedule", "product", "start", "end", "contract", "reason", "drop")
Named = Rate | SharedSeries | OwnTerm | Step | LineRule
KINDS = {Rate: "rate", SharedSeries: "series", OwnTerm: "term", Step: "step", LineRule: "line"}


class Rules:
    """It may be used only if it has no `faults`."""

    def __init__(self, file: TariffFile, key: str) -> None:
        product: ProductRules = file.products[key]
        self.key, self.title, self.notice = key, product.title, file.notice
        self.terms, self.steps, self.lines = product.terms, product.steps, product.lines
        self.faults: list[str] = []
        self.named: dict[str, Named] = {}
        self.trees: dict[str, dict[str, Node]] = {}
        """By step or line, and then by key: `formula`, or `quantity` with `rate` or `amount`."""
        self.hourly: set[Node] = set()
        self.hourly_names = set(HOURLY_CALENDAR)
        self._reached: dict[str, tuple[str, ...]] = {}

        parts = (file.rates, file.series, product.terms, product.steps)
        for name, each in (*(pair for part in parts for pair in part.items()), *((x.code, x) for x in product.lines)):
            self._enter(name, each)
        self.uses = {
            name: list(dict.fromkeys(n.name for n in self.nodes(name) if n.op == "name")) for name in self.trees
        }
        self._check_names()
        self.order = self._in_order()
        self._check_shapes()
        self.needed = self._reach(line.code for line in self.lines)
        """All that a bill works out, each after what it uses."""
        meters = (name for name, term in self.terms.items() if term.kind == "meters")
        self.of_a_bill = tuple(dict.fromkeys((*meters, *self.needed)))
        """With every meter, since a gap in any blocks the bill."""
        self.looks_back: dict[str, int] = {}
        """The names that a bill needs from earlier months, and from how many."""
        for node in (node for name in self.needed for node in self.nodes(name) if node.op in OVER_MONTHS):
            self.looks_back[node.name] = max(int(node.number), self.looks_back.get(node.name, 0))
        self._check_look_backs()
        self.summaries = {
            name: [node for node in self.nodes(name) if node.op in OVER_HOURS | OVER_MONTHS] for name in self.trees
        }
        """The calls over hours or months in each step or line."""

    def unit_warnings(self) -> Iterator[str]:
        """Units inside formulas are only labels, but a line that is one bare name in another unit is likely a slip."""
        for line in self.lines:
            for key, unit in (("quantity", line.unit), ("rate", line.rate_unit)):
                tree = self.trees[line.code].get(key)
                named = self.named.get(tree.name) if tree and tree.op == "name" else None
                own = "" if isinstance(named, LineRule) else getattr(named, "unit", "")
                if tree and own and own.removesuffix("-month") != unit.removesuffix("-month"):
                    yield f"{self.key}, line {line.code}: its {key} is in {unit}, but {tree.name} is in {own}; it is not converted."

    def nodes(self, name: str) -> Iterator[Node]:
        return (node for tree in self.trees.get(name, {}).values() for node in tree.walk())

    def behind(self, name: str) -> tuple[str, ...]:
        """All that a name rests on in its own month, in working order, and then itself."""
        if name not in self._reached:
            self._reached[name] = self._reach([name])
        return self._reached[name]

    def why_not_past(self, name: str) -> str:
        """Why a later month cannot look back at a name, if it cannot."""
        if name not in self.trees:
            return "is not a step or line"
        if name in self.hourly_names:
            return "has a value for each hour"
        looks = any(node.op in OVER_MONTHS for each in self.behind(name) for node in self.nodes(each))
        return "itself looks back" if looks else ""

    def _reach(self, names: Iterable[str]) -> tuple[str, ...]:
        found = set(waiting := list(names))
        while waiting:
            new = set(self.uses.get(waiting.pop(), ())) - found
            found |= new
            waiting += new
        return tuple(name for name in self.order if name in found)

    def _place(self, name: str, each: Named) -> str:
        own = "" if isinstance(each, Rate | SharedSeries) else f"product {self.key}, "
        return f"{own}{KINDS[type(each)]} {name}"

    def _fault(self, name: str, key: str, node: Node, complaint: str) -> None:
        self.faults.append(f"{self._place(name, self.named[name])}, {key}: {placed(node.at, complaint)}")

    def _placed_nodes(self) -> Iterator[tuple[str, str, Node]]:
        return (
            (name, key, node) for name, by in self.trees.items() for key, tree in by.items() for node in tree.walk()
        )

    def _enter(self, name: str, each: Named) -> None:
        place = self._place(name, each)
        if name in (*CALENDAR, *FUNCTIONS, *CONTRACT_KEYS):
            self.faults.append(f'{place}: the name "{name}" is built in; choose another')
            return
        if name in self.named:
            self.faults.append(f"{place}: a {KINDS[type(self.named[name])]} has this name already; choose another")
            return
        if not is_name(name):
            self.faults.append(
                f"{place}: a name is a letter and then letters, digits or _, up to {limits.NAME_CHARACTERS} in all, "
                'and no word of Python\'s such as "if"; choose another'
            )
        self.named[name] = each
        if isinstance(each, SharedSeries) or (isinstance(each, OwnTerm) and each.kind == "meters"):
            self.hourly_names.add(name)
        if isinstance(each, LineRule):
            self.faults += (f"{place}{fault}" for fault in _line_faults(each))
        if isinstance(each, Step | LineRule):
            self.trees[name] = {}
            for key in ("formula", "quantity", "rate", "amount"):
                with collecting(self.faults, f"{place}, {key}"):
                    if (formula := getattr(each, key, None)) is not None:
                        self.trees[name][key] = parse(formula)

    def _check_names(self) -> None:
        known = dict.fromkeys((*self.named, *CALENDAR))
        for name, key, node in self._placed_nodes():
            if node.name in FUNCTIONS:
                self._fault(name, key, node, f"{node.name} is a function, written {FUNCTIONS[node.name][2]}")
            elif node.name and node.name not in known and len(self.faults) <= limits.FAULTS_SHOWN:
                self._fault(name, key, node, f'unknown name "{node.name}"{nearest(node.name, known)}')

    def _in_order(self) -> list[str]:
        graph = {name: self.uses.get(name, []) for name in (*CALENDAR, *self.named)}
        while True:
            try:
                return list(TopologicalSorter(graph).static_order())
            except CycleError as error:
                circle = error.args[1][::-1]
                name, key, node = next(
                    (circle[0], key, node)
                    for key, tree in self.trees[circle[0]].items()
                    for node in tree.walk()
                    if node.op == "name" and node.name == circle[1]
                )
                self._fault(name, key, node, f"these refer to each other in a circle: {' → '.join(circle)}; break it")
                graph[name] = []

    def _check_shapes(self) -> None:
        for name in self.order:
            for key, tree in self.trees.get(name, {}).items():
                for node in tree.walk():
                    self._shape(node)
                    if node.op == "round":
                        self._check_places(name, key, node.args[1])
                if key != "formula" and tree in self.hourly:
                    cure = "use total, mean or highest" + (", and amount in place of rate" if key == "rate" else "")
                    part = next(node for node in _hourly_leaves(tree, self.hourly))
                    self._fault(name, key, part, f'"{part.text}" is hourly, and one number is needed here; {cure}')
                elif key == "formula":
                    self.hourly_names |= {name} if tree in self.hourly else set()

    def _shape(self, node: Node) -> None:
        if node.op in OVER_HOURS or node.op in OVER_MONTHS:
            return
        if node.name in self.hourly_names or not self.hourly.isdisjoint(node.args):
            self.hourly.add(node)

    def _check_places(self, name: str, key: str, places: Node) -> None:
        written = places.args[0] if places.op == "negative" else places
        if places in self.hourly:
            self._fault(name, key, places, f'"{places.text}" is hourly, and one number is needed for the places')
        elif written.op == "number" and (written.number.denominator != 1 or written.number > limits.PLACES):
            self._fault(name, key, places, f"round to a whole number of places, at most {limits.PLACES}")

    def _check_look_backs(self) -> None:
        asked = [each for each in self._placed_nodes() if each[2].op in OVER_MONTHS]
        reasons = {name: self.why_not_past(name) for name in {node.name for _, _, node in asked}}
        for name, key, node in asked:
            if (node.name in self.named or node.name in CALENDAR) and (why := reasons[node.name]):
                takes = "a step or line that is one number and does not look back"
                self._fault(name, key, node, f"{node.name} {why}, and {node.op} takes {takes}")


def _hourly_leaves(node: Node, hourly: set[Node]) -> Iterator[Node]:
    if node in hourly:
        yield from (leaf for each in node.args for leaf in _hourly_leaves(each, hourly)) if node.args else [node]


def _line_faults(line: LineRule) -> Iterator[str]:
    if (line.rate is None) == (line.amount is None):
        yield ": give either a rate, or an amount in dollars"
    per = line.rate_unit.partition("/")[2]
    if divisor_of(line.rate_unit) is None:
        yield f', rate_unit: "{line.rate_unit}" is not a unit of price; write $/{line.unit}, cents/…, mills/… or %'
    elif line.rate_unit == "%" and line.unit != "$":
        yield f', rate_unit: % goes with the unit $, and this line\'s is "{line.unit}"; change one'
    elif per and line.unit not in (per, per.removesuffix("-month")):
        yield f', rate_unit: "{line.rate_unit}" does not fit the unit "{line.unit}"; change one, and convert in the formula'
