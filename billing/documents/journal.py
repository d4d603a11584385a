"""The ledger as double entries, for a general ledger, and its roll-forward."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from billing.models import Bill, Entry
from billing.models.closing import Close
from billing.queries.closing import journalled
from billing.queries.items import DOCUMENTS
from billing.queries.ledger_accounts import DEFAULTS, LINE, RECEIVABLES, account_for, chosen_accounts
from billing.queries.roll_forward import FIGURES, RollForward
from rates.money import from_cents

Kind = Entry.Kind
ACCOUNTS: dict[str, str] = {kind: DEFAULTS[kind] for kind in Kind if kind in DEFAULTS} | {Kind.REVERSAL: "Cash"}
"""The default account of each kind of entry."""


def journal_rows(first: date, last: date) -> Iterator[Sequence[object]]:
    """Each entry is posted to receivables, and against it to the account of its kind or of each line's code.

    A closed month is written with the accounts that were set when it was closed.
    """
    yield "entry", "date", "customer", "document", "account", "debit", "credit"
    closes, today = list(Close.objects.all()), chosen_accounts()
    entries: Any = journalled(closes).select_related("bill", "payment").defer("bill__facts")
    for entry in entries.filter(journal_date__range=(first, last)).order_by("journal_date", "id").iterator(500):
        chosen = next((close.accounts for close in closes if entry.journal_date < close.first_open_day), today)
        for account, amount in ((account_for(RECEIVABLES, chosen), entry.amount), *_against(entry, chosen).items()):
            if amount:
                sides = (amount, "") if amount > 0 else ("", -amount)
                yield entry.pk, entry.journal_date, entry.customer_id, entry, account, *sides


def roll_forward_rows(rolled: RollForward) -> Iterator[Sequence[object]]:
    yield "customer", "name", *FIGURES
    for roll in (*rolled.customers, rolled.total):
        yield roll.customer, roll.name, *map(from_cents, roll.figures)


def _against(entry: Entry, chosen: Mapping[str, str]) -> dict[str, Decimal]:
    """By account, debits positive. A reversal goes to the account of what it undoes."""
    if entry.bill and entry.kind in DOCUMENTS:
        return _revenue(entry.bill, chosen)
    kind = (entry.payment.kind if entry.payment else Kind.PAYMENT) if entry.kind == Kind.REVERSAL else entry.kind
    return {account_for(kind, chosen): -entry.amount}


def _revenue(bill: Bill, chosen: Mapping[str, str]) -> dict[str, Decimal]:
    was = bill.revisions().get(revision=bill.revision - 1).lines if bill.revision else []
    debits: dict[str, Decimal] = defaultdict(Decimal)
    for sign, lines in ((1, was), (-1, bill.lines)):
        for line in lines:
            debits[account_for(LINE + line["code"], chosen)] += sign * Decimal(line["amount"])
    return debits
