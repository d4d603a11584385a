"""What is still owed on each issued document, and that in a word."""

from datetime import date
from typing import Any

from django.db.models import BigIntegerField, CharField, Q

from billing.models import Bill, OpenItem
from billing.models.correlated import Correlated
from billing.queries.items import DOCUMENTS
from rates.money import from_cents

PAYMENT_STATUSES = ("open", "part paid", "paid", "overdue", "credited", "void")
OWING = ("open", "part paid", "overdue")
CENTS: Any = BigIntegerField()
_LEFT = f"""COALESCE((
    SELECT item.cents FROM billing_openitem item JOIN billing_entry entry ON entry.id = item.entry_id
    WHERE entry.bill_id = {{id}} AND entry.kind IN {tuple(map(str, DOCUMENTS))} AND item.cents > 0 LIMIT 1
), 0)"""
_PAYABLE = "(SELECT lowered.payable_cents FROM billing_lowered lowered WHERE lowered.bill_id = {id})"
_UNPAID = Correlated(f"CASE WHEN {{status}} = 'issued' THEN {_LEFT} END", CENTS)
_CREDITED = Correlated(f"({{amount_cents}} - {_PAYABLE})", CENTS)


def with_payment(bills: Any, today: date) -> Any:
    """Adds what `with_state` does, and `unpaid_cents` and `payment_status`, which are None until a bill is issued.

    `credited_cents` is what credits have taken off it, if any have.
    """
    return (
        bills.with_state()
        .annotate(unpaid_cents=_UNPAID, credited_cents=_CREDITED)
        .annotate(payment_status=_status(today))
    )


def _status(today: date) -> Correlated:
    """Where all that is payable is unpaid, no payment has reached it. `LIMIT` keeps each sum from being worked out five times."""
    return Correlated(
        f"""(SELECT CASE
            WHEN {{status}} <> 'issued' THEN NULL
            WHEN {{voided}} OR ({{voids_from}} IS NOT NULL AND unpaid = 0) THEN 'void'
            WHEN {{amount_cents}} = 0 THEN 'paid'
            WHEN unpaid > 0 AND {{due_date}} < '{today:%Y-%m-%d}' THEN 'overdue'
            WHEN unpaid >= payable THEN CASE WHEN unpaid > 0 THEN 'open' ELSE 'credited' END
            WHEN unpaid > 0 THEN 'part paid'
            ELSE 'paid'
        END FROM (SELECT {_LEFT} AS unpaid, COALESCE({_PAYABLE}, {{amount_cents}}) AS payable LIMIT 1) owed)""",
        CharField(),
    )


def payment_of(bill: Any, today: date) -> dict[str, str | None]:
    """`unpaid` and `payment_status`, as text. A bill from `with_payment` costs no query."""
    if not bill.is_issued:
        return {"unpaid": None, "payment_status": None}
    if not hasattr(bill, "payment_status"):
        bill = with_payment(Bill.objects.filter(pk=bill.pk).without_working(), today).get()
    return {"unpaid": str(from_cents(bill.unpaid_cents)), "payment_status": bill.payment_status}


def is_owed() -> Q:
    """Open items are few, so this narrows a long list before any status is worked out."""
    items = OpenItem.objects.filter(entry__kind__in=DOCUMENTS, cents__gt=0, entry__bill__isnull=False)
    return Q(pk__in=items.order_by().values("entry__bill"))
