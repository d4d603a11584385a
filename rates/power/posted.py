"""The posted demand and energy rates that apply to a contract in a month."""

from dataclasses import dataclass
from fractions import Fraction

from rates.calendar import Period
from rates.hours import Month
from rates.money import ZERO, show
from rates.schedule import Schedule, TableName
from rates.terms import Terms


@dataclass(frozen=True, slots=True)
class Posted:
    demand: Fraction
    energy: dict[Period, Fraction]
    demand_source: str
    energy_source: str

    def flat_mills(self, hours: dict[Period, int]) -> Fraction:
        """The energy rates weighted by hours."""
        return sum((self.energy[period] * hours[period] for period in Period), ZERO) / sum(hours.values())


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
    demand, heavy, light = (schedule.tables[name] for name in table_names(schedule, product, terms, month))
    energy = {Period.HLH: heavy.at(month), Period.LLH: light.at(month)}
    source = heavy.citation
    if adder := iptac(schedule, terms):
        energy = {period: rate + adder for period, rate in energy.items()}
        source += f", plus {show(adder)} mills for IPTAC ({terms.iptac})"
    return Posted(demand.at(month), energy, demand.citation, source)
