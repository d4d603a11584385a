"""A month of readings or prices, as exact integers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from rates.hours import Month

READING_PLACES = 3
"""Readings are kept to the watt-hour: three places of a kWh."""
PRICE_PLACES = 6
WH_PER_KWH = 10**READING_PLACES
PRICE_SCALE = 10**PRICE_PLACES

FEDERAL_OUTPUT = "federal-output"
ALUMINUM = "lme-aluminum"
PRIME = "prime"
TITLES = {
    FEDERAL_OUTPUT: "Federal system output",
    ALUMINUM: "Aluminum price, London Metal Exchange",
    PRIME: "Prime rate",
    "np15": "Hourly price, California north of Path 15",
    "spin-cob": "Spinning reserve price, California-Oregon Border",
    "spin-nob": "Spinning reserve price, Nevada-Oregon Border",
    "powerdex-mid-c": "Hourly price, Powerdex Mid-Columbia",
    "elap-bpat": "Hourly price, energy imbalance market in Bonneville’s area",
    "dj-mid-c-peak": "On-peak price, Dow Jones Mid-Columbia",
    "dj-mid-c-off-peak": "Off-peak price, Dow Jones Mid-Columbia",
    "ice-mid-c-peak": "On-peak price, ICE Mid-Columbia",
    "ice-mid-c-off-peak": "Off-peak price, ICE Mid-Columbia",
}

Resolution = Literal["hourly", "daily", "step"]
"""A step series is daily, and each value holds until the next."""

SeriesKey = tuple[str, Month]


@dataclass(frozen=True, slots=True)
class Series:
    """One value for each hour, or each day, of a month. `None` is a gap.

    A meter's values are watt-hours. An index's are millionths of its unit.
    """

    id: str
    month: Month
    values: Sequence[int | None]
    version: int = 1

    @property
    def is_hourly(self) -> bool:
        return len(self.values) == len(self.month.hours)


def has_gap(values: Sequence[Any]) -> bool:
    """`None in values`, five times as fast."""
    try:
        sum(values)
    except TypeError:
        return True
    return False
