"""The posted demand and energy rates that apply to a contract in a month."""

from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache

from rates.calendar import HLH, LLH, Period
from rates.hours import Month
from rates.money import ZERO, show
from rates.power.options import Rate
from rates.schedule import Schedule, TableName
from rates.terms import Terms


@dataclass(frozen=True)
class Posted:
    demand: Fraction
    energy: dict[Period, Fraction]
    demand_source: str
    energy_source: str

    @cached_property
    def rates(self) -> tuple[Rate, dict[Period, Rate]]:
        """For demand and for energy, each with where it is printed."""
        energy = {period: posted_rate(rate, self.energy_source) for period, rate in self.energy.items()}
        return posted_rate(self.demand, self.demand_source), energy

    def flat_mills(self, hours: dict[Period, int]) -> Fraction:
        """The energy rates weighted by hours."""
        return sum((self.energy[period] * hours[period] for period in Period), ZERO) / sum(hours.values())


def posted_rate(rate: Fraction, source: str) -> Rate:
    return Rate(rate, (f"The rate is this month's in {source}.",))


def table_names(schedule: Schedule, product: str, terms: Terms, month: Month) -> tuple[TableName, TableName, TableName]:
    """The demand, HLH and LLH tables."""
    if product == "exchange-subscription":
        return "exchange_demand", "exchange_hlh", "exchange_llh"
    if terms.energy_table != "stepped" or terms.pre_subscription:
        return "demand", "energy_hlh", "energy_llh"
    if schedule.step and month >= schedule.step:
        return "demand", "late_hlh", "late_llh"
    return "demand", "early_hlh", "early_llh"


def iptac(schedule: Schedule, terms: Terms) -> Fraction:
    """What IP-02 adds to each energy rate (IP-02 II.B.2 and II.B.3)."""
    return schedule.figure("iptac_a" if terms.iptac == "A" else "iptac_b") if terms.iptac else ZERO


def posted_rates(schedule: Schedule, product: str, terms: Terms, month: Month) -> Posted:
    tables, at = schedule.tables, month.number - 1
    demand, heavy, light = map(tables.__getitem__, table_names(schedule, product, terms, month))
    posted = _posted(demand.values[at], heavy.values[at], light.values[at], demand.citation, heavy.citation)
    if terms.iptac and (adder := iptac(schedule, terms)):
        energy = {period: rate + adder for period, rate in posted.energy.items()}
        source = f"{posted.energy_source}, plus {show(adder)} mills for IPTAC ({terms.iptac})"
        return replace(posted, energy=energy, energy_source=source)
    return posted


@lru_cache(maxsize=1024)
def _posted(demand: Decimal, heavy: Decimal, light: Decimal, demand_source: str, energy_source: str) -> Posted:
    """A month's bills share it."""
    energy = {HLH: Fraction(heavy), LLH: Fraction(light)}
    return Posted(Fraction(demand), energy, demand_source, energy_source)
