"""Trying a write: the real operation runs once, its effects are read, and then it is kept or rolled back."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from django.db import transaction

from billing.models import User
from billing.operations import dispatch
from billing.operations.act import hold_the_books, hold_the_drafts
from billing.queries.effects import Effects, Mark, effects_since
from billing.storage import provisional_files

INWARD = frozenset({"work_batch", "work_upload", "settle_request"})
"""The tasks that only change the database, and so can be tried. Mail and webhooks cannot be taken back."""


@dataclass
class Trial:
    user: User | None
    mark: Mark
    queued_before: int
    kept: bool = False

    def effects(self, warnings: Iterable[str] = ()) -> Effects:
        """What the write does, with the tasks that it queued. Their work is undone: if it is kept, they run as ever."""
        with provisional_files(), transaction.atomic():
            done = self.queued_before
            while waiting := dispatch.queued()[done:]:
                done += len(waiting)
                for task in (task for task in waiting if task.name in INWARD):
                    task.work()
            effects = effects_since(self.mark, self.user, warnings)
            transaction.set_rollback(True)
        return effects

    def keep(self) -> None:
        self.kept = True


@contextmanager
def trial(user: User | None) -> Iterator[Trial]:
    """Unless it is kept, what is done inside leaves no row, bill number, task, message or file."""
    with provisional_files() as files, transaction.atomic():
        hold_the_books()
        hold_the_drafts(alone=True)
        tried = Trial(user, Mark.now(), len(dispatch.queued()))
        yield tried
        if tried.kept:
            files.clear()
        else:
            transaction.set_rollback(True)
