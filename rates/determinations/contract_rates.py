"""Determinations that add to one contract's rates, or index them."""

from fractions import Fraction
from typing import Annotated, Literal

from rates.calendar import Period
from rates.determinations.base import (
    END,
    START,
    Calculator,
    NotNegative,
    Outcome,
    Subject,
    as_term,
    by_month,
    given,
    present_value,
    provisions,
    with_demand,
)
from rates.determinations.green import GreenPremium as GreenPremium
from rates.determinations.own_rates import DAYS_TO_REVIEW as DAYS_TO_REVIEW
from rates.determinations.own_rates import FlexibleRate as FlexibleRate
from rates.determinations.own_rates import Meld as Meld
from rates.determinations.own_rates import own_rate_terms as own_rate_terms
from rates.hours import Month
from rates.money import ZERO, dollars, show
from rates.monthly import Monthly
from rates.power.adjustments import melded_tac
from rates.record import About


class SteppedUpBlock(Calculator):
    title = "Stepped-up multiyear block (SUMY)"
    citation = "GRSP II.T"
    term = "sumy_mills"
    made_for = "start"

    on_peak: Annotated[Monthly, About("On-peak market forecast", "$/MWh")]
    off_peak: Annotated[Monthly, About("Off-peak market forecast", "$/MWh")]
    start: Annotated[Month | None, START] = None
    end: Annotated[Month | None, END] = None

    def work_for(self, subject: Subject) -> Outcome:
        months, steps = subject.months(self.start, self.end), []
        schedule = subject.at(months[0]).schedule

        def block(period: Period, month: Month) -> Fraction:
            name = f"block_{period}_kw"
            return given(getattr(subject.at(month).contract.terms, name), name, month)

        # The base is the block's first year in the rate period, even if the charge starts later.
        subscribed = [each for each in min(schedule.start, months[0]).through(months[-1]) if subject.covers(each)]
        costs, energy = dict.fromkeys(months, ZERO), dict.fromkeys(months, ZERO)
        for month in months:
            base_month = next(each for each in subscribed if each.number == month.number)
            for period, market in {Period.HLH: self.on_peak, Period.LLH: self.off_peak}.items():
                hours, kw = subject.hours(month)[period], block(period, month)
                energy[month] += kw * hours / 1000
                if (stepped := (kw - block(period, base_month)) * hours / 1000) > 0:
                    price, rate = (
                        given(market, "on_peak" if period is Period.HLH else "off_peak", month),
                        with_demand(subject.under_pf(month), month)[period],
                    )
                    costs[month] += stepped * (price - rate)
                    steps.append(
                        f"Steps 1–5, {month} {period.name}: {show(stepped)} MWh above {base_month} × "
                        f"(${show(price)} − ${show(rate)}) = {dollars(stepped * (price - rate))}."
                    )
        if schedule.family != "PF":
            steps.append(f"The rates taken off are PF's, although the block is bought under {schedule.id}.")
        percent = provisions().sumy_discount_percent
        cost, bought = (present_value(amounts, percent, schedule.start) for amounts in (costs, energy))
        mills = as_term(max(ZERO, cost / bought) if bought else ZERO)
        steps += [
            f"Step 6: at {percent} % a year from {schedule.start}, the costs are worth {dollars(cost)} and the "
            f"whole block {show(bought, 3)} MWh. The charge is their ratio, and not below zero.",
            "Step 7: it applies to every MWh of the block.",
        ]
        return Outcome(
            steps, {"SUMY charge": f"{show(mills, 9)} mills/kWh"}, terms={"sumy_mills": mills}, months=months
        )


class TargetedAdjustment(Calculator):
    title = "Targeted adjustment charge (TAC)"
    citation = "GRSP II.V"
    term = "tac_kwh"
    made_for = "start"

    load_kwh: Annotated[
        Monthly, About("Load subject to the charge", "kWh a month", "All of it, with any that is melded in.")
    ]
    inventory_kwh: Annotated[Monthly, About("Inventory to serve it", "kWh a month")]
    cost_mills: Annotated[Monthly, About("Incremental cost", "mills/kWh", "With the handling fee.")]
    start: Annotated[Month | None, START] = None
    end: Annotated[Month | None, END] = None

    def work_for(self, subject: Subject) -> Outcome:
        months, steps, whole = subject.months(self.start, self.end), [], ZERO
        load, inventory, cost = (
            {month: given(getattr(self, name), name, month) for month in months}
            for name in ("load_kwh", "inventory_kwh", "cost_mills")
        )
        for month in months:
            rate = subject.posted(month).flat_mills(subject.hours(month))
            amount = max(ZERO, cost[month] - rate) * max(ZERO, load[month] - inventory[month]) / 1000
            whole += amount
            steps.append(
                f"{month}: ({show(cost[month])} − {show(rate)}) mills × ({show(load[month])} − {show(inventory[month])}) kWh, "
                f"neither below zero, is {dollars(amount)}: {show(amount * 1000 / load[month] if load[month] else 0)} mills on the load."
            )
            if melded := melded_tac(subject.inputs(month)):
                steps.append(f"{month}: {show(melded)} kWh of that is in the melded rates, and is not charged again.")
        terms: dict[str, object] = {
            "tac_kwh": by_month(load),
            "tac_inventory_kwh": by_month(inventory),
            "tac_cost_mills": by_month(cost),
        }
        return Outcome(steps, {"In all": dollars(whole), "In force": f"{months[0]} to {months[-1]}"}, terms=terms)


class IndexAdjustment(Calculator):
    title = "Indexed PF adjustment"
    citation = "GRSP II.D"
    term = "index_method"
    made_for = "start"

    method: Annotated[Literal["last-15-closes", "volume-weighted"], About("Index method")]
    index_hlh: Annotated[str, About("Heavy-hour index")]
    index_llh: Annotated[str, About("Light-hour index")]
    volume_hlh: Annotated[str | None, About("Heavy-hour volumes", help="A daily index, for weighting.")] = None
    volume_llh: Annotated[str | None, About("Light-hour volumes", help="A daily index, for weighting.")] = None
    forecast_hlh: Annotated[Monthly, About("Heavy-hour index forecast", "$/MWh")]
    forecast_llh: Annotated[Monthly, About("Light-hour index forecast", "$/MWh")]
    insurance_mills: Annotated[NotNegative, About("Cost of insurance", "mills/kWh")]
    start: Annotated[Month | None, START] = None
    end: Annotated[Month | None, END] = None

    def work_for(self, subject: Subject) -> Outcome:
        months = subject.months(self.start, self.end)
        steps = [
            "Each adjustment is insurance − (the forecast − the PF equivalent, which has demand in its heavy hours)."
        ]
        terms: dict[str, object] = {
            "index_method": self.method,
            **self.model_dump(include={"index_hlh", "index_llh", "volume_hlh", "volume_llh"}),
        }
        for period, forecast in {Period.HLH: self.forecast_hlh, Period.LLH: self.forecast_llh}.items():
            adjustments = {}
            for month in months:
                price, equivalent = given(forecast, f"forecast_{period}", month), with_demand(subject, month)[period]
                adjustments[month] = Fraction(self.insurance_mills) - (price - equivalent)
                steps.append(
                    f"{month} {period.name}: {self.insurance_mills} − ({show(price)} − {show(equivalent)}) "
                    f"= {show(adjustments[month])} mills."
                )
            terms[f"mima_{period}_mills"] = by_month(adjustments)
        return Outcome(steps, {"Adjustments": f"{len(months)} months, fixed for the contract"}, terms=terms)
