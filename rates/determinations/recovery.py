"""The Cost Recovery Adjustment Clause and the Dividend Distribution Clause."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Annotated

from rates.determinations.base import MILLION, Calculator, NotNegative, Outcome, Positive, Year, as_term, provisions
from rates.errors import Refused
from rates.events import Adjustment
from rates.hours import Month
from rates.money import Exact, Number, show
from rates.payment import notice_received
from rates.record import About

FISCAL_YEAR = About("Fiscal year", help="The year that has just ended.")
NET_REVENUES = About("Accumulated net revenues", "$ million", "Audited, for generation, at that year's end.")
LAST_YEAR = About(
    "This is the rate period's last determination", help="Always so for 2005. The period then ends in September."
)


def millions(amount: Exact) -> str:
    return f"{'−' if amount < 0 else ''}${show(abs(Fraction(amount)))} million"


def notice_dates(year: int, *later: tuple[int, int, str]) -> str:
    notices = [(date(year, 8, 31), "forecast posted"), (date(year, 12, 1), "unaudited result posted")]
    notices += [(date(year + 1, month, day), what) for month, day, what in ((1, 15, "customers notified"), *later)]
    listed = "; ".join(f"{day}, {what}" for day, what in notices)
    return f"Notice dates: {listed}. One that arrives on {notices[-1][0]} counts from {notice_received(notices[-1][0])} (GRSP I.D)."


class CostRecovery(Calculator):
    title = "Cost recovery adjustment (CRAC)"
    citation = "GRSP II.F"
    made_for = "fiscal_year"

    fiscal_year: Annotated[Year, FISCAL_YEAR]
    net_revenues: Annotated[Number, NET_REVENUES]
    revenue_basis: Annotated[Positive, About("Revenue basis", "$ million", "The loads subject to it, plus Slice.")]
    threshold: Annotated[Number | None, About("Threshold", "$ million", "For a year that is not in Table B.")] = None
    maximum: Annotated[NotNegative | None, About("Maximum recovery", "$ million", "For a year not in Table B.")] = None
    last_year: Annotated[bool, LAST_YEAR] = False

    def work_alone(self) -> Outcome:
        year, tables = self.fiscal_year, provisions()
        threshold, maximum = tables.crac.get(year, (self.threshold, self.maximum))
        if threshold is None or maximum is None:
            raise Refused(f"threshold: Table B has no row for {year}; give the threshold and the maximum recovery")
        if year in tables.crac and (self.threshold, self.maximum) != (None, None):
            raise Refused(f"threshold: Table B sets the threshold and maximum for {year}; leave both out")
        outcome = Outcome(
            [f"Net revenues of {millions(self.net_revenues)} stand against a threshold of {millions(threshold)}."]
        )
        last = self.last_year or year == tables.final_fiscal_year
        following = tables.crac.get(year + 1, (threshold,))[0]
        if not last and self.net_revenues <= following + tables.crac_warning:
            outcome.steps.append(
                f"They are within {millions(tables.crac_warning)} of next year's threshold, or below it: BPA must post "
                "an analysis and take comment on how to avert a CRAC (II.F.3.b)."
            )
        if self.net_revenues >= threshold:
            outcome.results["CRAC"] = "Not triggered"
            return outcome
        shortfall = (threshold - self.net_revenues) / (2 if last else 1)
        amount = min(shortfall, maximum)
        percent = as_term(Fraction(amount) * 100 / Fraction(self.revenue_basis))
        start = Month(year + 1, 4)
        end = start + (5 if last else 11)
        outcome.steps += [
            f"The revenue amount is the lower of {'half ' if last else ''}the shortfall, {millions(shortfall)}, "
            f"and the maximum, {millions(maximum)}.",
            f"{millions(amount)} ÷ a revenue basis of {millions(self.revenue_basis)} = {show(percent, 9)} %.",
            notice_dates(year, (2, 1, "public forum"), (3, 1, "final calculation sent")),
        ]
        outcome.results = {
            "Revenue amount": millions(amount),
            "CRAC": f"{show(percent, 9)} %",
            "In force": f"{start} to {end}",
        }
        outcome.adjustments = [Adjustment("crac", percent, start, end)]
        return outcome


class Dividend(Calculator):
    title = "Dividend distribution (DDC)"
    citation = "GRSP II.H"
    made_for = "fiscal_year"

    fiscal_year: Annotated[Year, FISCAL_YEAR]
    net_revenues: Annotated[Number, NET_REVENUES]
    spare_cash: Annotated[
        NotNegative, About("Spare cash", "$ million", "Beyond the Treasury payment standard's needs.")
    ]
    revenue_basis: Annotated[Positive, About("Revenue basis", "$ million", "The loads subject to it.")]
    discount_kwh: Annotated[
        Positive, About("C&R purchases", "kWh a year", "The forecasts of all who take the discount.")
    ]
    power_share: Annotated[NotNegative, About("Power customers' share", "%", "Of what remains after C&R.")] = Decimal(
        100
    )
    last_year: Annotated[bool, LAST_YEAR] = False

    def work_alone(self) -> Outcome:
        year, tables = self.fiscal_year, provisions()
        if self.power_share > 100:
            raise Refused("power_share: cannot be above 100")
        excess = self.net_revenues - tables.ddc_threshold
        amount = max(Decimal(0), min(excess, self.spare_cash))
        steps = [
            f"The amount is the lower of net revenues above the threshold of {millions(tables.ddc_threshold)}, which is "
            f"{millions(excess)}, and spare cash of {millions(self.spare_cash)}."
        ]
        if not amount:
            return Outcome(steps, {"DDC": "Not triggered"})
        start = Month(year + 1, 5)
        count = 5 if self.last_year or year == tables.final_fiscal_year else 12
        conservation = min(amount, tables.ddc_conservation_share)
        rebate = Fraction(amount - conservation) * Fraction(self.power_share) / 100
        percent = as_term(rebate * 100 / Fraction(self.revenue_basis))
        mills = as_term(Fraction(conservation) * MILLION * 1000 / (Fraction(self.discount_kwh) * count / 12))
        steps += [
            f"The first {millions(conservation)} goes to C&R: {show(mills, 9)} mills on {count} months of its purchases.",
            f"Power customers get {show(self.power_share)} % of the rest: {millions(rebate)} ÷ a revenue basis of "
            f"{millions(self.revenue_basis)} = {show(percent, 9)} %.",
            notice_dates(year, (3, 1, "proposal posted"), (4, 15, "decision sent")),
        ]
        end = start + (count - 1)
        results = {
            "DDC amount": millions(amount),
            "DDC": f"{show(percent, 9)} %",
            "C&R dividend": f"{show(mills, 9)} mills/kWh",
        }
        adjustments = [Adjustment("ddc", percent, start, end), Adjustment("cr-dividend", mills, start, end)]
        return Outcome(steps, results | {"In force": f"{start} to {end}"}, [each for each in adjustments if each.value])
