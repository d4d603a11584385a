"""Payment provisions (GRSP I.C and I.D)."""

from datetime import date, timedelta
from functools import cache

import holidays

DAYS_TO_PAY = 20
SATURDAY = 5


@cache
def _federal_holidays(year: int) -> frozenset[date]:
    return frozenset(holidays.country_holidays("US", years=year))


def due_date(issued: date) -> date:
    """The 20th day after issue, moved past weekends and observed federal holidays."""
    day = issued + timedelta(days=DAYS_TO_PAY)
    while day.weekday() >= SATURDAY or day in _federal_holidays(day.year):
        day += timedelta(days=1)
    return day


def falls_due(dated: date, named: date) -> date:
    """Nothing falls due before its own date: a charge dated after the day that its rule names gets the usual 20 days."""
    return named if dated <= named else due_date(dated)


def notice_received(arrived: date) -> date:
    """A notice counts as received at 00:00 on the day after it arrives."""
    return arrived + timedelta(days=1)
