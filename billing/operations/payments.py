"""Payments, their reversal, and refunds."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from django.db.models import Q

from billing.models import Customer, Entry
from billing.models.people import ANALYSTS
from billing.operations.act import Act, operation
from billing.operations.ledger import post
from billing.operations.mail import Letter, tell_customers
from billing.operations.records import existing
from billing.queries.accounts import statement
from billing.readers.limits import first_few
from billing.readers.money import PaymentRow
from rates.errors import Refused, collecting
from rates.hours import FIRST_YEAR, LAST_YEAR
from rates.money import dollars, rounded

Kind = Entry.Kind


def check_amount(amount: Decimal) -> None:
    if amount <= 0 or amount != rounded(amount):
        raise Refused("amount: must be above zero, in dollars and whole cents")


@operation(ANALYSTS)
def record_payment(act: Act, *, customer: Customer, date: date, amount: Decimal, reference: str) -> Entry:
    """The same reference again, with the same date and amount, changes nothing."""
    if known := _already_posted(customer, Kind.PAYMENT, reference, date, amount):
        return known
    _not_in_the_future(act, date)
    return post(
        act,
        customer_id=customer.pk,
        kind=Kind.PAYMENT,
        reference=reference.strip(),
        amount=-amount,
        day=date,
        description="Payment received",
    )


@operation(ANALYSTS)
def record_payments(act: Act, *, rows: Sequence[tuple[str, PaymentRow]]) -> list[Entry]:
    """A bank's file, whole or not at all. It may name a customer by id or by name."""
    entries, faults = [], list[str]()
    for place, row in sorted(rows, key=lambda pair: pair[1].date):
        with collecting(faults, place):
            named = Customer.objects.filter(pk=row.customer) or Customer.objects.filter(
                Q(pk__iexact=row.customer) | Q(name__iexact=row.customer)
            )
            customer = named[0] if len(named) == 1 else existing(Customer, row.customer, "customer")
            entries.append(
                record_payment(act, customer=customer, date=row.date, amount=row.amount, reference=row.reference)
            )
    if faults:
        raise Refused(*first_few(faults))
    return entries


@operation(ANALYSTS)
def reverse_payment(act: Act, *, payment: Entry, reason: str, date: date | None = None) -> Entry:
    """Undo a payment that bounced or was misapplied. Its debts are open again, from their own due dates."""
    day = date or max(act.today, payment.date)
    _not_in_the_future(act, date)
    if payment.kind != Kind.PAYMENT or payment.follow_ups.filter(kind=Kind.REVERSAL).exists():
        raise Refused("Only a payment can be reversed, and only once.")
    return _reverse(act, payment, payment.reference, reason, day)


@operation(ANALYSTS)
def reverse_refund(act: Act, *, refund: Entry, reason: str, date: date | None = None) -> Entry:
    """Undo a refund that was entered in error or came back. The money is in hand again."""
    _not_in_the_future(act, date)
    if refund.kind != Kind.REFUND or refund.follow_ups.exists():
        raise Refused("Only a refund can be reversed so, and only once.")
    return _reverse(act, refund, f"of refund {refund.reference}", reason, date or max(act.today, refund.date))


@operation(ANALYSTS)
def refund(act: Act, *, customer: Customer, date: date, amount: Decimal, reference: str) -> Entry:
    """Pay back money in hand."""
    if known := _already_posted(customer, Kind.REFUND, reference, date, amount):
        return known
    _not_in_the_future(act, date)
    in_hand = min(statement(customer, day).account.in_hand for day in (date, date.max.replace(year=LAST_YEAR)))
    if amount > in_hand:
        raise Refused(f"amount: is more than the {dollars(in_hand)} that the account has in hand")
    return post(
        act,
        customer_id=customer.pk,
        kind=Kind.REFUND,
        reference=reference.strip(),
        amount=amount,
        day=date,
        description="Refund paid",
    )


def _reverse(act: Act, entry: Entry, reference: str, reason: str, day: date) -> Entry:
    if day < entry.date:
        raise Refused(f"date: cannot be before the {entry.kind}, on {entry.date}")
    reversal = post(
        act,
        customer_id=entry.customer_id,
        kind=Kind.REVERSAL,
        reference=reference,
        amount=-entry.amount,
        day=day,
        description=f"{entry.get_kind_display()} reversed: {reason}",
        payment=entry,
    )
    subject = f"{entry} of {dollars(abs(entry.amount))} is reversed"
    tell_customers(act, [Letter(f"entry-{reversal.pk}", subject, reason, ("entry", reversal.pk), entry.customer_id)])
    return reversal


def _not_in_the_future(act: Act, day: date | None) -> None:
    if day and day > act.today:
        raise Refused(f"date: {day} is in the future; give the day on which it happened, at the latest {act.today}")


def _already_posted(customer: Customer, kind: Kind, reference: str, day: date, amount: Decimal) -> Entry | None:
    check_amount(amount)
    if not 0 < len(reference.strip()) <= 100 or not reference.strip().isprintable():
        raise Refused("reference: must be one line of 1 to 100 characters")
    if not FIRST_YEAR < day.year < LAST_YEAR:
        raise Refused(f"date: must fall between {FIRST_YEAR} and {LAST_YEAR}")
    known = Entry.objects.filter(customer=customer, kind=kind, reference=reference.strip()).first()
    if known and (known.date, abs(known.amount)) != (day, amount):
        raise Refused(
            f"reference: {reference} is already the {kind} of {dollars(abs(known.amount))} on {known.date}; "
            "to correct a payment, reverse it and record it under a new reference"
        )
    return known
