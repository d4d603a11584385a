"""Notes and promises to pay on an account."""

from datetime import date, timedelta
from decimal import Decimal

from billing.models import AccountNote, Customer
from billing.models.people import BILLERS
from billing.operations.act import Act, operation
from billing.operations.payments import check_amount
from billing.operations.records import LONGEST_REASON
from rates.errors import Refused
from rates.money import to_cents

FURTHEST_PROMISE = timedelta(days=366)


@operation(BILLERS)
def add_note(
    act: Act, *, customer: Customer, text: str, amount: Decimal | None = None, promised_by: date | None = None
) -> AccountNote:
    """With an amount and a day it is a promise to pay, which moves no due date and stops no late charge."""
    if not 0 < len(text.strip()) <= LONGEST_REASON:
        raise Refused(f"text: write the note, in up to {LONGEST_REASON:,} characters")
    if (amount is None) != (promised_by is None):
        raise Refused(f"{'promised_by' if promised_by is None else 'amount'}: a promise needs both an amount and a day")
    if amount is not None:
        check_amount(amount)
    if promised_by and not act.today <= promised_by <= act.today + FURTHEST_PROMISE:
        raise Refused("promised_by: must be from today to a year ahead")
    note = AccountNote.objects.create(
        customer=customer,
        text=text.strip(),
        promised_cents=None if amount is None else to_cents(amount),
        promised_by=promised_by,
        author=str(act.user or "The operator")[:150],
        date=act.today,
    )
    promise = {"amount": str(note.promised_amount), "promised_by": str(promised_by)} if promised_by else {}
    act.log("customer.noted", customer.pk, after={"note": note.text} | promise)
    return note
