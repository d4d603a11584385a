"""An account's payments set against its debts, and the late charges that follow (GRSP I.C)."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction

from rates.money import NO_DOLLARS, dollars, rounded, show, total

POINTS_OVER_PRIME = 4
Prime = Callable[[date], Fraction | None]


@dataclass(frozen=True)
class Item:
    """A debt if positive; otherwise a payment or a credit."""

    id: int
    name: str
    day: date
    amount: Decimal
    due: date | None = None
    is_payment: bool = False
    about: object = None
    """A credit goes first to the debts that are about the same thing."""
    lowers: int | None = None
    """Among those, the one that a credit is for, if it names one."""
    is_refund: bool = False
    is_first: bool = False
    """A month's first bill, or its first after a void: it undoes nothing."""
    grace: tuple[Decimal, date] | None = None
    """The last part of a debt that a later document gave a later due date. It is not late if it is paid by then."""
    pays: tuple["Part", ...] = ()
    """The debts that a payment names, which come before the oldest."""
    waived: Decimal = NO_DOLLARS
    """The most that is forgiven of a payment's late charges."""
    writes_off: int | None = None
    """A write-off clears this debt alone. What it does not need lapses."""


@dataclass(frozen=True)
class Part:
    """Of a payment: for a document and then the rest of its month. With no amount, as much as they take."""

    debt: int
    about: object
    amount: Decimal | None = None


@dataclass(frozen=True)
class LateCharge:
    payment: Item
    amount: Decimal
    working: str


@dataclass
class Account:
    open: dict[Item, Decimal] = field(default_factory=dict)
    """What is left of each debt."""
    charges: list[LateCharge] = field(default_factory=list)
    unpaid_charges: Decimal = NO_DOLLARS
    in_hand: Decimal = NO_DOLLARS
    """Overpayments and credits that no debt has taken yet."""
    without_prime: set[date] = field(default_factory=set)
    """The first days of months whose prime rate a late payment needs."""

    forgiven: dict[int, Decimal] = field(default_factory=dict)
    """What each write-off cleared, and what was waived of each payment's late charges, by its id."""
    payable: dict[int, Decimal] = field(default_factory=dict)
    """What credits have left of each debt for money to pay, by its id."""
    credit_in_hand: Decimal = NO_DOLLARS
    """The part of what is in hand that no payment brought."""

    @property
    def balance(self) -> Decimal:
        return total(self.open.values()) + self.unpaid_charges - self.in_hand

    def paid_to(self, id: int) -> Decimal:
        """The money that has gone to a debt."""
        return self.payable.get(id, NO_DOLLARS) - total(left for debt, left in self.open.items() if debt.id == id)

    def take(self, item: Item, prime: Prime) -> None:
        if item.amount > 0:
            covered = min(self.in_hand, item.amount)
            credited = min(self.credit_in_hand, covered)
            self.in_hand, self.credit_in_hand = self.in_hand - covered, self.credit_in_hand - credited
            self.payable[item.id] = item.amount - credited
            if covered < item.amount:
                self.open[item] = item.amount - covered
            return
        left, earlier = -item.amount, self.unpaid_charges
        for debt, part in self._shares(item).items():
            late = min(part, self.open[debt] - debt.grace[0]) if debt.grace and item.day <= debt.grace[1] else part
            left, self.open[debt] = left - part, self.open[debt] - part
            if not self.open[debt]:
                del self.open[debt]
            if not item.is_payment:
                self.payable[debt.id] -= part
            elif debt.due and item.day > debt.due and late > 0:
                self._charge(item, debt, late, (item.day - debt.due).days, prime)
        if item.writes_off:
            self.forgiven[item.id] = -item.amount - left
            return
        if item.waived:
            self.forgiven[item.id] = min(item.waived, self.unpaid_charges - earlier)
            self.unpaid_charges -= self.forgiven[item.id]
        covered = min(left, self.unpaid_charges)
        self.unpaid_charges -= covered
        self.in_hand += left - covered
        if not item.is_payment:
            self.credit_in_hand += left - covered

    def _shares(self, item: Item) -> dict[Item, Decimal]:
        """What each debt gets: those that the item names, and then the oldest due. Late charges come last."""
        shares: dict[Item, Decimal] = {}

        def share_out(most: Decimal | None, debts: Iterable[Item]) -> None:
            left = -item.amount - total(shares.values())
            left = left if most is None else min(most, left)
            for debt in debts:
                if part := min(left, self.open[debt] - shares.get(debt, NO_DOLLARS)):
                    left, shares[debt] = left - part, shares.get(debt, NO_DOLLARS) + part

        oldest = sorted(self.open, key=lambda debt: (debt.due or debt.day, debt.id))
        for named in sorted(item.pays, key=lambda named: named.amount is None):
            month = (debt for debt in oldest if debt.about == named.about)
            share_out(named.amount, sorted(month, key=lambda debt: debt.id != named.debt))
        if item.writes_off:
            share_out(None, (debt for debt in oldest if debt.id == item.writes_off))
        else:
            share_out(None, sorted(oldest, key=lambda debt: item.about is None or debt.about != item.about))
        return shares

    def _charge(self, payment: Item, debt: Item, paid: Decimal, days: int, prime: Prime) -> None:
        """Simple interest, at the prime of the month in which the payment arrives."""
        first = payment.day.replace(day=1)
        if (rate := prime(first)) is None:
            self.without_prime.add(first)
            return
        amount = rounded(Fraction(paid) * (rate + POINTS_OVER_PRIME) / 100 / 365 * days)
        working = f"{debt.name}: {dollars(paid)} × ({show(rate)} + {POINTS_OVER_PRIME}) % ÷ 365 × {days} days = {dollars(amount)}"
        self.charges.append(LateCharge(payment, amount, working))
        self.unpaid_charges += amount


def settle(items: Iterable[Item], prime: Prime) -> Account:
    """Replay an account. On any one day debts come first, then credits, then payments.

    Each credit counts from its own day. Pass the items through `rates.lowering.as_finally_billed` for the tariff's reading.
    """
    account = Account()
    for item in sorted(items, key=lambda item: (item.day, item.amount <= 0, item.is_payment, item.id)):
        account.take(item, prime)
    return account


def paid_off(account: Account, day: date, prime: Prime) -> Account:
    """The late charges that paying every open debt on `day` would bring, in an account of their own."""
    trial = Account(open=dict(account.open))
    trial.take(Item(0, "Payment", day, -total(account.open.values()), is_payment=True), prime)
    return trial
