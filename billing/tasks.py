"""Celery's doors to the operations. Each task can be delivered twice, or late, with no harm."""

import logging

from celery import shared_task
from django.db import InterfaceError, OperationalError
from django.utils import timezone

from billing.background import MAIL
from billing.operations import batches, calendar, mail, uploads
from billing.operations.act import Act
from billing.operations.requests import flow
from billing.operations.webhooks.delivery import deliver_due

log = logging.getLogger(__name__)
PASSING = (OperationalError, InterfaceError)
"""A dropped connection or a deadlock: worth another try."""
task = shared_task(autoretry_for=PASSING, retry_backoff=True, max_retries=5)


def _now() -> Act:
    return Act(None, timezone.now())


@task
def work_batch(batch_id: int) -> None:
    try:
        batches.work_batch(_now(), batch_id)
    except PASSING:
        raise
    except Exception as error:
        log.exception("Batch %s failed", batch_id)
        batches.fail_batch(batch_id, error)


@task
def work_upload(upload_id: int) -> None:
    try:
        uploads.work_upload(_now(), upload_id)
    except PASSING:
        raise
    except Exception as error:
        log.exception("Upload %s failed", upload_id)
        uploads.fail_upload(upload_id, error)


@task
def settle_request(request_id: int) -> None:
    flow.settle(_now(), request_id=request_id)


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
    calendar.sweep(_now())


@task
def run_calendar() -> None:
    calendar.run_calendar(_now())
