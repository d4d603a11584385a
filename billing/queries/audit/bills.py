"""Whether each issued bill recomputes, follows from the one before, and has its entry and its event."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from billing.documents.bill_json import bill_json
from billing.models import Bill, Books, Entry
from billing.queries.audit.logged import Logged
from billing.queries.inputs import inputs_of
from rates.evidence import MALFORMED, differing_lines
from rates.payment import due_date

ACTIONS = {"bill": "bill.issued", "correction": "correction.issued", "void": "bill.voided"}
"""The event of each kind of document. Its entry is of the same kind."""


def numbering_faults() -> Iterator[str]:
    numbers: set[Any] = set(Bill.objects.issued().values_list("number", flat=True))
    given = set(range(1, (Books.objects.values_list("last_number", flat=True).first() or 0) + 1))
    for number in sorted(given ^ numbers):
        yield f"Number {number}: " + (
            "was given, but no bill has it." if number in given else "is past the last one given."
        )


def faults() -> Iterator[str]:
    documents = Entry.objects.filter(kind__in=ACTIONS)
    posted: Counter[tuple[Any, ...]] = Counter(
        documents.values_list("customer", "kind", "reference", "bill", "amount_cents", "date", "due_date")
    )
    logged = Logged(ACTIONS.values(), ("id", "number", "customer", "contract", "month", "amount", "due_date"))
    bills = Bill.objects.issued().select_related("schedule_version", "residential_version")
    ordered = bills.order_by("contract_id", "month", "revision").iterator(500)
    for (contract_id, month), revisions in groupby(ordered, lambda bill: (bill.contract_id, bill.month)):
        earlier: list[Bill] = []
        for bill in revisions:
            for fault in _faults_of(bill, earlier):
                yield f"{bill} ({contract_id} {month}): {fault}"
            entry = (bill.customer_id, bill.kind, str(bill.number), bill.pk, bill.amount_cents)
            if posted.pop((*entry, bill.issue_date, bill.due_date), 0) != 1:
                yield f"{bill}: is not on its customer's ledger exactly once, with its amount and dates."
            told = (bill.pk, bill.number, bill.customer_id, contract_id, month, bill.amount, bill.due_date)
            if not logged.take(ACTIONS[bill.kind], *told):
                yield f"{bill}: no event records its issue, with its amount and due date."
            earlier.append(bill)
    for customer_id, kind, reference, *_ in posted:
        yield f"Account {customer_id}: the entry for {kind} {reference} matches no issued bill."
    for event in logged.unmatched():
        yield f"The event {event} matches no issued bill."


def _faults_of(bill: Bill, earlier: Sequence[Bill]) -> Iterator[str]:
    totals = {each.revision: each.total_cents or 0 for each in earlier}
    if bill.revision != (earlier[-1].revision + 1 if earlier else 0):
        yield "The revision before it is missing."
    elif bill.amount_cents != (bill.total_cents or 0) - totals.get(bill.revision - 1, 0):
        yield "Its amount is not its total less what was issued before."
    if bill.voids_from is not None and (
        bill.voids_from not in totals or bill.total_cents != totals.get(bill.voids_from - 1, 0)
    ):
        yield "It does not put the month back as it stood before what it voids."
    if not bill.issue_date or bill.due_date != due_date(bill.issue_date):
        yield f"Its due date, {bill.due_date}, does not follow from its issue on {bill.issue_date}."
    try:
        if bill.facts or bill.total_cents:  # A correction that cancels a month has neither.
            yield from differing_lines(bill_json(bill), inputs_of(bill))
    except MALFORMED as error:
        yield f"Its stored inputs cannot be read: {error}"
