"""Laying out named cells and columns, so that a formula reads like its rule."""

import io
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from billing.documents.workbook.front import MONEY as MONEY
from billing.documents.workbook.front import Front, LineFormulas, Revision
from billing.documents.workbook.front import to_the_cent as to_the_cent
from billing.documents.workbook.indexes import IndexColumns
from billing.documents.workbook.meters import MeterColumns
from rates.hours import Month, day_of, label
from rates.inputs import Inputs
from rates.line import Basis, Units
from rates.meters import Entry, counting_in, entries_of
from rates.money import plain
from rates.schedule import FigureName, IndexRole, Schedule, TableName
from rates.series import WH_PER_KWH
from rates.terms import TERMS

Cell = Fraction | Decimal | int | str | date | None
ROW = "{row}"


def new_workbook(output: io.BytesIO, **options: bool) -> Any:
    book = xlsxwriter.Workbook(output, {"in_memory": True, **options})
    book.set_properties({"author": "Tailrace", "created": datetime(2000, 1, 1, tzinfo=UTC)})
    return book


def in_kwh(values: Iterable[int | None]) -> list[Cell]:
    return [None if value is None else Fraction(value, WH_PER_KWH) for value in values]


class Grid:
    """A sheet of named columns.

    In a column's formula, `{name}` is that row's cell, and `{name_above}` the one above, as a number. The column's
    own cell above, as it is, is `{name_before}`.
    """

    def __init__(self, sheets: "Sheets", title: str, count: int) -> None:
        self.sheets, self.sheet, self.count = sheets, sheets.book.add_worksheet(title), count
        self.letters: dict[str, str] = {}
        self.sheet.freeze_panes(1, 1)

    def values(self, name: str, cells: Iterable[Cell], heading: str = "") -> str:
        self._begin(name, heading)
        for row, cell in enumerate(cells, 1):
            self.sheets.put(self.sheet, row, len(self.letters) - 1, cell)
        return name

    def formulas(self, name: str, formulas: str | Sequence[str], heading: str = "") -> str:
        self._begin(name, heading)
        for row, formula in enumerate([formulas] * self.count if isinstance(formulas, str) else formulas, 2):
            cells = {key: f"{letter}{row}" for key, letter in self.letters.items()}
            cells |= {f"{key}_above": f"N({letter}{row - 1})" for key, letter in self.letters.items()}
            cells[f"{name}_before"] = f"{self.letters[name]}{row - 1}"
            self.sheets.formula(self.sheet, row - 1, len(self.letters) - 1, formula.format(**cells))
        return name

    def cell(self, name: str) -> str:
        """A column's cell in each row of a formula for `filled`."""
        return f"${self.letters[name]}{ROW}"

    def filled(self, name: str, formula: str, heading: str = "") -> str:
        """A column of one formula, in which `ROW` is the row's number."""
        self._begin(name, heading)
        for row in range(1, self.count + 1):
            self.sheets.formula(self.sheet, row, len(self.letters) - 1, formula.replace(ROW, str(row + 1)))
        return name

    def _begin(self, name: str, heading: str) -> None:
        column = len(self.letters)
        letter = self.letters[name] = xl_col_to_name(column)
        self.sheet.write_string(0, column, f"{name} ({heading})" if heading else name, self.sheets.bold)
        self.sheet.set_column(column, column, min(60, max(16, len(name) + len(heading) + 5)))
        self.sheets.book.define_name(name, f"={self.sheet.name}!${letter}$2:${letter}${max(1, self.count) + 1}")


class Sheets:
    def __init__(self, inputs: Inputs) -> None:
        self.inputs, self.output = inputs, io.BytesIO()
        built_in = not inputs.schedule.formulas
        self.book = new_workbook(self.output, use_future_functions=built_in)
        self.bold = self.book.add_format({"bold": True})
        self.day = self.book.add_format({"num_format": "yyyy-mm-dd"})
        self.bill, self.rates, self.working = map(self.book.add_worksheet, ("Bill", "Inputs", "Working"))
        self.lines: dict[str, LineFormulas] = {}
        self.named: dict[str, Any] = {}
        for sheet in (self.rates, self.working):
            sheet.write_row(0, 0, ("Name", "Value", "What it is"), self.bold)
            sheet.set_column(0, 1, 26)
            sheet.set_column(2, 2, 80)
        month = inputs.month
        self.hours = Grid(self, "Hours", len(month.hours))
        self.hours.values("hour_ending", map(label, month.hours))
        if built_in:
            heavy = set(inputs.shape.heavy.positions)
            self.hours.values("on_day", (day_of(hour).day for hour in month.hours))
            self.hours.values("is_heavy", (int(at in heavy) for at in range(len(month.hours))))
        self.meter_columns, self.indexes = MeterColumns(self.hours, [month], "on_date"), IndexColumns(self)
        self.read: dict[tuple[str, Month], tuple[str, int]] = {}
        """Where each month of a meter stands: its column, and how many rows come before it."""
        self.tables: dict[tuple[str, TableName], str] = {}

    @cached_property
    def days(self) -> Grid:
        days = Grid(self, "Days", len(self.inputs.month.days))
        days.values("day_number", (day.day for day in self.inputs.month.days))
        return days

    def put(self, sheet: Any, row: int, column: int, cell: Cell) -> None:
        """Text stays text, whatever it begins with."""
        if isinstance(cell, str):
            sheet.write_string(row, column, cell)
        elif isinstance(cell, date):
            sheet.write_datetime(row, column, cell, self.day)
        elif cell is not None:
            sheet.write_number(row, column, Decimal(plain(cell, 12)))

    def formula(self, sheet: Any, row: int, column: int, formula: str, style: Any = None) -> None:
        # With no stored result, whatever opens the file must work it out.
        sheet.write_formula(row, column, f"={formula}", style, "")

    def given(self, name: str, value: Cell, what: str) -> str:
        if name not in self.named:
            self.put(self.rates, self._name(self.rates, name, what), 1, value)
        return name

    def step(self, name: str, formula: str, what: str) -> str:
        if name not in self.named:
            self.formula(self.working, self._name(self.working, name, what), 1, formula)
        return name

    def term(self, name: str) -> str | None:
        """A monthly term's cell, if the contract gives it this month."""
        value = self.inputs.optional(getattr(self.inputs.terms, name))
        return None if value is None else self.given(name, value, f"Contract: {TERMS[name].heading}")

    def figure(self, name: FigureName) -> str:
        figure = self.inputs.schedule.figures[name]
        return self.given(f"posted_{name}", figure.value, f"{figure.title} ({figure.unit}), {figure.citation}")

    def table(self, name: str, table_name: TableName, schedule: Schedule | None = None) -> str:
        """This month's rate from a table of the bill's schedule, or of another. The first use names it."""
        schedule = schedule or self.inputs.schedule
        if (key := (schedule.id, table_name)) not in self.tables:
            table = schedule.tables[table_name]
            what = f"{table.title} ({table.unit}), {table.citation}"
            self.tables[key] = self.given(name, table.at(self.inputs.month), what)
        return self.tables[key]

    def meters(self, name: str, ids: Sequence[Entry]) -> str:
        """A column for each meter that counts this month, in kWh, and one for their sum."""
        if name not in self.hours.letters:
            entries = entries_of(counting_in(ids, self.inputs.month))
            parts = [self.meter_columns.part(entry, name, at) for at, entry in enumerate(entries, 1)]
            self.hours.formulas(name, "+".join(f"{{{part}}}" for part in parts) or "0")
        return name

    def prices(self, role: IndexRole) -> str:
        """A role's prices, on the sheet of hours or of days."""
        return self.indexes.in_role(role)

    def position(self, grid: Grid, name: str, hours: str) -> str:
        """A column of where each of the named `hours` stands in the month. MATCH would read a name as a pattern."""
        return grid.formulas(name, f"SUMPRODUCT((hour_ending={{{hours}}})*(ROW(hour_ending)-1))", "row in Hours")

    def line(
        self,
        code: str,
        quantity: str,
        rate: str,
        basis: Basis | Units = Basis.ENERGY,
        amount: str | None = None,
        *,
        name: str = "",
    ) -> None:
        """A line of the bill. Other formulas can use its amount as `name`, or else `line_CODE`."""
        self.lines[code] = (quantity, rate, basis, amount, name or f"line_{code}")

    def sum_of(self, codes: Iterable[str]) -> str:
        return "+".join(f"line_{code}" for code in codes) or "0"

    def finish(self, bill: Mapping[str, Any], revision: Revision | None = None) -> bytes:
        Front(self.book, self.bill, bill, revision).write(self.lines)
        self.book.close()
        return self.output.getvalue()

    def _name(self, sheet: Any, name: str, what: str) -> int:
        self.named[name] = sheet
        row = list(self.named.values()).count(sheet)
        sheet.write_string(row, 0, name)
        sheet.write_string(row, 2, what)
        self.book.define_name(name, f"={sheet.name}!$B${row + 1}")
        return row
