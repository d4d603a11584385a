"""A month's load as a table of days by clock hours, each cell in one of a few shades."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from django.utils.html import format_html_join
from django.utils.safestring import SafeString

from rates.hours import Hour, Month, hours_of, label, start_of
from rates.money import show

SHADES = 8


@dataclass(frozen=True)
class HeatMap:
    days: dict[date, SafeString]
    """Each day's cells. A template would take longer over 744 of them than the rest of the page does."""
    least: Fraction
    most: Fraction
    shades: range = range(SHADES)
    clock: range = range(1, 25)


def heat_map(month: Month, kw: Sequence[Fraction | None], marked: Collection[Hour]) -> HeatMap | None:
    """The spring's missing hour is blank, and the autumn's two share a cell in the shade of the higher."""
    whole = {hour: int(each) for hour, each in zip(month.hours, kw, strict=True) if each is not None}
    if not whole:
        return None
    least, most = min(whole.values()), max(whole.values())

    def cell(hours: list[Hour]) -> tuple[str, str]:
        known = [whole[hour] for hour in hours if hour in whole]
        shade = f"heat-{(max(known) - least) * SHADES // (most - least + 1)}" if known else "gap" if hours else "none"
        said = (f"{label(hour)}: {f'{show(whole[hour])} kW' if hour in whole else 'no reading'}" for hour in hours)
        return shade + " marked" * any(hour in marked for hour in hours), "; ".join(said)

    days = {}
    for day in month.days:
        by_clock: list[list[Hour]] = [[] for _ in range(24)]
        for hour in hours_of(day):
            by_clock[start_of(hour).hour].append(hour)
        days[day] = format_html_join("", '<td class="{}" title="{}"></td>', map(cell, by_clock))
    return HeatMap(days, Fraction(least), Fraction(most))
