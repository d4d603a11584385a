"""Entries that staff make by hand, each with a reason: charges, credits, write-offs and waivers of late charges."""

from decimal import Decimal
from typing import Any

from django.db.models import Q, Sum

from billing.models import Bill, Customer, Entry, Restatement
from billing.models.people import BILLERS
from billing.operations.act import Act, operation
from billing.operations.ledger import post
from billing.operations.mail import Letter, tell_customers
from billing.operations.payments import check_amount
from billing.queries.accounts import charged_on, statement
from billing.queries.items import MANUAL
from billing.queries.payments import is_reversed
from rates.errors import Refused
from rates.money import NO_DOLLARS, dollars, from_cents
from rates.payment import due_date

Kind = Entry.Kind


@operation(BILLERS)
def charge(act: Act, *, customer: Customer, amount: Decimal, reason: str) -> Entry:
    return _make(act, customer, Kind.CHARGE, amount, reason, due_date=due_date(act.today))


@operation(BILLERS)
def allow(act: Act, *, customer: Customer, amount: Decimal, reason: str, bill: Bill | None = None) -> Entry:
    """A credit. On a bill, late charges stand as if that much had never been billed."""
    if bill:
        month = Q(bill__contract=bill.contract_id, bill__month=bill.month)
        left = from_cents(customer.entries.filter(month).aggregate(left=Sum("amount_cents", default=0))["left"])
        if amount > left:
            raise Refused(
                f"amount: is more than the {dollars(max(left, NO_DOLLARS))} that is still billed for that month"
            )
    return _make(act, customer, Kind.ALLOWANCE, amount, reason, bill=bill)


@operation(BILLERS)
def write_off(act: Act, *, debt: Entry, reason: str, amount: Decimal | None = None) -> Entry:
    """Give up what is left of a debt, or part of it. Late charges on what was paid of it stand."""
    left = next((each.amount for each in statement(debt.customer, act.today).open if each.id == debt.pk), None)
    if left is None:
        raise Refused(f"Nothing of {str(debt).lower()} is unpaid. A late charge is waived, from its own page.")
    return _make(
        act, debt.customer, Kind.WRITE_OFF, _at_most(amount, left, "unpaid"), reason, payment=debt, bill=debt.bill
    )


@operation(BILLERS)
def waive(act: Act, *, late_charge: Entry, reason: str, amount: Decimal | None = None) -> Entry:
    """Forgive the late charges on one payment, paid or not, or part of them."""
    charged = charged_on(statement(late_charge.customer, act.today).account)
    left = next((due for payment, due in charged.items() if payment.id == late_charge.payment_id), None)
    if late_charge.kind != Kind.LATE_CHARGE or not left:
        raise Refused("This is no late charge, or nothing of it stands.")
    amount = _at_most(amount, left, "charged")
    return _make(act, late_charge.customer, Kind.WAIVER, amount, reason, payment=late_charge.payment)


@operation(BILLERS)
def reverse(act: Act, *, entry: Entry, reason: str) -> Entry:
    """The account then stands as if the entry had never been made."""
    if entry.kind not in MANUAL or is_reversed(entry):
        raise Refused("Only an entry that was made by hand can be reversed so, and only once.")
    if entry.payment and entry.payment.kind == entry.kind:
        raise Refused(f"This adjusts {str(entry.payment).lower()}; reverse that.")
    adjusted = entry.follow_ups.filter(kind=entry.kind).aggregate(cents=Sum("amount_cents", default=0))["cents"]
    reversal = post(
        act,
        customer_id=entry.customer_id,
        kind=Kind.REVERSAL,
        reference=f"of {str(entry).lower()}",
        amount=-entry.amount - from_cents(adjusted),
        description=f"{entry} reversed: {reason}",
        payment=entry,
        bill=entry.bill,
    )
    return _told(act, "entry.reversed", reversal)


def _at_most(amount: Decimal | None, most: Decimal, what: str) -> Decimal:
    if amount is not None and amount > most:
        raise Refused(f"amount: is more than the {dollars(most)} that is {what}")
    return most if amount is None else amount


def _make(act: Act, customer: Customer, kind: Kind, amount: Decimal, reason: str, **links: Any) -> Entry:
    check_amount(amount)
    if not reason.strip():
        raise Refused("reason: is required, as the customer sees it")
    if Restatement.objects.filter(customer=customer).exists():
        raise Refused("Accept this account's restated late charges first, on its statement.")
    made = customer.entries.filter(kind=kind).exclude(reference__contains="/").count()
    entry = post(
        act,
        customer_id=customer.pk,
        kind=kind,
        reference=str(made + 1),
        amount=amount if kind == Kind.CHARGE else -amount,
        description=reason.strip(),
        **links,
    )
    return _told(act, "entry.made", entry)


def _told(act: Act, action: str, entry: Entry) -> Entry:
    act.log(action, f"{entry.customer_id}: {entry}", after={"id": entry.pk, "reason": entry.description})
    subject = f"{entry} of {dollars(abs(entry.amount))} is on your account"
    text = entry.description + (f"\n\nIt is due on {entry.due_date}." if entry.due_date else "")
    tell_customers(act, [Letter(f"entry-{entry.pk}", subject, text, ("entry", entry.pk), entry.customer_id)])
    return entry
