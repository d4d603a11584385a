"""The green energy premium."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Annotated

from rates.calendar import Period
from rates.determinations.base import END, START, Calculator, NotNegative, Outcome, Subject, by_month, with_demand
from rates.errors import Refused
from rates.hours import Month
from rates.inputs import Inputs
from rates.money import ZERO, show
from rates.power.options import has_own_rates
from rates.record import About, Record


class ExpectedLoad(Record):
    contract: str
    average_kw: NotNegative


class GreenPremium(Calculator):
    title = "Green energy premium"
    citation = "GRSP II.N.2"
    term = "green_mills"
    made_for = "start"

    cost_mills: Annotated[NotNegative, About("Cost of the chosen resource", "mills/kWh")]
    kwh: Annotated[NotNegative, About("Elected amount", "kWh a month")]
    start: Annotated[Month | None, START] = None
    end: Annotated[Month | None, END] = None
    loads: Annotated[
        tuple[ExpectedLoad, ...] | None,
        About(
            "Expected loads",
            help="If it buys under several schedules, a row to a contract: id, average kW. "
            "One that is left out counts by its block or its forecast purchases.",
        ),
    ] = None

    def work_for(self, subject: Subject) -> Outcome:
        if subject.contract.product == "slice":
            raise Refused("contract: Slice has no energy rate to measure a premium from")
        months = subject.months(self.start, self.end)
        years = Month(months[0].fiscal_year - 1, 10).through(Month(months[-1].fiscal_year, 9))
        average, cap = average_charge(subject, years), subject.at(months[0]).schedule.figure("green_cap")
        steps = [
            f"A flat purchase from {years[0]} to {years[-1]} pays an average energy charge of {show(average)} mills."
        ]
        if loads := self._loads(subject, months, years, steps):
            charges = [(each, kw, average_charge(each, years)) for each, kw in loads]
            average = sum((kw * mills for _, kw, mills in charges), ZERO) / sum(kw for _, kw in loads)
            steps += (
                f"{each.contract.id} is expected to take {show(kw)} kW, at {show(mills)} mills."
                for each, kw, mills in charges
            )
            steps.append(f"Weighted by those loads, the average energy charge is {show(average)} mills.")
        mills = min(cap, max(ZERO, Fraction(self.cost_mills) - average))
        steps.append(f"The premium is the resource's {self.cost_mills} mills less that, within 0 and {show(cap)}.")
        terms: dict[str, object] = {
            "green_kwh": dict.fromkeys(months, self.kwh),
            "green_mills": by_month(dict.fromkeys(months, mills)),
        }
        return Outcome(steps, {"Premium": f"{show(mills, 9)} mills/kWh"}, terms=terms)

    def _loads(
        self, subject: Subject, months: Sequence[Month], years: Sequence[Month], steps: list[str]
    ) -> list[tuple[Subject, Fraction]]:
        """The customer's purchases with their average kW, where there are several to weight (II.N.2.b)."""
        typed = {row.contract: Fraction(row.average_kw) for row in self.loads or ()}
        if len(typed) < len(self.loads or ()):
            raise Refused("loads: give each contract once")
        held = {each.contract.id: each for each in (subject, *subject.buyer.others) if _families(each, months)}
        if strangers := sorted(typed.keys() - held.keys()):
            raise Refused(f"loads: {strangers[0]} is not among its purchases of firm energy then: {', '.join(held)}")
        if not typed and all(
            _families(each, [month]) <= _families(subject, [month]) for each in held.values() for month in months
        ):
            return []
        loads = {id: typed.get(id, _expected_kw(each, years)) for id, each in held.items()}
        if unknown := ", ".join(id for id, kw in loads.items() if kw is None):
            if typed:
                raise Refused(f"loads: add a row for {unknown}, with 0 for one that is not to count")
            steps.append(
                f"The customer buys under several schedules ({', '.join(held)}), but no expected load is known for "
                f"{unknown}. Only this contract counts, unless the loads are given."
            )
            return []
        if not any(loads.values()):
            raise Refused("loads: add up to nothing; give the average kW that each contract is expected to take")
        return [(held[id], kw) for id, kw in loads.items() if kw]


def average_charge(subject: Subject, months: Sequence[Month]) -> Fraction:
    """The mills that a flat purchase pays for its energy."""
    charges = ZERO
    for inputs in map(subject.inputs, months):
        rates = _energy_rates(inputs)
        charges += sum(rates[period] * len(span) for period, span in inputs.shape.spans.items())
    return charges / sum(len(month.hours) for month in months)


def _energy_rates(inputs: Inputs) -> dict[Period, Fraction]:
    """An indexed rate is not known in advance, so it counts at the level around which it is set."""
    terms, month, held = inputs.terms, inputs.month, Subject(inputs.facts.contract, inputs.schedule)
    if terms.commodity:
        dearer = terms.aluminum_midpoint_cents and terms.iptac == "B"
        return dict.fromkeys(Period, inputs.schedule.figure("midpoint_b" if dearer else "midpoint_a"))
    if terms.index_method:
        return with_demand(held, month)
    own = {Period.HLH: inputs.optional(terms.own_hlh_mills), Period.LLH: inputs.optional(terms.own_llh_mills)}
    return held.posted(month).energy | {
        period: rate for period, rate in own.items() if rate is not None and has_own_rates(inputs)
    }


def _families(subject: Subject, months: Sequence[Month]) -> set[str]:
    """Of the schedules under which it buys energy in some months. Slice has no energy rate."""
    held = (subject.at(month) for month in months if subject.covers(month))
    return {each.schedule.family for each in held if each.contract.product != "slice"}


def _expected_kw(subject: Subject, months: Sequence[Month]) -> Fraction | None:
    """The average of its block or its forecast purchases, over the months in which it runs."""
    kwh, running = ZERO, [month for month in months if _families(subject, [month])]
    for inputs in map(subject.inputs, running):
        terms = inputs.terms
        heavy, light = inputs.optional(terms.block_hlh_kw), inputs.optional(terms.block_llh_kw)
        if heavy is not None and light is not None:
            kwh += heavy * len(inputs.shape.spans[Period.HLH]) + light * len(inputs.shape.spans[Period.LLH])
        elif annual := inputs.optional(terms.cr_annual_kwh):
            kwh += annual / 12
        else:
            return None
    return kwh / sum(len(month.hours) for month in running)
