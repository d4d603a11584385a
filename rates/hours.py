"""Pacific prevailing time: months, days and hours.

An `Hour` is the count of hours from 1970-01-01 00:00 UTC to its start, so adding 168 is a week of
elapsed time whatever the clocks do. Within a month an hour is also known by its position, from 0.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cache, lru_cache
from typing import Any, Self
from zoneinfo import ZoneInfo

from pydantic_core import core_schema

PACIFIC = ZoneInfo("America/Los_Angeles")
FIRST_YEAR, LAST_YEAR = 1900, 2199
MONTH_NAMES = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip

Hour = int


@dataclass(frozen=True, order=True, slots=True)
class Month:
    year: int
    number: int

    @classmethod
    def parse(cls, text: object) -> Self:
        if isinstance(text, cls):
            return text
        match = re.fullmatch(r"([0-9]{4})-(0[1-9]|1[0-2])", text) if isinstance(text, str) else None
        if not match or not FIRST_YEAR <= int(match[1]) <= LAST_YEAR:
            raise ValueError(f'"{text}" is not a month from {FIRST_YEAR} to {LAST_YEAR}; write it like "2002-04"')
        return cls(int(match[1]), int(match[2]))

    @classmethod
    def of(cls, day: date) -> Self:
        return cls(day.year, day.month)

    def __hash__(self) -> int:
        return self.year * 12 + self.number

    def __str__(self) -> str:
        return f"{self.year}-{self.number:02}"

    def __add__(self, months: int) -> "Month":
        year, before = divmod(self.year * 12 + self.number - 1 + months, 12)
        return Month(year, before + 1)

    def __sub__(self, months: int) -> "Month":
        return self + -months

    def since(self, earlier: "Month") -> int:
        return (self.year - earlier.year) * 12 + self.number - earlier.number

    def through(self, last: "Month") -> list["Month"]:
        return [self + step for step in range(last.since(self) + 1)]

    @property
    def name(self) -> str:
        return f"{MONTH_NAMES[self.number - 1]} {self.year}"

    @property
    def fiscal_year(self) -> int:
        """BPA's fiscal year runs from October and is named for its September."""
        return self.year + (self.number >= 10)

    @property
    def first_day(self) -> date:
        return date(self.year, self.number, 1)

    @property
    def last_day(self) -> date:
        return (self + 1).first_day - timedelta(days=1)

    @property
    def days(self) -> list[date]:
        return list(_days_of_month(self.year, self.number))

    @property
    def hours(self) -> range:
        return _hours_of_month(self.year, self.number)

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(cls.parse, serialization=core_schema.to_string_ser_schema())


@cache
def _hours_of_month(year: int, number: int) -> range:
    month = Month(year, number)
    return range(first_hour(month.first_day), first_hour((month + 1).first_day))


@cache
def _days_of_month(year: int, number: int) -> tuple[date, ...]:
    return tuple(date(year, number, day + 1) for day in range(Month(year, number).last_day.day))


def first_hour(day: date) -> Hour:
    return int(datetime.combine(day, time(), PACIFIC).timestamp()) // 3600


@lru_cache(maxsize=4096)
def hours_of(day: date) -> range:
    """A day's 23, 24 or 25 hours."""
    return range(first_hour(day), first_hour(day + timedelta(days=1)))


def start_of(hour: Hour) -> datetime:
    return datetime.fromtimestamp(hour * 3600, PACIFIC)


def day_of(hour: Hour) -> date:
    """An hour belongs to the day on which it starts."""
    return start_of(hour).date()


def month_of(hour: Hour) -> Month:
    return Month.of(start_of(hour))


def hour_ending_at(moment: datetime) -> Hour:
    if moment.utcoffset() is None:
        raise ValueError("needs its offset, as in 2022-05-24T10:00:00-07:00")
    if not FIRST_YEAR < moment.year < LAST_YEAR:
        raise ValueError(f"must fall between {FIRST_YEAR} and {LAST_YEAR}")
    hours, seconds = divmod(int(moment.timestamp()), 3600)
    if seconds or moment.microsecond:
        raise ValueError("must be on the hour")
    return hours - 1


def stamp(hour: Hour) -> str:
    """An hour's end as plain files give it: 2002-04-01T01:00-08:00."""
    return start_of(hour + 1).isoformat(timespec="minutes")


@lru_cache(maxsize=1024)
def label(hour: Hour) -> str:
    """An hour as people name it: 2002-04-01 HE07. A star marks the autumn day's second HE02."""
    start = start_of(hour)
    return f"{start.date()} HE{start.hour + 1:02}{'*' if start.fold else ''}"


def runs(numbers: Iterable[int]) -> Iterator[range]:
    """The unbroken runs among some whole numbers."""
    run = range(0)
    for number in sorted(numbers):
        if run and number == run.stop:
            run = range(run.start, number + 1)
            continue
        if run:
            yield run
        run = range(number, number + 1)
    if run:
        yield run


def name_hours(hours: Iterable[Hour]) -> str:
    return _first_few([label(run[0]) + (f" to {label(run[-1])}" if len(run) > 1 else "") for run in runs(hours)])


def name_days(days: Iterable[date]) -> str:
    spans = [(date.fromordinal(run[0]), date.fromordinal(run[-1])) for run in runs(day.toordinal() for day in days)]
    return _first_few([f"{first}" if first == last else f"{first} to {last}" for first, last in spans])


def month_runs(months: Iterable[Month]) -> list[tuple[Month, Month]]:
    """The first and last of each unbroken run among some months."""
    origin = Month(FIRST_YEAR, 1)
    return [(origin + run[0], origin + run[-1]) for run in runs(month.since(origin) for month in months)]


def name_months(months: Iterable[Month]) -> str:
    return _first_few([f"{first}" if first == last else f"{first} to {last}" for first, last in month_runs(months)])


def _first_few(names: list[str], most: int = 6) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more spans" if len(names) > most else "")
