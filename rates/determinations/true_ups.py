"""The Slice true-ups, which reach each Slice customer as a charge or a credit."""

from fractions import Fraction
from typing import Annotated

from rates.determinations.base import (
    MILLION,
    Calculator,
    NotNegative,
    Outcome,
    Positive,
    SliceCharge,
    Subject,
    Year,
    provisions,
)
from rates.errors import Refused
from rates.hours import Month
from rates.money import ZERO, Number, dollars, show
from rates.record import About
from rates.succession import Succession

RATE_PERIOD_MONTHS = 60


def slice_rate() -> Fraction:
    """Table D's five-year requirement, for one month and one percent."""
    return Fraction(provisions().slice_requirement) * MILLION / 60 / 100


def rate_period(month: Month, succession: Succession) -> Month:
    """The first month of the Slice rate period that has `month`. Beyond the schedules, each is five years (Table E)."""
    offering = {id: each for id, each in succession.schedules.items() if "slice" in each.products}
    month = max(month, min((each.start for each in offering.values()), default=month))
    if starts := [
        each.start for id, each in offering.items() if each.covers(month) and succession.in_force(id, month) == id
    ]:
        return min(starts)
    first = max((each.end + 1 for each in offering.values() if each.end and each.end < month), default=month)
    return month - month.since(first) % RATE_PERIOD_MONTHS


class SliceTrueUp(Calculator):
    title = "Slice true-up"
    citation = "GRSP II.S"
    made_for = "fiscal_year"

    fiscal_year: Annotated[Year, About("Fiscal year")]
    forecast: Annotated[Number, About("Forecast Slice revenue requirement", "$", "That year's expenses less credits.")]
    audited: Annotated[Number, About("Audited Slice revenue requirement", "$", "Without the Inventory Solution.")]

    def true_up(self) -> SliceCharge:
        first, name = Month(self.fiscal_year - 1, 10), f"Slice true-up, fiscal year {self.fiscal_year}"
        difference = Fraction(self.audited - self.forecast)
        return SliceCharge(f"slice-{self.fiscal_year}", name, first.through(first + 11), difference / 100 / 12)

    def work_alone(self) -> Outcome:
        difference = Fraction(self.audited - self.forecast)
        steps = [
            f"The Slice rate rests on Table D's five-year requirement: ÷ 60 months ÷ 100 gives {dollars(slice_rate())}.",
            f"The audited {dollars(self.audited)} less the forecast {dollars(self.forecast)} is {dollars(difference)}.",
            "Each Slice customer bears its percentage of that, for the months of the year in which it held it.",
        ]
        return Outcome(steps, {"For each percent of Slice": dollars(difference / 100)}, slice_charge=self.true_up())


class InventoryTrueUp(Calculator):
    title = "Inventory Solution true-up"
    citation = "GRSP II.S, Table E"

    contracted: Annotated[NotNegative, About("Contracted loads", "aMW", "The rate period's annual average.")]
    forecast: Annotated[NotNegative, About("Forecast loads", "aMW", "The rate period's annual average.")]
    solution_mw: Annotated[Positive, About("Inventory Solution", "aMW")]
    net_cost: Annotated[Number, About("Its net cost", "$ a year")]
    start: Annotated[Month, About("First month of the rate period")]
    end: Annotated[Month, About("Last month of the rate period")]

    def period(self, subject: Subject | None, succession: Succession) -> Month:
        return rate_period(self.start, succession)

    def true_up(self) -> SliceCharge | None:
        return self.work_alone().slice_charge

    def work_alone(self) -> Outcome:
        if not (months := self.start.through(self.end)):
            raise Refused("end: is before the first month")
        extra = max(ZERO, Fraction(self.contracted - self.forecast))
        monthly = extra / Fraction(self.solution_mw) * Fraction(self.net_cost) / 12
        steps = [
            f"Contracted loads are {show(extra)} aMW above the forecast; this is never below zero.",
            f"{show(extra)} ÷ {show(self.solution_mw)} aMW × {dollars(self.net_cost)} ÷ 12 = {dollars(monthly)} a month.",
            f"Each Slice customer bears its percentage of that, for each of the {len(months)} months in which it held it.",
        ]
        name = f"Inventory Solution true-up, {self.start} to {self.end}"
        charge = SliceCharge(f"inventory-{self.start}", name, months, monthly / 100, monthly=True)
        return Outcome(steps, {"Each month": dollars(monthly)}, slice_charge=charge)
