"""A month at a glance: what is drafted, blocked and issued, and the change from what was last issued."""

from dataclasses import dataclass
from fractions import Fraction

from django.db.models import Count, Q, Sum

from billing.models import Bill, Contract, Series
from billing.models.bills import IS_CORRECTION, IS_HELD
from billing.queries.closing import ledger_months
from billing.queries.coverage import last_with_values
from billing.queries.inputs import contracts_in_force
from billing.queries.reviews import Change, issued_total
from rates.hours import Month

SHOWN = 50


@dataclass(frozen=True)
class Row:
    bill: Bill
    before_cents: int | None
    """The contract's last issued month or, for a draft correction, what is issued for its own."""

    @property
    def change_cents(self) -> int | None:
        change = Change.between(self.before_cents, self.bill.total_cents)
        return change.cents if change else None

    @property
    def change_percent(self) -> Fraction | None:
        change = Change.between(self.before_cents, self.bill.total_cents)
        return change.percent if change else None


@dataclass(frozen=True)
class Glance:
    month: Month
    counts: dict[str, int]
    """A contract is undrafted, blocked, drafted, issued or unbilled. Waiting corrections are counted besides."""
    total_cents: int
    """What is issued, and the drafts of what is not."""
    last_total_cents: int
    undrafted: list[Contract]
    obstacles: list[Bill]
    rows: list[Row]
    """Drafts first, and then the largest bills."""
    issued_cents: int = 0
    more_obstacles: int = 0
    ready: int = 0
    """The drafted bills that nothing holds."""


def glance(month: Month) -> Glance:
    bills = Bill.objects.filter(month=month).without_working()
    waiting, first_bill = bills.waiting(), ~IS_CORRECTION
    counts = waiting.aggregate(
        drafted=Count("pk", filter=first_bill & Q(status=Bill.Status.DRAFT)),
        ready=Count("pk", filter=first_bill & Q(status=Bill.Status.DRAFT) & ~IS_HELD),
        blocked=Count("pk", filter=first_bill & Q(status=Bill.Status.BLOCKED)),
        corrections=Count("pk", filter=IS_CORRECTION),
        cents=Sum("total_cents", filter=first_bill, default=0),
    )
    issued = bills.billed().aggregate(count=Count("pk"), cents=Sum("total_cents", default=0))
    before = Bill.objects.billed().filter(month=month - 1)
    undrafted = contracts_in_force(month).exclude(pk__in=bills.values("contract"))
    unbilled = (
        bills.standing().filter(anew=True, voids_from__isnull=False).exclude(contract__in=waiting.values("contract"))
    )
    obstacles = waiting.filter(Q(status=Bill.Status.BLOCKED) | IS_HELD).with_review()
    shown = list(waiting.filter(status=Bill.Status.DRAFT).with_review().order_by("-total_cents")[:SHOWN])
    shown += bills.billed().order_by("-total_cents")[: SHOWN - len(shown)]
    last = bills.filter(pk__in=[bill.pk for bill in shown]).values_list("pk", issued_total(month__lt=month))
    totals = dict(last)
    return Glance(
        month=month,
        total_cents=counts.pop("cents") + issued["cents"],
        issued_cents=issued["cents"],
        ready=counts.pop("ready"),
        counts=counts | {"issued": issued["count"], "undrafted": undrafted.count(), "unbilled": unbilled.count()},
        last_total_cents=before.aggregate(cents=Sum("total_cents", default=0))["cents"],
        undrafted=list(undrafted[:SHOWN]),
        obstacles=list(obstacles[:SHOWN]),
        more_obstacles=max(0, obstacles.count() - SHOWN),
        rows=[Row(bill, totals.get(bill.pk) if bill.corrects_cents is None else bill.corrects_cents) for bill in shown],
    )


def ledger_of(glance: Glance, this_month: Month) -> Month:
    """The last ledger month that holds a month's bills. What is yet to be issued will be dated today, unless told."""
    unissued = any(glance.counts[each] for each in ("undrafted", "blocked", "drafted", "corrections"))
    return max([*ledger_months(glance.month), *[this_month] * unissued], default=glance.month)


def month_in_hand(last_month: Month) -> Month:
    """Last month or, before the first bill and where nothing is in force, the latest with a bill or else a reading."""
    if contracts_in_force(last_month).exists() and Bill.objects.issued().exists():
        return last_month
    billed = Bill.objects.values_list("month", flat=True).first()
    if billed and billed > last_month and contracts_in_force(last_month).exists():
        return last_month
    return billed or last_with_values(Series.objects.exclude(customer=None), last_month) or last_month
