"""The Unauthorized Increase Charge (GRSP II.W)."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from rates.calendar import Period, Span
from rates.inputs import Inputs
from rates.line import Basis, Line, charge
from rates.meters import counted_in
from rates.money import ZERO, show
from rates.parts import by_meter
from rates.power.factors import Entitlement, Factor, above, highest_delivery, kwh, tested_spans
from rates.prices import hourly_prices, index_names, mid_c_span
from rates.series import PRICE_SCALE


def demand_line(inputs: Inputs, delivered: Sequence[int], entitled: Fraction, demand_rate: Fraction) -> Iterator[Line]:
    """II.W.1: the highest heavy-hour delivery above the entitlement, once a month."""
    highest = highest_delivery(inputs, delivered)
    if highest.value <= entitled:
        return
    multiple, heavy = inputs.schedule.figure("uai_demand_multiple"), inputs.shape.heavy.positions
    cob = Fraction(sum(hourly_prices(inputs, "spin_cob", heavy).values()), PRICE_SCALE * 1000)
    nob = Fraction(sum(hourly_prices(inputs, "spin_nob", heavy).values()), PRICE_SCALE * 1000)
    steps = (
        *highest.steps,
        f"The entitlement, before any adjuster, is {show(entitled)} kW.",
        f"The rate is the greatest of {show(multiple)} × the demand rate of {show(demand_rate)}, and the heavy-hour "
        f"sums of spinning reserve prices at COB ({show(cob)}) and NOB ({show(nob)}), in $/kW.",
    )
    yield charge(
        "uai_demand",
        "Unauthorized increase, demand",
        highest.value - entitled,
        max(multiple * demand_rate, cob, nob),
        Basis.DEMAND,
        "GRSP II.W.1",
        steps=steps,
        hours=highest.hours,
        series=(*highest.series, *index_names(inputs, "spin_cob", "spin_nob")),
    )


def excess_energy(inputs: Inputs, delivered: Sequence[int], entitlement: Entitlement, period: Period) -> Factor:
    """II.W.2: a period's deliveries above the entitlement, by month, day or hour."""
    if not (entitled := entitlement.kwh):
        return Factor(ZERO, ())
    whole, tested_by = inputs.shape.spans[period], inputs.terms.uai_period or "month"
    band = entitlement.shaped_kw if period is Period.HLH else None
    if band is not None and tested_by == "hour":  # The band is the hour's test; the energy is then the month's.
        spans, tested_by = [whole], "month"
    elif tested_by == "hour":
        spans = list(map(Span.one, entitlement.hours_above(delivered, period, whole)))
    else:
        spans = tested_spans(inputs, period)
    excess, hours = ZERO, []
    for span in spans:
        beyond = {} if band is None else {at: kwh(delivered[at]) - band for at in above(delivered, span, band)}
        if (over := kwh(span.total(delivered)) - entitled(period, span)) > sum(beyond.values(), ZERO):
            excess += over
            hours += entitlement.hours_above(delivered, period, span)
        elif beyond:
            excess += sum(beyond.values())
            hours += beyond
    step = (
        f"{period.name}: {show(kwh(whole.total(delivered)))} kWh was delivered. Tested by the "
        f"{tested_by}, {show(excess)} kWh of it was above the entitlement"
        + ("." if band is None else f", or above the shaping band of {show(band)} kW in an hour (GRSP III.A.4).")
    )
    parts = by_meter(inputs, f"{period.name} deliveries", inputs.terms.delivered, whole)
    return Factor(excess, (step, *parts), tuple(hours))


def slice_line(inputs: Inputs) -> Iterator[Line]:
    """II.W.2: each hour's delivery above Slice's right to power in that hour."""
    delivered, entitled = inputs.terms.delivered, inputs.terms.entitled
    if not (delivered and entitled):
        return
    inputs.whole((*delivered, *entitled))
    taken, rights = inputs.readings(delivered), inputs.readings(entitled)
    excess = {at: taken[at] - right for at, right in enumerate(rights) if taken[at] > right}
    span = Span.of(list(excess))
    steps = (
        f"Deliveries ran above the hour's right to power in {len(excess)} hours, when "
        f"{show(kwh(span.total(taken)))} kWh was delivered against a right to {show(kwh(span.total(rights)))}.",
        *by_meter(inputs, "Deliveries in those hours", delivered, span),
        *by_meter(inputs, "The right to power in those hours", entitled, span),
    )
    series = counted_in(entitled, inputs.month)
    yield from energy_line(inputs, [Factor(kwh(sum(excess.values())), steps, tuple(excess), series)])


def energy_line(inputs: Inputs, excesses: Sequence[Factor]) -> Iterator[Line]:
    """II.W.2: at the greatest of a floor and the month's highest market prices."""
    if not (quantity := sum((excess.value for excess in excesses), ZERO)):
        return
    floor = inputs.schedule.figure("uai_energy_floor")
    mid_c = max(mid_c_span(inputs, "peak")[1], mid_c_span(inputs, "off_peak")[1])
    hourly = Fraction(max(hourly_prices(inputs, "hourly", range(len(inputs.month.hours))).values()), PRICE_SCALE)
    steps = [step for excess in excesses for step in excess.steps]
    steps.append(
        f"The rate is the greatest of {show(floor)} mills, the month's highest daily price ({show(mid_c)}) "
        f"and its highest hourly price ({show(hourly)})."
    )
    meters = (*counted_in(inputs.terms.delivered, inputs.month), *(id for each in excesses for id in each.series))
    yield charge(
        "uai_energy",
        "Unauthorized increase, energy",
        quantity,
        max(floor, mid_c, hourly),
        Basis.ENERGY,
        "GRSP II.W.2",
        steps=steps,
        hours=sorted(at for excess in excesses for at in excess.hours),
        series=(*meters, *index_names(inputs, "peak", "off_peak", "hourly")),
    )
