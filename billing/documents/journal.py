"""The ledger as double entries, for a general ledger."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from billing.models import Bill, Entry

Kind = Entry.Kind
ACCOUNTS: dict[str, str] = {
    Kind.CREDIT: "Revenue:credits",
    Kind.TRUE_UP: "Revenue:true_ups",
    Kind.REIMBURSEMENT: "Revenue:cr_reimbursements",
    Kind.LATE_CHARGE: "Revenue:late_charges",
    **dict.fromkeys((Kind.PAYMENT, Kind.REVERSAL, Kind.REFUND), "Cash"),
}


def journal_rows(first: date, last: date) -> Iterator[Sequence[object]]:
    """Each entry is posted to Receivables, and against it to cash or to the revenue of each line's code."""
    yield "entry", "date", "customer", "document", "account", "debit", "credit"
    entries = (
        Entry.objects.filter(date__range=(first, last))
        .select_related("bill", "payment")
        .defer("bill__facts")
        .order_by("date", "id")
    )
    for entry in entries.iterator(500):
        is_bill = entry.bill and entry.kind in (Kind.BILL, Kind.CORRECTION, Kind.VOID)
        against = _revenue(entry.bill) if entry.bill and is_bill else {_account(entry): entry.amount}
        for account, amount in (
            {"Receivables": entry.amount} | {name: -each for name, each in against.items()}
        ).items():
            if amount:
                yield (
                    entry.pk,
                    entry.date,
                    entry.customer_id,
                    entry,
                    account,
                    *((amount, "") if amount > 0 else ("", -amount)),
                )


def _account(entry: Entry) -> str:
    """A reversal goes back where its entry went."""
    return ACCOUNTS[entry.payment.kind if entry.kind == Kind.REVERSAL and entry.payment else entry.kind]


def _revenue(bill: Bill) -> dict[str, Decimal]:
    was, now = bill.revisions().get(revision=bill.revision - 1).amounts if bill.revision else {}, bill.amounts
    return {f"Revenue:{code}": now.get(code, Decimal(0)) - was.get(code, 0) for code in was | now}
