"""Posting to a customer's account."""

from datetime import date
from decimal import Decimal

from billing.models import Bill, Entry
from billing.operations.act import Act
from rates.money import to_cents


def post(
    act: Act,
    *,
    customer_id: str,
    kind: Entry.Kind,
    reference: str,
    amount: Decimal,
    description: str,
    day: date | None = None,
    due_date: date | None = None,
    bill: Bill | None = None,
    payment: Entry | None = None,
) -> Entry:
    """Add an entry, inside the operation that caused it."""
    entry = Entry.objects.create(
        customer_id=customer_id,
        kind=kind,
        reference=reference,
        amount_cents=to_cents(amount),
        description=description,
        date=day or act.today,
        due_date=due_date,
        bill=bill,
        payment=payment,
        created_at=act.at,
    )
    act.log(f"{kind}.posted", f"{customer_id}: {entry}", after={"amount": str(entry.amount), "date": str(entry.date)})
    return entry
