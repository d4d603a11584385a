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

    @property
    def balance(self) -> Decimal:
        return total(self.open.values()) + self.unpaid_charges - self.in_hand

    def take(self, item: Item, prime: Prime) -> None:
        if item.amount > 0:
            covered = min(self.in_hand, item.amount)
            self.in_hand -= covered
            if covered < item.amount:
                self.open[item] = item.amount - covered
            return
        # Oldest due first, and late charges last.
        left = -item.amount
        for debt in sorted(
            self.open, key=lambda debt: (item.about is None or debt.about != item.about, debt.due or debt.day, debt.id)
        ):
            if not (part := min(left, self.open[debt])):
                break
            late = min(part, self.open[debt] - debt.grace[0]) if debt.grace and item.day <= debt.grace[1] else part
            left, self.open[debt] = left - part, self.open[debt] - part
            if not self.open[debt]:
                del self.open[debt]
            if item.is_payment and debt.due and item.day > debt.due and late > 0:
                self._charge(item, debt, late, (item.day - debt.due).days, prime)
        covered = min(left, self.unpaid_charges)
        self.unpaid_charges -= covered
        self.in_hand += left - covered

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
