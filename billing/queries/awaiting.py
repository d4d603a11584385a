"""What awaits a person."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, NamedTuple

from django.db.models import Count, Min, Q, QuerySet

from billing.models import (
    Bill,
    Contract,
    Determination,
    Message,
    OpenItem,
    Request,
    Restatement,
    Schedule,
    ScheduleVersion,
    Spending,
    Upload,
    User,
)
from billing.models.bills import IS_BLOCKED, IS_CORRECTION, IS_DRAFT, IS_HELD
from billing.models.people import ANALYSTS, APPROVERS, BILLERS, MANAGERS, RATE_ADMINS, RECORD_KEEPERS
from billing.models.proposals import Proposal
from billing.queries.bank import unapplied
from billing.queries.contracts import Tariffs
from billing.queries.deadlines import Deadline, deadlines, unfiled
from billing.queries.outdated import outdated
from billing.queries.periods import Ending, endings
from billing.queries.proposals import awaiting_approval, decisions_proposed, has_second_person
from billing.queries.reimbursements import reimbursements_due
from billing.queries.runs import unmended_batches
from rates.money import dollars, from_cents

MOST_OF_A_KIND = 10
State = Request.State
ONE_BY_ONE = (
    ("Held drafts", IS_HELD, "See to the held {0.kind} of {0.contract_id} for {0.month}"),
    ("Corrections", IS_CORRECTION & IS_DRAFT & ~IS_HELD, "Review the correction of {0.contract_id} for {0.month}"),
    (
        "Blocked corrections",
        IS_CORRECTION & IS_BLOCKED & ~IS_HELD,
        "Unblock the correction of {0.contract_id} for {0.month}",
    ),
    ("Voided months", Q(anew=True) & ~IS_HELD, "Bill {0.contract_id} again for {0.month}, or dismiss the draft"),
)
"""The waiting bills that are each a task. The rest are one task a month."""


@dataclass(frozen=True)
class Task:
    text: str
    record: Any
    """Where to go to do it."""
    due: date | None = None
    overdue: bool = False
    page: tuple[Any, ...] = ()
    """The name and arguments of a better page than the record's own."""
    query: Mapping[str, object] | None = None
    """What that page's form opens with."""


class Pile(NamedTuple):
    """Tasks of one kind."""

    name: str
    records: QuerySet | Sequence[Any]
    task: Callable[[Any], Task]


def awaiting(user: User, today: date, most: int | None = None) -> list[Task]:
    """Everything or, with `most`, that many of each kind and then a task that says how many more there are."""
    tasks, more = list[Task](), list[Task]()
    for name, records, task in _for_staff(user, today) if user.at_bpa else _for_customers(user, today):
        shown = list(records[:most])
        tasks += map(task, shown)
        if len(shown) == most and (left := (records.count() if isinstance(records, QuerySet) else len(records)) - most):
            more.append(Task(f"{name}: {left:,} more", None, page=("awaiting",)))
    return sorted(tasks, key=lambda task: (not task.overdue, task.due or date.max)) + more


def _each(name: str, records: QuerySet, text: str) -> Pile:
    return Pile(name, records, lambda record: Task(text.format(record), record))


def _for_customers(user: User, today: date) -> Iterator[Pile]:
    def pay(item: OpenItem) -> Task:
        text = f"Pay {dollars(from_cents(item.cents))} on {str(item.entry).lower()}"
        return Task(text, item.entry, item.due_date, True, ("statement", item.customer_id))

    overdue = OpenItem.objects.visible_to(user).filter(due_date__lt=today)
    yield Pile("Overdue payments", overdue.select_related("entry"), pay)
    if user.has_role(MANAGERS):
        requests = Request.objects.visible_to(user)
        yield _each("Questions", requests.filter(state=State.MORE_NEEDED), "Answer the question on {}")
        yield _each("Draft requests", requests.filter(state=State.DRAFT), "Send or withdraw the draft of {}")
        melds = Determination.objects.visible_to(user).filter(status=Determination.Status.PROPOSED, accepted_at=None)
        yield _each("Notices", melds, "Review {}")
    yield Pile(
        "Filings",
        deadlines(Contract.objects.visible_to(user), today),
        lambda each: Task(f"File the {each.what}", each.contract, each.due, each.overdue, each.page, each.query),
    )


def _reply(request: Request) -> Task:
    verb = "Answer" if request.kind == Request.Kind.QUESTION else "Decide"
    return Task(f"{verb} {request} from {request.customer}", request)


def _for_staff(user: User, today: date) -> Iterator[Pile]:
    requests = Request.objects.select_related("customer").order_by("sent_at")
    if user.has_role(BILLERS):
        yield Pile("Requests to decide", requests.filter(state=State.SENT), _reply)
        yield from _bills()
        yield from _accounts(today)
    if user.has_role(APPROVERS):
        decisions = requests.filter(state=State.PROPOSED).exclude(proposed_by=user)
        yield _each("Decisions to approve", decisions, "Approve the decision on {0} from {0.customer}")
        yield _each("Proposals", awaiting_approval(user), "Approve or reject: {}")
    if user.has_role(APPROVERS | RATE_ADMINS):
        proposed = Determination.objects.filter(status=Determination.Status.PROPOSED).exclude(proposed_by=user)
        yield _each("Determinations", proposed, "Approve or reject {}")
    yield from _own_proposals(user)
    if user.has_role(RATE_ADMINS):
        yield Pile(
            "Determinations to redo", outdated(), lambda each: Task(f"Redo {each}: its grounds have changed", each)
        )
        yield _each("Draft schedules", ScheduleVersion.objects.filter(published_at=None), "Publish or discard {}")
    tariffs = Tariffs()
    if user.has_role(RECORD_KEEPERS | BILLERS):
        ending = list(endings(today, tariffs))
        yield Pile("Contracts that need a successor", ending, lambda each: _succeed(each, today))
    if user.has_role(ANALYSTS):
        uploads = Upload.objects.filter(state=Upload.State.READY).defer("understood")
        yield _each("Uploads", uploads, "Confirm or discard the upload of {}")
        yield _undelivered(today)
        yield _each("Unapplied cash", unapplied(), "Assign or set aside: {}")
        overdue = [pair for pair in unfiled(Contract.objects.all(), today, tariffs) if pair[0].due < today]
        yield Pile("Overdue filings", overdue, lambda pair: _chase(pair[0].deadline(Contract(pk=pair[1]), today)))


def _chase(late: Deadline) -> Task:
    """Staff cannot open the customer's form, so it leads to where the filing is listed."""
    page = ("filings",) if late.kind == Request.Kind.LDD else ("conservation", late.contract.pk)
    query = {"period": late.period.start} if late.period else None
    return Task(f"Chase the {late.what} for {late.contract}", late.contract, late.due, True, page, query)


def _own_proposals(user: User) -> Iterator[Pile]:
    own = {
        "the decision on {}": decisions_proposed().filter(proposed_by=user),
        "{}": Proposal.objects.filter(status=Proposal.Status.WAITING, proposed_by=user),
    }
    tasks = [Task(f"Waits for a second person: {text.format(each)}", each) for text in own for each in own[text]]
    if tasks and not has_second_person(user):
        invite = "Invite an approver, as nobody else can approve what you proposed"
        yield Pile(
            "Approvers",
            [user],
            lambda _: Task(invite, tasks[0].record, page=("person-invite",), query={"role": "approver"}),
        )
    determinations = Determination.objects.filter(status=Determination.Status.PROPOSED, proposed_by=user)
    tasks += (Task(f"Waits for a second person: {each}", each) for each in determinations)
    yield Pile("Your proposals", tasks, lambda task: task)


def _bills() -> Iterator[Pile]:
    def by_month(row: dict[str, Any]) -> Task:
        verb, noun = ("Review and issue", "draft") if row["status"] == Bill.Status.DRAFT else ("Unblock", "bill")
        text = f"{verb} {row['count']:,} {noun}{'s' * (row['count'] > 1)} for {row['month'].name}"
        return Task(text, Bill(pk=row["first"]), page=("month", row["month"]))

    yield Pile(
        "Failed batches",
        unmended_batches(),
        lambda batch: Task(f"Run {batch.month.name} again: a batch of {str(batch.run).lower()} failed", batch.run),
    )
    waiting = Bill.objects.waiting().without_working()
    piles = {f"pile{at}": pile for at, pile in enumerate(ONE_BY_ONE)}
    counts = waiting.aggregate(**{key: Count("pk", filter=which) for key, (_, which, _) in piles.items()})
    yield from (_each(name, waiting.filter(which), text) for key, (name, which, text) in piles.items() if counts[key])
    together = waiting.filter(~IS_HELD, ~IS_CORRECTION, anew=False)
    months = together.values("month", "status").annotate(count=Count("pk"), first=Min("pk"))
    yield Pile("Months to close", months.order_by("-month", "status"), by_month)


def _accounts(today: date) -> Iterator[Pile]:
    def conservation(text: str) -> Callable[[Contract], Task]:
        return lambda contract: Task(text.format(contract), contract, page=("conservation", contract.pk))

    spenders = Spending.objects.filter(status=Spending.Status.RECORDED).values("contract")
    yield Pile(
        "Spending to review", Contract.objects.filter(pk__in=spenders), conservation("Review the C&R spending of {}")
    )
    approvable = reimbursements_due(today).exclude(pk__in=spenders)
    yield Pile("Reimbursements", approvable, conservation("Approve the C&R reimbursement of {}"))
    yield Pile(
        "Restated late charges",
        Restatement.objects.filter(compared=True).select_related("customer").order_by("pk"),
        lambda each: Task(
            f"Accept the restated late charges of {each.customer}", each.customer, page=("statement", each.pk)
        ),
    )


def _undelivered(today: date) -> Pile:
    """One task for each kind of trouble. What was given up is news for two weeks."""
    stale = Q(trouble=Message.Trouble.FAILED, created_at__date__lt=today - timedelta(days=14))
    troubles = Message.objects.troubled().exclude(stale).exclude(trouble=Message.Trouble.PUT_OFF)
    said = {Message.Trouble.SERVER: "No email is going out", Message.Trouble.FAILED: "Some email was given up"}
    kinds = troubles.order_by("trouble").values_list("trouble", flat=True).distinct()
    return Pile("Email", kinds, lambda kind: Task(f"{said[kind]}: see why", None, page=("undelivered-emails",)))


def _succeed(ending: Ending, today: date) -> Task:
    ends = "ended" if ending.last_day < today else "ends"
    text = f"{ending.contract} needs a successor to {ending.what}, which {ends} on {ending.last_day}"
    record, route = (ending.what, "schedule-next") if isinstance(ending.what, Schedule) else (ending.contract, "")
    return Task(text, record, ending.last_day, ending.last_day < today, (route, record.pk) if route else ())
