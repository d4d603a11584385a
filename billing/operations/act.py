"""Who is acting and when, and the transaction that every operation runs in."""

from collections.abc import Callable, Iterator, Set
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar

from django.core.exceptions import PermissionDenied
from django.db import connection, transaction

from billing import waiting
from billing.models import Books, Event, Role, User
from billing.models.bulk import unsaved
from rates.hours import PACIFIC

P = ParamSpec("P")
R = TypeVar("R")
DRAFTS_LOCK = 0x7A11_D4AF


@dataclass(frozen=True)
class Act:
    """A user at a moment. With no user it is a task, or the operator at a command, and may do anything."""

    user: User | None
    at: datetime
    operator: bool = False

    @property
    def today(self) -> date:
        return self.at.astimezone(PACIFIC).date()

    @property
    def as_system(self) -> "Act":
        return Act(None, self.at, self.operator)

    def require(self, roles: Set[Role]) -> None:
        if self.user and not self.user.has_role(roles):
            raise PermissionDenied(
                f"This needs the role of {' or '.join(sorted(role.label.lower() for role in roles))}."
            )

    def require_customer(self, customer_id: str) -> None:
        if self.user and not self.user.at_bpa and not self.user.customers.filter(pk=customer_id).exists():
            raise PermissionDenied("This belongs to another customer.")

    def event(self, action: str, subject: object, *, before: object = None, after: object = None) -> Event:
        actor = self.user.username if self.user else "operator" if self.operator else "system"
        return unsaved(
            Event, at=self.at, actor=actor, action=action, subject=str(subject)[:250], before=before, after=after
        )

    def log(self, action: str, subject: object, *, before: object = None, after: object = None) -> None:
        self.event(action, subject, before=before, after=after).save()


def hold_the_books() -> Books:
    """Wait for every other write. So a reading cannot change while its bill is being issued.

    `billing.waiting` limits the wait. SQLite needs no row lock: its transactions begin by taking the database's.
    """
    books = Books.objects.select_for_update().get(pk=1)
    waiting.got_the_books()
    return books


@contextmanager
def books_held() -> Iterator[None]:
    """For a check that must still hold when the operation after it runs."""
    with transaction.atomic():
        hold_the_books()
        yield


def hold_the_drafts(*, alone: bool = False) -> None:
    """Workers draft side by side. A trial drafts alone: it locks contracts month after month, so they could deadlock."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT pg_advisory_xact_lock{'' if alone else '_shared'}(%s)", [DRAFTS_LOCK])


def operation(roles: Set[Role]) -> Callable[[Callable[Concatenate[Act, P], R]], Callable[Concatenate[Act, P], R]]:
    """Make a function an operation: open to `roles`, one at a time, and saved whole or not at all."""

    def decorate(function: Callable[Concatenate[Act, P], R]) -> Callable[Concatenate[Act, P], R]:
        @wraps(function)
        def guarded(act: Act, /, *args: P.args, **kwargs: P.kwargs) -> R:
            act.require(roles)
            with transaction.atomic():
                hold_the_books()
                return function(act, *args, **kwargs)

        return guarded

    return decorate
