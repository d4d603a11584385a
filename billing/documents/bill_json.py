"""A bill as JSON, the same from the command line, the API and an evidence file. Every number is a string."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from billing.models import Bill
from billing.queries.payment_status import payment_of
from rates.hours import Month, stamp

LINE_KEYS = (
    "code",
    "description",
    "quantity",
    "unit",
    "rate",
    "rate_unit",
    "amount",
    "citation",
    "steps",
    "series",
    "builds_on",
)


def line_json(line: Mapping[str, Any], month: Month) -> dict[str, Any]:
    """A stored line, in its printed order and with its hours named by their ends."""
    return {key: line[key] for key in LINE_KEYS} | {"hours": [stamp(month.hours[at]) for at in line["hours"]]}


def bill_today(bill: Bill, today: date) -> dict[str, Any]:
    """With what is still owed on it, and the parties that it was issued with."""
    biller = bill.biller.details if bill.biller else None
    return bill_json(bill) | payment_of(bill, today) | {"biller": biller, "billed_to": bill.billed_to}


def bill_json(bill: Bill) -> dict[str, Any]:
    """An evidence file holds this, so a key added here would change the fingerprint of every issued bill."""

    def text(value: object) -> str | None:
        return None if value is None else str(value)

    return {
        "id": str(bill.pk),
        "contract": bill.contract_id,
        "customer": bill.customer_id,
        "customer_name": bill.customer_name,
        "month": str(bill.month),
        "status": bill.status,
        "revision": str(bill.revision),
        "number": text(bill.number),
        "issue_date": text(bill.issue_date),
        "due_date": text(bill.due_date),
        "total": text(bill.total),
        "amount": text(bill.amount),
        "lines": [line_json(line, bill.month) for line in bill.lines],
        "notes": bill.notes,
        "reason": bill.reason,
    }
