"""A month at a glance: what is drafted, blocked and issued, and the change from the month before."""

from dataclasses import dataclass
from fractions import Fraction

from django.db.models import Count, Q, Sum

from billing.models import Bill, Contract
from billing.queries.inputs import contracts_in_force
from rates.hours import Month

SHOWN = 50


@dataclass(frozen=True)
class Row:
    bill: Bill
    before_cents: int | None

    @property
    def change_cents(self) -> int | None:
        known = self.bill.total_cents is not None and self.before_cents is not None
        return (self.bill.total_cents or 0) - (self.before_cents or 0) if known else None

    @property
    def change_percent(self) -> Fraction | None:
        change = self.change_cents
        return Fraction(100 * change, abs(self.before_cents)) if change is not None and self.before_cents else None


@dataclass(frozen=True)
class Glance:
    month: Month
    counts: dict[str, int]
    total_cents: int
    last_total_cents: int
    undrafted: list[Contract]
    obstacles: list[Bill]
    rows: list[Row]
    """Drafts first, and then the largest bills."""


def glance(month: Month) -> Glance:
    bills = Bill.objects.latest_revisions().filter(month=month).without_working()
    before = Bill.objects.latest_revisions().filter(month=month - 1)
    counts = bills.aggregate(
        drafted=Count("pk", filter=Q(status=Bill.Status.DRAFT)),
        blocked=Count("pk", filter=Q(status=Bill.Status.BLOCKED)),
        issued=Count("pk", filter=Q(status=Bill.Status.ISSUED)),
        cents=Sum("total_cents", default=0),
    )
    undrafted = contracts_in_force(month).exclude(pk__in=Bill.objects.filter(month=month).values("contract"))
    shown = list(bills.exclude(status=Bill.Status.BLOCKED).order_by("status", "-total_cents")[:SHOWN])
    totals = dict(
        before.filter(contract__in=[bill.contract_id for bill in shown]).values_list("contract", "total_cents")
    )
    return Glance(
        month=month,
        total_cents=counts.pop("cents"),
        counts=counts | {"undrafted": undrafted.count()},
        last_total_cents=before.aggregate(cents=Sum("total_cents", default=0))["cents"],
        undrafted=list(undrafted[:SHOWN]),
        obstacles=list(bills.exclude(reason="")[:SHOWN]),
        rows=[Row(bill, totals.get(bill.contract_id)) for bill in shown],
    )


def month_in_hand(last_month: Month) -> Month:
    """Last month or, where nothing is in force then, the latest month with a bill."""
    if contracts_in_force(last_month).exists():
        return last_month
    return Bill.objects.values_list("month", flat=True).first() or last_month
