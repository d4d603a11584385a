"""An account worked out afresh from its final facts, the long way, with none of the ledger's code. Dollars are fractions."""

from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction

from rates.payment import due_date

RATE = Fraction(875, 10_000)


@dataclass
class Debt:
    day: date
    amount: Fraction
    order: int
    due: date | None = None

    def __post_init__(self):
        self.due = self.due or due_date(self.day)


@dataclass
class Claim:
    """A granted dispute."""

    debt: Debt
    granted: Fraction
    should_be: Fraction
    request: object = None


@dataclass
class BilledMonth:
    """Its documents and its dispute, in the order in which they came."""

    events: list = field(default_factory=list)

    @property
    def total(self):
        return sum((each.amount for each in self.events if isinstance(each, Debt)), Fraction(0))

    @property
    def claim(self):
        return next((each for each in self.events if isinstance(each, Claim)), None)

    def debts(self):
        """What was really owed under each document, and what a negative correction had to spare."""
        owed, spare = [], []
        for event in self.events:
            if isinstance(event, Claim):
                cut, first = max(0, min(event.granted, self.total - event.should_be)), event.debt.order
            elif event.amount < 0:
                cut, first = -event.amount, None
            else:
                owed.append(Debt(event.day, event.amount, event.order))
                continue
            for debt in sorted(owed, key=lambda debt: (debt.order != first, -debt.order)):
                part = min(cut, debt.amount)
                debt.amount, cut = debt.amount - part, cut - part
            if cut and first is None:
                spare.append(Debt(event.day, -cut, event.order))
        return owed + spare


def balance(debts, payments):
    """`payments` are pairs of a day and an amount. Gives the balance, and the late charges in it."""
    left, charged, unpaid_charges, in_hand = {}, Fraction(0), Fraction(0), Fraction(0)
    for day in sorted({debt.day for debt in debts} | {day for day, _ in payments}):
        for debt in sorted(
            (debt for debt in debts if debt.day == day and debt.amount > 0), key=lambda debt: debt.order
        ):
            covered = min(in_hand, debt.amount)
            in_hand, left[debt.due, debt.order] = in_hand - covered, debt.amount - covered
        credits = [(-debt.amount, 0) for debt in debts if debt.day == day and debt.amount < 0]
        for money, rate in credits + [(amount, RATE) for paid, amount in payments if paid == day]:
            for due, order in sorted(left):
                part = min(money, left[due, order])
                money, left[due, order] = money - part, left[due, order] - part
                charge = Fraction(int(part * rate / 365 * max(0, (day - due).days) * 100 + Fraction(1, 2)), 100)
                charged, unpaid_charges = charged + charge, unpaid_charges + charge
            part = min(money, unpaid_charges)
            unpaid_charges, in_hand = unpaid_charges - part, in_hand + money - part
    return sum(debt.amount for debt in debts) + charged - sum(amount for _, amount in payments), charged
