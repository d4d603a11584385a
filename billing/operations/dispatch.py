"""Handing work to Celery. The work's own record is the truth; a message only says "look now"."""

import logging

from celery import current_app
from django.db import transaction
from kombu.exceptions import OperationalError

log = logging.getLogger(__name__)


def send(task: str, *args: int) -> None:
    """Queue one of `billing.tasks`. If the broker is away, the next sweep picks the work up from its record."""
    try:
        current_app.tasks[f"billing.tasks.{task}"].apply_async(args)
    except OperationalError as error:
        log.warning("Could not queue %s%s: %s", task, args, error)


def send_on_commit(task: str, *args: int) -> None:
    transaction.on_commit(lambda: send(task, *args))
