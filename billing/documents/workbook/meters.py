"""Columns for meters: each one's readings once, and its part under a live factor and days."""

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from rates.hours import Month, day_of
from rates.meters import Metered
from rates.series import WH_PER_KWH

if TYPE_CHECKING:
    from billing.documents.workbook.sheets import Grid


class MeterColumns:
    """On a sheet that has a row for each hour of `months`. `days` names its column of dates, if it comes to need one."""

    def __init__(self, grid: "Grid", months: Sequence[Month], days: str) -> None:
        self.grid, self.months, self.days = grid, months, days
        self.raw: dict[str, str] = {}
        self.parts: dict[Metered, str] = {}

    def part(self, entry: Metered, name: str, at: int) -> str:
        """The column of what the `at`-th entry of a list adds to each hour, in kWh."""
        if entry not in self.parts:
            raw = self._readings(entry.meter, f"{name}_meter_{at}")
            self.parts[entry] = raw if entry.is_plain else self._counted(entry, raw, name, at)
        return self.parts[entry]

    def _readings(self, meter: str, name: str) -> str:
        if meter not in self.raw:
            stands = all((meter, month) in self.grid.sheets.read for month in self.months)
            self.raw[meter] = self._looked_up(meter, name) if stands else self._as_read(meter, name)
        return self.raw[meter]

    def _as_read(self, meter: str, name: str) -> str:
        book = self.grid.sheets
        values: list[int | None] = []
        for month in self.months:
            book.read[meter, month] = name, len(values)
            values += book.inputs.hourly(meter, month)
        return self.grid.values(name, (None if each is None else Fraction(each, WH_PER_KWH) for each in values), meter)

    def _looked_up(self, meter: str, name: str) -> str:
        """From the other sheet that already holds them."""
        formulas: list[str] = []
        for month in self.months:
            column, before = self.grid.sheets.read[meter, month]
            formulas += (f"INDEX({column},{before + at + 1})" for at in range(len(month.hours)))
        return self.grid.formulas(name, formulas, meter)

    def _counted(self, entry: Metered, raw: str, name: str, at: int) -> str:
        book = self.grid.sheets
        factor = book.given(f"{name}_factor_{at}", entry.factor or 1, f"Contract: the factor of {entry.meter}")
        # The inner ROUND puts back a half watt-hour that binary arithmetic left a hair short.
        formula = f"ROUND(ROUND({{{raw}}}*{factor},9),3)"
        for end, day, test in (("first", entry.first_day, ">="), ("last", entry.last_day, "<=")):
            if day:
                cell = book.given(f"{name}_{end}_day_{at}", day, f"Contract: the {end} day of {entry.meter}")
                formula = f"IF({{{self._dates()}}}{test}{cell},{formula},0)"
        return self.grid.formulas(f"{name}_part_{at}", formula, entry.meter)

    def _dates(self) -> str:
        if self.days not in self.grid.letters:
            self.grid.values(self.days, (day_of(hour) for month in self.months for hour in month.hours))
        return self.days
