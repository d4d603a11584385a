"""Handing work to Celery. The work's own record is the truth; a message only says "look now"."""

import logging
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Any

from celery import current_app
from django.conf import settings
from django.db import transaction
from kombu.exceptions import OperationalError

from billing.background import TASKS
from billing.outage import REDIS, Away

log = logging.getLogger(__name__)
OUTWARD = frozenset({"send_messages", "retry_messages", "deliver_webhooks"})
"""These only hand their work to a lane of `billing.background`, so they need not wait behind a run."""


def _task(name: str) -> Any:
    import_module("billing.tasks")  # Only now: it imports nearly every operation, and most commands send nothing.
    return current_app.tasks[f"billing.tasks.{name}"]


def send(task: str, *args: int) -> None:
    """Queue one of `billing.tasks`. If the broker is away, the next sweep picks the work up from its record."""
    if TASKS.is_open and not settings.REDIS_URL and task not in OUTWARD:
        _work_here(task, args)
        return
    try:
        with REDIS.watching(OperationalError) if settings.REDIS_URL else nullcontext():
            _task(task).apply_async(args)
    except (OperationalError, Away) as error:
        log.warning("Could not queue %s%s: %s", task, args, error)
        if TASKS.is_open:
            _work_here(task, args)


def _work_here(task: str, args: tuple[int, ...]) -> None:
    TASKS.run((task, args), partial(_task(task).apply, args))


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
