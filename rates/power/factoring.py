"""Excess Factoring Charges (GRSP II.I): take from BPA that swings more than the load it serves."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from rates.calendar import Period, Span
from rates.inputs import Inputs
from rates.line import Basis, Line, charge
from rates.money import ZERO, show
from rates.parts import by_meter
from rates.power.factors import kwh, load_series, retail_meters
from rates.prices import hourly_prices, index_names, mid_c_prices
from rates.schedule import IndexRole
from rates.series import PRICE_SCALE, WH_PER_KWH


def used(values: Sequence[int], day: Span) -> Fraction:
    """The kWh of factoring that a series uses in one day's period: its amounts above the mean."""
    count, whole = len(day), day.total(values)
    return Fraction(sum(max(0, values[at] * count - whole) for at in day.positions), count * WH_PER_KWH)


def within_day(inputs: Inputs, period: Period, take: Sequence[int], load: Sequence[int]) -> Iterator[Line]:
    """II.I.1."""
    days = inputs.shape.days[period]
    excesses = {day: over for day, span in days.items() if (over := used(take, span) - used(load, span)) > 0}
    if not excesses:
        return
    floor = inputs.schedule.figure("factoring_floor")
    widest = Fraction(max(max(prices) - min(prices) for prices in _prices_by_day(inputs, period)), PRICE_SCALE)
    steps = [
        f"In each day's {period.name} hours, a series uses the sum of its amounts above its own mean. "
        f"Take used more than load on {len(excesses)} of {len(days)} days, in kWh: "
        + "; ".join(f"{day}, {show(over, 3)}" for day, over in excesses.items())
        + ".",
        *_parts(inputs, period),
        f"The rate is the greater of {show(floor)} mills and the widest one-day price range ({show(widest)}).",
    ]
    yield charge(
        f"factoring_day_{period}",
        f"Excess within-day factoring, {period.name}",
        sum(excesses.values(), ZERO),
        max(floor, widest),
        Basis.ENERGY,
        "GRSP II.I.1",
        steps=steps,
        hours=(at for day in excesses for at in days[day].positions),
        series=(*load_series(inputs), *index_names(inputs, "hourly")),
    )


def within_month(
    inputs: Inputs, period: Period, take: Sequence[int], load: Sequence[int], unauthorized: Fraction
) -> Iterator[Line]:
    """II.I.2: each day's take must lie between a flat placement and one that follows the load."""
    month = inputs.shape.spans[period]
    month_take, month_load = kwh(month.total(take)), kwh(month.total(load))
    outside: list[int] = []
    over = under = ZERO
    for span in inputs.shape.days[period].values():
        share, taken = Fraction(len(span), len(month)), kwh(span.total(take))
        lower, upper = sorted((month_take * share, kwh(span.total(load)) - (month_load - month_take) * share))
        over += max(ZERO, taken - upper)
        under += max(ZERO, lower - taken)
        if not lower <= taken <= upper:
            outside += span.positions
    if (excess := max(over, under) - unauthorized) <= 0:
        return
    role: IndexRole = "peak" if period is Period.HLH else "off_peak"
    floor, mid_c = inputs.schedule.figure("factoring_floor"), mid_c_prices(inputs, role).values()
    means = [Fraction(sum(prices), len(prices) * PRICE_SCALE) for prices in _prices_by_day(inputs, period)]
    mid_c_range, mean_range = max(mid_c) - min(mid_c), max(means) - min(means)
    steps = [
        f"Each day's {period.name} take is held between a flat share of the month's and one that follows your load. "
        f"It ran {show(over, 3)} kWh above and {show(under, 3)} kWh below; the greater counts.",
        *_parts(inputs, period),
        f"Unauthorized energy of {show(unauthorized)} kWh is taken off.",
        f"The rate is the greatest of {show(floor)} mills, the range of the daily index ({show(mid_c_range)}) "
        f"and the range of the hourly index's daily means ({show(mean_range)}).",
    ]
    yield charge(
        f"factoring_month_{period}",
        f"Excess within-month factoring, {period.name}",
        excess,
        max(floor, mid_c_range, mean_range),
        Basis.ENERGY,
        "GRSP II.I.2",
        steps=steps,
        hours=outside,
        series=(*load_series(inputs), *index_names(inputs, role, "hourly")),
    )


def _parts(inputs: Inputs, period: Period) -> tuple[str, ...]:
    span = inputs.shape.spans[period]
    take = by_meter(inputs, f"The month's {period.name} take", inputs.terms.delivered, span)
    return take + by_meter(inputs, f"The month's {period.name} load", retail_meters(inputs), span)


def _prices_by_day(inputs: Inputs, period: Period) -> list[list[int]]:
    prices = hourly_prices(inputs, "hourly", inputs.shape.spans[period].positions)
    return [[prices[at] for at in span.positions] for span in inputs.shape.days[period].values()]
