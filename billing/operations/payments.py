"""Payments, their reversal, and refunds."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from django.db.models import Q

from billing.models import Allocation, Bill, Customer, Entry
from billing.models.people import ANALYSTS
from billing.operations.act import Act, operation
from billing.operations.ledger import post, rebalance
from billing.operations.mail import Letter, tell_customers
from billing.operations.records import existing
from billing.queries.accounts import statement
from billing.queries.payments import entered_as, in_words, is_reversed
from billing.readers.limits import first_few
from billing.readers.money import PaymentRow
from rates.errors import Refused, collecting
from rates.hours import FIRST_YEAR, LAST_YEAR
from rates.money import dollars, rounded, to_cents, total

Kind = Entry.Kind
Pays = Sequence[tuple[Bill, Decimal | None]]
"""Bills, each with its part of a payment, or None for as much as it takes."""


def check_amount(amount: Decimal) -> None:
    if amount <= 0 or amount != rounded(amount):
        raise Refused("amount: must be above zero, in dollars and whole cents")


@operation(ANALYSTS)
def record_payment(
    act: Act,
    *,
    customer: Customer,
    date: date,
    amount: Decimal,
    reference: str,
    pays: Pays = (),
    repeated: bool = False,
) -> Entry:
    """The same reference again, with the same date and amount, changes nothing.

    One that was reversed is recorded anew, unless it is `repeated` from a book or a file.
    """
    known, reference = _already_posted(customer, Kind.PAYMENT, reference, date, amount, repeated=repeated)
    if known:
        if pays and not known.allocations.exists() and not is_reversed(known):
            move_payment(act, payment=known, pays=pays, reason="It was given again, with its bill.")
        return known
    _not_in_the_future(act, date)
    return post(
        act,
        customer_id=customer.pk,
        kind=Kind.PAYMENT,
        reference=reference,
        amount=-amount,
        day=date,
        description="Payment received",
        parts=_parts(customer.pk, date, amount, pays),
    )


@operation(ANALYSTS)
def move_payment(act: Act, *, payment: Entry, pays: Pays, reason: str) -> Entry:
    """Say anew which bills a payment is for, or with none the oldest. Late charges follow, from the payment's own day."""
    if payment.kind != Kind.PAYMENT or is_reversed(payment):
        raise Refused("Only a payment that stands can be moved.")
    before, parts = in_words(payment), _parts(payment.customer_id, payment.date, -payment.amount, pays)
    Allocation.objects.create(payment=payment, parts=parts, reason=reason, made_at=act.at)
    after = {"id": payment.pk, "for": in_words(payment), "reason": reason}
    act.log("payment.moved", f"{payment.customer_id}: {payment}", before={"for": before}, after=after)
    rebalance(act, payment.customer_id)
    return payment


def numbered(customer: Customer, number: int, key: str = "bill") -> Bill:
    """A customer's bill, by the number that is printed on it."""
    bill = Bill.objects.issued().without_working().filter(customer=customer, number=number).first()
    if not bill:
        raise Refused(f"{key}: {customer} has no bill numbered {number}; its statement lists them")
    return bill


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
                record_payment(
                    act, customer=customer, date=row.date, amount=row.amount, reference=row.reference, repeated=True
                )
            )
    if faults:
        raise Refused(*first_few(faults))
    return entries


@operation(ANALYSTS)
def reverse_payment(act: Act, *, payment: Entry, reason: str, date: date | None = None, error: bool = False) -> Entry:
    """Undo a payment that bounced on `date` or, from its own day, one entered in `error`. Its debts are open again."""
    if payment.kind != Kind.PAYMENT or is_reversed(payment):
        raise Refused("Only a payment can be reversed, and only once.")
    return _reverse(act, payment, payment.reference, reason, date, error)


@operation(ANALYSTS)
def reverse_refund(act: Act, *, refund: Entry, reason: str, date: date | None = None, error: bool = False) -> Entry:
    """Undo a refund that came back on `date` or, from its own day, one entered in `error`. The money is in hand again."""
    if refund.kind != Kind.REFUND or is_reversed(refund):
        raise Refused("Only a refund can be reversed so, and only once.")
    act.log("refund.reversed", f"{refund.customer_id}: {refund}", after={"id": refund.pk, "reason": reason})
    return _reverse(act, refund, f"of refund {refund.reference}", reason, date, error)


@operation(ANALYSTS)
def refund(act: Act, *, customer: Customer, date: date, amount: Decimal, reference: str) -> Entry:
    """Pay back money in hand."""
    known, reference = _already_posted(customer, Kind.REFUND, reference, date, amount)
    if known:
        return known
    _not_in_the_future(act, date)
    in_hand = min(statement(customer, day).account.in_hand for day in (date, date.max.replace(year=LAST_YEAR)))
    if amount > in_hand:
        raise Refused(f"amount: is more than the {dollars(in_hand)} that the account has in hand")
    if _has_a_debt_written_off(customer, act.today):
        raise Refused("A debt of this account is written off. Reverse the write-off, so that the money pays it first.")
    return post(
        act,
        customer_id=customer.pk,
        kind=Kind.REFUND,
        reference=reference,
        amount=amount,
        day=date,
        description="Refund paid",
    )


def _reverse(act: Act, entry: Entry, reference: str, reason: str, day: date | None, error: bool) -> Entry:
    if error and day not in (None, entry.date):
        raise Refused(f"date: an entry error is void from its own date, {entry.date}; leave this out")
    _not_in_the_future(act, day)
    day = entry.date if error else day or max(act.today, entry.date)
    if day < entry.date:
        raise Refused(f"date: cannot be before the {entry.kind}, on {entry.date}")
    reversal = post(
        act,
        customer_id=entry.customer_id,
        kind=Kind.REVERSAL,
        reference=reference,
        amount=-entry.amount,
        day=day,
        description=f"{entry.get_kind_display()} {'entered in error' if error else 'reversed'}: {reason}",
        payment=entry,
    )
    subject = f"{entry} of {dollars(abs(entry.amount))} is reversed"
    tell_customers(act, [Letter(f"entry-{reversal.pk}", subject, reason, ("entry", reversal.pk), entry.customer_id)])
    return reversal


def _not_in_the_future(act: Act, day: date | None) -> None:
    if day and day > act.today:
        raise Refused(f"date: {day} is in the future; give the day on which it happened, at the latest {act.today}")


def _has_a_debt_written_off(customer: Customer, today: date) -> bool:
    found = statement(customer, today)
    return any(found.account.forgiven.get(entry.pk) for entry in found.entries if entry.kind == Kind.WRITE_OFF)


def _parts(customer_id: str, day: date, amount: Decimal, pays: Pays) -> list[tuple[int, int | None]]:
    for bill, part in pays:
        if bill.customer_id != customer_id or not bill.issue_date:
            raise Refused(f"bill: {bill} is not an issued bill of this customer")
        if (bill.amount or 0) <= 0:
            raise Refused(f"bill: {bill} asks for no payment; name the bill that it lowers")
        if bill.issue_date > day:
            raise Refused(f"bill: {bill} was issued on {bill.issue_date}, after this payment; check both")
        if part is not None:
            check_amount(part)
    if len({bill.pk for bill, _ in pays}) < len(pays):
        raise Refused("split: names a bill twice; give each once")
    if (named := total(part for _, part in pays if part)) > amount:
        raise Refused(f"split: its parts come to {dollars(named)}, which is more than the {dollars(amount)} paid")
    return [(bill.pk, None if part is None else to_cents(part)) for bill, part in pays]


def _already_posted(
    customer: Customer, kind: Kind, reference: str, day: date, amount: Decimal, *, repeated: bool = False
) -> tuple[Entry | None, str]:
    """The entry that this repeats, if any; and otherwise the reference to record it under."""
    check_amount(amount)
    reference = reference.strip()
    if not 0 < len(reference) <= 100 or not reference.isprintable():
        raise Refused("reference: must be one line of 1 to 100 characters")
    if not FIRST_YEAR < day.year < LAST_YEAR:
        raise Refused(f"date: must fall between {FIRST_YEAR} and {LAST_YEAR}")
    entered = entered_as(customer, kind, reference)
    alike = [each for each in entered if (each.date, abs(each.amount)) == (day, amount)]
    standing = next((each for each in entered if not is_reversed(each)), None)
    if alike and (repeated or standing in alike):
        return alike[-1], reference
    if standing:
        raise Refused(
            f"reference: {reference} is already the {kind} of {dollars(abs(standing.amount))} on {standing.date}; "
            f"to correct a {kind}, reverse it as an entry error and record it again"
        )
    if bounce := Entry.objects.filter(payment__in=alike, kind=Kind.REVERSAL, date__gt=day).first():
        raise Refused(
            f"reference: that {kind} was reversed on {bounce.date}. If the money came again, give the day on which it did; "
            "if the reversal was the mistake, record it under a new reference"
        )
    return None, f"{reference} ({len(entered) + 1})" if entered else reference
