"""Market prices by role. The schedule says which index fills a role on each day."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from fractions import Fraction

from rates.calendar import ON_PEAK
from rates.errors import Blocked
from rates.hours import hours_of, name_hours
from rates.inputs import Inputs, no_price
from rates.money import scaled
from rates.schedule import IndexChoice, IndexRole
from rates.series import PRICE_PLACES


def chosen(inputs: Inputs, role: IndexRole, day: date) -> IndexChoice:
    choice = inputs.schedule.index_for(role, day)
    if choice is None:
        raise Blocked(f"{inputs.schedule.id} names no {role} index for {day}; add one to the schedule.")
    return choice


def index_names(inputs: Inputs, *roles: IndexRole) -> list[str]:
    """The indexes that fill these roles this month."""
    choices = (inputs.schedule.index_for(role, day) for role in roles for day in inputs.month.days)
    return list(dict.fromkeys(choice.index for choice in choices if choice))


def known_hourly_prices(inputs: Inputs, role: IndexRole) -> list[int | None]:
    """The month's prices in millionths, with `None` for a gap."""
    month = inputs.month
    prices: list[int | None] = []
    for day in month.days:
        choice, count = chosen(inputs, role, day), len(hours_of(day))
        values = inputs.hourly(choice.index, month)[len(prices) : len(prices) + count]
        if choice.floor is not None:
            floor = scaled(choice.floor, PRICE_PLACES)
            values = [None if value is None else max(value, floor) for value in values]
        prices += values
    return prices


def hourly_prices(inputs: Inputs, role: IndexRole, positions: Iterable[int]) -> dict[int, int]:
    """Prices in millionths for the hours that need one. A gap among those blocks the bill."""
    known = known_hourly_prices(inputs, role)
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
    known = {index: inputs.daily(index) for index in index_names(inputs, role)}
    prices, gaps = {}, defaultdict(list)
    for day in days:
        choice = chosen(inputs, role, day)
        if (price := known[choice.index].get(day)) is None:
            gaps[choice.index].append(day)
        else:
            prices[day] = price if choice.floor is None else max(price, Fraction(choice.floor))
    if gaps:
        raise Blocked(" ".join(str(no_price(index, missing)) for index, missing in gaps.items()))
    return prices


def mid_c_prices(inputs: Inputs, role: IndexRole) -> dict[date, Fraction]:
    """The whole month of a Mid-C index, which owes no peak price for Sundays and NERC holidays."""
    known = {index: inputs.daily(index) for index in index_names(inputs, role)}

    def published(day: date) -> bool:
        return role != "peak" or ON_PEAK.has_heavy_hours(day) or day in known[chosen(inputs, role, day).index]

    return daily_prices(inputs, role, filter(published, inputs.month.days))
