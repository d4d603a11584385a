"""Handing work to Celery. The work's own record is the truth; a message only says "look now"."""

import logging
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from celery import current_app
from django.db import transaction
from kombu.exceptions import OperationalError

log = logging.getLogger(__name__)


def _task(name: str) -> Any:
    import_module("billing.tasks")  # Only now: it imports nearly every operation, and most commands send nothing.
    return current_app.tasks[f"billing.tasks.{name}"]


def send(task: str, *args: int) -> None:
    """Queue one of `billing.tasks`. If the broker is away, the next sweep picks the work up from its record."""
    try:
        _task(task).apply_async(args)
    except OperationalError as error:
        log.warning("Could not queue %s%s: %s", task, args, error)


@dataclass(frozen=True)
class Queued:
    """A task that is sent when its transaction commits."""

    name: str
    args: tuple[int, ...]

    def __call__(self) -> None:
        send(self.name, *self.args)

    def work(self) -> None:
        """Do it here and now, as a worker would."""
        _task(self.name).run(*self.args)


def send_on_commit(task: str, *args: int) -> None:
    transaction.on_commit(Queued(task, args))


def queued() -> list[Queued]:
    """The tasks that this transaction has queued so far, in order."""
    return [hook[1] for hook in transaction.get_connection().run_on_commit if isinstance(hook[1], Queued)]
