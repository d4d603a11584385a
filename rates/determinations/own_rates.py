"""Determinations that give a contract its own rate tables: flexible and melded."""

from datetime import date, timedelta
from fractions import Fraction
from typing import Annotated

from rates.calendar import Period
from rates.determinations.base import (
    END,
    START,
    Calculator,
    NotNegative,
    Outcome,
    Subject,
    by_month,
    given,
    present_value,
)
from rates.errors import Refused
from rates.hours import Month
from rates.money import ZERO, Exact, dollars, show
from rates.monthly import Monthly
from rates.payment import notice_received
from rates.power.posted import posted_rates
from rates.record import About

DAYS_TO_REVIEW = 30


def own_rate_terms(kind: str, rates: dict[Month, tuple[Fraction, Fraction, Fraction]]) -> dict[str, object]:
    names = ("own_demand_rate", "own_hlh_mills", "own_llh_mills")
    tables = {name: by_month({month: each[at] for month, each in rates.items()}) for at, name in enumerate(names)}
    no_limits = {"own_limit_kw": None, "own_limit_kwh": None}
    return {"own_rates": kind, "own_start": min(rates), "own_end": max(rates), **tables, **no_limits}


def _amount(calculator: Calculator, name: str, month: Month) -> Fraction:
    if (value := given(getattr(calculator, name), name, month)) < 0:
        raise Refused(f"{name}: cannot be negative, as it is for {month}")
    return value


def _share_within(limit: Exact | None, bought: Fraction) -> Fraction:
    return Fraction(1) if limit is None or bought <= Fraction(limit) else Fraction(limit) / bought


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
                _amount(self, name, month)
                for name in ("demand_kw", "hlh_kwh", "llh_kwh", "demand_rate", "hlh_mills", "llh_mills")
            )
            rates, own[month] = subject.posted(month), (demand, hlh, llh)
            energy = (heavy * rates.energy[Period.HLH] + light * rates.energy[Period.LLH]) / 1000
            posted[month] = kw * rates.demand + energy
            flexible[month] = (
                posted[month]
                + _share_within(self.limit_kw, kw) * kw * (demand - rates.demand)
                + _share_within(self.limit_kwh, heavy + light) * ((heavy * hlh + light * llh) / 1000 - energy)
            )
        ours, theirs = (present_value(each, self.discount_percent, min(own)) for each in (flexible, posted))
        passes = abs(ours - theirs) * 100 <= abs(theirs) * Fraction(self.tolerance_percent)
        steps = [
            f"{month}: {dollars(flexible[month])} at the proposed rates; {dollars(posted[month])} at the posted."
            for month in own
        ]
        limits = {"kW": self.limit_kw, "kWh a month": self.limit_kwh}
        if named := " and ".join(f"{show(limit)} {unit}" for unit, limit in limits.items() if limit is not None):
            steps.append(f"The proposed rates cover {named}. Whatever is forecast beyond is at the posted rates.")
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
        Monthly | None,
        About("What that choice adds", "mills/kWh", "To the five-year rates. If left out, the contract's TAC."),
    ] = None
    apart_from_tac: Annotated[
        bool, About("That load is not the load under TAC", help="The TAC then goes on being billed in full.")
    ] = False
    sent: Annotated[date, About("The calculation reaches the customer on")]
    start: Annotated[Month, About("First month", help="After the customer's 30 days of review.")]
    end: Annotated[Month | None, About("Last month", help="When a choice expires or the load changes much.")] = None

    def work_for(self, subject: Subject) -> Outcome:
        review_ends = notice_received(self.sent) + timedelta(days=DAYS_TO_REVIEW)
        if self.start.first_day < review_ends:
            raise Refused(f"start: the customer has until {review_ends} to review the calculation; start after that")
        rates, melded, steps = {}, {}, []
        for month in subject.months(self.start, self.end):
            contract, schedule = subject.at(month).contract, subject.at(month).schedule
            tables = ["stepped", "five-year"] if schedule.step else ["five-year"] * 2
            stepped, level = (
                posted_rates(
                    schedule, contract.product, contract.terms.model_copy(update={"energy_table": table}), month
                )
                for table in tables
            )
            on_stepped, on_level = _amount(self, "stepped_kw", month), _amount(self, "five_year_kw", month)
            other, adder, melded[month] = self._other_load(subject, month)
            if (load := on_stepped + on_level + other) <= 0:
                raise Refused(f"stepped_kw: the loads of {month} add up to nothing")
            heavy, light = (
                (on_stepped * stepped.energy[each] + (on_level + other) * level.energy[each] + other * adder) / load
                for each in Period
            )
            rates[month] = (level.demand, heavy, light)
            steps.append(
                f"{month}: weighted by {show(load)} kW of load, {show(heavy)} mills HLH and {show(light)} mills LLH."
            )
            if melded[month]:
                steps.append(
                    f"{month}: these rates take in the TAC on {show(melded[month])} kWh, which leaves its own line."
                )
        steps.append("The meld ends sooner if a CRAC or DDC begins, or when staff record a significant change in load.")
        results = {"Review ends": str(review_ends), "In force": f"{min(rates)} to {max(rates)}"}
        taken_in = {"tac_melded_kwh": by_month(melded) if any(melded.values()) else None}
        return Outcome(steps, results, terms=own_rate_terms("melded", rates) | taken_in)

    def _other_load(self, subject: Subject, month: Month) -> tuple[Fraction, Fraction, Fraction]:
        """Its kW, the mills that its choice adds, and the kWh that the TAC would otherwise charge for it."""
        if not (kw := _amount(self, "other_kw", month) if self.other_kw else ZERO):
            return ZERO, ZERO, ZERO
        inputs = subject.inputs(month)
        terms = inputs.terms
        if self.apart_from_tac or not (load := inputs.optional(terms.tac_kwh)):
            return kw, given(self.other_adder_mills, "other_adder_mills", month), ZERO
        kwh = kw * len(month.hours)
        charged = max(ZERO, load - (inputs.optional(terms.tac_inventory_kwh) or ZERO)) * min(kwh, load) / load
        if self.other_adder_mills:
            adder = given(self.other_adder_mills, "other_adder_mills", month)
            return kw, adder, charged if adder > 0 else ZERO
        excess = given(terms.tac_cost_mills, "tac_cost_mills", month) - subject.posted(month).flat_mills(
            subject.hours(month)
        )
        return kw, max(ZERO, excess) * charged / kwh, charged
