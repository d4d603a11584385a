"""A bank's file of payments, and a customer's file of spending."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.readers.records import Row, read_records
from rates.conservation import CATEGORIES

DATE = {"date": ("payment date", "posting date", "posted", "value date", "date received", "received")}
AMOUNT = {"amount": ("credit", "credit amount", "paid", "dollars", "cost")}


@dataclass(frozen=True)
class PaymentRow:
    customer: str
    date: date
    amount: Decimal
    reference: str


@dataclass(frozen=True)
class SpendingRow:
    date: date
    category: str
    amount: Decimal
    description: str


def read_payments(data: bytes) -> list[tuple[str, PaymentRow]]:
    def payment(row: Row) -> PaymentRow:
        return PaymentRow(
            row.text("customer", required=True),
            row.day("date"),
            row.number("amount"),
            row.text("reference", required=True),
        )

    names = {"customer": ("customer id", "payer", "name"), "reference": ("ref", "trace number", "transaction id")}
    return read_records(data, names | DATE | AMOUNT, {}, payment)


def read_spending(data: bytes) -> list[tuple[str, SpendingRow]]:
    def item(row: Row) -> SpendingRow:
        titled = {title.lower(): key for key, title in CATEGORIES.items()}.get(row.text("category").lower())
        category = titled or row.choice("category", list(CATEGORIES))
        return SpendingRow(row.day("date"), category, row.number("amount"), row.text("description", required=True))

    return read_records(data, {"category": (), "description": ("project", "item")} | DATE | AMOUNT, {}, item)
