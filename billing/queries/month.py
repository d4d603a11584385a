"""A month at a glance: what is drafted, blocked and issued, and the change from what was last issued."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from django.db.models import Count, Exists, OuterRef, Q, Sum

from billing.models import Bill, Contract, Series
from billing.models.bills import IS_BLOCKED, IS_CORRECTION, IS_DRAFT, IS_HELD, LEAVES_UNBILLED, BillGate
from billing.queries.closing import ledger_months
from billing.queries.coverage import last_with_values
from billing.queries.inputs import contracts_in_force
from billing.queries.reviews import Change, issued_total
from rates.hours import Month

SHOWN = 50
_WAITS_AGAIN = Exists(Bill.objects.waiting().filter(contract=OuterRef("contract"), month=OuterRef("month")))
DRAFTED, BLOCKED = IS_DRAFT & ~IS_CORRECTION, IS_BLOCKED & ~IS_CORRECTION
IN_THE_WAY = IS_BLOCKED | IS_HELD
COUNTED_AS: dict[str, Callable[[BillGate], BillGate]] = {
    "blocked": lambda bills: bills.waiting().filter(BLOCKED),
    "drafted": lambda bills: bills.waiting().filter(DRAFTED),
    "issued": lambda bills: bills.billed(),
    "unbilled": lambda bills: bills.standing().filter(LEAVES_UNBILLED, ~_WAITS_AGAIN),
}
"""The bills behind a month's counts: one for each contract."""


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
    ready_corrections: int = 0


def glance(month: Month) -> Glance:
    """The counts come first, so that no list is asked for that would be empty."""
    bills = Bill.objects.filter(month=month).without_working()
    waiting, issued = _tally_waiting(bills), _tally_issued(month)
    undrafted = contracts_in_force(month).exclude(pk__in=bills.values("contract"))
    first_undrafted = list(undrafted[:SHOWN])
    obstacles = list(bills.waiting().filter(IN_THE_WAY).with_review()[:SHOWN]) if waiting["obstacles"] else []
    shown: list[Bill] = []
    if waiting["drafts"]:
        shown += bills.waiting().filter(IS_DRAFT).with_review().order_by("-total_cents")[:SHOWN]
    if issued["count"]:
        shown += bills.billed().order_by("-total_cents")[: SHOWN - len(shown)]
    return Glance(
        month=month,
        total_cents=waiting["cents"] + issued["cents"],
        issued_cents=issued["cents"],
        ready=waiting["ready"],
        ready_corrections=waiting["ready_corrections"],
        counts={
            **{name: waiting[name] for name in ("drafted", "blocked", "corrections")},
            "issued": issued["count"],
            "undrafted": undrafted.count() if len(first_undrafted) == SHOWN else len(first_undrafted),
            "unbilled": COUNTED_AS["unbilled"](bills).count() if issued["voided"] else 0,
        },
        last_total_cents=issued["cents_before"],
        undrafted=first_undrafted,
        obstacles=obstacles,
        more_obstacles=max(0, waiting["obstacles"] - SHOWN),
        rows=_rows(shown, month) if shown else [],
    )


def _tally_waiting(bills: BillGate) -> dict[str, int]:
    return bills.waiting().aggregate(
        drafts=Count("pk", filter=IS_DRAFT),
        drafted=Count("pk", filter=DRAFTED),
        ready=Count("pk", filter=DRAFTED & ~IS_HELD),
        blocked=Count("pk", filter=BLOCKED),
        corrections=Count("pk", filter=IS_CORRECTION),
        ready_corrections=Count("pk", filter=IS_CORRECTION & ~IN_THE_WAY),
        obstacles=Count("pk", filter=IN_THE_WAY),
        cents=Sum("total_cents", filter=~IS_CORRECTION, default=0),
    )


def _tally_issued(month: Month) -> dict[str, int]:
    standing, own = Bill.objects.standing().filter(month__in=(month - 1, month)), Q(month=month)
    return standing.aggregate(
        count=Count("pk", filter=own & ~LEAVES_UNBILLED),
        voided=Count("pk", filter=own & LEAVES_UNBILLED),
        cents=Sum("total_cents", filter=own & ~LEAVES_UNBILLED, default=0),
        cents_before=Sum("total_cents", filter=~own & ~LEAVES_UNBILLED, default=0),
    )


def _rows(shown: list[Bill], month: Month) -> list[Row]:
    bills = Bill.objects.filter(pk__in=[bill.pk for bill in shown])
    last = dict(bills.values_list("pk", issued_total(month__lt=month)))
    return [Row(bill, last.get(bill.pk) if bill.corrects_cents is None else bill.corrects_cents) for bill in shown]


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
