"""Checking a live database against itself: the numbering, every issued bill, and every account."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from billing.documents.bill_json import bill_json
from billing.models import Bill, Books, Customer, Entry, OpenItem
from billing.queries.accounts import entries_of, open_items, prime_rates, replay
from billing.queries.inputs import inputs_of
from rates.evidence import MALFORMED, differing_lines
from rates.money import dollars, total


def faults() -> Iterator[str]:
    yield from _numbering()
    yield from _bills()
    yield from _accounts()


def _numbering() -> Iterator[str]:
    numbers: set[Any] = set(Bill.objects.issued().values_list("number", flat=True))
    given = set(range(1, Books.objects.get().last_number + 1))
    for number in sorted(given ^ numbers):
        yield f"Number {number}: " + (
            "was given, but no bill has it." if number in given else "is past the last one given."
        )


def _bills() -> Iterator[str]:
    documents = Entry.objects.filter(kind__in=(Entry.Kind.BILL, Entry.Kind.CORRECTION, Entry.Kind.VOID))
    posted: Counter[tuple[Any, ...]] = Counter(documents.values_list("bill", "customer", "amount_cents", "due_date"))
    bills = Bill.objects.issued().select_related("schedule_version", "residential_version")
    before = None
    for bill in bills.order_by("contract_id", "month", "revision").iterator(500):
        corrected = before if before and (before.contract_id, before.month) == (bill.contract_id, bill.month) else None
        for fault in _faults_of(bill, corrected):
            yield f"{bill} ({bill.contract_id} {bill.month}): {fault}"
        if posted.pop((bill.pk, bill.customer_id, bill.amount_cents, bill.due_date), 0) != 1:
            yield f"{bill}: is not on its customer's ledger exactly once, with its amount and due date."
        before = bill
    for _, customer_id, _, due_date in posted:
        yield f"Account {customer_id}: the entry due on {due_date} matches no issued bill."


def _faults_of(bill: Bill, corrected: Bill | None) -> Iterator[str]:
    if bill.revision != (corrected.revision + 1 if corrected else 0):
        yield "The revision before it is missing."
    elif bill.amount_cents != (bill.total_cents or 0) - ((corrected.total_cents or 0) if corrected else 0):
        yield "Its amount is not its total less what was issued before."
    try:
        if bill.facts or bill.total_cents:  # A correction that cancels a month has neither.
            yield from differing_lines(bill_json(bill), inputs_of(bill))
    except MALFORMED as error:
        yield f"Its stored inputs cannot be read: {error}"


def _accounts() -> Iterator[str]:
    prime = prime_rates()
    for customer_id in Customer.objects.values_list("pk", flat=True):
        entries = list(entries_of(customer_id))
        account = replay(entries, prime)
        charged = total(entry.amount for entry in entries if entry.kind == Entry.Kind.LATE_CHARGE)
        if charged != (due := total(charge.amount for charge in account.charges)):
            yield f"Account {customer_id}: has late charges of {dollars(charged)}; its payments give {dollars(due)}."
        stored, replayed = (
            Counter((item.entry_id, item.cents) for item in items)
            for items in (OpenItem.objects.filter(customer=customer_id), open_items(customer_id, account))
        )
        if stored != replayed:
            yield f"Account {customer_id}: its open items are not what its entries give."
