"""An entry in a contract's list of meters: which meter, on which days, and by what factor."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Annotated, Any, Self, TypeVar

from pydantic import BeforeValidator, PlainSerializer, PlainValidator, field_validator, model_validator

from rates.errors import nearest
from rates.hours import FIRST_YEAR, Month, first_hour, hours_of
from rates.money import MOST_PLACES, Number, divide, show
from rates.record import Record


def parse_day(value: object) -> date:
    """A date or its ISO text. A time of day or a number would have to be guessed at."""
    day = value
    if isinstance(value, str) and re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", value):
        with suppress(ValueError):
            day = date.fromisoformat(value)
    if type(day) is not date or day.year < FIRST_YEAR:
        raise ValueError(f'"{value}" is not a day from {FIRST_YEAR} on; write it like 2006-09-24')
    return day


Day = Annotated[date, BeforeValidator(parse_day)]


class Metered(Record):
    """Outside its days, both included, the meter counts as nothing and needs no reading."""

    meter: str
    factor: Number | None = None
    """A multiplier or loss factor. A negative one subtracts."""
    first_day: Day | None = None
    last_day: Day | None = None

    @model_validator(mode="before")
    @classmethod
    def _has_known_keys(cls, data: Any) -> Any:
        for key in data if isinstance(data, Mapping) else ():
            if key not in cls.model_fields:
                raise ValueError(f'unknown key "{key}"{nearest(str(key), cls.model_fields)}')
        return data

    @field_validator("factor")
    @classmethod
    def _is_not_zero(cls, factor: Any) -> Any:
        if factor == 0:
            raise ValueError("cannot be 0; to stop counting a meter, give it a last_day")
        return factor

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first_day and self.last_day and self.last_day < self.first_day:
            raise ValueError(f"last_day, {self.last_day}, is before first_day, {self.first_day}")
        return self

    @property
    def subtracts(self) -> bool:
        return self.factor is not None and self.factor < 0

    @property
    def is_plain(self) -> bool:
        """Whether it counts every day, just as it reads."""
        return self.factor is None and self.first_day is None and self.last_day is None

    def counts_on(self, day: date) -> bool:
        return (self.first_day or day) <= day <= (self.last_day or day)

    def positions(self, month: Month) -> range:
        """The hours of a month in which it counts."""
        if self.first_day is None and self.last_day is None:
            return range(len(month.hours))
        first, last = max(self.first_day or date.min, month.first_day), min(self.last_day or date.max, month.last_day)
        if last < first:
            return range(0)
        return range(first_hour(first) - month.hours.start, hours_of(last).stop - month.hours.start)

    def overlaps(self, other: "Metered") -> bool:
        first = max(self.first_day or date.min, other.first_day or date.min)
        return self.counts_on(first) and other.counts_on(first)

    def part(self, readings: Sequence[int | None], month: Month) -> Sequence[int | None]:
        """What it adds to each hour of a month, to the watt-hour. A gap remains only where it counts."""
        if self.is_plain:
            return readings
        span = self.positions(month)
        counted = readings[span.start : span.stop]
        if self.factor is not None:
            times, over = self.factor.as_integer_ratio()
            counted = [None if each is None else divide(each * times, over) for each in counted]
        return [*[0] * span.start, *counted, *[0] * (len(readings) - span.stop)]

    def __str__(self) -> str:
        size = 1 if self.factor is None else self.factor.copy_abs()
        name = self.meter if size == 1 else f"{self.meter} × {show(size, MOST_PLACES)}"
        if self.first_day and self.last_day:
            days = f"from {self.first_day} to {self.last_day}"
        else:
            days = f"from {self.first_day}" if self.first_day else f"until {self.last_day}" if self.last_day else ""
        return ", ".join(filter(None, (name, "subtracted" if self.subtracts else "", days)))


def _parse_entry(data: object) -> str | Metered:
    if isinstance(data, str):
        return data
    if not isinstance(data, Mapping | Metered):
        raise ValueError("must be a meter's id, or a table of meter, factor, first_day and last_day")
    entry = Metered.model_validate(data)
    return entry.meter if entry.is_plain else entry


Entry = Annotated[
    str | Metered,
    PlainValidator(_parse_entry),
    PlainSerializer(lambda entry: entry if isinstance(entry, str) else entry.as_json()),
]
"""A meter that counts every day, just as it reads, is written as its id alone."""
E = TypeVar("E", bound=str | Metered)


def ids_of(entries: Iterable[Entry] | None) -> tuple[str, ...]:
    return tuple([each if isinstance(each, str) else each.meter for each in entries or ()])


def entries_of(entries: Iterable[Entry] | None) -> tuple[Metered, ...]:
    return tuple([_plain(each) if isinstance(each, str) else each for each in entries or ()])


def are_plain(entries: Iterable[Entry]) -> bool:
    for each in entries:  # noqa: SIM110, as `all` takes three times as long
        if not (isinstance(each, str) or each.is_plain):
            return False
    return True


def counting_in(entries: Iterable[E] | None, month: Month) -> list[E]:
    """The entries that count on some day of a month."""
    return [each for each in entries or () if isinstance(each, str) or each.positions(month)]


def counted_in(entries: Iterable[Entry] | None, month: Month) -> tuple[str, ...]:
    """The ids of the meters that count on some day of a month, each once."""
    return tuple(dict.fromkeys(ids_of(counting_in(entries, month))))


@lru_cache(maxsize=4096)
def _plain(meter: str) -> Metered:
    return Metered(meter=meter)


class Replacement(Record):
    """From `first_day`, `new` counts wherever `old` did. They are the same meter where only its factor changes."""

    old: str
    new: str
    first_day: Day
    factor: Number | None = None

    def made_in(self, entries: Sequence[Any]) -> list[Any]:
        """A stored list of meters, with the replacement made."""
        return [part for entry in entries for part in self._parts(entry)]

    def _parts(self, entry: str | Mapping[str, Any]) -> list[Any]:
        was, day = {"meter": entry} if isinstance(entry, str) else dict(entry), str(self.first_day)
        if was["meter"] != self.old or was.get("last_day", day) < day:
            return [entry]
        factor = -(self.factor or Decimal(1)) if Decimal(was.get("factor", 1)) < 0 else self.factor
        after = was | {
            "meter": self.new,
            "factor": factor and f"{factor:f}",
            "first_day": max(day, was.get("first_day", day)),
        }
        before = [was | {"last_day": str(self.first_day - timedelta(1))}] if was.get("first_day", "") < day else []
        return [*before, {key: value for key, value in after.items() if value is not None}]

    def __str__(self) -> str:
        return f"{self.old} gives way to {Metered(meter=self.new, factor=self.factor, first_day=self.first_day)}"
