"""Receivables from a month's opening to its closing, as its journal moves them, and on to today's ageing."""

from dataclasses import dataclass

from django.db.models import Q, Sum

from billing.models import Customer, Entry, OpenItem
from billing.queries.closing import journalled
from billing.queries.items import CASH, DOCUMENTS
from billing.queries.snapshot import snapshot
from rates.hours import Month

FIGURES = ("opening", "billed", "paid", "adjusted", "closing", "later", "ageing")


@dataclass(frozen=True)
class Roll:
    """In cents."""

    customer: str
    name: str
    opening: int = 0
    billed: int = 0
    paid: int = 0
    adjusted: int = 0
    later: int = 0
    """All that later months' journals hold."""
    ageing: int = 0
    """The balance in today's ageing, which is summed from open items and not from entries."""

    @property
    def closing(self) -> int:
        return self.opening + self.billed - self.paid + self.adjusted

    @property
    def figures(self) -> list[int]:
        return [getattr(self, name) for name in FIGURES]

    @property
    def agrees(self) -> bool:
        return self.closing + self.later == self.ageing


@dataclass(frozen=True)
class RollForward:
    month: Month
    customers: list[Roll]

    @property
    def total(self) -> Roll:
        summed = (name for name in FIGURES if name != "closing")
        return Roll("", "Total", **{name: sum(getattr(each, name) for each in self.customers) for name in summed})

    @property
    def disagreeing(self) -> list[Roll]:
        return [each for each in self.customers if not each.agrees]

    @property
    def agrees(self) -> bool:
        return not self.disagreeing


def roll_forward(month: Month) -> RollForward:
    """Billed is bills, corrections and voids. Paid is cash, net of refunds and reversals. The rest is adjusted."""
    first, last = month.first_day, month.days[-1]
    within, billed = Q(journal_date__range=(first, last)), Q(kind__in=DOCUMENTS)
    cash = Q(kind__in=CASH) | Q(kind=Entry.Kind.REVERSAL, payment__kind__in=CASH)

    def cents(which: Q) -> Sum:
        return Sum("amount_cents", filter=which, default=0)

    with snapshot():
        by_customer = journalled().order_by("customer_id").values("customer")
        moved = by_customer.annotate(
            opening=cents(Q(journal_date__lt=first)),
            billed=cents(within & billed),
            paid=-cents(within & cash),
            adjusted=cents(within & ~billed & ~cash),
            later=cents(Q(journal_date__gt=last)),
        )
        names = dict(Customer.objects.values_list("pk", "name"))
        aged = dict(OpenItem.objects.order_by().values_list("customer").annotate(Sum("cents")))
        rolls = [Roll(name=names[row["customer"]], ageing=aged.get(row["customer"], 0), **row) for row in moved]
    return RollForward(month, [each for each in rolls if any(each.figures)])
