"""A contract's month as it would have been under another product, terms, schedule or load. It is never billed.

The meters recorded what was delivered under the real contract. Held against another entitlement they would show
unauthorized increase that nobody would have taken, so here the load stays and the deliveries follow the product.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

from rates import supply
from rates.eligibility import contract_faults, terms_taken
from rates.errors import Refused
from rates.hours import Month
from rates.inputs import Inputs
from rates.meters import Metered, entries_of
from rates.money import MOST_PLACES, plain, rounded, scaled, show
from rates.monthly import Monthly
from rates.products import product_of
from rates.schedule import Schedule
from rates.supply import Balance
from rates.terms import METER_TERMS, TERMS, Term, term_named
from rates.timeline import Amendment, Stage
from rates.traits import Measure
from rates.wording import monthly_in_words

SIZES = (
    "resource_hlh_kw", "resource_llh_kw", "resource_peak_kw", "block_hlh_kw", "block_llh_kw", "shaping_kw",
    "demand_kw", "contract_hlh_kwh", "contract_llh_kwh", "slice_percent",
)  # fmt: skip
"""The terms that set how much BPA delivers."""
ASKED = (
    *SIZES, "exchange_kwh", "load_factor", "average_system_cost_mills",
    "energy_table", "iptac", "ldd_percent", "critical_slice_kwh", "ldd_slice_mills",
)  # fmt: skip
"""The built-in terms that a what-if asks about."""
FOLLOWS = {"resource_peak_kw": "resource_hlh_kw", "demand_kw": "block_hlh_kw"}
"""A peak that was agreed for one size does not fit another, so it goes back to its default."""
AGREED = ("cr_annual_kwh", "green_kwh", "tac_kwh", "retail_access_kwh", "variance_exempt_kwh")
"""Quantities that might have been agreed otherwise, for other purchases."""
LOAD_NAMES = ("retail_load", "load", "delivered")
OWN_GENERATION = "resource_hlh_kw"
GROWTH = "load_growth_percent"
LEAST_GROWTH, MOST_GROWTH = -99, 1000

DELIVERS = {
    Measure.LOAD: "BPA delivers the whole load.",
    Measure.LOAD_BEYOND_RESOURCES: "Own resources run as stated, and BPA delivers the rest of the load.",
    Measure.LARGE_LOAD: "BPA delivers the load, up to any demand and energy that the contract sets.",
    Measure.BLOCK: "BPA delivers the block, whatever the load: flat in heavy hours and in light, but for any shaping band.",
    Measure.SHARE: "BPA delivers the Slice’s share of each hour’s output, whatever the load.",
}


@dataclass(frozen=True, kw_only=True)
class Supposed:
    """What differs. All else is as it held in each month."""

    product: str | None = None
    terms: Mapping[str, Any] = field(default_factory=dict)
    schedule: Schedule | None = None
    growth_percent: Decimal = Decimal(0)

    def __post_init__(self) -> None:
        if not LEAST_GROWTH <= self.growth_percent <= MOST_GROWTH:
            raise Refused(f"{GROWTH}: must be from {show(LEAST_GROWTH)} to {show(MOST_GROWTH)}")

    @property
    def growth(self) -> Fraction:
        return 1 + Fraction(self.growth_percent) / 100


class Refit:
    """One month of a contract, `billed`, and the same month as it is supposed to be, `stage`."""

    def __init__(self, billed: Stage, supposed: Supposed) -> None:
        self.billed, self.supposed, self.month = billed, supposed, billed.start
        schedule = supposed.schedule or billed.schedule
        product = supposed.product or _product_under(schedule, billed.product)
        if product not in schedule.products:
            raise Refused(f"product: {schedule.id} does not offer {product}; choose one that it does")
        self.taken = terms_taken(schedule, product)
        wanted = {
            **billed.terms,
            **{name: each for name, each in supposed.terms.items() if name in (*TERMS, *self.taken)},
        }
        self.dropped = [name for name in wanted if name not in self.taken]
        kept = {name: wanted[name] for name in self.taken if name in wanted}
        self.asked = replace(billed, schedule=schedule, product=product, terms=kept)
        self.measure = self.asked.offered.billed_on
        terms = {name: each for name, each in kept.items() if name not in self.lapsed} | self._grown_or_moved()
        self.stage = replace(self.asked, terms={name: each for name, each in terms.items() if each is not None})

    def faults(self, buyer: str) -> list[str]:
        return list(contract_faults(self.stage.contract, self.stage.schedule, buyer))

    def amendment(self, schedule_id: str | None = None) -> Amendment:
        """It names only what differs: naming a meld again would restart it."""
        was, now = self.billed.terms, self.stage.terms
        return Amendment(
            start=self.month,
            end=self.month,
            schedule=schedule_id,
            product=self.stage.product,
            terms={name: each for name, each in now.items() if was.get(name) != each},
            drop=[name for name in was if name not in now],
        )

    def completed(self, inputs: Inputs) -> Inputs:
        """The amended month's inputs, ready to be priced."""
        return inputs if self.keeps_deliveries else supply.within_contract(inputs)

    def balances(self, billed: Inputs, other: Inputs) -> tuple[Balance | None, Balance | None]:
        """As billed and as supposed, where each can be known. `billed` holds the contract's meters and federal output."""
        known = supply.delivers(self.billed.offered.billed_on)
        if self.load:
            load, grown = billed.readings(self.load), billed.readings(self._grown(self.load))
        elif known:
            load = supply.deliveries(billed)
            grown = [scaled(each * self.supposed.growth, 0) for each in load] if self.supposed.growth_percent else load
        else:
            return None, None
        before = supply.balance(billed, load, supply.deliveries(billed, load)) if known else None
        if not supply.delivers(self.measure):
            return before, None
        other = self.completed(replace(other, series={**billed.series, **other.series}))
        return before, supply.balance(other, grown, supply.deliveries(other, grown, billed))

    @cached_property
    def load(self) -> tuple[Metered, ...]:
        """The meters that measure the customer's load, if any do."""
        lists = {name: each for name, each in self.billed.contract.terms.entries_by_term.items() if each}
        only = list(lists) if self.billed.schedule.formulas and len(lists) == 1 else []
        return next((lists[name] for name in (*LOAD_NAMES, *only) if name in lists), ())

    @cached_property
    def lapsed(self) -> list[str]:
        given = self.asked.terms.keys() - self.supposed.terms.keys()
        return [name for name, size in FOLLOWS.items() if self.measure and name in given and self._differs(size)]

    @cached_property
    def keeps_deliveries(self) -> bool:
        """Whether the entitlement is the same, so that what was metered is still the best evidence of the take."""
        follows_load = self.measure in (Measure.LOAD_BEYOND_RESOURCES, Measure.LARGE_LOAD)
        return not (
            self.measure is not self.billed.offered.billed_on
            or any(map(self._differs, SIZES))
            or (self.asked.schedule.calendar != self.billed.schedule.calendar and self.measure is not Measure.LOAD)
            or (follows_load and self.supposed.growth_percent)
        )

    @property
    def dropped_labels(self) -> list[str]:
        """Those of the terms that the product takes under no name."""
        return [label for label in self._left_out if label not in self._taken_by_label]

    @cached_property
    def _taken_by_label(self) -> dict[str, str]:
        return {term_named(name, self.asked.offered.terms).label: name for name in self.taken}

    @cached_property
    def _left_out(self) -> list[str]:
        """Meters that still measure the load, under another term, are not left out."""
        moved = self.billed.contract.terms.entries_by_term if self.load and self.stage.contract.terms.meters else {}
        names = (name for name in self.dropped if moved.get(name) != self.load)
        return [term_named(name, self.billed.offered.terms).label for name in names]

    def in_words(self) -> Iterator[str]:
        """What is supposed."""
        yield f"Schedule: {self.asked.schedule.id}"
        yield f"Product: {self.asked.offered.name}"
        if self.supposed.growth_percent:
            yield f"Load growth (%): {show(self.supposed.growth_percent)}"
        for name in (each for each in self.supposed.terms if each in self.taken):
            value = self.asked.contract.terms.get(name)
            told = monthly_in_words(value) if isinstance(value, Monthly) else value
            yield f"{term_named(name, self.asked.offered.terms).heading}: {told}"

    def assumptions(self) -> Iterator[str]:
        yield from self._about_load()
        yield from self._about_deliveries()
        for label in self._left_out:
            if (own := self._taken_by_label.get(label)) and own not in self.stage.terms:
                yield f"“{label}” is not carried over, as this tariff has its own term of that name. Give it to count it."
        for name in self.lapsed:
            yield f"“{TERMS[name].label}” goes back to its default, as it was agreed for another size."
        moves = self.measure and (self.supposed.growth_percent or not self.keeps_deliveries)
        if moves and (fixed := [TERMS[name].label for name in AGREED if name in self.stage.terms]):
            yield f"Quantities that the contract fixes stay as they were: {'; '.join(fixed)}."
        if self.measure and (self.measure is Measure.SHARE) != (self.billed.offered.billed_on is Measure.SHARE):
            yield "Slice’s true-ups are charged apart from its monthly bills, and are not counted."
        if self.stage.offered.looks_back:
            yield (
                "A look-back sees the what-if’s own earlier months. Months before the first count as they were, "
                "and only if they were under the same product."
            )
        if schedule := self.supposed.schedule:
            adjustments = "" if schedule.formulas else " Any CRAC or DDC is the one that was in force."
            yield f"Every month is priced under {schedule.id}, whatever that schedule’s dates.{adjustments}"

    def _about_load(self) -> Iterator[str]:
        percent, held = self.supposed.growth_percent, self.billed.contract.terms
        more = f"{show(abs(percent))} % {'higher' if percent > 0 else 'lower'}"
        if self.stage.schedule.formulas:
            if percent:
                yield f"Every meter of the contract reads {more} in each hour."
            if name := self._unfilled():
                yield f"“{self.stage.offered.terms[name].label}” is taken to be the whole load: {_named(self.load)}."
        elif self.measure is Measure.EXCHANGED_LOAD:
            yield from [f"The exchanged load is {more} in each month."] if percent else []
        elif not self.measure:
            yield from ["Load growth does not bear on this product."] if percent else []
        elif self.load or supply.delivers(self.billed.offered.billed_on):
            if not self.load:
                source = "No meter measures the load, so it is taken to be what the contract supplied"
            elif held.retail_load or self.billed.schedule.formulas or self.billed.offered.billed_on is Measure.LOAD:
                source = f"The load is as metered on {_named(self.load)}"
            else:
                source = f"No meter measures retail load, so it is taken to be the deliveries on {_named(self.load)}"
            yield f"{source}, and {more} in each hour." if percent else f"{source}."

    def _about_deliveries(self) -> Iterator[str]:
        if self.stage.schedule.formulas:
            yield (
                "The tariff’s formulas are worked on the meters, and take off any own resource themselves. "
                "They do not say what is delivered, so no energy to find elsewhere is shown."
            )
        elif self.measure in DELIVERS and self.measure:
            if not (self.keeps_deliveries and self.billed.contract.terms.delivered):
                yield f"{DELIVERS[self.measure]} No more is taken, so there is no unauthorized increase or excess factoring."
            elif self.measure is Measure.LOAD:
                yield "Deliveries grow with the load." if self.supposed.growth_percent else "Deliveries are as metered."
            else:
                yield "The entitlement is unchanged, so deliveries are as metered, with any penalty that they draw."

    def _differs(self, name: str) -> bool:
        def value(stage: Stage) -> Fraction | None:
            term = stage.contract.terms.get(name)
            return term.at(self.month) if isinstance(term, Monthly) else None

        return value(self.asked) != value(self.billed)

    def _grown_or_moved(self) -> dict[str, Any]:
        """The terms that measure load and deliveries, as they would be. None removes one."""
        terms, grows = self.asked.contract.terms, bool(self.supposed.growth_percent)
        lists: dict[str, Sequence[Metered]] = {}
        if self.asked.schedule.formulas:
            lists = {name: entries_of(each) for name, each in terms.own_meters.items() if grows}
            lists |= {name: self.load} if (name := self._unfilled()) else {}
        elif self.measure is Measure.EXCHANGED_LOAD and grows and terms.exchange_kwh:
            exchanged = terms.exchange_kwh.at(self.month)
            return {} if exchanged is None else {"exchange_kwh": plain(exchanged * self.supposed.growth)}
        elif not supply.delivers(self.measure) or (self.keeps_deliveries and not grows):
            return {}
        elif not self.keeps_deliveries:
            on_meters = self.measure in (Measure.LOAD, Measure.LARGE_LOAD)
            lists = {"delivered": (), "retail_load": (), "entitled": ()}
            lists["delivered" if on_meters else "retail_load"] = self.load
        elif self.measure is Measure.LOAD:
            lists = {name: each for name, each in terms.entries_by_term.items() if name in METER_TERMS}
        else:
            lists = {"retail_load": self.load}
        stored = {name: [each.as_json() for each in self._grown(entries)] for name, entries in lists.items()}
        return {name: entries or None for name, entries in stored.items() if name in self.taken}

    def _unfilled(self) -> str | None:
        """The list of meters that the load goes to, where a formula product is new to the contract."""
        wanted = [name for name, term in self.asked.offered.terms.items() if term.lists_meters]
        names = [name for name in wanted if name not in self.asked.terms and (name in LOAD_NAMES or len(wanted) == 1)]
        return names[0] if names and self.load else None

    def _grown(self, entries: Sequence[Metered]) -> Sequence[Metered]:
        """Growth is a factor on each meter, so a line's working shows it."""
        if not self.supposed.growth_percent:
            return entries
        factors = (rounded(Fraction(each.factor or 1) * self.supposed.growth, MOST_PLACES) for each in entries)
        return [each.model_copy(update={"factor": factor}) for each, factor in zip(entries, factors, strict=True)]


def terms_asked(schedule: Schedule, product: str) -> dict[str, Term]:
    """The terms that a what-if's form has for a product. Meters are never among them."""
    known, taken = product_of(schedule, product).terms, terms_taken(schedule, product)
    names = [name for name in taken if not known[name].lists_meters] if schedule.formulas else ASKED
    return {name: known[name] for name in names if name in taken}


def products_offered(billed: Stage, schedule: Schedule, buyer: str) -> list[str]:
    """The products that could take this contract's place, and lack nothing but terms that the form asks for."""

    def can_price(product: str) -> bool:
        refit, asked = Refit(billed, Supposed(product=product, schedule=schedule)), terms_asked(schedule, product)
        if refit.measure is Measure.EXCHANGED_LOAD and billed.offered.billed_on is not Measure.EXCHANGED_LOAD:
            return False  # It supplies no power, so it takes the place of nothing.
        return all(fault.partition(": ")[0] in asked for fault in refit.faults(buyer))

    return list(filter(can_price, schedule.products))


def undated(schedule: Schedule, first: Month, held: Iterable[Schedule]) -> Schedule:
    """A schedule as if it ran from `first` on. Before its own start, the indexes are those that `held` then."""
    earlier = (choice for each in held for choice in each.indexes if choice.start < schedule.start.first_day)
    named = {choice.role for choice in schedule.indexes if choice.start <= first.first_day}
    indexes = (*schedule.indexes, *(choice for choice in earlier if choice.role not in named))
    dates = {"start": min(first, schedule.start), "end": None, "succeeds": None}
    return schedule.model_copy(update=dates | {"indexes": indexes})


def _product_under(schedule: Schedule, product: str) -> str:
    """The contract's own, unless the schedule has only one."""
    return next(iter(schedule.products)) if len(schedule.products) == 1 else product


def _named(entries: Iterable[Metered]) -> str:
    return " and ".join(dict.fromkeys(f"{each.meter}{' (subtracted)' * each.subtracts}" for each in entries))
