"""Celery's doors to the operations. Each task can be delivered twice, or late, with no harm."""

import logging

from celery import shared_task
from django.db import InterfaceError, OperationalError
from django.utils import timezone

from billing.operations import runs
from billing.operations.act import Act

log = logging.getLogger(__name__)
PASSING = (OperationalError, InterfaceError)
"""A dropped connection or a deadlock: worth another try."""
task = shared_task(autoretry_for=PASSING, retry_backoff=True, max_retries=5)


def _now() -> Act:
    return Act(None, timezone.now())


@task
def work_batch(batch_id: int) -> None:
    try:
        runs.work_batch(_now(), batch_id)
    except PASSING:
        raise
    except Exception as error:
        log.exception("Batch %s failed", batch_id)
        runs.fail_batch(batch_id, error)


@task
def sweep() -> None:
    """Pick up whatever work was recorded but never done."""
    runs.resume_runs(_now())
