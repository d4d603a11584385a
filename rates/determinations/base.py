"""The shape that every determination has."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Annotated, ClassVar

from pydantic import Field

from rates.calendar import Period
from rates.errors import Refused
from rates.events import Adjustment
from rates.hours import Month
from rates.inputs import Contract
from rates.money import Exact, Number, plain
from rates.monthly import Monthly
from rates.power.posted import Posted, posted_rates
from rates.record import Record
from rates.schedule import Schedule, schedule_file

Positive = Annotated[Number, Field(gt=0)]
NotNegative = Annotated[Number, Field(ge=0)]
Year = Annotated[int, Field(ge=1990, le=2190)]
MILLION = 10**6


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
class Subject:
    """The contract that a determination is about."""

    contract: Contract
    schedule: Schedule

    def posted(self, month: Month) -> Posted:
        return posted_rates(self.schedule, self.contract.product, self.contract.terms, month)

    def hours(self, month: Month) -> dict[Period, int]:
        return {period: len(span) for period, span in self.schedule.calendar.shape(month).spans.items()}

    def months(self, start: Month | None = None, end: Month | None = None) -> list[Month]:
        """Some months of the contract, or all of them."""
        first, last = self.contract.start, self.contract.end
        months = max(first, start or first).through(min(last, end or last))
        if not months:
            raise Refused(f"{self.contract.id} runs from {first} to {last}, and so has none of those months.")
        return months


@dataclass(frozen=True)
class SliceCharge:
    """Dollars for each percent of Slice held in each of some months. A later one with the same key revises it."""

    key: str
    description: str
    months: list[Month]
    per_percent_month: Fraction


@dataclass
class Outcome:
    steps: list[str] = field(default_factory=list)
    results: dict[str, str] = field(default_factory=dict)
    adjustments: list[Adjustment] = field(default_factory=list)
    terms: dict[str, object] = field(default_factory=dict)
    """Terms to set on the contract. A mapping of months sets only those months."""
    slice_charge: SliceCharge | None = None
    contract_charge: Decimal | None = None


class Calculator(Record):
    title: ClassVar[str]
    citation: ClassVar[str]
    term: ClassVar[str] = ""
    """For one that is about a contract: a term that the contract's product must take."""
    needs_consent: ClassVar[bool] = False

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


def present_value(amounts: Mapping[Month, Fraction], percent: Exact, base: Month) -> Fraction:
    """Each amount discounted by the whole years from `base` to its month."""
    rate = 1 + Fraction(percent) / 100
    return sum((amount / rate ** (month.since(base) // 12) for month, amount in amounts.items()), Fraction(0))
