"""Nonfirm energy (NF-02): hourly sales, summed by rate."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from rates.calendar import Span
from rates.errors import Blocked
from rates.events import Sale, SaleRate
from rates.hours import Hour, label, month_of
from rates.inputs import Inputs
from rates.line import Basis, Line, charge
from rates.meters import Entry
from rates.money import ZERO, show
from rates.parts import by_meter, load_notes
from rates.power import unauthorized
from rates.power.factors import Factor, kwh
from rates.priced import Priced
from rates.schedule import Schedule
from rates.terms import Terms

RATES: dict[SaleRate, tuple[str, str]] = {
    "standard": ("Standard rate", "NF-02 II.A.1"),
    "market-expansion": ("Market Expansion rate", "NF-02 II.A.2"),
    "incremental": ("Incremental rate", "NF-02 II.A.3"),
    "contract": ("Contract rate", "NF-02 II.A.4"),
}
MAY_BE_GUARANTEED = ("standard", "market-expansion")


def price(inputs: Inputs) -> Priced:
    sales = inputs.facts.sales
    if faults := [
        f"The sale in {label(sale.hour)}: {fault}." for sale, fault in sale_faults(sales, inputs.schedule, inputs.terms)
    ]:
        raise Blocked(" ".join(faults))
    lines = [line for rate in RATES for line in _rate_line(inputs, rate)]
    guaranteed = [sale for sale in sales if sale.guaranteed and sale.rate in MAY_BE_GUARANTEED]
    lines.append(
        charge(
            "guaranteed_delivery",
            "Guaranteed delivery",
            _energy(guaranteed),
            inputs.schedule.figure("guaranteed_delivery"),
            Basis.ENERGY,
            "GRSP II.O",
            steps=[f"{len(guaranteed)} Standard and Market Expansion sales were guaranteed."],
        )
    )
    if inputs.terms.delivered:
        lines += unauthorized.energy_line(inputs, [_beyond_sales(inputs, inputs.terms.delivered)])
    return Priced(lines, tuple(load_notes(inputs)))


def sale_faults(sales: Sequence[Sale], schedule: Schedule, terms: Terms | None = None) -> Iterator[tuple[Sale, str]]:
    """The sales that break their rate's limits (NF-02 II.A, III.C and III.E)."""
    cap, adder = schedule.figure("standard_cap"), schedule.figure("incremental_adder")
    standard: dict[Hour, Fraction] = {}
    for sale in sales:
        if sale.rate == "standard" and sale.mills is not None:
            standard[sale.hour] = max(Fraction(sale.mills), standard.get(sale.hour, Fraction(sale.mills)))
    for sale in sales:
        in_effect, month = standard.get(sale.hour, cap), month_of(sale.hour)
        intertie = (terms and terms.intertie_mills and terms.intertie_mills.at(month)) or ZERO
        wspp_cap = terms.wspp_cap_mills.at(month) if terms and terms.wspp_cap_mills else None
        priced = sale.rate == "contract" or sale.mills is not None
        if priced and wspp_cap is not None and (mills := sale_mills(sale, schedule)) > wspp_cap:
            yield sale, f"the WSPP agreement allows at most {show(wspp_cap)} mills (NF-02 III.E), not {show(mills)}"
        elif sale.rate == "contract":
            continue
        elif sale.mills is None:
            yield sale, f"a {sale.rate} sale needs its mills"
        elif sale.rate == "standard" and sale.mills > cap:
            yield sale, f"the Standard rate is at most {show(cap)} mills (NF-02 II.A.1), not {sale.mills}"
        elif sale.rate == "market-expansion" and sale.mills >= in_effect:
            yield sale, f"{sale.mills} mills is not below the hour's Standard rate of {show(in_effect)} (NF-02 II.A.2)"
        elif sale.rate == "incremental" and sale.mills <= (least := in_effect + intertie - adder):
            yield sale, f"an incremental cost must exceed {show(least)} mills (NF-02 III.C), not {sale.mills}"


def sale_mills(sale: Sale, schedule: Schedule) -> Fraction:
    if sale.rate == "contract" or sale.mills is None:
        return schedule.figure("contract_rate")
    return Fraction(sale.mills) + (schedule.figure("incremental_adder") if sale.rate == "incremental" else ZERO)


def _energy(sales: Sequence[Sale]) -> Fraction:
    return sum((Fraction(sale.kwh) for sale in sales), ZERO)


def _rate_line(inputs: Inputs, rate: SaleRate) -> Iterator[Line]:
    sales = [sale for sale in inputs.facts.sales if sale.rate == rate]
    if energy := _energy(sales):
        priced = [(sale, sale_mills(sale, inputs.schedule)) for sale in sales]
        mean = sum((Fraction(sale.kwh) * mills for sale, mills in priced), ZERO) / energy
        steps = [f"{label(sale.hour)}: {show(sale.kwh)} kWh at {show(mills)} mills." for sale, mills in priced]
        name, citation = RATES[rate]
        code = f"nonfirm_{rate.replace('-', '_')}"
        steps.append("The rate shown is their weighted mean.")
        yield charge(code, f"Nonfirm energy, {name}", energy, mean, Basis.ENERGY, citation, steps=steps)


def _beyond_sales(inputs: Inputs, meters: Sequence[Entry]) -> Factor:
    sold: dict[Hour, Fraction] = defaultdict(Fraction)
    for sale in inputs.facts.sales:
        sold[sale.hour] += Fraction(sale.kwh)
    pairs = zip(inputs.month.hours, inputs.readings(meters), strict=True)
    excess = {at: over for at, (hour, reading) in enumerate(pairs) if (over := kwh(reading) - sold[hour]) > 0}
    step = f"Deliveries ran beyond the hour's sales in {len(excess)} hours."
    parts = by_meter(inputs, "Deliveries in those hours", meters, Span.of(list(excess)))
    return Factor(sum(excess.values(), ZERO), (step, *parts), tuple(excess))
