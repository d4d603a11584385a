"""A bill as JSON, the same from the command line, the API and an evidence file. Every number is a string."""

from typing import Any

from billing.models import Bill


def bill_json(bill: Bill) -> dict[str, Any]:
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
        "lines": bill.lines,
        "notes": bill.notes,
        "reason": bill.reason,
    }
