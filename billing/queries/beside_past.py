"""A file's readings beside its meter's last months, for a person to compare."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from billing.models import SeriesMonth
from rates.hours import Month, hours_of
from rates.money import plain
from rates.past import DAY, RECENT_MONTHS
from rates.series import WH_PER_KWH

FIRST_MONTHS = 12

Outline = dict[str, dict[str, str]]
"""Mean kW under `days`, by date, and under `hours`, by hour ending."""


def outline(months: Mapping[Month, Sequence[int | None]]) -> Outline:
    """Of a long file's first year. The days on which the clocks change are left out of `hours`."""
    days: dict[str, Sequence[int | None]] = {}
    for month in sorted(months)[:FIRST_MONTHS]:
        for day in month.days:
            hours, origin = hours_of(day), month.hours.start
            days[str(day)] = months[month][hours.start - origin : hours.stop - origin]
    by_hour = defaultdict(list)
    for values in (each for each in days.values() if len(each) == DAY):
        for number, value in enumerate(values, 1):
            by_hour[f"HE{number:02}"].append(value)
    return {"days": _means(days.items()), "hours": _means(by_hour.items())}


def outline_before(series_id: str, month: Month) -> Outline:
    """Of the months that are stored just before one."""
    rows = SeriesMonth.objects.current().filter(series=series_id, month__range=(month - RECENT_MONTHS, month - 1))
    return outline({row.month: row.values for row in rows})


def _means(groups: Iterable[tuple[str, Sequence[int | None]]]) -> dict[str, str]:
    known = ((name, [value for value in values if value is not None]) for name, values in groups)
    return {name: plain(Fraction(sum(values), len(values) * WH_PER_KWH), 3) for name, values in known if values}
