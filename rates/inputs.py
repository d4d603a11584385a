"""Everything that one contract-month's bill depends on, and the checked ways to read it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any, cast

from pydantic import TypeAdapter

from rates.calendar import Shape
from rates.errors import Blocked, Refused
from rates.events import (
    Adjustment,
    AdjustmentKind,
    Handover,
    Imbalance,
    Movement,
    Past,
    Relief,
    Sale,
    Standing,
    Transfer,
)
from rates.hours import Month, name_days, name_hours
from rates.mends import EDITION, FIRST_EDITION, Mend
from rates.meters import Entry, entries_of
from rates.monthly import Monthly
from rates.schedule import Offer, Schedule
from rates.series import PRICE_SCALE, Series, SeriesKey, has_gap
from rates.terms import Terms


@dataclass(frozen=True, slots=True)
class Contract:
    id: str
    product: str
    start: Month
    end: Month
    terms: Terms


def as_it_stood(contract: Contract, earlier: Sequence[Contract], month: Month) -> Contract:
    """The product and terms of a month: an earlier stage's if one covers it, and otherwise the contract's own."""
    return next((each for each in earlier if each.start <= month <= each.end), contract)


@dataclass(frozen=True, slots=True, kw_only=True)
class Facts:
    """The inputs other than rates and series. They are small, so a bill keeps its own copy."""

    contract: Contract
    month: Month
    adjustments: tuple[Adjustment, ...] = ()
    sales: tuple[Sale, ...] = ()
    movements: tuple[Movement, ...] = ()
    transfers: tuple[Transfer, ...] = ()
    opening: Imbalance | None = None
    refill_percent: Decimal | None = None
    relief: tuple[Relief, ...] = ()
    handovers: tuple[Handover, ...] = ()
    earlier: tuple[Contract, ...] = ()
    """The contract as it stood in earlier months, where that differs and bears on this bill."""
    past: tuple[Past, ...] = ()
    """What a formula product looks back at."""
    standing: tuple[Standing, ...] = ()
    edition: int = EDITION
    """Of the rules. An issued bill keeps the one that priced it."""

    def has(self, mend: Mend) -> bool:
        return self.edition >= mend.edition

    @property
    def meters(self) -> tuple[str, ...]:
        """Every meter that the bill may read."""
        return tuple(dict.fromkeys(id for each in (self.contract, *self.earlier) for id in each.terms.meters))

    def as_it_stood(self, month: Month) -> Contract:
        return as_it_stood(self.contract, self.earlier, month)

    def as_json(self) -> dict[str, Any]:
        """The first edition goes unnamed, as in the evidence that was written under it."""
        data = _facts_adapter().dump_python(self, mode="json", exclude_defaults=True, exclude={"edition"})
        return data if self.edition == FIRST_EDITION else data | {"edition": self.edition}

    @staticmethod
    def from_json(data: object) -> "Facts":
        facts = _facts_adapter().validate_python({"edition": FIRST_EDITION, **data} if isinstance(data, dict) else data)
        if facts.edition > EDITION:
            raise Refused(f"It was priced by edition {facts.edition} of the rules, which is newer; upgrade Tailrace.")
        return facts


@cache
def _facts_adapter() -> TypeAdapter[Facts]:
    return TypeAdapter(Facts)


@dataclass(frozen=True, slots=True, kw_only=True)
class Inputs:
    facts: Facts
    schedule: Schedule
    series: Mapping[SeriesKey, Series] = field(default_factory=dict)
    residential: Schedule | None = None
    """The residential load schedule that prices an exchange contract's cash settlement."""

    @property
    def month(self) -> Month:
        return self.facts.month

    @property
    def terms(self) -> Terms:
        return self.facts.contract.terms

    @property
    def offer(self) -> Offer:
        return self.schedule.products[self.facts.contract.product]

    @property
    def shape(self) -> Shape:
        return self.schedule.calendar.shape(self.facts.month)

    def optional(self, term: Monthly | None) -> Fraction | None:
        """This month's value of a term, if the contract gives one."""
        return term.at(self.facts.month) if term else None

    def required(self, term: Monthly | None, name: str, month: Month | None = None) -> Fraction:
        month = month or self.facts.month
        value = term.at(month) if term else None
        if value is None:
            raise no_value(name, month)
        return value

    def in_force(self, kind: AdjustmentKind) -> list[Adjustment]:
        return [each for each in self.facts.adjustments if each.kind == kind and each.start <= self.month <= each.end]

    def hourly(self, id: str, month: Month) -> Sequence[int | None]:
        series = self.series.get((id, month))
        return series.values if series else [None] * len(month.hours)

    def part(self, entry: Entry, month: Month) -> Sequence[int | None]:
        """What a meter adds to each hour, in Wh. A gap remains only where it counts."""
        if isinstance(entry, str):
            return self.hourly(entry, month)
        return entry.part(self.hourly(entry.meter, month), month)

    def readings(self, meters: Sequence[Entry], month: Month | None = None, part: slice = slice(None)) -> Sequence[int]:
        """The meters' hourly sum in Wh, over a month or a part of it. Any gap blocks the bill."""
        columns = self.whole(meters, month, part)
        return columns[0] if len(columns) == 1 else [sum(hour) for hour in zip(*columns, strict=True)]

    def totals(self, meters: Sequence[Entry], shape: Shape) -> tuple[int, int]:
        """The meters' Wh in the month's heavy hours and in its light ones. Any gap blocks the bill."""
        if not meters:
            raise Blocked("The contract names no meter to bill from; give it one.")
        month, heavy, light = self.facts.month, 0, 0
        try:
            for meter in meters:
                values: Sequence[Any] = self.part(meter, month)
                if len(values) != len(month.hours):
                    raise Refused(f"{meter} has {len(values)} readings for the {len(month.hours)} hours of {month}.")
                in_heavy, in_light = shape.totals(values)
                heavy, light = heavy + in_heavy, light + in_light
        except TypeError:  # Adding met a gap.
            self.whole(meters)
            raise
        return heavy, light

    def whole(
        self, meters: Iterable[Entry], month: Month | None = None, part: slice = slice(None)
    ) -> list[Sequence[int]]:
        """Each meter's part of the sum, or a block that names every meter's gaps."""
        month = month or self.facts.month
        columns, faults = [], []
        for meter in meters:
            values = self.part(meter, month)[part]
            if has_gap(values):
                [entry] = entries_of([meter])
                gaps = [hour for hour, value in zip(month.hours[part], values, strict=True) if value is None]
                asked = len(set(range(len(month.hours))[part]).intersection(entry.positions(month)))
                faults.append(f"{entry.meter} has no reading for {len(gaps)} of {asked} hours: {name_hours(gaps)}.")
            columns.append(cast(Sequence[int], values))
        if faults:
            raise Blocked(" ".join(faults))
        return columns

    def daily(self, index: str, month: Month | None = None) -> dict[date, Fraction]:
        """The days of a month on which a daily index has a value."""
        series = self.series.get((index, month or self.month))
        pairs = zip(series.month.days, series.values, strict=True) if series else ()
        return {day: Fraction(value, PRICE_SCALE) for day, value in pairs if value is not None}


def no_value(term: str, month: Month) -> Blocked:
    return Blocked(f"The term {term} has no value for {month}; give it one, or a default.")


def no_price(index: str, days: Iterable[date]) -> Blocked:
    return Blocked(f"{index} has no price for {name_days(days)}.")
