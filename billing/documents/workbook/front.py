"""A workbook's first sheet: each line, and for a correction or a void, what it moves."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from rates.change import Lines
from rates.line import Basis, Units
from rates.money import dollars

MONEY = "#,##0.00;-#,##0.00"
HEADING_ROW = 4
ABOUT = {"Code": 22, "Line": 40, "Quantity": 18, "Unit": 6, "Rate": 12, "Rate unit": 12}
"""Each heading, with its column's width."""
OF_A_BILL = {"Amount": 16, "As billed": 16, "Difference": 11, "Tariff": 34}
OF_A_REVISION = {"Amount now": 16, "Billed before": 16, "Difference": 16, "Tariff": 34, "As billed": 16, "Off by": 11}
LineFormulas = tuple[str, str, Basis | Units, str | None, str]
"""Quantity, rate, basis, the amount if it is not their product, and the amount's name."""


@dataclass(frozen=True)
class Revision:
    """What makes a document a correction or a void."""

    kind: str
    billed_before: Lines


def to_the_cent(formula: str) -> str:
    """A spreadsheet's binary arithmetic can leave a half cent a hair short; the inner ROUND puts it back."""
    return f"ROUND(ROUND({formula},7),2)"


class Front:
    def __init__(self, book: Any, sheet: Any, bill: Mapping[str, Any], revision: Revision | None) -> None:
        self.book, self.sheet, self.bill, self.revision = book, sheet, bill, revision
        self.columns = ABOUT | (OF_A_REVISION if revision else OF_A_BILL)
        self.billed = {line["code"]: line for line in bill["lines"]}
        self.before = {line["code"]: line for line in revision.billed_before} if revision else {}
        self.bold, self.money = book.add_format({"bold": True}), book.add_format({"num_format": MONEY})

    def write(self, lines: Mapping[str, LineFormulas]) -> None:
        self._heading()
        codes = list(dict.fromkeys((*lines, *self.before)))
        for row, code in enumerate(codes, HEADING_ROW + 1):
            self._line(row, code, lines.get(code))
        self._total(HEADING_ROW + 1 + len(codes))

    def _heading(self) -> None:
        sheet, bill = self.sheet, self.bill
        number = f"number {bill['number']}" if bill["number"] else "draft"
        sheet.write_string(0, 0, bill["customer_name"], self.bold)
        sheet.write_string(1, 0, f"{bill['contract']}, {bill['month']}, {number}")
        if len(self.book.worksheets()) > 1:
            words = "Every amount is a formula over the other sheets. The Working sheet names the steps between."
            sheet.write_string(2, 0, words)
        if self.revision:
            amount = dollars(Decimal(bill["amount"]))
            words = f"This is a {self.revision.kind}. Book only the difference, {amount}: the month was billed before."
            sheet.write_string(3, 0, words, self.bold)
        sheet.write_row(HEADING_ROW, 0, self.columns, self.bold)
        for column, width in enumerate(self.columns.values()):
            sheet.set_column(column, column, width)

    def _line(self, row: int, code: str, formulas: LineFormulas | None) -> None:
        """Without formulas, it was billed before and has gone."""
        line, at = self.billed.get(code) or self.before.get(code, {}), row + 1
        self._texts(row, (0, code), (1, line.get("description", "Nothing this month")), (9, line.get("citation", "")))
        if formulas:
            quantity, rate, basis, amount, name = formulas
            self._texts(row, (3, basis.unit), (5, basis.rate_unit))
            self._formula(row, 2, quantity, self.book.add_format({"num_format": "#,##0.000"}))
            self._formula(row, 4, rate)
            self._formula(row, 6, amount or to_the_cent(f"C{at}*E{at}/{basis.divisor}"), self.money)
            self.book.define_name(name, f"=Bill!$G${at}")
        else:
            self.sheet.write_number(row, 6, 0, self.money)
        self._against(row, 7, (self.before if self.revision else self.billed).get(code))
        if self.revision:
            self._against(row, 10, self.billed.get(code))

    def _against(self, row: int, column: int, line: Mapping[str, Any] | None) -> None:
        """A line's amount on some document, and beside it how far the live amount is from that."""
        self.sheet.write_number(row, column, Decimal(line["amount"] if line else 0), self.money)
        self._formula(row, column + 1, f"ROUND(G{row + 1}-{xl_col_to_name(column)}{row + 1},2)", self.money)

    def _total(self, row: int) -> None:
        style = self.book.add_format({"num_format": MONEY, "bold": True, "top": 1})
        self.sheet.write_string(row, 0, "Total", self.bold)
        for column, heading in enumerate(self.columns):
            if heading not in (*ABOUT, "Tariff"):
                letter = xl_col_to_name(column)
                self._formula(row, column, f"ROUND(SUM({letter}{HEADING_ROW + 1}:{letter}{row}),2)", style)

    def _texts(self, row: int, *texts: tuple[int, str]) -> None:
        for column, text in texts:
            self.sheet.write_string(row, column, text)

    def _formula(self, row: int, column: int, formula: str, style: Any = None) -> None:
        self.sheet.write_formula(row, column, f"={formula}", style, "")
