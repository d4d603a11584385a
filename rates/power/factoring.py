"""Excess Factoring Charges (GRSP II.I): take from BPA that swings more than the load it serves."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from rates.calendar import Period, Span
from rates.inputs import Inputs
from rates.line import Basis, Line, charge
from rates.money import ZERO, show
from rates.parts import by_meter
from rates.power.factors import load_series, retail_meters
from rates.prices import hourly_prices, index_names, mid_c_span
from rates.schedule import IndexRole
from rates.series import PRICE_SCALE, WH_PER_KWH


def used(values: Sequence[int], day: Span) -> Fraction:
    """The kWh of factoring that a series uses in one day's period: its amounts above the mean."""
    return Fraction(_above_the_mean(day.pick(values)), len(day) * WH_PER_KWH)


def _above_the_mean(hours: Sequence[int]) -> int:
    """In Wh, times the count of hours."""
    count, whole = len(hours), sum(hours)
    mean = whole // count
    above = [each for each in hours if each > mean]
    return sum(above) * count - whole * len(above)


def within_day(inputs: Inputs, period: Period, take: Sequence[int], load: Sequence[int]) -> Iterator[Line]:
    """II.I.1."""
    days = inputs.shape.days[period]
    excesses = {
        day: Fraction(over, len(span) * WH_PER_KWH)
        for day, span in days.items()
        if (over := _above_the_mean(span.pick(take)) - _above_the_mean(span.pick(load))) > 0
    }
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
    month_take, month_load, hours = month.total(take), month.total(load), len(month)
    outside: list[int] = []
    above = below = 0  # In Wh, times the month's hours, so that a day's share of them is whole.
    for span in inputs.shape.days[period].values():
        flat, following = month_take * len(span), span.total(load) * hours - (month_load - month_take) * len(span)
        lower, taken, upper = min(flat, following), span.total(take) * hours, max(flat, following)
        if not lower <= taken <= upper:
            above += max(0, taken - upper)
            below += max(0, lower - taken)
            outside += span.positions
    over, under = (Fraction(each, (hours or 1) * WH_PER_KWH) for each in (above, below))
    if (excess := max(over, under) - unauthorized) <= 0:
        return
    role: IndexRole = "peak" if period is Period.HLH else "off_peak"
    floor, (lowest, highest) = inputs.schedule.figure("factoring_floor"), mid_c_span(inputs, role)
    means = [Fraction(sum(prices), len(prices) * PRICE_SCALE) for prices in _prices_by_day(inputs, period)]
    mid_c_range, mean_range = highest - lowest, max(means) - min(means)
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
