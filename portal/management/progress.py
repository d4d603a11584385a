"""Seeing a run through from the terminal."""

import time
from collections.abc import Callable

from celery import current_app
from django.conf import settings
from kombu.exceptions import OperationalError
from redis.exceptions import RedisError
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from billing import tasks
from billing.models import Batch, Run
from billing.operations.dispatch import send
from billing.waiting import Busy

STALLED_SECONDS = 10


def see_through(run: Run, warn: Callable[[str], None]) -> list[str]:
    """Work a run's batches under a progress bar, on the workers if any answer. Returns what failed."""
    batches = Batch.objects.filter(run=run)
    sizes = dict(batches.values_list("pk", "size"))
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=console, disable=not console.is_terminal, redirect_stdout=False) as progress:
        bar = progress.add_task(f"Billing {', '.join(run.months)}"[:50], total=sum(sizes.values()))
        waiting, sent = list(sizes), 0.0
        while waiting:
            if time.monotonic() - sent > STALLED_SECONDS or not sent:
                sent = time.monotonic()
                if not _workers_answer(warn):
                    for id in waiting:
                        if isinstance(outcome := tasks.work_batch.apply((id,)).result, Busy):
                            raise outcome
                        progress.advance(bar, sizes[id])
                    break
                for id in waiting:
                    send("work_batch", id)
            time.sleep(0.05)
            still = list(batches.filter(state=Batch.State.WAITING).values_list("pk", flat=True))
            waiting, sent = still, sent if still == waiting else time.monotonic()
            progress.update(bar, completed=sum(sizes.values()) - sum(sizes[id] for id in waiting))
    unfinished = batches.exclude(state=Batch.State.DONE)
    return [f"A batch of {batch.month} failed: {batch.error or 'the database stayed away'}" for batch in unfinished]


def _workers_answer(warn: Callable[[str], None]) -> bool:
    if not settings.REDIS_URL:
        return False
    try:
        with current_app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
            if current_app.control.ping(timeout=3, limit=1, connection=connection):
                return True
    except (OperationalError, RedisError, OSError):
        pass
    warn("No worker answers at REDIS_URL, so the run is worked in this process.")
    return False
