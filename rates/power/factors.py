"""Billing factors: the demand and energy that each firm product is billed for."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from rates.calendar import HLH, LLH, Calendar, Period, Span
from rates.errors import Blocked
from rates.hours import Month, label
from rates.inputs import Inputs
from rates.mends import Mend
from rates.meters import Entry, counted_in
from rates.money import ZERO, show
from rates.parts import by_meter, in_hour
from rates.series import FEDERAL_OUTPUT, WH_PER_KWH


@dataclass(slots=True, unsafe_hash=True)  # As `Line` is.
class Factor:
    """A quantity, and how it was found."""

    value: Fraction
    steps: tuple[str, ...]
    hours: tuple[int, ...] = ()
    series: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Entitlement:
    """What may be taken without an unauthorized increase: kW, and kWh over any span of a period. None is no limit."""

    kw: Fraction | None
    kwh: Callable[[Period, Span], Fraction] | None
    shaped_kw: Fraction | None = None
    """The most that one heavy hour may take, where energy may be moved among them."""
    load: Sequence[int] | None = None
    """Where it follows a load: each hour's Wh, of which the customer supplies `own_kw`. Otherwise it is flat in a period."""
    own_kw: Mapping[Period, Fraction] = field(default_factory=dict)

    def hours_above(self, delivered: Sequence[int], period: Period, span: Span) -> list[int]:
        """The hours of a span in which more was delivered than that hour's own entitlement."""
        if self.kwh is None or not span:
            return []
        if (load := self.load) is None:
            return above(delivered, span, self.kwh(period, Span.one(span.positions[0])))
        own = math.ceil(self.own_kw[period] * WH_PER_KWH)
        return [at for at in span.positions if delivered[at] > 0 and delivered[at] > load[at] - own]


@dataclass(slots=True)
class Factors:
    demand: Factor
    energy: dict[Period, Factor]
    variance: Factor | None = None
    entitlement: Entitlement | None = None


def kwh(watt_hours: int) -> Fraction:
    return Fraction(watt_hours, WH_PER_KWH)


def above(readings: Sequence[int], span: Span, kw: Fraction) -> list[int]:
    most = math.floor(kw * WH_PER_KWH)  # A whole number of Wh is above a limit just when it is above its whole part.
    return [at for at in span.positions if readings[at] > most]


def retail_meters(inputs: Inputs) -> tuple[Entry, ...]:
    return inputs.terms.retail_load or inputs.terms.delivered or ()


def load_series(inputs: Inputs) -> tuple[str, ...]:
    """The delivery and retail load meters that count this month."""
    return counted_in(inputs.terms.load_entries, inputs.month)


def hour_name(inputs: Inputs, position: int) -> str:
    return label(inputs.month.hours[position])


def tested_spans(inputs: Inputs, period: Period) -> list[Span]:
    """The spans over which a period's deliveries are held against the entitlement."""
    shape = inputs.shape
    if inputs.terms.uai_period == "hour":
        return [Span.one(at) for at in shape.spans[period].positions]
    return list(shape.days[period].values()) if inputs.terms.uai_period == "day" else [shape.spans[period]]


_PEAKS: dict[Month, tuple[Sequence[int | None], Calendar, int]] = {}
"""Each month's last system peak, with what it was found in. A run's bills share that very tuple."""


def system_peak(inputs: Inputs) -> int:
    """The generation system peak: the heavy hour of highest federal output (GRSP III.B.22)."""
    month, calendar = inputs.facts.month, inputs.schedule.calendar
    output, last = inputs.hourly(FEDERAL_OUTPUT, month), _PEAKS.get(month)
    if not (last and last[0] is output and isinstance(output, tuple) and (last[1] is calendar or last[1] == calendar)):
        last = _PEAKS[month] = output, calendar, inputs.shape.heavy.peak(inputs.readings([FEDERAL_OUTPUT]))
    return last[2]


def after_outage(inputs: Inputs, measured: Factor) -> Factor:
    """Measured demand, lowered where staff found that an outage caused it (GRSP III.B.26)."""
    limit = inputs.optional(inputs.terms.outage_demand_kw)
    if limit is None or limit >= measured.value:
        return measured
    step = f"Staff lowered this to {show(limit)} kW for an outage (GRSP III.B.26): {inputs.terms.outage_reason}"
    return replace(measured, value=limit, steps=(*measured.steps, step))


def highest_delivery(inputs: Inputs, delivered: Sequence[int]) -> Factor:
    peak = inputs.shape.heavy.peak(delivered)
    step = f"The highest heavy-hour delivery was {show(kwh(delivered[peak]))} kW, in {hour_name(inputs, peak)}."
    meters = inputs.terms.delivered
    steps = (step, *in_hour(inputs, "That delivery", meters, peak))
    return after_outage(inputs, Factor(kwh(delivered[peak]), steps, (peak,), counted_in(meters, inputs.month)))


def full_service(inputs: Inputs) -> Factors:
    """Demand in the system peak hour, and energy as delivered (PF-02 IV.A)."""
    meters, month = inputs.terms.delivered or (), inputs.month
    energy = _as_delivered(inputs, meters)
    peak, delivered = system_peak(inputs), 0
    for meter in meters:
        delivered += inputs.part(meter, month)[peak]  # type: ignore[operator]
    step = f"The federal system peaked in {label(month.hours[peak])}; demand is the delivery in that hour."
    steps = (step, *in_hour(inputs, "That delivery", meters, peak))
    demand = Factor(kwh(delivered), steps, (peak,), (*energy[HLH].series, FEDERAL_OUTPUT))
    variance = _variance(inputs, usually=True, delivered=energy)
    return Factors(after_outage(inputs, demand), energy, variance)


def new_large_single_load(inputs: Inputs) -> Factors:
    """The contract's demand and energy or, where it gives none, those delivered (NR-02 III.A)."""
    terms, spans = inputs.terms, inputs.shape.spans
    meters, agreed = terms.delivered or (), inputs.optional(terms.demand_kw)
    energy = _as_delivered(inputs, meters)
    demand = highest_delivery(inputs, inputs.readings(meters)) if agreed is None else _contract_demand(agreed)
    variance = _variance(inputs, usually=True, delivered=energy)
    kw = agreed if inputs.facts.has(Mend.NLSL_DEMAND) else None
    if inputs.optional(terms.contract_hlh_kwh) is None and inputs.optional(terms.contract_llh_kwh) is None:
        return Factors(demand, energy, variance, None if kw is None else Entitlement(kw, None))
    amounts = {
        HLH: inputs.required(terms.contract_hlh_kwh, "contract_hlh_kwh"),
        LLH: inputs.required(terms.contract_llh_kwh, "contract_llh_kwh"),
    }

    def entitled(period: Period, span: Span) -> Fraction:
        return amounts[period] * len(span) / len(spans[period])

    energy = {each: Factor(amounts[each], (f"The contract's {each.name} energy, taken or not.",)) for each in Period}
    return Factors(demand, energy, variance, Entitlement(kw, entitled))


def partial_service(inputs: Inputs) -> Factors:
    """Retail load less the customer's own resources (PF-02 IV.B and IV.C)."""
    terms, meters = inputs.terms, retail_meters(inputs)
    load = inputs.readings(meters)
    resource = {
        HLH: inputs.required(terms.resource_hlh_kw, "resource_hlh_kw"),
        LLH: inputs.required(terms.resource_llh_kw, "resource_llh_kw"),
    }

    def entitled(period: Period, span: Span) -> Fraction:
        return max(ZERO, kwh(span.total(load)) - resource[period] * len(span))

    at_peak = inputs.optional(terms.resource_peak_kw)
    at_peak = resource[HLH] if at_peak is None else at_peak
    peak = inputs.shape.heavy.peak(load)
    kw = max(ZERO, kwh(load[peak]) - at_peak)
    step = (
        f"Your system peaked at {show(kwh(load[peak]))} kW in {hour_name(inputs, peak)}. "
        f"Less your own {show(at_peak)} kW, the entitlement is {show(kw)} kW."
    )
    energy, by_span = {}, terms.uai_period in ("day", "hour") and inputs.facts.has(Mend.PARTIAL_SPANS)
    for period, span in inputs.shape.spans.items():
        working = (
            f"Retail load of {show(kwh(span.total(load)))} kWh, less your own {show(resource[period])} kW "
            f"for {len(span)} {period.name} hours, and not below zero{f' in any {terms.uai_period}' * by_span}."
        )
        steps = (working, *by_meter(inputs, "That load", meters, span))
        billed = sum((entitled(period, each) for each in (tested_spans(inputs, period) if by_span else [span])), ZERO)
        energy[period] = Factor(billed, steps, series=counted_in(meters, inputs.month))
    demand = _adjusted(inputs, Factor(kw, (step,)))
    return Factors(
        demand, energy, _variance(inputs, usually=True), Entitlement(kw, entitled, load=load, own_kw=resource)
    )


def block(inputs: Inputs) -> Factors:
    """The contract's kW in every hour, taken or not (PF-02 IV.D)."""
    terms = inputs.terms
    size = {
        HLH: inputs.required(terms.block_hlh_kw, "block_hlh_kw"),
        LLH: inputs.required(terms.block_llh_kw, "block_llh_kw"),
    }

    def entitled(period: Period, span: Span) -> Fraction:
        return size[period] * len(span)

    energy = {}
    for period, span in inputs.shape.spans.items():
        step = f"The block of {show(size[period])} kW for {len(span)} {period.name} hours, taken or not."
        energy[period] = Factor(entitled(period, span), (step,))
    agreed, bandwidth = inputs.optional(terms.demand_kw), inputs.optional(terms.shaping_kw)
    shaped = None if bandwidth is None else size[HLH] + bandwidth
    kw = (shaped or size[HLH]) if agreed is None else agreed
    return Factors(_contract_demand(kw), energy, _variance(inputs, usually=False), Entitlement(kw, entitled, shaped))


def block_with_factoring(inputs: Inputs) -> Factors:
    """A block whose demand takes the adjuster (PF-02 IV.E)."""
    factors = block(inputs)
    return replace(factors, demand=_adjusted(inputs, factors.demand))


def exchange_demand(inputs: Inputs, energy: Fraction) -> Factor:
    """The load factor applied to the exchanged energy (PF-02 IV.H.1)."""
    load_factor, hours = inputs.required(inputs.terms.load_factor, "load_factor"), len(inputs.month.hours)
    if not load_factor:
        raise Blocked("The term load_factor must be above 0.")
    step = f"{show(energy)} kWh ÷ (a load factor of {show(load_factor)} × {hours} hours)."
    return Factor(energy / (load_factor * hours), (step,))


def _contract_demand(kw: Fraction) -> Factor:
    return Factor(kw, (f"The contract's demand entitlement is {show(kw)} kW.",))


def _as_delivered(inputs: Inputs, meters: Sequence[Entry]) -> dict[Period, Factor]:
    shape, series, energy = inputs.shape, counted_in(meters, inputs.facts.month), {}
    heavy, light = inputs.totals(meters, shape)
    for period, name, watt_hours in (HLH, "HLH", heavy), (LLH, "LLH", light):
        span = shape.spans[period]
        step = f"Deliveries in the month's {len(span.positions)} {name} hours."
        parts = by_meter(inputs, f"{name} deliveries", meters, span)
        energy[period] = Factor(kwh(watt_hours), (step, *parts), (), series)
    return energy


def _adjusted(inputs: Inputs, entitlement: Factor) -> Factor:
    """The demand adjuster: retail load in the system peak hour ÷ the customer's peak (GRSP II.G)."""
    meters = retail_meters(inputs)
    load = inputs.readings(meters)
    system, own = system_peak(inputs), inputs.shape.heavy.peak(load)
    floor = inputs.schedule.figure("adjuster_floor")
    adjuster = min(Fraction(1), max(floor, Fraction(load[system], load[own]))) if load[own] > 0 else Fraction(1)
    step = (
        f"Retail load was {show(kwh(load[system]))} kW when the federal system peaked, in {hour_name(inputs, system)}, "
        f"and {show(kwh(load[own]))} kW at your own peak. Their ratio, kept within {show(floor)} and 1, "
        f"gives an adjuster of {show(adjuster, 9)}, which multiplies the entitlement."
    )
    steps = (
        *entitlement.steps,
        step,
        *in_hour(inputs, "Retail load at the federal peak", meters, system),
        *in_hour(inputs, "Retail load at your own peak", meters, own),
    )
    series = (*counted_in(meters, inputs.month), FEDERAL_OUTPUT)
    return Factor(entitlement.value * adjuster, steps, (system, own), series)


def _variance(inputs: Inputs, *, usually: bool, delivered: dict[Period, Factor] | None = None) -> Factor | None:
    """Total retail load, less any that the contract exempts (GRSP III.B.49)."""
    terms = inputs.terms
    if not (usually if terms.load_variance is None else terms.load_variance):
        return None
    meters, own = retail_meters(inputs), None if terms.retail_load else delivered
    load = own[HLH].value + own[LLH].value if own else kwh(sum(inputs.readings(meters)))
    exempt = inputs.optional(terms.variance_exempt_kwh)
    parts, series = by_meter(inputs, "That load", meters), counted_in(meters, inputs.month)
    if exempt is None:
        return Factor(load, ("The month's total retail load.", *parts), series=series)
    step = f"Total retail load of {show(load)} kWh, less {show(exempt)} kWh that is exempt."
    return Factor(max(ZERO, load - exempt), (step, *parts), series=series)
