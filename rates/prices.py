"""Market prices by role. The schedule says which index fills a role on each day."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date
from fractions import Fraction
from itertools import groupby
from typing import cast

from rates.calendar import ON_PEAK
from rates.errors import Blocked
from rates.hours import hours_of, name_hours
from rates.inputs import Inputs, no_price
from rates.money import scaled
from rates.schedule import IndexChoice, IndexRole
from rates.series import PRICE_PLACES, PRICE_SCALE, has_gap


def chosen(inputs: Inputs, role: IndexRole, day: date) -> IndexChoice:
    choice = inputs.schedule.index_for(role, day)
    if choice is None:
        raise Blocked(f"{inputs.schedule.id} names no {role} index for {day}; add one to the schedule.")
    return choice


def _turns(inputs: Inputs, role: IndexRole) -> list[date]:
    """The month's first day, and each later one on which another index takes the role."""
    days = inputs.month.days
    starts = {each.start for each in inputs.schedule.indexes if each.role == role and days[0] < each.start <= days[-1]}
    return [days[0], *sorted(starts)]


def index_names(inputs: Inputs, *roles: IndexRole) -> list[str]:
    """The indexes that fill these roles this month."""
    choices = (inputs.schedule.index_for(role, day) for role in roles for day in _turns(inputs, role))
    return list(dict.fromkeys(choice.index for choice in choices if choice))


def known_hourly_prices(inputs: Inputs, role: IndexRole) -> list[int | None]:
    """The month's prices in millionths, with `None` for a gap."""
    month = inputs.month
    prices: list[int | None] = []
    for day in _turns(inputs, role):
        choice, first = chosen(inputs, role, day), hours_of(day).start - month.hours.start
        values = inputs.hourly(choice.index, month)[first:]
        if choice.floor is not None:
            floor = scaled(choice.floor, PRICE_PLACES)
            values = [value if value is None or value > floor else floor for value in values]
        prices[first:] = values
    return prices


def hourly_prices(inputs: Inputs, role: IndexRole, positions: Iterable[int]) -> dict[int, int]:
    """Prices in millionths for the hours that need one. A gap among those blocks the bill."""
    known = known_hourly_prices(inputs, role)
    if not has_gap(known):
        whole = cast(list[int], known)
        return {position: whole[position] for position in positions}
    prices, gaps = {}, []
    for position in positions:
        if (price := known[position]) is None:
            gaps.append(inputs.month.hours[position])
        else:
            prices[position] = price
    if gaps:
        by_index: dict[str, list[int]] = defaultdict(list)
        for day in inputs.month.days:
            span = hours_of(day)
            by_index[chosen(inputs, role, day).index] += [hour for hour in gaps if hour in span]
        faults = (f"{index} has no price for {name_hours(hours)}." for index, hours in by_index.items() if hours)
        raise Blocked(" ".join(faults))
    return prices


def daily_prices(inputs: Inputs, role: IndexRole, days: Iterable[date]) -> dict[date, Fraction]:
    """Prices for the days that need one. A gap among those blocks the bill."""
    return {day: Fraction(price, PRICE_SCALE) for day, price in _daily(inputs, role, days, lambda day: True).items()}


def mid_c_prices(inputs: Inputs, role: IndexRole) -> dict[date, Fraction]:
    """The whole month of a Mid-C index, which owes no peak price for Sundays and NERC holidays."""
    return {day: Fraction(price, PRICE_SCALE) for day, price in _mid_c(inputs, role).items()}


def mid_c_span(inputs: Inputs, role: IndexRole) -> tuple[Fraction, Fraction]:
    """The lowest and the highest of `mid_c_prices`."""
    prices = _mid_c(inputs, role).values()
    return Fraction(min(prices), PRICE_SCALE), Fraction(max(prices), PRICE_SCALE)


def _mid_c(inputs: Inputs, role: IndexRole) -> dict[date, int | Fraction]:
    return _daily(inputs, role, inputs.month.days, lambda day: role != "peak" or ON_PEAK.has_heavy_hours(day))


def _daily(
    inputs: Inputs, role: IndexRole, days: Iterable[date], is_owed: Callable[[date], bool]
) -> dict[date, int | Fraction]:
    """In millionths. A floor may be finer than that."""
    prices, gaps, turns = dict[date, int | Fraction](), defaultdict(list), _turns(inputs, role)
    for _, run in groupby(days, lambda day: bisect_right(turns, day)):
        choice = chosen(inputs, role, (under := list(run))[0])
        series = inputs.series.get((choice.index, inputs.month))
        known = dict(zip(series.month.days, series.values, strict=True)) if series else {}
        floor = None if choice.floor is None else Fraction(choice.floor) * PRICE_SCALE
        for day in under:
            if (price := known.get(day)) is not None:
                prices[day] = price if floor is None else max(price, floor)
            elif is_owed(day):
                gaps[choice.index].append(day)
    if gaps:
        raise Blocked(" ".join(str(no_price(index, missing)) for index, missing in gaps.items()))
    return prices
