"""Posting to a customer's account."""

from collections import defaultdict
from datetime import date
from decimal import Decimal

from billing.models import Bill, Entry, OpenItem, Webhook
from billing.operations.act import Act
from billing.operations.webhooks.subscriptions import announce
from billing.queries.accounts import entries_of, open_items, prime_rates, replay
from rates.account import LateCharge
from rates.money import to_cents, total


def post(
    act: Act,
    *,
    customer_id: str,
    kind: Entry.Kind,
    reference: str,
    amount: Decimal,
    description: str,
    day: date | None = None,
    due_date: date | None = None,
    bill: Bill | None = None,
    payment: Entry | None = None,
) -> Entry:
    """Add an entry, inside the operation that caused it."""
    entry = Entry.objects.create(
        customer_id=customer_id,
        kind=kind,
        reference=reference,
        amount_cents=to_cents(amount),
        description=description,
        date=day or act.today,
        due_date=due_date,
        bill=bill,
        payment=payment,
        created_at=act.at,
    )
    _log(act, entry)
    rebalance(act, customer_id)
    return entry


def rebalance(act: Act, customer_id: str) -> None:
    """Replay an account: post any late charge that is not yet on it, and note what is still open.

    A back-dated or reversed payment can change charges that were posted. The difference is a new entry.
    """
    entries = list(entries_of(customer_id))
    account = replay(entries, prime_rates())
    due: dict[int, list[LateCharge]] = defaultdict(list)
    posted: dict[int | None, list[Decimal]] = defaultdict(list)
    for charge in account.charges:
        due[charge.payment.id].append(charge)
    for entry in (entry for entry in entries if entry.kind == Entry.Kind.LATE_CHARGE):
        posted[entry.payment_id].append(entry.amount)
    newest = max(entries, key=lambda entry: entry.pk, default=None)
    earliest = newest.date if newest and newest.kind == Entry.Kind.REVERSAL else date.min
    for payment in (entry for entry in entries if entry.pk in due or entry.pk in posted):
        if difference := total(charge.amount for charge in due[payment.pk]) - total(posted[payment.pk]):
            working = "\n".join(charge.working for charge in due[payment.pk]) or "Nothing of it now counts as late."
            entry = Entry.objects.create(
                customer_id=customer_id,
                kind=Entry.Kind.LATE_CHARGE,
                payment=payment,
                amount_cents=to_cents(difference),
                reference=f"{payment.reference}/{len(posted[payment.pk]) + 1}",
                date=max(payment.date, earliest),
                created_at=act.at,
                description=f"Late charge{', adjusted' if posted[payment.pk] else ''} (GRSP I.C).\n{working}",
            )
            _log(act, entry)
    OpenItem.objects.filter(customer=customer_id).delete()
    OpenItem.objects.bulk_create(open_items(customer_id, account))


def prime_changed(act: Act) -> None:
    paying = (
        Entry.objects.filter(kind=Entry.Kind.PAYMENT).values_list("customer", flat=True).order_by("customer").distinct()
    )
    for customer_id in paying:
        rebalance(act, customer_id)


def _log(act: Act, entry: Entry) -> None:
    after = {
        "id": entry.pk,
        "customer": entry.customer_id,
        "reference": entry.reference,
        "amount": str(entry.amount),
        "date": str(entry.date),
    }
    act.log(f"{entry.kind}.recorded", f"{entry.customer_id}: {entry}", after=after)
    if entry.kind == Entry.Kind.PAYMENT:
        announce(act, [(Webhook.Event.PAYMENT_RECORDED, after | {"amount": str(-entry.amount)})])
