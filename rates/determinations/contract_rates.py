"""Determinations that set one contract's rates."""

from datetime import date, timedelta
from fractions import Fraction
from typing import Annotated, Literal

from rates.calendar import Period
from rates.determinations.base import (
    Calculator,
    NotNegative,
    Outcome,
    Subject,
    as_term,
    by_month,
    given,
    present_value,
    provisions,
)
from rates.errors import Refused
from rates.hours import Month
from rates.money import ZERO, dollars, show
from rates.monthly import Monthly
from rates.payment import notice_received
from rates.power.posted import posted_rates
from rates.record import About

START = About("First month", help="The contract's, if left out.")
END = About("Last month", help="The contract's, if left out.")
DAYS_TO_REVIEW = 30


def with_demand(subject: Subject, month: Month) -> dict[Period, Fraction]:
    """The posted energy rates, with the demand rate spread over the heavy hours."""
    posted = subject.posted(month)
    demand = posted.demand * 1000 / subject.hours(month)[Period.HLH]
    return {Period.HLH: posted.energy[Period.HLH] + demand, Period.LLH: posted.energy[Period.LLH]}


def own_rate_terms(kind: str, rates: dict[Month, tuple[Fraction, Fraction, Fraction]]) -> dict[str, object]:
    names = ("own_demand_rate", "own_hlh_mills", "own_llh_mills")
    tables = {name: by_month({month: each[at] for month, each in rates.items()}) for at, name in enumerate(names)}
    no_limits = {"own_limit_kw": None, "own_limit_kwh": None}
    return {"own_rates": kind, "own_start": min(rates), "own_end": max(rates), **tables, **no_limits}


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

        costs, energy = dict.fromkeys(months, ZERO), dict.fromkeys(months, ZERO)
        for month in months:
            base_month = next(each for each in months if each.number == month.number)
            for period, market in {Period.HLH: self.on_peak, Period.LLH: self.off_peak}.items():
                hours, kw = subject.hours(month)[period], block(period, month)
                energy[month] += kw * hours / 1000
                if (stepped := (kw - block(period, base_month)) * hours / 1000) > 0:
                    price, rate = (
                        given(market, "on_peak" if period is Period.HLH else "off_peak", month),
                        with_demand(subject, month)[period],
                    )
                    costs[month] += stepped * (price - rate)
                    steps.append(
                        f"Steps 1–5, {month} {period.name}: {show(stepped)} MWh above {base_month} × "
                        f"(${show(price)} − ${show(rate)}) = {dollars(stepped * (price - rate))}."
                    )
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

    load_kwh: Annotated[Monthly, About("Load subject to the charge", "kWh a month")]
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
        terms: dict[str, object] = {
            "tac_kwh": by_month(load),
            "tac_inventory_kwh": by_month(inventory),
            "tac_cost_mills": by_month(cost),
        }
        return Outcome(steps, {"In all": dollars(whole), "In force": f"{months[0]} to {months[-1]}"}, terms=terms)


class GreenPremium(Calculator):
    title = "Green energy premium"
    citation = "GRSP II.N.2"
    term = "green_mills"
    made_for = "start"

    cost_mills: Annotated[NotNegative, About("Cost of the chosen resource", "mills/kWh")]
    kwh: Annotated[NotNegative, About("Elected amount", "kWh a month")]
    start: Annotated[Month | None, START] = None
    end: Annotated[Month | None, END] = None

    def work_for(self, subject: Subject) -> Outcome:
        if subject.contract.product == "slice":
            raise Refused("contract: Slice has no energy rate to measure a premium from")
        months = subject.months(self.start, self.end)
        charges = sum(
            (subject.posted(month).flat_mills(subject.hours(month)) * len(month.hours) for month in months), ZERO
        )
        average, cap = (
            charges / sum(len(month.hours) for month in months),
            subject.at(months[0]).schedule.figure("green_cap"),
        )
        mills = min(cap, max(ZERO, Fraction(self.cost_mills) - average))
        steps = [
            f"A flat purchase from {months[0]} to {months[-1]} pays an average energy charge of {show(average)} mills.",
            f"The premium is the resource's {self.cost_mills} mills less that, within 0 and {show(cap)}.",
        ]
        terms: dict[str, object] = {
            "green_kwh": dict.fromkeys(months, self.kwh),
            "green_mills": by_month(dict.fromkeys(months, mills)),
        }
        return Outcome(steps, {"Premium": f"{show(mills, 9)} mills/kWh"}, terms=terms)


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


class FlexibleRate(Calculator):
    title = "Flexible rate test"
    citation = "GRSP II.K to II.M"
    term = "own_rates"
    made_for = "start"

    demand_kw: Annotated[Monthly, About("Forecast demand", "kW")]
    hlh_kwh: Annotated[Monthly, About("Forecast heavy-hour energy", "kWh a month")]
    llh_kwh: Annotated[Monthly, About("Forecast light-hour energy", "kWh a month")]
    demand_rate: Annotated[Monthly, About("Proposed demand rate", "$/kW-month")]
    hlh_mills: Annotated[Monthly, About("Proposed heavy-hour rate", "mills/kWh")]
    llh_mills: Annotated[Monthly, About("Proposed light-hour rate", "mills/kWh")]
    discount_percent: Annotated[NotNegative, About("Discount rate", "% a year")]
    tolerance_percent: Annotated[NotNegative, About("Tolerance", "%", "How near counts as equal.")]
    limit_kw: Annotated[NotNegative | None, About("Demand limit", "kW", "Posted rates apply beyond it.")] = None
    limit_kwh: Annotated[NotNegative | None, About("Energy limit", "kWh a month", "Posted rates apply beyond it.")] = (
        None
    )
    start: Annotated[Month | None, START] = None
    end: Annotated[Month | None, END] = None

    def work_for(self, subject: Subject) -> Outcome:
        own, flexible, posted = {}, {}, {}
        for month in subject.months(self.start, self.end):
            kw, heavy, light, demand, hlh, llh = (
                given(getattr(self, name), name, month)
                for name in ("demand_kw", "hlh_kwh", "llh_kwh", "demand_rate", "hlh_mills", "llh_mills")
            )
            rates, own[month] = subject.posted(month), (demand, hlh, llh)
            flexible[month] = kw * demand + (heavy * hlh + light * llh) / 1000
            posted[month] = (
                kw * rates.demand + (heavy * rates.energy[Period.HLH] + light * rates.energy[Period.LLH]) / 1000
            )
        ours, theirs = (present_value(each, self.discount_percent, min(own)) for each in (flexible, posted))
        passes = abs(ours - theirs) * 100 <= abs(theirs) * Fraction(self.tolerance_percent)
        steps = [
            f"{month}: {dollars(flexible[month])} at the proposed rates; {dollars(posted[month])} at the posted."
            for month in own
        ]
        steps.append(f"At {self.discount_percent} % a year they are worth {dollars(ours)} and {dollars(theirs)}.")
        verdict = "Passed" if passes else "Failed: approval sets no rates"
        terms = own_rate_terms("flexible", own) | {"own_limit_kw": self.limit_kw, "own_limit_kwh": self.limit_kwh}
        return Outcome(steps, {"Difference": dollars(ours - theirs), "Test": verdict}, terms=terms if passes else {})


class Meld(Calculator):
    title = "Rate melding"
    citation = "GRSP II.R"
    term = "own_rates"
    made_for = "start"
    needs_consent = True

    stepped_kw: Annotated[Monthly, About("Load on the stepped rates", "average kW")]
    five_year_kw: Annotated[Monthly, About("Load on the five-year rates", "average kW")]
    other_kw: Annotated[Monthly | None, About("Load on another choice", "average kW", "Such as load under TAC.")] = None
    other_adder_mills: Annotated[
        Monthly | None, About("What that choice adds", "mills/kWh", "To the five-year rates.")
    ] = None
    sent: Annotated[date, About("The calculation reaches the customer on")]
    start: Annotated[Month, About("First month", help="After the customer's 30 days of review.")]
    end: Annotated[Month | None, About("Last month", help="When a choice expires or the load changes much.")] = None

    def work_for(self, subject: Subject) -> Outcome:
        review_ends = notice_received(self.sent) + timedelta(days=DAYS_TO_REVIEW)
        if self.start.first_day < review_ends:
            raise Refused(f"start: the customer has until {review_ends} to review the calculation; start after that")
        rates, steps = {}, []
        for month in subject.months(self.start, self.end):
            contract, schedule = subject.at(month).contract, subject.at(month).schedule
            tables = ["stepped", "five-year"] if schedule.step else ["five-year"] * 2
            stepped, level = (
                posted_rates(
                    schedule, contract.product, contract.terms.model_copy(update={"energy_table": table}), month
                )
                for table in tables
            )
            on_stepped, on_level = (
                given(self.stepped_kw, "stepped_kw", month),
                given(self.five_year_kw, "five_year_kw", month),
            )
            other = given(self.other_kw, "other_kw", month) if self.other_kw else ZERO
            added = other * given(self.other_adder_mills, "other_adder_mills", month) if other else ZERO
            if (load := on_stepped + on_level + other) <= 0:
                raise Refused(f"stepped_kw: the loads of {month} add up to nothing")
            heavy, light = (
                (on_stepped * stepped.energy[each] + (on_level + other) * level.energy[each] + added) / load
                for each in Period
            )
            rates[month] = (level.demand, heavy, light)
            steps.append(
                f"{month}: weighted by {show(load)} kW of load, {show(heavy)} mills HLH and {show(light)} mills LLH."
            )
        steps.append("The meld ends sooner if a CRAC or DDC begins, or when staff record a significant change in load.")
        results = {"Review ends": str(review_ends), "In force": f"{min(rates)} to {max(rates)}"}
        return Outcome(steps, results, terms=own_rate_terms("melded", rates))
