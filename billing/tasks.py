"""Celery's doors to the operations. Each task can be delivered twice, or late, with no harm."""

import logging
from collections.abc import Callable
from functools import partial, wraps
from typing import Any

from celery import shared_task
from django.db import OperationalError
from django.utils import timezone

from billing import waiting
from billing.background import MAIL
from billing.operations import attempts, batches, calendar, mail, settling, uploads
from billing.operations.act import Act
from billing.operations.attempts import attempt
from billing.operations.webhooks.delivery import deliver_due

log = logging.getLogger(__name__)
PASSING = attempts.PASSING


def task(function: Callable[..., None]) -> Any:
    """It is tried again if the database fails it. One that has waited its time for a lock is left to the next sweep."""

    @wraps(function)
    def bounded(*args: Any, **named: Any) -> None:
        try:
            function(*args, **named)
        except OperationalError as error:
            if not waiting.is_busy(error):
                raise
            log.warning("%s%s is left to the next sweep. %s", function.__name__, args, waiting.complaint())
            raise waiting.Busy(waiting.complaint()) from None

    left = (waiting.Busy,)
    return shared_task(autoretry_for=PASSING, dont_autoretry_for=left, throws=left, retry_backoff=True, max_retries=5)(
        bounded
    )


def _now() -> Act:
    return Act(None, timezone.now())


def _until_next_time(error: Exception) -> None:
    """The clock asks for it again, and the log has the cause."""


@task
def work_batch(batch_id: int) -> None:
    fail = partial(batches.fail_batch, batch_id)
    attempt(f"batch {batch_id}", lambda: batches.work_batch(_now(), batch_id), fail, patient=True)


@task
def work_upload(upload_id: int) -> None:
    fail = partial(uploads.fail_upload, upload_id)
    attempt(f"upload {upload_id}", lambda: uploads.work_upload(_now(), upload_id), fail)


@task
def settle_request(request_id: int) -> None:
    settling.work_settlement(_now(), request_id)


@task
def send_messages() -> None:
    MAIL.run("new", lambda: mail.send_messages(_now(), retrying=False))


@task
def retry_messages() -> None:
    MAIL.run("all", lambda: mail.send_messages(_now()))


@task
def deliver_webhooks() -> None:
    deliver_due(timezone.now)


@task
def sweep() -> None:
    """Pick up whatever work was recorded but never done."""
    attempt("sweep", lambda: calendar.sweep(_now()), _until_next_time)


@task
def run_calendar() -> None:
    attempt("calendar", lambda: calendar.run_calendar(_now()), _until_next_time)
