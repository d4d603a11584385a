"""Which hours are heavy and which are light (GRSP III.B.23 and III.B.25)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum
from functools import cache
from operator import itemgetter
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from rates.hours import Month, hours_of, start_of
from rates.record import Record

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
MONDAY, THURSDAY, SUNDAY = 0, 3, 6


class Period(StrEnum):
    HLH = "hlh"
    LLH = "llh"


HLH, LLH = Period
"""For the rules that every bill runs: Python 3.11 is slow to look up an enum's member."""


@dataclass(frozen=True, slots=True)
class Span:
    """Some hours of a month, by position."""

    positions: tuple[int, ...]
    pick: Callable[[Sequence[int]], Sequence[int]]
    """Takes these hours from a month's values in one call."""

    @classmethod
    def of(cls, positions: Sequence[int]) -> Self:
        first, count = positions[0] if positions else 0, len(positions)
        return cls(tuple(positions), itemgetter(*positions) if count > 1 else itemgetter(slice(first, first + count)))

    @classmethod
    def one(cls, position: int) -> Self:
        return cls.of((position,))

    def __len__(self) -> int:
        return len(self.positions)

    def total(self, values: Sequence[int]) -> int:
        return sum(self.pick(values))

    def peak(self, values: Sequence[int]) -> int:
        """The position of the highest value; the earliest on a tie."""
        picked = self.pick(values)
        return self.positions[picked.index(max(picked))]


@dataclass(frozen=True, slots=True)
class Shape:
    """A month under a calendar: each period's hours, whole and day by day."""

    spans: dict[Period, Span]
    days: dict[Period, dict[date, Span]]

    @property
    def heavy(self) -> Span:
        return self.spans[HLH]

    def totals(self, values: Sequence[int]) -> tuple[int, int]:
        """Of the heavy hours and of the light. Picking hours out takes longer than adding them, so it is done once."""
        light = self.spans[LLH].total(values)
        return sum(values) - light, light


class Calendar(Record):
    """The heavy hours: a band of hours ending, on some weekdays, with or without NERC's holidays."""

    first_hour_ending: Annotated[int, Field(ge=1, le=24)] = 7
    last_hour_ending: Annotated[int, Field(ge=1, le=24)] = 22
    weekdays: Annotated[tuple[Weekday, ...], Field(min_length=1)] = WEEKDAYS[:6]
    holidays_are_light: bool = False

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first_hour_ending > self.last_hour_ending:
            raise ValueError("the first heavy hour cannot follow the last")
        return self

    def has_heavy_hours(self, day: date) -> bool:
        if self.holidays_are_light and day in nerc_holidays(day.year):
            return False
        return WEEKDAYS[day.weekday()] in self.weekdays

    def shape(self, month: Month) -> Shape:
        return _shape(self, month)

    def __str__(self) -> str:
        days = ", ".join(day.title() for day in WEEKDAYS if day in self.weekdays)
        holidays = "except NERC holidays" if self.holidays_are_light else "holidays included"
        return f"HE{self.first_hour_ending:02}–HE{self.last_hour_ending:02} on {days}, {holidays}"


ON_PEAK = Calendar(holidays_are_light=True)
"""The days for which Mid-C publishes a peak price."""


@cache
def _shape(calendar: Calendar, month: Month) -> Shape:
    days: dict[Period, dict[date, Span]] = {period: {} for period in Period}
    band = range(calendar.first_hour_ending, calendar.last_hour_ending + 1)
    for day in month.days:
        positions: dict[Period, list[int]] = {period: [] for period in Period}
        for hour in hours_of(day):
            heavy = calendar.has_heavy_hours(day) and start_of(hour).hour + 1 in band
            positions[HLH if heavy else LLH].append(hour - month.hours.start)
        for period in Period:
            if positions[period]:
                days[period][day] = Span.of(positions[period])
    spans = {period: Span.of([at for span in days[period].values() for at in span.positions]) for period in Period}
    return Shape(spans, days)


@cache
def nerc_holidays(year: int) -> frozenset[date]:
    """NERC's six holidays. One on a Sunday moves to Monday; one on a Saturday stays."""

    def first(weekday: int, on_or_after: date) -> date:
        return on_or_after + timedelta(days=(weekday - on_or_after.weekday()) % 7)

    fixed = (date(year, 1, 1), date(year, 7, 4), date(year, 12, 25))
    memorial, labor = first(MONDAY, date(year, 5, 25)), first(MONDAY, date(year, 9, 1))
    thanksgiving = first(THURSDAY, date(year, 11, 22))
    observed = (day + timedelta(days=1) if day.weekday() == SUNDAY else day for day in fixed)
    return frozenset((*observed, memorial, labor, thanksgiving))
