"""What a write did, read by comparing the books with a mark taken before it."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import Q, Sum

from billing.models import Batch, Bill, Books, Customer, Determination, Entry, Event, Request, Upload, User, Webhook
from billing.queries.changes import RecordChange, all_in_words
from billing.queries.closing import in_closed_months
from billing.queries.items import CASH
from billing.queries.versions import latest_event_id
from rates.hours import Month
from rates.money import NO_DOLLARS, from_cents, total

TOLD_OTHERWISE = ("run.started", "bill.issued", "correction.issued", "person.signed-in")
"""Events that the bills tell better, or that are no part of a write."""
NUMBERED = {"request": Request, "determination": Determination, "webhook": Webhook}
"""Records whose id ends their name, by their events' noun."""
NUMBER = re.compile(r"(?:, no\.)? ([0-9]+)$")


class Unissued(NamedTuple):
    customer: str
    revision: int
    anew: bool
    status: str
    total_cents: int | None
    reason: str

    @property
    def is_correction(self) -> bool:
        return bool(self.revision) and not self.anew


Drafts = dict[tuple[Month, str], Unissued]


@dataclass(frozen=True)
class Mark:
    """Where the books stood. All else that matters is only ever added to, so its last id is enough."""

    event: int
    entry: int
    batch: int
    number: int
    drafts: Drafts
    last_ids: dict[str, int] = field(default_factory=dict)

    @classmethod
    def now(cls) -> "Mark":
        entry, batch, *ids = (
            model._default_manager.order_by("pk").values_list("pk", flat=True).last() or 0
            for model in (Entry, Batch, *NUMBERED.values())
        )
        last_ids = dict(zip(NUMBERED, ids, strict=True))
        return cls(latest_event_id(), entry, batch, Books.objects.get().last_number, _drafts(), last_ids)


@dataclass(frozen=True)
class OfBill:
    month: Month
    contract: str
    customer: str


@dataclass(frozen=True)
class MovedDraft(OfBill):
    before: Decimal | None
    after: Decimal | None
    was: str
    state: str
    """Like `was`: draft, blocked or none."""
    reason: str

    @property
    def change(self) -> Decimal | None:
        return None if self.before is None or self.after is None else self.after - self.before


@dataclass(frozen=True)
class MovedBill(OfBill):
    """An issued bill. `before` and `after` are what its month prices at, and None while that is blocked."""

    id: int
    number: int
    billed: Decimal
    before: Decimal | None
    after: Decimal | None
    state: str
    """Out of date, up to date or blocked."""
    reason: str

    @property
    def change(self) -> Decimal | None:
        return None if self.after is None else self.after - (self.billed if self.before is None else self.before)

    @property
    def correction(self) -> Decimal | None:
        return None if self.after is None else self.after - self.billed


@dataclass(frozen=True)
class NewBill(OfBill):
    revision: int
    kind: str
    amount: Decimal
    due_date: date


@dataclass(frozen=True)
class MovedBalance:
    customer: str
    name: str
    before: Decimal
    after: Decimal

    @property
    def change(self) -> Decimal:
        return self.after - self.before


@dataclass(frozen=True)
class Effects:
    records: list[RecordChange] = field(default_factory=list)
    drafts: list[MovedDraft] = field(default_factory=list)
    issued_bills: list[MovedBill] = field(default_factory=list)
    new_bills: list[NewBill] = field(default_factory=list)
    balances: list[MovedBalance] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def moves_money(self) -> bool:
        """It moves an issued bill or a balance, or issues a bill, so a person should see it first."""
        return bool(self.issued_bills or self.new_bills or self.balances)

    @property
    def totals(self) -> dict[str, Decimal]:
        """The dollars of each list. What is blocked has no figure, and is in none."""
        moved: dict[str, Any] = {"drafts": self.drafts, "issued_bills": self.issued_bills, "balances": self.balances}
        sums = {name: total(row.change or NO_DOLLARS for row in rows) for name, rows in moved.items()}
        return sums | {"new_bills": total(bill.amount for bill in self.new_bills)}

    @cached_property
    def fingerprint(self) -> str:
        """The same whenever the write would do the same. A new record's id, which ends its name, is left out."""
        unnumbered = [replace(each, subject=each.subject.rstrip("0123456789")) for each in self.records]
        parts = [unnumbered if each.name == "records" else getattr(self, each.name) for each in fields(self)]
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def effects_since(mark: Mark, user: User | None, warnings: Iterable[str] = ()) -> Effects:
    """As much as `user` may see. A customer's people see no draft, and of the log only their own acts."""
    events = Event.objects.filter(pk__gt=mark.event).exclude(action__in=TOLD_OTHERWISE).order_by("pk")
    issued, customers = Bill.objects.filter(number__gt=mark.number), Customer.objects.all()
    if user and not user.at_bpa:
        return Effects(
            records=_records(mark, list(events.filter(actor=user.username))),
            new_bills=_new_bills(issued.visible_to(user)),
            balances=_balances(mark, customers.visible_to(user)),
            warnings=list(warnings),
        )
    new_bills = _new_bills(issued)
    gone = {(bill.month, bill.contract) for bill in new_bills}
    drafts, issued_bills = _moved({key: each for key, each in mark.drafts.items() if key not in gone}, _drafts())
    return Effects(
        records=_records(mark, list(events)),
        drafts=drafts,
        issued_bills=issued_bills,
        new_bills=new_bills,
        balances=_balances(mark, customers),
        warnings=[*warnings, *_failures(mark), *in_closed_months(mark.entry)],
    )


def _records(mark: Mark, events: list[Event]) -> list[RecordChange]:
    """A record that the write makes goes without its number, as it may get another when it is saved."""
    return [
        replace(
            told,
            subject=NUMBER.sub("", told.subject),
            changes=[each for each in told.changes if each.what != "Reference"],
        )
        if _is_newly_numbered(mark, event)
        else told
        for event, told in zip(events, all_in_words(events), strict=True)
    ]


def _is_newly_numbered(mark: Mark, event: Event) -> bool:
    """A payment's or refund's reference is the one that was typed."""
    noun, _, verb = event.action.partition(".")
    if not (number := NUMBER.search(event.subject)):
        return False
    if noun in mark.last_ids:
        return int(number[1]) > mark.last_ids[noun]
    return event.action == "entry.made" or (verb == "recorded" and noun in Entry.Kind.values and noun not in CASH)


def _drafts() -> Drafts:
    rows = Bill.objects.filter(number=None).order_by().values_list("month", "contract", *Unissued._fields)
    return {(month, contract): Unissued(*rest) for month, contract, *rest in rows}


def _dollars(draft: Unissued | None, without: Decimal | None = None) -> Decimal | None:
    if draft is None:
        return without
    return None if draft.total_cents is None else from_cents(draft.total_cents)


def _moved(before: Drafts, after: Drafts) -> tuple[list[MovedDraft], list[MovedBill]]:
    keys = sorted(key for key in before.keys() | after.keys() if before.get(key) != after.get(key))
    either = before | after
    corrected = [key for key in keys if either[key].is_correction]
    standing = Bill.objects.standing().filter(
        month__in={month for month, _ in corrected}, contract__in={contract for _, contract in corrected}
    )
    billed: dict[tuple[Month, str], list[Any]] = {
        (month, contract): rest
        for month, contract, *rest in standing.values_list("month", "contract", "pk", "number", "total_cents")
    }
    drafts, bills = [], []
    for key in keys:
        was, now = before.get(key), after.get(key)
        names, reason = (*key, either[key].customer), now.reason if now else ""
        if either[key].is_correction and not (was and now and was.total_cents == now.total_cents):
            id, number, cents = billed[key]
            amount = from_cents(cents)
            state = "up to date" if now is None else "blocked" if now.total_cents is None else "out of date"
            figures = (amount, _dollars(was, amount), _dollars(now, amount))
            bills.append(MovedBill(*names, id, number, *figures, state, reason))
        else:
            states = (was.status if was else "none", now.status if now else "none")
            drafts.append(MovedDraft(*names, _dollars(was), _dollars(now), *states, reason))
    return drafts, bills


def _new_bills(bills: Any) -> list[NewBill]:
    return [
        NewBill(bill.month, bill.contract_id, bill.customer_id, bill.revision, bill.kind, bill.amount, bill.due_date)
        for bill in bills.without_working().order_by("month", "contract_id", "revision")
    ]


def _balances(mark: Mark, customers: Any) -> list[MovedBalance]:
    rows = (
        customers.filter(pk__in=Entry.objects.filter(pk__gt=mark.entry).values("customer"))
        .annotate(
            before=Sum("entries__amount_cents", filter=Q(entries__pk__lte=mark.entry), default=0),
            after=Sum("entries__amount_cents"),
        )
        .order_by("name", "pk")
        .values_list("pk", "name", "before", "after")
    )
    return [MovedBalance(id, name, from_cents(before), from_cents(after)) for id, name, before, after in rows]


def _failures(mark: Mark) -> Iterator[str]:
    """Queued work records its failure, and does not raise it."""
    for batch in Batch.objects.filter(pk__gt=mark.batch, state=Batch.State.FAILED):
        yield f"Some bills of {batch.month.name} could not be priced: {batch.error}"
    for event in Event.objects.filter(pk__gt=mark.event, action="upload.refused"):
        refused = Upload.objects.filter(name__startswith=event.subject, updated_at=event.at, state=Upload.State.REFUSED)
        yield from (f"{upload} is refused: {fault}" for upload in refused[:1] for fault in upload.faults)
