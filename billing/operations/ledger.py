"""Posting to a customer's account."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from django.db import transaction

from billing.models import Allocation, Bill, Customer, Entry, Lowered, OpenItem, Restatement, Webhook
from billing.models.people import BILLERS
from billing.operations.act import Act, operation
from billing.operations.mail import Letter, tell_customers
from billing.operations.webhooks.subscriptions import announce
from billing.queries.accounts import entries_of, forgiveness, lowered, open_items, prime_rates, replay, restated_by
from rates.account import Account, LateCharge, Prime
from rates.errors import Refused
from rates.money import dollars, to_cents, total
from rates.payment import falls_due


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
    parts: Sequence[tuple[int, int | None]] = (),
) -> Entry:
    """Add an entry, inside the operation that caused it. `parts` are those of a payment's `Allocation`."""
    day = day or act.today
    entry = Entry.objects.create(
        customer_id=customer_id,
        kind=kind,
        reference=reference,
        amount_cents=to_cents(amount),
        description=description,
        date=day,
        due_date=due_date and falls_due(day, due_date),
        bill=bill,
        payment=payment,
        created_at=act.at,
    )
    if parts:
        Allocation.objects.create(payment=entry, parts=parts, made_at=act.at)
    _log(act, entry)
    rebalance(act, customer_id, day)
    return entry


def rebalance(act: Act, customer_id: str, day: date = date.min) -> None:
    """Replay an account: post any late charge that is not yet on it, and note what is still open.

    A credit, or a back-dated or reversed payment, can change charges that were posted. The difference is a new entry,
    dated no earlier than the `day` of its cause.
    """
    entries = list(entries_of(customer_id))
    account = replay(entries, prime_rates())
    due: dict[int, list[LateCharge]] = defaultdict(list)
    posted: dict[int | None, list[Decimal]] = defaultdict(list)
    for charge in account.charges:
        due[charge.payment.id].append(charge)
    for entry in (entry for entry in entries if entry.kind == Entry.Kind.LATE_CHARGE):
        posted[entry.payment_id].append(entry.amount)
    for payment in (entry for entry in entries if entry.pk in due or entry.pk in posted):
        if difference := total(charge.amount for charge in due[payment.pk]) - total(posted[payment.pk]):
            working = "\n".join(charge.working for charge in due[payment.pk]) or "Nothing of it now counts as late."
            entry = Entry.objects.create(
                customer_id=customer_id,
                kind=Entry.Kind.LATE_CHARGE,
                payment=payment,
                amount_cents=to_cents(difference),
                reference=f"{payment.reference}/{len(posted[payment.pk]) + 1}",
                date=max(payment.date, day),
                created_at=act.at,
                description=f"Late charge{', adjusted' if posted[payment.pk] else ''} (GRSP I.C).\n{working}",
            )
            _log(act, entry)
    _follow_forgiveness(act, entries, account, day)
    _note_open(customer_id, entries, account)


def _follow_forgiveness(act: Act, entries: Sequence[Entry], account: Account, day: date) -> None:
    """A write-off or waiver never forgives more than is owed, so it cannot become money in hand."""
    for first, adjustments, due in forgiveness(entries, account):
        if difference := due - first.amount - total(each.amount for each in adjustments):
            entry = Entry.objects.create(
                customer_id=first.customer_id,
                kind=first.kind,
                payment=first,
                bill_id=first.bill_id,
                amount_cents=to_cents(difference),
                reference=f"{first.reference}/{len(adjustments) + 1}",
                date=max(first.date, day),
                created_at=act.at,
                description=f"{first}, adjusted: what it forgives now comes to {dollars(-due)}.",
            )
            _log(act, entry)


def prime_changed(act: Act) -> None:
    paying = (
        Entry.objects.filter(kind=Entry.Kind.PAYMENT).values_list("customer", flat=True).order_by("customer").distinct()
    )
    for customer_id in paying:
        rebalance(act, customer_id)


@transaction.atomic
def compare_readings() -> None:
    """After an upgrade from 0.1: an account whose late charges come out the same needs no restatement."""
    prime = prime_rates()
    for customer_id in Restatement.objects.filter(compared=False).values_list("pk", flat=True):
        waiting, entries = Restatement.objects.filter(pk=customer_id), list(entries_of(customer_id))
        was, now = (replay(entries, prime, restated=restated) for restated in (False, True))
        if _by_payment(was) == _by_payment(now):
            waiting.delete()
        else:
            waiting.update(compared=True)
        _note_open_afresh(customer_id, prime)


@transaction.atomic
def rederive_payable() -> None:
    """After an upgrade, which may have changed what counts as a credit on a bill. No balance moves."""
    prime = prime_rates()
    for customer_id in set(Lowered.objects.values_list("bill__customer", flat=True)):
        _note_open_afresh(customer_id, prime)


@operation(BILLERS)
def accept_restatement(act: Act, *, customer: Customer) -> Customer:
    """Put an account's late charges on today's reading, and post the difference."""
    difference = restated_by(customer.pk)
    if not Restatement.objects.filter(customer=customer).delete()[0]:
        raise Refused(f"The late charges of {customer} already follow today's reading.")
    act.log("late-charges.restated", customer.pk, after={"difference": str(difference)})
    rebalance(act, customer.pk, act.today)
    text = f"Late charges now stand as if what was later credited had never been billed. They change by {dollars(difference)}."
    letter = Letter(
        f"restated-{customer.pk}", "Your late charges are restated", text, ("statement", customer.pk), customer.pk
    )
    tell_customers(act, [letter])
    return customer


def _by_payment(account: Account) -> tuple[Counter[int], set[date]]:
    charged: Counter[int] = Counter()
    for charge in account.charges:
        charged[charge.payment.id] += to_cents(charge.amount)
    return +charged, account.without_prime


def _note_open_afresh(customer_id: str, prime: Prime) -> None:
    entries = list(entries_of(customer_id))  # They carry the reading that their account is now on.
    _note_open(customer_id, entries, replay(entries, prime))


def _note_open(customer_id: str, entries: Sequence[Entry], account: Account) -> None:
    OpenItem.objects.filter(customer=customer_id).delete()
    OpenItem.objects.bulk_create(open_items(customer_id, account))
    Lowered.objects.filter(bill__customer=customer_id).delete()
    Lowered.objects.bulk_create(Lowered(pk=id, payable_cents=cents) for id, cents in lowered(entries, account).items())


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
