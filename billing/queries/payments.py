"""What has become of a payment: the bills that it names, and whether it stands."""

import re
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from django.db.models import Min

from billing.models import Bill, Customer, Entry
from billing.queries.accounts import entries_of, prime_rates, replay
from rates.hours import Month
from rates.money import dollars, from_cents, to_cents


def is_reversed(entry: Entry) -> bool:
    return entry.follow_ups.filter(kind=Entry.Kind.REVERSAL).exists()


def entered_as(customer: Customer, kind: str, reference: str) -> list[Entry]:
    """Oldest first. One that is entered again after its reversal has a number added: "W-1 (2)"."""
    found = Entry.objects.filter(customer=customer, kind=kind, reference__startswith=reference).order_by("pk")
    family: list[Entry] = []
    for entry in found:
        if entry.reference == reference or (family and re.fullmatch(r" \([0-9]+\)", entry.reference[len(reference) :])):
            family.append(entry)
    return family


def bills_named(payment: Entry) -> list[tuple[Bill, Decimal | None]]:
    parts = payment.allocations.values_list("parts", flat=True).first() or ()
    bills = Bill.objects.with_state().without_working().in_bulk([id for id, _ in parts])
    return [(bills[id], None if cents is None else from_cents(cents)) for id, cents in parts]


def in_words(payment: Entry) -> str:
    named = (f"{bill}{f': {dollars(part)}' if part else ''}" for bill, part in bills_named(payment))
    return "; ".join(named) or "The oldest due"


def too_early(customer: Customer, day: date) -> str:
    """Why a payment's date looks mistyped, if it does."""
    first = customer.contracts.aggregate(first=Min("start"))["first"]
    return (
        f"{day} is before {customer}'s first contract, which starts in {first.name}."
        if first and Month.of(day) < first
        else ""
    )


def cautions(customer: Customer, day: date, amount: Decimal) -> list[str]:
    """All that looks mistyped in a payment that is not recorded yet."""
    said, entries = [too_early(customer, day)], list(entries_of(customer.pk))
    first = next((each.date for each in entries if each.kind == Entry.Kind.BILL), None)
    if not said[0] and first and day < first:
        said.append(f"{day} is before {customer}'s first bill, which is dated {first}.")
    if (spare := _left_of(amount, day, entries)) > 0:
        over = f"It is {dollars(spare)} more than the {dollars(amount - spare)} that {customer} owes."
        said.append(f"{over} That much stays on the account, in hand.")
    return list(filter(None, said))


def _left_of(amount: Decimal, day: date, entries: Sequence[Entry]) -> Decimal:
    """What a payment would leave in hand, after any late charge that it draws."""
    number = max((each.pk for each in entries), default=0) + 1
    payment = Entry(pk=number, kind=Entry.Kind.PAYMENT, date=day, amount_cents=-to_cents(amount))
    return min(amount, -replay([*entries, payment], prime_rates()).balance)
