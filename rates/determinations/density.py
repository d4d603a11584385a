"""The Low Density Discount: its percentage, and its rates for Slice."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Annotated

from rates.determinations.base import (
    Calculator,
    Finding,
    NotNegative,
    Outcome,
    Positive,
    SliceCharge,
    Subject,
    Year,
    as_term,
    by_month,
    given,
    provisions,
)
from rates.errors import Refused
from rates.hours import Month
from rates.money import ZERO, Number, dollars, rounded, show
from rates.record import About, Record

HALF = Fraction(1, 2)
CAP = Fraction(7)


def discount_year(data_year: int) -> list[Month]:
    """Data for a calendar year is due the next June 30, and sets the discount from that October 1."""
    return Month(data_year + 1, 10).through(Month(data_year + 2, 9))


def filing_deadline(data_year: int) -> date:
    return date(data_year + 1, 6, 30)


def table_c(energy_ratio: Fraction, consumer_ratio: Fraction) -> tuple[Fraction, Fraction]:
    """Table C prints a K/I of exactly 3.5 in two rows; it gets the higher discount."""
    *bounds, lowest = provisions().ldd_energy_bounds
    energy = sum(energy_ratio < bound for bound in bounds) + (energy_ratio <= lowest)
    return energy * HALF, sum(consumer_ratio < bound for bound in provisions().ldd_consumer_bounds) * HALF


def finding_on(subject: Subject, year: int) -> Finding | None:
    """The last test of the utility's data for a year: this contract's, or else another's."""
    tested = [each for each in subject.buyer.findings if each.year == year and each.tested]
    return max(reversed(tested), key=lambda each: each.contract == subject.contract.id, default=None)


def existing_discount(subject: Subject, year: int) -> tuple[Fraction, str] | None:
    """What the discount on a year's data steps from, and where that comes from. A newcomer has none (II.Q.4)."""
    held, last_year = (subject, *subject.buyer.others), discount_year(year - 1)
    for percent, id, month in _discounts(held, last_year):
        found = [each for each in subject.buyer.findings if (each.year, each.percent) == (year - 1, percent)]
        same = max(reversed(found), key=lambda each: (each.tested, each.contract == id), default=None)
        if same and same.basis != percent:
            return same.basis, f"{id} had {show(percent)} % in {month}, with the very-low-density half point"
        return percent, f"{id} had that in {month}"
    if finding := finding_on(subject, year - 1):
        return finding.basis, f"{finding.contract} was given that on {year - 1} data"
    if (first := subject.first_month(None)) > last_year[-1] and (
        brought := subject.inputs(first).optional(subject.at(first).contract.terms.ldd_percent)
    ) is not None:
        return brought, "the contract begins with that"
    if any(each.covers(last_year[-1]) for each in held):
        for _, _, month in _discounts(held, min(each.contract.start for each in held).through(last_year[0] - 1)):
            return ZERO, f"the last one lapsed after {month}"
    return None


def _discounts(held: Sequence[Subject], months: Sequence[Month]) -> Iterator[tuple[Fraction, str, Month]]:
    """The percents that some contracts had, the latest first. For Slice, that is its bracket."""
    findings = sorted(held[0].buyer.findings, key=lambda each: each.tested)
    brackets = {(each.contract, discount_year(each.year)[-1].fiscal_year): each.percent for each in findings}
    for month in reversed(months):
        for contract in (each.at(month).contract for each in held if each.covers(month)):
            percent = term.at(month) if (term := contract.terms.ldd_percent) else None
            if contract.product == "slice":
                percent = brackets.get((contract.id, month.fiscal_year))
            if percent is not None:
                yield percent, contract.id, month


class DensityFigures(Record):
    """What a utility files."""

    year: Annotated[Year, About("Calendar year of the data")]
    resells: Annotated[bool, About("It is an electric utility that offers power for resale")] = False
    passes_through: Annotated[bool, About("It passes the discount through to its consumers in the region")] = False
    retail_mills: Annotated[Positive, About("Average retail rate", "mills/kWh")]
    bpa_cost_mills: Annotated[Positive, About("Average cost of BPA power", "mills/kWh")]
    retail_kwh: Annotated[Positive, About("Total retail load", "kWh", "In the Northwest.")]
    plant: Annotated[Positive, About("Depreciated plant", "$", "At the year's end, without generation.")]
    consumers: Annotated[Positive, About("Consumers", help="The most in any one month.")]
    miles: Annotated[Positive, About("Pole miles of distribution line", help="At the year's end.")]
    whole_retail_kwh: Annotated[
        Positive | None, About("Whole system: retail load", "kWh", "If it reaches outside the Northwest.")
    ] = None
    whole_plant: Annotated[Positive | None, About("Whole system: depreciated plant", "$")] = None
    whole_consumers: Annotated[Positive | None, About("Whole system: consumers")] = None
    whole_miles: Annotated[Positive | None, About("Whole system: pole miles")] = None


class LowDensity(DensityFigures, Calculator):
    title = "Low density discount (LDD)"
    citation = "GRSP II.Q"
    term = "ldd_percent"
    or_term = "ldd_slice_mills"
    made_for = "year"

    existing_percent: Annotated[
        NotNegative | None,
        About(
            "Existing discount",
            "%",
            "Without any very-low-density half point. If left out, last year's on any of its contracts.",
        ),
    ] = None
    submitted: Annotated[date, About("First submitted on")]
    revised: Annotated[date | None, About("Revised on", help="Within 12 months of the first submission.")] = None

    def work_for(self, subject: Subject) -> Outcome:
        informed, steps = self._with_history(subject)
        outcome, percent = informed.discount()
        outcome.steps[:0] = steps
        year = discount_year(self.year)
        held = {month: subject.at(month).contract for month in subject.months(year[0], year[-1])}
        sliced = [month for month, contract in held.items() if contract.product == "slice"]
        tables: dict[str, dict[Month, Fraction]] = {
            "ldd_percent": {month: percent for month in held if month not in sliced},
            "ldd_slice_mills": {month: ZERO for month in sliced if held[month].terms.ldd_slice_mills and not percent},
        }
        outcome.terms = {name: by_month(table) for name, table in tables.items() if table}
        if tasks := list(self._left_to_do(subject, percent if sliced else None)):
            outcome.results["To do"] = " ".join(tasks)
        return outcome

    def _with_history(self, subject: Subject) -> tuple["LowDensity", list[str]]:
        """These figures with what is known of the customer, and the steps that tell of it."""
        if self.revised and self.revised < self.submitted:
            raise Refused("revised: is before the first submission")
        known, steps = dict[str, object](), []
        if (first := subject.buyer.submitted.get(self.year, self.submitted)) < self.submitted:
            known |= {"submitted": first, "revised": self.revised or self.submitted}
            steps.append(f"This revises data that first came on {first}.")
        if self.existing_percent is None and (existing := existing_discount(subject, self.year)):
            known["existing_percent"] = as_term(existing[0])
            steps.append(f"The existing discount is {show(existing[0])} %: {existing[1]}.")
        return self.model_copy(update=known), steps

    def _left_to_do(self, subject: Subject, bracket: Fraction | None) -> Iterator[str]:
        own = [each for each in subject.buyer.findings if each.contract == subject.contract.id]
        rated = [each.percent for each in own if each.year == self.year and not each.tested]
        if bracket and bracket not in rated:
            yield f"BPA sets the Slice rate for the {show(bracket)} % bracket (II.Q.7)."
        elif bracket == 0 and rated:
            yield "BPA withdraws the year's Slice rate, with any true-up of it."
        if finding_on(subject, self.year + 1):
            yield f"BPA redoes the discount on {self.year + 1} data, which steps from this one."

    def discount(self) -> tuple[Outcome, Fraction]:
        first, steps = self.submitted, list[str]()
        if self.revised and (self.revised.year - 1, self.revised.month, self.revised.day) > (
            first.year,
            first.month,
            first.day,
        ):
            raise Refused("revised: must be within 12 months of the first submission (GRSP II.Q.1)")
        systems: dict[str, Sequence[Decimal]] = {
            "Northwest system": (self.retail_kwh, self.plant, self.consumers, self.miles)
        }
        if any(whole := (self.whole_retail_kwh, self.whole_plant, self.whole_consumers, self.whole_miles)):
            if not all(whole):
                raise Refused("whole_retail_kwh: give all four figures for the whole system, or none")
            systems["Whole system"] = list(filter(None, whole))
        found = {name: self._system(name, figures, steps) for name, figures in systems.items()}
        percent, stepped = min((percent, stepped) for percent, stepped, _ in found.values())
        if len(found) > 1:
            steps.append("The lesser of the two discounts applies.")
        failed = {
            f"the data came after {filing_deadline(self.year)}": first > filing_deadline(self.year),
            "it does not offer power for resale": not self.resells,
            "it has not agreed to pass the discount through": not self.passes_through,
            "its retail rate is not 10 % above its cost of BPA power": self.retail_mills * 10
            < self.bpa_cost_mills * 11,
        }
        if reasons := [reason for reason, applies in failed.items() if applies]:
            steps.append(f"The utility is not eligible: {'; '.join(reasons)}.")
            percent = stepped = ZERO
        months = discount_year(self.year)
        results = {name: ratios for name, (_, _, ratios) in found.items()}
        results |= {
            "Discount": f"{show(percent)} %",
            BASIS: f"{show(stepped)} %",
            "In force": f"{months[0]} to {months[-1]}",
        }
        return Outcome(steps, results), percent

    def _system(self, name: str, figures: Sequence[Decimal], steps: list[str]) -> tuple[Fraction, Fraction, str]:
        """One system's discount, the same without the very-low-density half point, and its ratios."""
        kwh, plant, consumers, miles = map(Fraction, figures)
        energy, density = kwh / plant, consumers / miles
        ratios = f"K/I {show(energy, 4)}, C/M {show(density, 4)}"
        if energy >= 100 or density >= 12:
            steps.append(f"{name}: {ratios}. It is not eligible, which needs a K/I below 100 and a C/M below 12.")
            return ZERO, ZERO, ratios
        for_energy, for_density = table_c(energy, density)
        calculated = stepped = min(CAP, for_energy + for_density)
        steps.append(
            f"{name}: {ratios}, unrounded. Table C gives {show(for_energy)} % + {show(for_density)} %, "
            f"at most {show(CAP)} %: {show(calculated)} %."
        )
        if self.existing_percent is not None and abs(calculated - Fraction(self.existing_percent)) > HALF:
            existing = Fraction(self.existing_percent)
            stepped = min(CAP, existing + (HALF if calculated > existing else -HALF))
            steps.append(f"The existing {show(existing)} % moves half a point a year, to {show(stepped)} %.")
        if density <= 3 and energy <= 26:
            steps.append(f"A very low density adds half a point, within the cap: {show(min(CAP, stepped + HALF))} %.")
            return min(CAP, stepped + HALF), stepped, ratios
        return stepped, stepped, ratios


BASIS = "Next year's existing discount"


class Bracket(Record):
    percent: Positive
    discounts: NotNegative
    mwh: Positive


class SliceDensity(Calculator):
    title = "Low density discount rates for Slice"
    citation = "GRSP II.Q.7"
    term = "ldd_slice_mills"
    made_for = "year"

    year: Annotated[Year, About("Calendar year of the billing data")]
    brackets: Annotated[
        tuple[Bracket, ...],
        About("Non-Slice billing data", help="A row to a bracket: percent, discount dollars, eligible MWh."),
    ]
    percent: Annotated[Positive, About("This customer's bracket", "%", "The discount on its filing for that year.")]
    rate_change_percent: Annotated[Number, About("Change in PF rates since", "%", "Without TAC, CRAC and DDC.")] = (
        Decimal(0)
    )
    estimated_mills: Annotated[
        NotNegative | None,
        About("Estimated rate already billed", "mills/kWh", "To true up a year billed on an estimate."),
    ] = None

    def rates(self) -> dict[Fraction, Fraction]:
        """Dollars per MWh for each half-point bracket; a least-squares line fills any that has no customer."""
        known = {Fraction(each.percent): Fraction(each.discounts) / Fraction(each.mwh) for each in self.brackets}
        percents = [step * HALF for step in range(1, 15)]
        if len(known) < max(2, len(self.brackets)) or not {*known, Fraction(self.percent)} <= set(percents):
            raise Refused("brackets: give two or more, each once; a bracket is a half percent from 0.5 to 7")
        mean_x, mean_y = sum(known, ZERO) / len(known), sum(known.values(), ZERO) / len(known)
        slope = sum((x - mean_x) * (y - mean_y) for x, y in known.items()) / sum(
            ((x - mean_x) ** 2 for x in known), ZERO
        )
        change = 1 + Fraction(self.rate_change_percent) / 100
        return {x: max(ZERO, known.get(x, mean_y + slope * (x - mean_x)) * change) for x in percents}

    def true_up(self) -> SliceCharge | None:
        if self.estimated_mills is None:
            return None
        mills = Fraction(self.estimated_mills - as_term(self.rates()[Fraction(self.percent)]))
        name = f"Slice LDD true-up, on {self.year} data"
        return SliceCharge(
            f"ldd-{self.year}", name, discount_year(self.year), mills / 1000, measure="critical_slice_kwh"
        )

    def work_for(self, subject: Subject) -> Outcome:
        if (finding := finding_on(subject, self.year)) and not finding.percent:
            raise Refused(f"contract: the utility qualifies for no discount on its {self.year} data (GRSP II.Q.7)")
        if finding and finding.contract == subject.contract.id and finding.percent != Fraction(self.percent):
            raise Refused(f"percent: must be {show(finding.percent)}, the discount on the utility's {self.year} data")
        rates, observed = self.rates(), {Fraction(each.percent) for each in self.brackets}
        steps = [
            f"{show(percent)} %: ${show(rate)}/MWh, {'from its own billing data' if percent in observed else 'by regression'}."
            for percent, rate in rates.items()
        ]
        rate, year = Fraction(as_term(rates[Fraction(self.percent)])), discount_year(self.year)
        months = subject.months(year[0], year[-1])
        outcome = Outcome(steps, {"Rate": f"{show(rate, 9)} mills/kWh", "In force": f"{months[0]} to {months[-1]}"})
        outcome.results["Eligibility"] = (
            f"Met, on its {self.year} data"
            if finding
            else f"Not tested: no LDD filing or determination stands for {self.year}"
        )
        if self.estimated_mills is None:
            outcome.terms = {"ldd_slice_mills": by_month(dict.fromkeys(months, rate))}
            return outcome
        critical = sum(
            (given(subject.at(each).contract.terms.critical_slice_kwh, "critical_slice_kwh", each) for each in months),
            ZERO,
        )
        outcome.contract_charge = rounded(critical * (Fraction(self.estimated_mills) - rate) / 1000)
        steps.append(
            f"{show(critical)} kWh was discounted at an estimated {self.estimated_mills} mills, and is trued up."
        )
        outcome.results["True-up"] = dollars(outcome.contract_charge)
        billed = ((subject.at(each).contract.terms.ldd_slice_mills, each) for each in months)
        if any(not term or term.at(month) != self.estimated_mills for term, month in billed):
            # The estimate may have come from the determination that this one replaces.
            outcome.terms = {"ldd_slice_mills": dict.fromkeys(months, self.estimated_mills)}
            steps.append("The year's bills carry the estimate, so that with the true-up they come to the final rate.")
        return outcome
