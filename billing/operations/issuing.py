"""Issuing: the number, the due date, the ledger, and all that follows from a correction."""

from collections.abc import Sequence
from datetime import date
from typing import cast

from django.db.models import Q

from billing.models import Bill, Biller, Contract, Customer, Entry, Event, OpenItem, Request
from billing.models.bulk import insert, unsaved
from billing.models.parties import BILLING_DETAILS
from billing.operations import ledger
from billing.operations.act import Act, hold_the_books
from billing.operations.mail import Letter, tell_customers
from billing.operations.reimbursements import reconcile
from billing.operations.requests.credits import restake, settle_credits
from billing.operations.webhooks.subscriptions import announce
from billing.queries.discounts import has_reimbursement
from rates.money import dollars
from rates.payment import due_date


def issue(act: Act, bills: Sequence[Bill], issue_date: date) -> None:
    """Store these unsaved drafts as issued."""
    if not bills:
        return
    books, due = hold_the_books(), due_date(issue_date)
    # The database takes numbers only in order, and `insert` writes the rows that have an id first.
    for bill in sorted(bills, key=lambda bill: bill.pk is None):
        books.last_number += 1
        bill.status, bill.number, bill.issue_date, bill.due_date = (
            Bill.Status.ISSUED,
            books.last_number,
            issue_date,
            due,
        )
    books.save()
    _address(bills)
    insert(bills)
    _open(act, insert(_entry(act, bill, issue_date) for bill in bills), issue_date)
    events = insert(_event(act, bill) for bill in bills)
    announce(act, [(event.action, cast(dict, event.after)) for event in events])
    tell_customers(act, map(_letter, bills))
    _follow(act.as_system, bills)


def _address(bills: Sequence[Bill]) -> None:
    """Each keeps both parties' details as they are now."""
    customers = Customer.objects.filter(pk__among={bill.customer_id for bill in bills}).order_by()
    biller, details = Biller.current(), {row.pop("pk"): row for row in customers.values("pk", *BILLING_DETAILS)}
    for bill in bills:
        bill.biller, bill.billed_to = biller, own if any((own := details[bill.customer_id]).values()) else None


def _open(act: Act, entries: Sequence[Entry], day: date) -> None:
    """A new debt is simply open. Only an account with a correction, a credit or later entries needs replaying."""
    customers = {entry.customer_id for entry in entries}
    tangled = {entry.customer_id for entry in entries if entry.amount_cents < 0 or entry.kind != Entry.Kind.BILL}
    tangled.update(OpenItem.objects.filter(customer__among=customers, cents__lt=0).values_list("customer", flat=True))
    later = Entry.objects.filter(
        Q(amount_cents__lt=0) | Q(kind=Entry.Kind.REFUND), customer__among=customers, date__gte=day
    )
    tangled.update(later.values_list("customer", flat=True))
    insert(
        unsaved(
            OpenItem,
            customer_id=entry.customer_id,
            entry_id=entry.pk,
            due_date=entry.due_date,
            cents=entry.amount_cents,
        )
        for entry in entries
        if entry.customer_id not in tangled and entry.amount_cents
    )
    for customer_id in sorted(tangled):
        ledger.rebalance(act, customer_id, day)


def _follow(act: Act, bills: Sequence[Bill]) -> None:
    """Waivers, disputes and a finished C&R reconciliation follow a correction."""
    corrections = {bill.contract_id: bill for bill in bills if bill.revision}
    if not corrections:
        return
    requests = Request.objects.filter(contract__in=corrections, bill__month=bills[0].month)
    for contract_id in set(requests.filter(state=Request.State.GRANTED).values_list("contract", flat=True)):
        settle_credits(act, corrections[contract_id], bills[0].issue_date)
    for contract_id in set(requests.filter(state__in=Request.UNDECIDED).values_list("contract", flat=True)):
        restake(act, corrections[contract_id])
    reconciled = has_reimbursement() | Q(awaited_reimbursement__isnull=False)
    for contract in Contract.objects.filter(reconciled, pk__in=corrections):
        reconcile(act, contract=contract)


def _entry(act: Act, bill: Bill, day: date) -> Entry:
    return unsaved(
        Entry,
        customer_id=bill.customer_id,
        kind=bill.kind,
        reference=str(bill.number),
        date=day,
        due_date=bill.due_date,
        amount_cents=bill.amount_cents,
        description=f"{bill.product_name}, {bill.month.name} ({bill.contract_id})",
        bill_id=bill.pk,
        created_at=act.at,
    )


def _event(act: Act, bill: Bill) -> Event:
    after = {
        "id": bill.pk,
        "number": bill.number,
        "customer": bill.customer_id,
        "contract": bill.contract_id,
        "month": str(bill.month),
        "amount": str(bill.amount),
        "due_date": str(bill.due_date),
    }
    return act.event("bill.voided" if bill.is_void else f"{bill.kind}.issued", bill, after=after)


def _letter(bill: Bill) -> Letter:
    text = f"{bill} for {bill.product_name.lower()} in {bill.month.name} is {dollars(bill.amount or 0)}, due on {bill.due_date}."
    if (amount := bill.amount or 0) <= 0:
        effect = f"credits you {dollars(-amount)}" if amount else f"comes to {dollars(amount)}"
        text = f"{bill} for {bill.product_name.lower()} in {bill.month.name} {effect}. There is nothing to pay on it."
    if bill.is_void:
        text = f"{bill} is for {bill.product_name.lower()} in {bill.month.name}. {' '.join(bill.notes)}"
    return Letter(
        f"bill-{bill.number}", f"{bill} is issued to {bill.customer_name}", text, ("bill", bill.pk), bill.customer_id
    )
