"""What has become of a payment: the bills that it names, and whether it stands."""

import re
from datetime import date
from decimal import Decimal

from django.db.models import Min, Q, Sum

from billing.models import Bill, Customer, Entry
from rates.hours import Month
from rates.money import NO_DOLLARS, dollars, from_cents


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
    bills = Bill.objects.without_working().in_bulk([id for id, _ in parts])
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
    account = Entry.objects.filter(customer=customer).aggregate(
        cents=Sum("amount_cents", default=0), first=Min("date", filter=Q(kind=Entry.Kind.BILL))
    )
    said, owed = [too_early(customer, day)], max(from_cents(account["cents"]), NO_DOLLARS)
    if not said[0] and account["first"] and day < account["first"]:
        said.append(f"{day} is before {customer}'s first bill, which is dated {account['first']}.")
    if amount > owed:
        over = f"It is {dollars(amount - owed)} more than the {dollars(owed)} that {customer} owes."
        said.append(f"{over} That much stays on the account, in hand.")
    return list(filter(None, said))
