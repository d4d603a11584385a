"""Customers' accounts: statements, what it costs to pay, and receivables by age."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from itertools import accumulate

from django.db.models import Exists, F, Q, QuerySet, Sum

from billing.models import Customer, Entry, OpenItem, Restatement, Series
from billing.queries.items import items_as_first_read, items_of
from billing.queries.series import value_on
from rates.account import Account, LateCharge, Prime, paid_off, settle
from rates.errors import Blocked
from rates.lowering import as_finally_billed
from rates.money import to_cents, total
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
    return entries.annotate(contract=F("bill__contract"), month=F("bill__month"), awaits_restatement=waits)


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
    """Sums of open items by age, in cents. Late charges and money in hand have no due date, and are current."""

    def within(least: int | None, most: int | None) -> Q:
        if least is None:
            return Q(**{f"{prefix}due_date__gte": today}) | Q(**{f"{prefix}due_date": None})
        first = date.min if most is None else today - timedelta(most)
        return Q(**{f"{prefix}due_date__range": (first, today - timedelta(least))})

    sums = {name: Sum(f"{prefix}cents", filter=within(*days), default=0) for name, days in AGES.items()}
    return sums | {"balance": Sum(f"{prefix}cents", default=0)}


def receivables(customers: QuerySet[Customer], today: date) -> QuerySet[Customer]:
    return customers.filter(open_items__isnull=False).annotate(**aged("open_items__", today)).order_by("-balance", "pk")  # type: ignore[misc]


def open_items(customer_id: str, account: Account) -> list[OpenItem]:
    """What is still open on a replayed account, unsaved."""
    debts = [OpenItem(entry_id=debt.id, due_date=debt.due, cents=to_cents(left)) for debt, left in account.open.items()]
    rest = [OpenItem(cents=to_cents(amount)) for amount in (account.unpaid_charges, -account.in_hand) if amount]
    for item in (*debts, *rest):
        item.customer_id = customer_id
    return debts + rest


def restated_by(customer_id: str) -> Decimal:
    """What accepting today's reading of late charges would add to an account."""
    entries = list(entries_of(customer_id))
    due = total(charge.amount for charge in replay(entries, prime_rates(), restated=True).charges)
    return due - total(entry.amount for entry in entries if entry.kind == Kind.LATE_CHARGE)
