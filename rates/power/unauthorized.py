"""The Unauthorized Increase Charge (GRSP II.W)."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from rates.calendar import Period, Span
from rates.inputs import Inputs
from rates.line import Basis, Line, charge
from rates.meters import counted_in
from rates.money import ZERO, show
from rates.parts import by_meter
from rates.power.factors import Entitlement, Factor, highest_delivery, kwh
from rates.prices import hourly_prices, index_names, mid_c_prices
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


def tested_spans(inputs: Inputs, period: Period) -> list[Span]:
    """The spans over which a period's deliveries are held against the entitlement."""
    shape = inputs.shape
    if inputs.terms.uai_period == "hour":
        return [Span.one(at) for at in shape.spans[period].positions]
    return list(shape.days[period].values()) if inputs.terms.uai_period == "day" else [shape.spans[period]]


def excess_energy(inputs: Inputs, delivered: Sequence[int], entitlement: Entitlement, period: Period) -> Factor:
    """II.W.2: a period's deliveries above the entitlement, by month, day or hour."""
    excess, hours = ZERO, []
    for span in tested_spans(inputs, period):
        if (over := kwh(span.total(delivered)) - entitlement.kwh(period, span)) > 0:
            excess += over
            hours += [at for at in span.positions if kwh(delivered[at]) > entitlement.kwh(period, Span.one(at))]
    step = (
        f"{period.name}: {show(kwh(inputs.shape.spans[period].total(delivered)))} kWh was delivered. Tested by the "
        f"{inputs.terms.uai_period or 'month'}, {show(excess)} kWh of it was above the entitlement."
    )
    parts = by_meter(inputs, f"{period.name} deliveries", inputs.terms.delivered, inputs.shape.spans[period])
    return Factor(excess, (step, *parts), tuple(hours))


def energy_line(inputs: Inputs, excesses: Sequence[Factor]) -> Iterator[Line]:
    """II.W.2: at the greatest of a floor and the month's highest market prices."""
    if not (quantity := sum((excess.value for excess in excesses), ZERO)):
        return
    floor = inputs.schedule.figure("uai_energy_floor")
    mid_c = max([*mid_c_prices(inputs, "peak").values(), *mid_c_prices(inputs, "off_peak").values()])
    hourly = Fraction(max(hourly_prices(inputs, "hourly", range(len(inputs.month.hours))).values()), PRICE_SCALE)
    steps = [step for excess in excesses for step in excess.steps]
    steps.append(
        f"The rate is the greatest of {show(floor)} mills, the month's highest daily price ({show(mid_c)}) "
        f"and its highest hourly price ({show(hourly)})."
    )
    yield charge(
        "uai_energy",
        "Unauthorized increase, energy",
        quantity,
        max(floor, mid_c, hourly),
        Basis.ENERGY,
        "GRSP II.W.2",
        steps=steps,
        hours=sorted(at for excess in excesses for at in excess.hours),
        series=(*counted_in(inputs.terms.delivered, inputs.month), *index_names(inputs, "peak", "off_peak", "hourly")),
    )
