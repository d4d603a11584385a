"""Drafts as a person reviews them: beside what was issued before, with the large moves set apart."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.db.models import OuterRef, Subquery

from billing.models import Bill
from billing.models.bills import BillGate
from billing.models.proposals import Settings
from rates.hours import Month
from rates.money import from_cents

MOVED = "Its inputs changed after it was drafted; review it, then issue it."


@dataclass(frozen=True)
class Change:
    """From an earlier figure."""

    before_cents: int
    cents: int

    @classmethod
    def between(cls, before: int | None, after: int | None) -> "Change | None":
        return None if before is None or after is None else cls(before, after - before)

    @property
    def percent(self) -> Fraction | None:
        return Fraction(100 * self.cents, abs(self.before_cents)) if self.before_cents else None

    def is_beyond(self, settings: Settings) -> bool:
        share = Fraction(settings.threshold_percent) / 100 * abs(self.before_cents)
        return abs(self.cents) > settings.threshold_cents and abs(self.cents) > share


@dataclass(frozen=True)
class Candidate:
    """A draft. Each change is of the month's total."""

    bill: Bill
    version: str
    from_last: Change | None
    """From the contract's last issued month before this one."""
    from_year: Change | None
    from_issued: Change | None
    """For a correction: from what is issued for its own month."""
    from_seen: Change | None
    """If an edit has moved it: from its review, or the last run that someone asked for."""
    apart: bool
    """It moves beyond the threshold."""

    @property
    def ready(self) -> bool:
        """A person who has seen it may issue it."""
        bill = self.bill
        return bill.status == Bill.Status.DRAFT and bill.reason in ("", MOVED) and not bill.review.stops_issue


def drafts_in(months: Collection[Month], contract_ids: Collection[str] = ()) -> BillGate:
    """Blocked bills too."""
    drafts = Bill.objects.unissued().filter(month__in=months).with_review().defer("facts", "series_versions")
    return (drafts.filter(contract__in=contract_ids) if contract_ids else drafts).order_by("month", "contract_id")


def candidates(months: Collection[Month], contract_ids: Collection[str] = ()) -> list[Candidate]:
    settings, found = Settings.get(), list[Candidate]()
    for month in sorted(months):
        before = {"last": issued_total(month__lt=month), "year": issued_total(month=month - 12)}
        drafts: Any = drafts_in([month], contract_ids).annotate(**before)
        found += (_candidate(bill, bill.last, bill.year, settings) for bill in drafts.iterator())
    return found


def issued_total(**which: Month) -> Subquery:
    """For a query of bills: what the latest such month of the same contract was billed at, corrections included."""
    billed = Bill.objects.billed().filter(contract=OuterRef("contract"), **which)
    return Subquery(billed.order_by("-month").values("total_cents")[:1])


def amount_of(drafts: Iterable[Candidate]) -> Decimal:
    return from_cents(sum(each.bill.amount_cents or 0 for each in drafts))


def misdated(day: date, month: Month, corrects: Bill | None = None) -> str:
    """Why a document for this month cannot bear this date, if it cannot."""
    if day <= month.last_day:
        return f"A bill for {month.name} cannot be dated before {(month + 1).first_day}, when the month has ended."
    if corrects and corrects.issue_date and day < corrects.issue_date:
        issued = f"{str(corrects).lower()} ({corrects.contract_id}, {month})"
        what = "A new bill" if corrects.leaves_unbilled else "A correction"
        return f"{what} cannot be dated before {corrects.issue_date}, when {issued} was issued."
    return ""


def _candidate(bill: Bill, last: int | None, year: int | None, settings: Settings) -> Candidate:
    total, review, version = bill.total_cents, bill.review, bill.version
    issued = bill.corrects_cents
    seen = (issued or 0) + review.seen_cents if review.moved and review.seen_cents is not None else None
    from_last, from_year, from_issued, from_seen = (Change.between(each, total) for each in (last, year, issued, seen))
    apart = any(change.is_beyond(settings) for change in (from_issued or from_last, from_seen) if change)
    del bill.lines  # Those of ten thousand drafts would fill the memory. They are read again if wanted.
    return Candidate(bill, version, from_last, from_year, from_issued, from_seen, apart)
