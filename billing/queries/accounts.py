"""Customers' accounts: statements, what it costs to pay, and receivables by age."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from itertools import accumulate

from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery, Sum

from billing.models import Allocation, Customer, Entry, OpenItem, Restatement, Series
from billing.queries.items import CASH, DOCUMENTS, FORGIVING, is_adjustment, items_as_first_read, items_of
from billing.queries.series import value_on
from rates.account import Account, Item, LateCharge, Prime, paid_off, settle
from rates.errors import Blocked
from rates.lowering import as_finally_billed
from rates.money import NO_DOLLARS, from_cents, to_cents, total
from rates.payment import due_date
from rates.series import PRIME

Kind = Entry.Kind
AGES = {"current": (None, 0), "days_30": (1, 30), "days_60": (31, 60), "days_90": (61, 90), "older": (91, None)}
"""Days past due."""


@dataclass(frozen=True)
class OpenDebt:
    id: int
    name: str
    due_date: date | None
    amount: Decimal


@dataclass(frozen=True)
class Statement:
    customer: Customer
    as_of: date
    entries: list[Entry]
    balances: list[Decimal]
    account: Account
    payoff: Account

    @property
    def balance(self) -> Decimal:
        return total(entry.amount for entry in self.entries)

    @property
    def late_charges(self) -> Decimal:
        """Those assessed on payments so far."""
        return total(entry.amount for entry in self.entries if entry.kind == Kind.LATE_CHARGE)

    @property
    def open(self) -> list[OpenDebt]:
        debts = sorted(self.account.open.items(), key=lambda pair: pair[0].due or pair[0].day)
        return [OpenDebt(debt.id, debt.name, debt.due, left) for debt, left in debts]

    @property
    def unpaid(self) -> list[OpenDebt]:
        """With the late charges, which the ageing counts too."""
        charges = (
            OpenDebt(item.entry.pk, str(item.entry), item.due_date, from_cents(item.cents))
            for item in _unpaid_charges(self.account)
            if item.entry
        )
        return sorted([*self.open, *charges], key=lambda debt: debt.due_date or self.as_of)

    @property
    def accruing(self) -> list[LateCharge]:
        return self.payoff.charges

    @property
    def to_pay(self) -> Decimal | None:
        """What clears the account on this day. None until that month's prime rate is known, if it is needed."""
        return (
            None
            if self.account.without_prime or self.payoff.without_prime
            else self.balance + self.payoff.unpaid_charges
        )

    @property
    def gaps(self) -> str:
        days = sorted(self.account.without_prime | self.payoff.without_prime)
        return (
            f"{PRIME} has no value for {', '.join(map(str, days))}, which a late charge needs; load it." if days else ""
        )

    def require_whole(self) -> None:
        if self.account.without_prime:
            raise Blocked(self.gaps)


def prime_rates() -> Prime:
    return cache(lambda day: value_on(Series.objects.get(pk=PRIME), day))


def entries_of(customer_id: str) -> QuerySet[Entry]:
    entries = Entry.objects.filter(customer=customer_id).order_by("date", "id")
    waits = Exists(Restatement.objects.filter(customer=customer_id))
    parts = Subquery(Allocation.objects.filter(payment=OuterRef("pk")).values("parts")[:1])
    return entries.annotate(contract=F("bill__contract"), month=F("bill__month"), awaits_restatement=waits, parts=parts)


def replay(entries: Sequence[Entry], prime: Prime, *, restated: bool = False) -> Account:
    """For entries from `entries_of`. An account that awaits restatement is read as it was, unless it is asked for `restated`."""
    if not restated and any(getattr(entry, "awaits_restatement", False) for entry in entries[:1]):
        return settle(items_as_first_read(entries), prime)
    return settle(as_finally_billed(items_of(entries)), prime)


def statement(customer: Customer, as_of: date) -> Statement:
    entries, prime = list(entries_of(customer.pk).filter(date__lte=as_of)), prime_rates()
    account = replay(entries, prime)
    balances = list(accumulate(entry.amount for entry in entries))
    return Statement(customer, as_of, entries, balances, account, paid_off(account, as_of, prime))


def aged(prefix: str, today: date) -> dict[str, Sum]:
    """Sums of what is owed by age, in cents. Money in hand stands apart, so it hides nobody's debt."""

    def within(least: int | None, most: int | None) -> Q:
        if least is None:
            return Q(**{f"{prefix}due_date__gte": today}) | Q(**{f"{prefix}due_date": None, f"{prefix}cents__gt": 0})
        first = date.min if most is None else today - timedelta(most)
        return Q(**{f"{prefix}due_date__range": (first, today - timedelta(least))})

    sums = {name: Sum(f"{prefix}cents", filter=within(*days), default=0) for name, days in AGES.items()}
    in_hand = Sum(f"{prefix}cents", filter=Q(**{f"{prefix}cents__lt": 0}), default=0)
    return sums | {"in_hand": in_hand, "balance": Sum(f"{prefix}cents", default=0)}


def receivables(customers: QuerySet[Customer], today: date) -> QuerySet[Customer]:
    return customers.filter(open_items__isnull=False).annotate(**aged("open_items__", today)).order_by("-balance", "pk")  # type: ignore[misc]


def open_items(customer_id: str, account: Account) -> list[OpenItem]:
    """What is still open on a replayed account, unsaved."""
    debts = [OpenItem(entry_id=debt.id, due_date=debt.due, cents=to_cents(left)) for debt, left in account.open.items()]
    rest = [*_unpaid_charges(account), *([OpenItem(cents=-to_cents(account.in_hand))] if account.in_hand else [])]
    for item in (*debts, *rest):
        item.customer_id = customer_id
    return debts + rest


def lowered(entries: Sequence[Entry], account: Account) -> dict[int, int]:
    """The cents that are payable of each document that asked for more, by its bill."""
    documents = (each for each in entries if each.kind in DOCUMENTS and each.amount_cents > 0)
    left = account.payable | _payable_after_freeing(entries, account)
    payable = ((each, to_cents(left.get(each.pk, NO_DOLLARS))) for each in documents)
    return {each.bill_id: cents for each, cents in payable if each.bill_id and cents != each.amount_cents}


def _payable_after_freeing(entries: Sequence[Entry], account: Account) -> dict[int, Decimal]:
    """A credit or waiver of what was already paid frees that money for other debts. To them it is a credit, not a payment.

    What was paid on a voided bill stays a payment. This gives what is payable of each open debt that money has reached, by
    replaying each such entry as it was made.
    """
    reached = {debt.id: left for debt, left in account.open.items() if left < account.payable[debt.id]}
    if not reached:
        return {}
    cash = {each.pk for each in entries if each.kind in CASH}
    since = max((each.pk for each in entries if each.kind == Kind.PAYMENT and each.pk < min(reached)), default=0)
    freed, spare, prime = defaultdict[int, Decimal](Decimal), NO_DOLLARS, prime_rates()
    for entry in sorted((each for each in entries if each.pk > since), key=lambda each: each.pk):
        if entry.kind in (Kind.PAYMENT, Kind.LATE_CHARGE) or (entry.kind == Kind.REVERSAL and entry.payment_id in cash):
            continue
        if (taken := min(spare, entry.amount)) > 0:
            freed[entry.pk], spare = taken, spare - taken
        if entry.kind not in (Kind.BILL, Kind.CHARGE, Kind.REFUND) and (entry.kind != Kind.VOID or entry.amount > 0):
            was, now = (replay([each for each in entries if each.pk < entry.pk + step], prime) for step in (0, 1))
            for id in reached.keys() & was.payable.keys():
                freed[id] += now.paid_to(id) - was.paid_to(id)
            spare += max(NO_DOLLARS, now.in_hand - now.credit_in_hand - was.in_hand + was.credit_in_hand)
    return {id: max(left, account.payable[id] - freed[id]) for id, left in reached.items() if freed[id] > 0}


def charged_on(account: Account) -> dict[Item, Decimal]:
    """Each payment's late charges, less what is waived of them."""
    charged: dict[Item, Decimal] = {}
    for charge in account.charges:
        waived = account.forgiven.get(charge.payment.id, NO_DOLLARS)
        charged[charge.payment] = charged.get(charge.payment, -waived) + charge.amount
    return charged


def forgiveness(entries: Sequence[Entry], account: Account) -> Iterator[tuple[Entry, list[Entry], Decimal]]:
    """Each write-off and waiver that stands, its adjustments, and the amount that they should come to together."""
    by_id: dict[int | None, Entry] = {entry.pk: entry for entry in entries}
    reversed_ids = {entry.payment_id for entry in entries if entry.kind == Kind.REVERSAL}
    left = dict(account.forgiven)
    for entry in sorted(entries, key=lambda entry: entry.pk):
        if entry.kind in FORGIVING and entry.pk not in reversed_ids and not is_adjustment(entry, by_id):
            key = entry.pk if entry.kind == Kind.WRITE_OFF else entry.payment_id or 0
            part = min(-entry.amount, left.get(key, NO_DOLLARS))
            left[key] = left.get(key, NO_DOLLARS) - part
            yield entry, [each for each in entries if (each.kind, each.payment_id) == (entry.kind, entry.pk)], -part


def _unpaid_charges(account: Account) -> Iterator[OpenItem]:
    """The oldest are paid first, so these are the latest. Each has the usual time to pay, and bears no interest."""
    if not (left := account.unpaid_charges):
        return
    charges = charged_on(account)
    posted = Entry.objects.filter(kind=Kind.LATE_CHARGE, payment__in=[payment.id for payment in charges])
    firsts = {entry.payment_id: entry for entry in posted.order_by("-pk")}
    for payment, charged in reversed(charges.items()):
        if part := min(left, charged):
            first = firsts.get(payment.id)
            left -= part
            yield OpenItem(entry=first, due_date=due_date(first.date) if first else None, cents=to_cents(part))


def restated_by(customer_id: str) -> Decimal:
    """What accepting today's reading of late charges would add to an account."""
    entries = list(entries_of(customer_id))
    due = total(charge.amount for charge in replay(entries, prime_rates(), restated=True).charges)
    return due - total(entry.amount for entry in entries if entry.kind == Kind.LATE_CHARGE)
