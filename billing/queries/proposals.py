"""Which writes wait for a second person, and who that may be."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.db.models import Max, Q, QuerySet

from billing.models import Amendment, Bill, Event, Request, Role, User
from billing.models.people import APPROVERS
from billing.models.proposals import Proposal, Settings
from billing.queries.effects import Effects
from billing.queries.versions import latest_event_id
from rates.money import dollars

ALWAYS = {
    "refund.recorded": "It records a refund.",
    "refund.reversed": "It reverses a refund.",
    "entry.made": "It charges, credits, writes off or waives by hand.",
    "entry.reversed": "It reverses an entry that was made by hand.",
    "bill.voided": "It voids an issued bill.",
    "grant.reversed": "It reverses a credit or a grant.",
    "relief.added": "It records loss relief.",
    "relief.changed": "It changes loss relief.",
    "relief.withdrawn": "It withdraws loss relief.",
    "bank-details.changed": "It changes the bank details.",
    "schedule.published": "It publishes a schedule.",
    "determination.withdrawn": "It withdraws a determination.",
}
SECONDED = {"proposal.approved", "determination.approved"}
"""A write with one of these events is itself the second person's."""
OF_TERMS = ("contract.", "amendment.")
DECIDED = (Amendment.Origin.DETERMINATION, Amendment.Origin.FILING)
MOST_TOLD = 50


def approvers() -> QuerySet[User]:
    return User.objects.filter(Q(role=Role.APPROVER) | Q(is_superuser=True), is_active=True)


def has_second_person(proposer: User | None) -> bool:
    return approvers().exclude(pk__in=[proposer.pk] if proposer else []).exists()


def decisions_proposed() -> QuerySet[Request]:
    return Request.objects.filter(state=Request.State.PROPOSED).select_related("customer", "proposed_by").order_by("pk")


def awaiting_approval(user: User) -> QuerySet[Proposal]:
    """The proposals that `user` may decide, oldest first."""
    waiting = Proposal.objects.filter(status=Proposal.Status.WAITING).select_related("proposed_by").order_by("pk")
    return waiting.exclude(proposed_by=user) if user.has_role(APPROVERS) else waiting.none()


@dataclass(frozen=True)
class Watch:
    """Set before a write, with the books held. A write is judged by what it did, so a new kind needs no code here."""

    settings: Settings
    event: int
    amendment: int
    struck: list[int]

    @classmethod
    def now(cls) -> "Watch | None":
        """None if no second person is asked for."""
        if not (settings := Settings.get()).second_person:
            return None
        last = Amendment.objects.aggregate(last=Max("pk"))["last"] or 0
        return cls(settings, latest_event_id(), last, list(_struck().values_list("pk", flat=True)))

    @property
    def events(self) -> QuerySet[Event]:
        return Event.objects.filter(pk__gt=self.event).order_by()

    def grounds(self, effects: Callable[[], Effects]) -> list[str]:
        """Why what has been written since needs a second person. `effects` reprices, so it is called only at need."""
        actions = set(self.events.values_list("action", flat=True).distinct())
        if actions & SECONDED:
            return []
        grounds = [ground for action, ground in ALWAYS.items() if action in actions]
        if "settings.changed" in actions:
            grounds += self._of_settings()
        if "request.granted" not in actions and any(action.startswith(OF_TERMS) for action in actions):
            grounds += self._of_terms(effects)
        return list(dict.fromkeys(grounds))

    def _of_settings(self) -> Iterator[str]:
        was, now = self.settings, Settings.get()
        if not now.second_person:
            yield "It switches the second person off."
        if now.threshold_percent > was.threshold_percent or now.threshold_cents > was.threshold_cents:
            yield "It loosens the threshold."

    def _of_terms(self, effects: Callable[[], Effects]) -> Iterator[str]:
        entered = list(Amendment.objects.filter(pk__gt=self.amendment))
        struck = list(_struck().exclude(pk__in=self.struck))
        yield from (f"It withdraws what was set by {each.reason}." for each in struck if each.origin in DECIDED)
        for each in entered:
            yield from (f"It overrides what was set by {other.reason}." for other in _overridden_by(each))
        if effects().issued_bills:
            yield "It changes terms so that an issued bill moves."
        elif _moves_a_voided_month(effects()):
            yield "It changes the terms of a month that was voided, and is to be billed again."
        elif self._reaches_a_blocked_bill([*entered, *struck]):
            yield "It changes the terms of an issued bill that cannot be priced now, and may move it."

    def _reaches_a_blocked_bill(self, amendments: Sequence[Amendment]) -> bool:
        """Otherwise one person could take away a reading, change the terms unseen, and put the reading back."""
        reached = Q(contract__in=self.events.filter(action="contract.changed").values("subject"))
        for each in amendments:
            reached |= Q(contract=each.contract_id, month__gte=each.start) & (
                Q(month__lte=each.end) if each.end else Q()
            )
        return Bill.objects.filter(reached, status=Bill.Status.BLOCKED, revision__gt=0).exists()


def _moves_a_voided_month(effects: Effects) -> bool:
    voided = Bill.objects.unissued().filter(anew=True).values_list("contract", "month")
    return bool(effects.drafts) and not set(voided).isdisjoint((each.contract, each.month) for each in effects.drafts)


def _struck() -> QuerySet[Amendment]:
    return Amendment.objects.exclude(status=Amendment.Status.STANDING)


def _overridden_by(amendment: Amendment) -> Iterator[Amendment]:
    """The later start wins, so an amendment overrides only those that are in force when it starts."""
    names = set(amendment.as_input().names)
    for other in amendment.contract.amendments.filter(status=Amendment.Status.STANDING, origin__in=DECIDED):
        if other != amendment and (held := other.as_input()).covers(amendment.start) and names.intersection(held.names):
            yield other


def basis_of(version: str, effects: Effects) -> str:
    """A digest of a record's version before a write, and of the terms, relief and settings that the write replaces and sets.

    Ledger entries and bills are left out, as they are dated and numbered when they are made.
    """
    kinds = (*OF_TERMS, "relief.", "schedule.", "settings.")
    changes = [(each.action, each.changes) for each in effects.records if each.action.startswith(kinds)]
    return hashlib.sha256(repr((version, changes)).encode()).hexdigest()


def records_in_words(effects: Effects) -> list[str]:
    return _first(
        [
            f"{record.what}, {record.subject}: {change.what}: "
            + (f"from {change.before} to {change.after or 'nothing'}" if change.before else change.after)
            for record in effects.records
            for change in record.changes
        ]
    )


def figures_in_words(effects: Effects) -> list[str]:
    """The dollars that a write moves, without those that it leaves as they are."""

    def by(change: Decimal | None) -> str:
        return "an amount that cannot be priced" if change is None else dollars(change)

    lists: dict[str, tuple[Sequence[Any], Callable[[Any], str]]] = {
        "issued_bills": (
            effects.issued_bills,
            lambda bill: f"Bill {bill.number} ({bill.contract}, {bill.month.name}) moves by {by(bill.change)}",
        ),
        "new_bills": (
            effects.new_bills,
            lambda bill: f"A document of {dollars(bill.amount)} is issued for {bill.contract}, {bill.month.name}",
        ),
        "balances": (effects.balances, lambda account: f"The balance of {account.name} moves by {by(account.change)}"),
        "drafts": (
            [draft for draft in effects.drafts if draft.change],
            lambda draft: f"The draft of {draft.contract}, {draft.month.name} moves by {by(draft.change)}",
        ),
    }
    words = []
    for name, (rows, tell) in lists.items():
        words += _first([tell(row) for row in rows])
        if len(rows) > 1:
            words.append(f"In all, {len(rows):,} {name.replace('_', ' ')}: {dollars(effects.totals[name])}")
    return words


def _first(lines: list[str]) -> list[str]:
    return lines if len(lines) <= MOST_TOLD else [*lines[:MOST_TOLD], f"And {len(lines) - MOST_TOLD:,} more"]
