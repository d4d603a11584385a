"""What awaits a person."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import islice
from typing import Any

from django.db.models import QuerySet

from billing.models import Bill, Contract, Determination, OpenItem, Request, Schedule, ScheduleVersion, Upload, User
from billing.models.people import ANALYSTS, APPROVERS, BILLERS, MANAGERS, RATE_ADMINS, RECORD_KEEPERS
from billing.queries.deadlines import deadlines
from billing.queries.periods import endings
from rates.money import dollars, from_cents

MOST_OF_A_KIND = 10
State = Request.State


@dataclass(frozen=True)
class Task:
    text: str
    record: Any
    """Where to go to do it."""
    due: date | None = None
    overdue: bool = False


def awaiting(user: User, today: date) -> list[Task]:
    tasks = _for_staff(user, today) if user.at_bpa else _for_customers(user, today)
    return sorted(tasks, key=lambda task: (not task.overdue, task.due or date.max))


def _each(records: QuerySet, text: str) -> Iterator[Task]:
    return (Task(text.format(record), record) for record in records[:MOST_OF_A_KIND])


def _for_customers(user: User, today: date) -> Iterator[Task]:
    for item in OpenItem.objects.visible_to(user).filter(due_date__lt=today).select_related("entry")[:MOST_OF_A_KIND]:
        yield Task(
            f"Pay {dollars(from_cents(item.cents))} on {str(item.entry).lower()}", item.entry, item.due_date, True
        )
    if user.has_role(MANAGERS):
        requests = Request.objects.visible_to(user)
        yield from _each(requests.filter(state=State.MORE_NEEDED), "Answer BPA's question on {}")
        yield from _each(requests.filter(state=State.DRAFT), "Send or withdraw the draft of {}")
        melds = Determination.objects.visible_to(user).filter(status=Determination.Status.PROPOSED, accepted_at=None)
        yield from _each(melds, "Review {}")
    for each in deadlines(Contract.objects.visible_to(user), today):
        yield Task(f"File the {each.what}", each.contract, each.due, each.overdue)


def _for_staff(user: User, today: date) -> Iterator[Task]:
    requests = Request.objects.select_related("customer").order_by("sent_at")
    if user.has_role(BILLERS):
        yield from _each(requests.filter(state=State.SENT), "Decide {0} from {0.customer}")
        corrections = Bill.objects.unissued().filter(revision__gt=0).without_working()
        yield from _each(corrections, "Review the correction of {0.contract_id} for {0.month}")
    if user.has_role(APPROVERS):
        yield from _each(
            requests.filter(state=State.PROPOSED).exclude(proposed_by=user),
            "Approve the decision on {0} from {0.customer}",
        )
    if user.has_role(APPROVERS | RATE_ADMINS):
        proposed = Determination.objects.filter(status=Determination.Status.PROPOSED).exclude(proposed_by=user)
        yield from _each(proposed, "Approve or reject {}")
    if user.has_role(RATE_ADMINS):
        yield from _each(ScheduleVersion.objects.filter(published_at=None), "Publish or discard {}")
    if user.has_role(RECORD_KEEPERS | BILLERS):
        for ending in islice(endings(today), MOST_OF_A_KIND):
            ends = "ended" if ending.last_day < today else "ends"
            text = f"{ending.contract} needs a successor to {ending.what}, which {ends} on {ending.last_day}"
            record = ending.what if isinstance(ending.what, Schedule) else ending.contract
            yield Task(text, record, ending.last_day, ending.last_day < today)
    if user.has_role(ANALYSTS):
        yield from _each(
            Upload.objects.filter(state=Upload.State.READY).defer("understood"), "Confirm or discard the upload of {}"
        )
        for each in [each for each in deadlines(Contract.objects.all(), today) if each.overdue][:MOST_OF_A_KIND]:
            yield Task(f"Chase the {each.what} for {each.contract}", each.contract, each.due, True)
