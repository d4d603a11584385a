"""What is stored for a series."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.models import Series, SeriesMonth
from billing.queries.metering import Metering
from rates.errors import Refused
from rates.hours import Month, day_of, label, name_days, name_hours, stamp
from rates.money import plain


@dataclass(frozen=True)
class Value:
    at: str
    name: str
    value: Decimal | None
    flag: str


@dataclass(frozen=True)
class MonthView:
    series: Series
    month: Month
    row: SeriesMonth | None
    values: list[Value]
    idle: str = ""
    """The days on which a meter counts on no contract, and so needs no reading."""

    @property
    def version(self) -> int | None:
        return self.row.version if self.row else None

    @property
    def doubts(self) -> list[str]:
        """Why its suspect hours are so."""
        suspect = [at for at, each in enumerate(self.values) if each.flag == "suspect"]
        return self.row.why_suspect(suspect) if self.row else []

    @property
    def flagged(self) -> dict[str, str]:
        """The hours or days under each flag, in words."""
        month, flags = self.month, {each.flag for each in self.values} - {""}
        found = {flag: [at for at, each in enumerate(self.values) if each.flag == flag] for flag in sorted(flags)}
        if self.series.is_hourly:
            return {flag: name_hours(month.hours[at] for at in positions) for flag, positions in found.items()}
        return {flag: name_days(month.days[at] for at in positions) for flag, positions in found.items()}


def month_view(series: Series, month: Month, version: int | None = None) -> MonthView:
    """A month's values in kWh or the index's own unit, as they stand or in an earlier version."""
    versions = series.months.filter(month=month).order_by("-version")
    row = (versions.filter(version=version) if version else versions).first()
    if version and not row:
        raise Refused(f"version: {series} has no version {version} of {month}")
    times = (
        [(stamp(hour), label(hour)) for hour in month.hours]
        if series.is_hourly
        else [(str(day),) * 2 for day in month.days]
    )
    flags = {at: flag for flag in ("accepted", "suspect", "estimated") for at in getattr(row, flag, ())}
    needed = Metering([series]).needed(series, month)
    flags = {at: flag for at, flag in flags.items() if flag != "suspect" or at in needed}
    values = [
        Value(when, name, None, "missing" if at in needed else "")
        if value is None
        else Value(when, name, Decimal(plain(Fraction(value, 10**series.places))), flags.get(at, ""))
        for at, ((when, name), value) in enumerate(zip(times, _filled(series, month, row), strict=True))
    ]
    idle = set(month.days) - {day_of(month.hours[at]) for at in needed} if len(needed) < len(times) else ()
    return MonthView(series, month, row, values, name_days(idle))


def value_on(series: Series, day: date) -> Fraction | None:
    month = Month.of(day)
    value = _filled(series, month, series.months.current().filter(month=month).first())[day.day - 1]
    return None if value is None else Fraction(value, 10**series.places)


def plain_rows(view: MonthView) -> Iterator[tuple[str, str]]:
    """A month as a plain file, gaps left out."""
    yield "hour_ending" if view.series.is_hourly else "date", view.series.pk
    yield from ((each.at, f"{each.value:f}") for each in view.values if each.value is not None)


def _filled(series: Series, month: Month, row: SeriesMonth | None) -> list[int | None]:
    """Each value of a step series holds until its next."""
    values: list[int | None] = (
        list(row.values) if row else [None] * len(month.hours if series.is_hourly else month.days)
    )
    if series.resolution == "step":
        earlier = series.months.current().filter(month__lt=month).order_by("-month").first()
        held = next((value for value in reversed(earlier.values) if value is not None), None) if earlier else None
        values = [held := held if value is None else value for value in values]
    return values
