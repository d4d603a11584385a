"""Columns for indexes: each one's values once, as published, whatever they are used for."""

from fractions import Fraction
from typing import TYPE_CHECKING

from rates.hours import day_of
from rates.schedule import DAILY_ROLES, IndexChoice, IndexRole
from rates.series import PRICE_SCALE

if TYPE_CHECKING:
    from billing.documents.workbook.sheets import Grid, Sheets


class IndexColumns:
    """A gap is blank, or empty text where a formula repeats it. Arithmetic needs `N()` around the latter."""

    def __init__(self, book: "Sheets") -> None:
        self.book, self.inputs = book, book.inputs
        self.columns: dict[tuple[Grid, str], str] = {}
        self.roles: dict[IndexRole, str] = {}

    def published(self, grid: "Grid", index: str, name: str) -> str:
        """Its column on the sheet of hours or of days. The first use names it."""
        if (grid, index) not in self.columns:
            series = self.inputs.series.get((index, self.inputs.month))
            cells = (
                None if each is None else Fraction(each, PRICE_SCALE) for each in (series.values if series else ())
            )
            self.columns[grid, index] = grid.values(name, cells, index)
        return self.columns[grid, index]

    def in_role(self, role: IndexRole) -> str:
        """The column of what fills a role on each day, raised to any floor."""
        if role not in self.roles:
            month, name = self.inputs.month, f"{role}_price"
            is_daily = role in DAILY_ROLES
            grid, days = (self.book.days, month.days) if is_daily else (self.book.hours, map(day_of, month.hours))
            choices = [self.inputs.schedule.index_for(role, day) for day in days]
            first, *others = distinct = list(dict.fromkeys(choices))
            if first and first.floor is None and not others:
                self.roles[role] = self.published(grid, first.index, name)
            else:
                formulas = {each: self._chosen(grid, each, at) if each else '""' for at, each in enumerate(distinct, 1)}
                self.roles[role] = grid.formulas(name, [formulas[each] for each in choices])
        return self.roles[role]

    def by_hour(self, index: str, name: str) -> str:
        """A column on the sheet of hours. A daily index gives each hour its day's value."""
        book, month = self.book, self.inputs.month
        if (series := self.inputs.series.get((index, month))) and series.is_hourly:
            return self.published(book.hours, index, name)
        if (book.hours, index) not in self.columns:
            days = self._held(index, self.published(book.days, index, f"daily_{name}"))
            cells = (f"INDEX({days},{day_of(hour).day})" for hour in month.hours)
            formulas = [f'IF(ISNUMBER({cell}),{cell},"")' for cell in cells]
            self.columns[book.hours, index] = book.hours.formulas(name, formulas, index)
        return self.columns[book.hours, index]

    def _chosen(self, grid: "Grid", choice: IndexChoice, at: int) -> str:
        price = cell = f"{{{self.published(grid, choice.index, f'{choice.role}_index_{at}')}}}"
        if choice.floor is not None:
            floor = self.book.given(f"{choice.role}_floor_{at}", choice.floor, f"The least price of {choice.index}")
            price = f"MAX({floor},{cell})"
        return f'IF(ISNUMBER({cell}),{price},"")'

    def _held(self, index: str, days: str) -> str:
        """A step index holds until its next value."""
        if not (step := next((each for each in self.inputs.facts.standing if each.index == index), None)):
            return days
        held = '""'
        if step.millionths is not None:
            value = Fraction(step.millionths, PRICE_SCALE)
            held = self.book.given(f"opening_{days}", value, f"{index}, as it entered the month")
        name = f"held_{days}"
        before = [held, *(f"{{{name}_before}}" for _ in self.inputs.month.days[1:])]
        return self.book.days.formulas(name, [f"IF(ISNUMBER({{{days}}}),{{{days}}},{each})" for each in before])
