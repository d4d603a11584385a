"""What each C&R discount period should have on the ledger, and what of that awaits a person."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import accumulate

from django.db.models import QuerySet

from billing.models import Contract, Entry, Request, Spending
from billing.queries.conservation import Position, final_reports, period_reimbursed, positions, reports_on, spending_for
from billing.queries.discounts import discounts_of, posted_for
from rates.conservation import DiscountPeriod, reimbursement
from rates.money import NO_DOLLARS


@dataclass(frozen=True)
class Reckoning:
    contract: Contract
    position: Position
    entries: list[Entry]
    owed: Decimal
    """Nothing, until the period has ended and its final report is accepted or overdue."""
    unreviewed: int
    """Items of spending that a reimbursement waits for."""

    @property
    def approved(self) -> Decimal:
        """The most that has ever stood on the ledger, which only a person's approval raises."""
        return max([NO_DOLLARS, *accumulate(entry.amount for entry in self.entries)])

    @property
    def to_approve(self) -> Decimal:
        return max(NO_DOLLARS, self.owed - self.position.reimbursed)


def reckonings(contract: Contract, today: date) -> list[Reckoning]:
    discounts, posted, found = discounts_of(contract), list(posted_for(contract).order_by("pk")), []
    for period, now in positions(contract, discounts).items():
        is_time = period.has_ended(today) and (
            now.reimbursed or _is_time(today, period, reports_on(final_reports(contract), discounts, period))
        )
        found.append(
            Reckoning(
                contract,
                now,
                [entry for entry in posted if period_reimbursed(discounts, entry) == period],
                reimbursement(now.discount, now.dividend, now.accepted) if is_time else NO_DOLLARS,
                spending_for(contract, discounts, period).filter(status=Spending.Status.RECORDED).count(),
            )
        )
    return found


def reimbursements_due(today: date) -> QuerySet[Contract]:
    """The contracts with a reimbursement to approve, as the calendar or the last change found them."""
    return Contract.objects.filter(awaited_reimbursement__isnull=False)


def _is_time(today: date, period: DiscountPeriod, reports: Sequence[Request]) -> bool:
    """Whether a final report is accepted, or the time for one has run out."""
    states = {report.state for report in reports}
    return Request.State.GRANTED in states or (today >= period.money_due and states.isdisjoint(Request.UNDECIDED))
