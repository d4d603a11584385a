"""A contract through its life: what held in each month, once it is amended and its schedules have been succeeded."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

from rates import eligibility
from rates.hours import Month
from rates.inputs import Contract
from rates.meters import Replacement
from rates.products import Product, has_trait, product_of
from rates.schedule import Schedule
from rates.succession import Succession
from rates.terms import Terms
from rates.traits import Trait

ACCOUNTS = ("FPS", "PNCA")
"""The families of schedule that a contract cannot leave, as its returns or its imbalance would be left unsettled."""


@dataclass(frozen=True, kw_only=True)
class Amendment:
    """A change from `start` through `end`. It changes only what it names, and each term whole."""

    start: Month
    end: Month | None = None
    schedule: str | None = None
    product: str | None = None
    terms: Mapping[str, Any] = field(default_factory=dict)
    drop: Sequence[str] = ()
    replacement: Replacement | None = None
    """It changes whichever lists of meters were agreed before it, so it follows when one is corrected or withdrawn."""
    id: int | None = None

    @property
    def names(self) -> list[str]:
        """All that it names."""
        return [*(key for key in ("schedule", "product") if getattr(self, key)), *self.terms, *self.drop]

    def covers(self, month: Month) -> bool:
        return self.start <= month and (self.end is None or month <= self.end)


@dataclass(frozen=True, kw_only=True)
class Stage:
    """Some months in which nothing changes."""

    contract_id: str
    start: Month
    end: Month
    named: str
    """The schedule that the contract names. `schedule_id` is that one, or the successor that has taken its place."""
    schedule_id: str
    schedule: Schedule
    product: str
    terms: Mapping[str, Any]
    set_by: Mapping[str, Amendment]
    """The amendment that has the last word on each thing that any names."""

    @cached_property
    def contract(self) -> Contract:
        """As if it ran for these months alone."""
        terms = Terms.held(self.terms, by_formulas=bool(self.schedule.formulas))
        return Contract(self.contract_id, self.product, self.start, self.end, terms)

    @cached_property
    def offered(self) -> Product:
        return product_of(self.schedule, self.product)

    @property
    def months(self) -> list[Month]:
        return self.start.through(self.end)

    @property
    def product_name(self) -> str:
        return self.offered.name

    @property
    def is_covered(self) -> bool:
        return self.schedule.covers(self.start)

    @property
    def built_in(self) -> str:
        """Its product's key, or nothing under formulas: their keys and terms may have a built-in's names, not its meaning."""
        return "" if self.schedule.formulas else self.product

    def has(self, trait: Trait) -> bool:
        return has_trait(self.built_in, trait)

    def takes(self, term: str) -> bool:
        """Whether its product takes a built-in term."""
        return self.built_in in self.schedule.products and term in eligibility.terms_taken(self.schedule, self.product)

    def gives(self, term: str) -> bool:
        """Whether it has a built-in term."""
        return bool(self.built_in) and term in self.terms


@dataclass(frozen=True, kw_only=True)
class Timeline:
    """A contract's original terms, and its amendments in the order in which they were recorded."""

    id: str
    start: Month
    end: Month
    schedule: str
    product: str
    terms: Mapping[str, Any]
    amendments: Sequence[Amendment] = ()
    succession: Succession

    def at(self, month: Month) -> Stage:
        """What holds in one month. Outside the contract's dates, that is what held in its nearest month."""
        month = max(self.start, min(month, self.end))
        named, product, terms, set_by = self.schedule, self.product, dict(self.terms), dict[str, Amendment]()
        # The later start wins and, as the sort is stable, on equal starts the later recorded.
        for each in sorted((each for each in self.amendments if each.covers(month)), key=lambda each: each.start):
            named, product = each.schedule or named, each.product or product
            terms = {name: value for name, value in terms.items() if name not in each.drop} | dict(each.terms)
            set_by |= dict.fromkeys(each.names, each)
        for at, each in enumerate(self.amendments):
            lists = [name for name, value in terms.items() if isinstance(value, list | tuple)]
            for name in lists if each.replacement and each.covers(month) else ():
                earlier = set_by.get(name) not in self.amendments[at:]
                if each.replacement and earlier and (made := each.replacement.made_in(terms[name])) != terms[name]:
                    terms[name], set_by[name] = made, each
        if terms.get("own_rates") == "melded" and "own_rates" in set_by:
            # Only an adjustment that begins after a meld ends it (GRSP II.R).
            terms.setdefault("own_start", str(set_by["own_rates"].start))
        in_force = self.succession.in_force(named, month)
        return Stage(
            contract_id=self.id,
            start=month,
            end=month,
            named=named,
            schedule_id=in_force,
            schedule=self.succession.schedules[in_force],
            product=product,
            terms=terms,
            set_by=set_by,
        )

    def contract_in(self, month: Month) -> Contract:
        """The contract with its own dates, and the product and terms of `month`."""
        return self.contract_at(self.at(month))

    def contract_at(self, stage: Stage) -> Contract:
        return Contract(self.id, stage.product, self.start, self.end, stage.contract.terms)

    def has_trait(self, trait: Trait, month: Month) -> bool:
        return self.start <= month <= self.end and self.at(month).has(trait)

    def ever_has(self, trait: Trait) -> bool:
        return any(stage.has(trait) for stage in self.stages)

    def balance_fault(self, month: Month) -> str:
        """Why the contract cannot have come to its schedule of `month`: it has left an account unsettled."""
        stage = self.at(month)
        left = [
            each for each in self.between(last=month - 1) if stage.schedule.family != each.schedule.family in ACCOUNTS
        ]
        return _unsettled(left[-1], stage) if left else ""

    @cached_property
    def stages(self) -> list[Stage]:
        stages: list[Stage] = []
        for first, following in pairwise([self.start, *sorted(self._turns()), self.end + 1]):
            stage = self.at(first)
            if stages and _alike(stages[-1], stage):
                stage = stages.pop()
            stages.append(replace(stage, end=following - 1))
        return stages

    def between(self, first: Month | None = None, last: Month | None = None) -> list[Stage]:
        """The stages of some months, cut to fit them."""
        first, last = first or self.start, last or self.end
        cut = (replace(each, start=max(each.start, first), end=min(each.end, last)) for each in self.stages)
        return [each for each in cut if each.start <= each.end]

    def overruled(self, amendment: Amendment) -> Iterator[tuple[str, Stage]]:
        """What an amendment names, in the stages where another has the last word."""
        for stage in self.between(amendment.start, amendment.end):
            for name in amendment.names:
                if (winner := stage.set_by[name]) != amendment and not winner.replacement:
                    yield name, stage

    def faults(self, buyer: str, first: Month | None = None, last: Month | None = None) -> Iterator[str]:
        """Everything that the tariff has against the contract as amended, in some months or in all."""
        if self.end < self.start:
            yield from eligibility.contract_faults(self.contract_in(self.start), self.at(self.start).schedule, buyer)
            return
        found: dict[str, Month] = {}
        for stage in self.between(first, last):
            for fault in eligibility.contract_faults(stage.contract, stage.schedule, buyer):
                found.setdefault(fault, stage.start)
        for earlier, stage in pairwise(self.stages):
            within = (first or self.start) <= stage.start <= (last or self.end) + 1
            if within and stage.schedule.family != earlier.schedule.family in ACCOUNTS:
                found[_unsettled(earlier, stage)] = stage.start
        for fault, month in found.items():
            yield fault if month == (first or self.start) else f"{fault} (from {month})"

    def _turns(self) -> set[Month]:
        """The months in which something may change."""
        named = {self.schedule, *(each.schedule for each in self.amendments if each.schedule)}
        schedules = [self.succession.schedules[id] for each in named for id in (each, *self.succession.after(each))]
        spans = [(each.start, each.end) for each in self.amendments] + [(each.start, each.end) for each in schedules]
        turns = {start for start, _ in spans} | {end + 1 for _, end in spans if end}
        return {month for month in turns if self.start < month <= self.end}


def _unsettled(earlier: Stage, stage: Stage) -> str:
    cure = f"end the contract, and add another on {stage.schedule_id}"
    return f"schedule: {earlier.product} carries a balance from month to month; {cure}"


def _alike(one: Stage, other: Stage) -> bool:
    def held(stage: Stage) -> tuple[object, ...]:
        return stage.schedule_id, stage.is_covered, stage.product, stage.terms, stage.set_by

    return held(one) == held(other)
