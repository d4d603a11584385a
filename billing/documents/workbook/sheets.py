"""Laying out named cells and columns, so that a formula reads like its rule."""

import io
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from billing.documents.workbook.meters import MeterColumns
from rates.hours import day_of, label
from rates.inputs import Inputs
from rates.line import Basis, Units
from rates.meters import Entry, counting_in, entries_of
from rates.money import plain
from rates.prices import known_hourly_prices
from rates.schedule import FigureName, IndexRole
from rates.series import PRICE_SCALE, WH_PER_KWH
from rates.terms import TERMS

Cell = Fraction | Decimal | int | str | date | None
MONEY = "#,##0.00;-#,##0.00"
ROW = "{row}"


def to_the_cent(formula: str) -> str:
    """A spreadsheet's binary arithmetic can leave a half cent a hair short; the inner ROUND puts it back."""
    return f"ROUND(ROUND({formula},7),2)"


def in_kwh(values: Iterable[int | None]) -> list[Cell]:
    return [None if value is None else Fraction(value, WH_PER_KWH) for value in values]


class Grid:
    """A sheet of named columns. In a column's formula, `{name}` is that row's cell and `{name_above}` the one above."""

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
        self.book = xlsxwriter.Workbook(self.output, {"in_memory": True, "use_future_functions": built_in})
        self.book.set_properties({"author": "Tailrace", "created": datetime(2000, 1, 1, tzinfo=UTC)})
        self.bold, self.money = self.book.add_format({"bold": True}), self.book.add_format({"num_format": MONEY})
        self.day = self.book.add_format({"num_format": "yyyy-mm-dd"})
        self.bill, self.rates, self.working = map(self.book.add_worksheet, ("Bill", "Inputs", "Working"))
        self.lines: dict[str, tuple[str, str, Basis | Units, str | None, str]] = {}
        self.named: dict[str, Any] = {}
        for sheet in (self.rates, self.working):
            sheet.write_row(0, 0, ("Name", "Value", "What it is"), self.bold)
            sheet.set_column(0, 1, 26)
            sheet.set_column(2, 2, 80)
        month = inputs.month
        self.hours = Grid(self, "Hours", len(month.hours))
        self.hours.values("hour_ending", map(label, month.hours))
        if built_in:
            heavy, self.days = set(inputs.shape.heavy.positions), Grid(self, "Days", len(month.days))
            self.hours.values("on_day", (day_of(hour).day for hour in month.hours))
            self.hours.values("is_heavy", (int(at in heavy) for at in range(len(month.hours))))
            self.days.values("day_number", (day.day for day in month.days))
        self.meter_columns = MeterColumns(self.hours, [month], "on_date")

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

    def meters(self, name: str, ids: Sequence[Entry]) -> str:
        """A column for each meter that counts this month, in kWh, and one for their sum."""
        if name not in self.hours.letters:
            entries = entries_of(counting_in(ids, self.inputs.month))
            parts = [self.meter_columns.part(entry, name, at) for at, entry in enumerate(entries, 1)]
            self.hours.formulas(name, "+".join(f"{{{part}}}" for part in parts) or "0")
        return name

    def prices(self, role: IndexRole) -> str:
        """A role's prices, on the sheet of hours or of days. A gap stays blank."""
        name, inputs = f"{role}_price", self.inputs
        if role in ("peak", "off_peak") and name not in self.days.letters:
            choices = ((day, inputs.schedule.index_for(role, day)) for day in inputs.month.days)
            self.days.values(name, (inputs.daily(choice.index).get(day) if choice else None for day, choice in choices))
        elif role not in ("peak", "off_peak") and name not in self.hours.letters:
            self.hours.values(
                name,
                (None if each is None else Fraction(each, PRICE_SCALE) for each in known_hourly_prices(inputs, role)),
            )
        return name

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

    def finish(self, bill: Mapping[str, Any]) -> bytes:
        sheet, billed = self.bill, {line["code"]: line for line in bill["lines"]}
        sheet.write_string(0, 0, bill["customer_name"], self.bold)
        sheet.write_string(
            1, 0, f"{bill['contract']}, {bill['month']}, {f'number {n}' if (n := bill['number']) else 'draft'}"
        )
        sheet.write_string(
            2, 0, "Every amount is a formula over the other sheets. The Working sheet names the steps between."
        )
        headings = (
            "Code",
            "Line",
            "Quantity",
            "Unit",
            "Rate",
            "Rate unit",
            "Amount",
            "As billed",
            "Difference",
            "Tariff",
        )
        sheet.write_row(4, 0, headings, self.bold)
        for row, (code, (quantity, rate, basis, amount, name)) in enumerate(self.lines.items(), 5):
            line, at = billed.get(code, {}), row + 1
            texts = {
                0: code,
                1: line.get("description", "Nothing this month"),
                3: basis.unit,
                5: basis.rate_unit,
                9: line.get("citation", ""),
            }
            for column, text in texts.items():
                sheet.write_string(row, column, text)
            self.formula(sheet, row, 2, quantity, self.book.add_format({"num_format": "#,##0.000"}))
            self.formula(sheet, row, 4, rate)
            self.formula(sheet, row, 6, amount or to_the_cent(f"C{at}*E{at}/{basis.divisor}"), self.money)
            sheet.write_number(row, 7, Decimal(line.get("amount", 0)), self.money)
            self.formula(sheet, row, 8, f"ROUND(G{at}-H{at},2)", self.money)
            self.book.define_name(name, f"=Bill!$G${at}")
        last, style = len(self.lines) + 5, self.book.add_format({"num_format": MONEY, "bold": True, "top": 1})
        sheet.write_string(last, 0, "Total", self.bold)
        for column, letter in enumerate("GHI", 6):
            self.formula(sheet, last, column, f"ROUND(SUM({letter}5:{letter}{last}),2)", style)
        for column, width in enumerate((22, 40, 18, 6, 12, 12, 16, 16, 11, 34)):
            sheet.set_column(column, column, width)
        self.book.close()
        return self.output.getvalue()

    def _name(self, sheet: Any, name: str, what: str) -> int:
        self.named[name] = sheet
        row = list(self.named.values()).count(sheet)
        sheet.write_string(row, 0, name)
        sheet.write_string(row, 2, what)
        self.book.define_name(name, f"={sheet.name}!$B${row + 1}")
        return row
