"""The shape that every determination has."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Annotated, ClassVar

from pydantic import Field

from rates.calendar import Period
from rates.errors import Refused
from rates.events import Adjustment
from rates.hours import Month, name_months
from rates.inputs import Contract, Facts, Inputs
from rates.money import Exact, Number, plain
from rates.monthly import Monthly
from rates.power.posted import Posted, posted_rates
from rates.record import About, Record
from rates.schedule import Schedule, published, schedule_file
from rates.succession import Succession
from rates.timeline import Stage

Positive = Annotated[Number, Field(gt=0)]
NotNegative = Annotated[Number, Field(ge=0)]
Year = Annotated[int, Field(ge=1990, le=2190)]
MILLION = 10**6
START = About("First month", help="The contract's, if left out.")
END = About("Last month", help="The contract's, if left out.")


class Provisions(Record):
    """The GRSP's tables, as `provisions.toml` gives and cites them."""

    crac: dict[int, tuple[Number, Number]]
    crac_warning: Number
    ddc_threshold: Number
    ddc_conservation_share: Number
    final_fiscal_year: int
    sumy_discount_percent: Number
    slice_requirement: Number
    average_resource_cost_mills: Number
    ldd_energy_bounds: tuple[Number, ...]
    ldd_consumer_bounds: tuple[Number, ...]
    cost_contributions: dict[str, tuple[Number, Number, Number]]


@cache
def provisions() -> Provisions:
    return Provisions.parse(schedule_file("provisions.toml")["determinations"])


@dataclass(frozen=True)
class Finding:
    """The LDD that stands for a contract on one year's data."""

    contract: str
    year: int
    percent: Fraction
    basis: Fraction
    """Without any very-low-density half point."""
    tested: bool = True
    """Otherwise it is only the bracket that a Slice rate was set for."""


@dataclass(frozen=True)
class Buyer:
    """What is known of a contract's customer."""

    others: Sequence["Subject"] = ()
    """Its other contracts, past and present."""
    findings: Sequence[Finding] = ()
    """Oldest first."""
    submitted: Mapping[int, date] = field(default_factory=dict)
    """When each year's LDD data first came."""


@dataclass(frozen=True)
class Subject:
    """The contract that a determination is about."""

    contract: Contract
    schedule: Schedule
    stages: Sequence[Stage] = ()
    """The stages of the contract that the determination can apply to. With none, it is the same throughout."""
    succession: Succession = field(default_factory=lambda: Succession(published()))
    adjustments: tuple[Adjustment, ...] = ()
    buyer: Buyer = Buyer()

    def at(self, month: Month) -> "Subject":
        """Under the product, terms and schedule of one month."""
        stage = next((each for each in self.stages if each.start <= month <= each.end), None)
        return Subject(stage.contract, stage.schedule) if stage else self

    def covers(self, month: Month) -> bool:
        spans: Sequence[Stage | Contract] = self.stages or [self.contract]
        return any(each.start <= month <= each.end for each in spans)

    def inputs(self, month: Month) -> Inputs:
        """As a bill would see the month, with no series. One that it does not cover takes the nearest stage's terms."""
        nearest = min(self.stages, key=lambda each: max(each.start.since(month), month.since(each.end)), default=None)
        held = self.at(nearest.start) if nearest else self
        contract = replace(held.contract, start=self.contract.start, end=self.contract.end)
        return Inputs(facts=Facts(contract=contract, month=month, adjustments=self.adjustments), schedule=held.schedule)

    def under_pf(self, month: Month) -> "Subject":
        """The contract of one month, at the PF rates then in force."""
        held, line = self.at(month), self.succession
        if held.schedule.family == "PF":
            return held
        found = [id for id, each in line.schedules.items() if each.family == "PF" and each.covers(month)]
        if not (found := [id for id in found if line.in_force(id, month) == id]):
            raise Refused(f"No PF schedule is in force in {month}. Publish one, or end this before then.")
        # A successor is preferred to a copy that stands apart.
        latest = max(
            found, key=lambda id: (not set(published()).isdisjoint([id, *line.before(id)]), line.schedules[id].start)
        )
        return Subject(held.contract, line.schedules[latest].model_copy(update={"calendar": held.schedule.calendar}))

    def posted(self, month: Month) -> Posted:
        held = self.at(month)
        return posted_rates(held.schedule, held.contract.product, held.contract.terms, month)

    def hours(self, month: Month) -> dict[Period, int]:
        return {period: len(span) for period, span in self.at(month).schedule.calendar.shape(month).spans.items()}

    def months(self, start: Month | None = None, end: Month | None = None) -> list[Month]:
        """Some of the months that the determination can apply to, or all of them."""
        first, last = self.contract.start, self.contract.end
        months = max(first, start or first).through(min(last, end or last))
        if not months:
            raise Refused(f"{self.contract.id} runs from {first} to {last}, and so has none of those months.")
        open_to_it = {month for stage in self.stages for month in stage.months} or set(months)
        if open_to_it.isdisjoint(months):
            raise Refused(f"The product of {self.contract.id} takes this provision only for {name_months(open_to_it)}.")
        return [month for month in months if month in open_to_it]

    def first_month(self, start: Month | None) -> Month:
        """The first from `start` that the determination can apply to."""
        start = max(self.contract.start, start or self.contract.start)
        return next((max(start, stage.start) for stage in self.stages if stage.end >= start), start)


@dataclass(frozen=True)
class SliceCharge:
    """Dollars for each percent of Slice held in each of some months. A later one with the same key revises it."""

    key: str
    description: str
    months: list[Month]
    per_percent_month: Fraction
    monthly: bool = False
    """Each month is charged by itself, once it has ended."""
    measure: str = "slice_percent"
    """The term that it is charged on, where that is not the percent."""

    def amounts(self, stages: Sequence[Stage]) -> dict[Month, Fraction]:
        """For the months in which a contract with these stages holds Slice."""
        return {
            month: given(term, self.measure, month) * self.per_percent_month
            for stage in stages
            if stage.built_in == "slice" and (term := getattr(stage.contract.terms, self.measure))
            for month in stage.months
            if month in self.months
        }


@dataclass
class Outcome:
    steps: list[str] = field(default_factory=list)
    results: dict[str, str] = field(default_factory=dict)
    adjustments: list[Adjustment] = field(default_factory=list)
    terms: dict[str, object] = field(default_factory=dict)
    """Terms to set on the contract. A mapping of months sets only those months."""
    slice_charge: SliceCharge | None = None
    contract_charge: Decimal | None = None
    months: list[Month] = field(default_factory=list)
    """The months for which `terms` hold, where none of them is a mapping of months."""


class Calculator(Record):
    title: ClassVar[str]
    citation: ClassVar[str]
    term: ClassVar[str] = ""
    """For one that is about a contract: a term that the contract's product must take."""
    or_term: ClassVar[str] = ""
    """Another that will do."""
    needs_consent: ClassVar[bool] = False
    made_for: ClassVar[str] = ""
    """The input that gives its year or first month."""

    @classmethod
    def terms(cls) -> tuple[str, ...]:
        return tuple(filter(None, (cls.term, cls.or_term)))

    def period(self, subject: Subject | None, succession: Succession) -> int | Month | None:
        """A later determination of the same kind, subject and period replaces this one. With None, nothing does."""
        value = getattr(self, self.made_for, None)
        return subject.first_month(value) if subject and self.made_for == "start" else value

    def true_up(self) -> SliceCharge | None:
        """What it posts to the ledger, which follows the contracts as they change."""
        return None

    def work(self, subject: Subject | None = None) -> Outcome:
        if self.term and subject is None:
            raise Refused("contract: is required")
        return self.work_for(subject) if self.term and subject else self.work_alone()

    def work_alone(self) -> Outcome:
        raise NotImplementedError

    def work_for(self, subject: Subject) -> Outcome:
        raise NotImplementedError


def as_term(value: Exact) -> Decimal:
    """A figure for bills to use: exact, or to nine places where it does not end."""
    return Decimal(plain(value))


def by_month(values: Mapping[Month, Exact]) -> dict[Month, Decimal]:
    return {month: as_term(value) for month, value in values.items()}


def given(values: Monthly | None, name: str, month: Month) -> Fraction:
    value = values.at(month) if values else None
    if value is None:
        raise Refused(f"{name}: has no value for {month}; give it one, or a default")
    return value


def with_demand(subject: Subject, month: Month) -> dict[Period, Fraction]:
    """The posted energy rates, with the demand rate spread over the heavy hours."""
    posted = subject.posted(month)
    demand = posted.demand * 1000 / subject.hours(month)[Period.HLH]
    return {Period.HLH: posted.energy[Period.HLH] + demand, Period.LLH: posted.energy[Period.LLH]}


def present_value(amounts: Mapping[Month, Fraction], percent: Exact, base: Month) -> Fraction:
    """Each amount discounted by the whole years from `base` to its month."""
    rate = 1 + Fraction(percent) / 100
    return sum((amount / rate ** (month.since(base) // 12) for month, amount in amounts.items()), Fraction(0))
