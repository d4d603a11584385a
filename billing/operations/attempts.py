"""Counting the tries at a piece of work, so that one which kills its process is given up and not tried for ever."""

import logging
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from pathlib import Path

from django.conf import settings
from django.core.files import locks
from django.db import Error, InterfaceError, OperationalError, connection
from django.db.models import F

from billing import waiting
from billing.models.attempts import Attempts

log = logging.getLogger(__name__)
MOST = 3
PASSING = (OperationalError, InterfaceError)
"""A dropped connection, a deadlock or a lock that was not free: worth another try."""
DEADLOCK = "40P01"
CLAIMS = 0x7A11
CLAIM_FILES = 1024
CLAIM_SECONDS = 5
_held = ContextVar("held", default=frozenset[Path]())


class GaveUp(Exception):
    def __init__(self) -> None:
        super().__init__(f"It was begun {MOST} times, and each time its process stopped, as when memory runs out.")


def attempt(
    name: str, work: Callable[[], object], fail: Callable[[Exception], object], *, patient: bool = False
) -> None:
    """Do the work, or have `fail` record why it cannot be done. A failure of the database is raised, to be tried again.

    Work that another process has in hand is left to it, unless this one is `patient` and waits its turn.
    """
    if connection.in_atomic_block:  # As in a trial, where no count could be committed.
        _work_or_fail(name, work, fail)
        return
    with ExitStack() as claimed:
        try:
            with nullcontext() if patient else waiting.briefly(CLAIM_SECONDS):
                claimed.enter_context(_claim(name))
        except OperationalError as error:
            if patient or not waiting.is_busy(error):
                raise
            return
        count = Attempts.objects.filter(work=name)
        if (begun := count.values_list("begun", flat=True).first() or 0) >= MOST:
            log.error("Gave up on %s after %s tries", name, begun)
            fail(GaveUp())
        else:
            Attempts(name, begun + 1).save()
            try:
                _work_or_fail(name, work, fail)
            except PASSING as error:
                if waiting.is_busy(error) or getattr(error.__cause__, "sqlstate", None) == DEADLOCK:
                    count.update(begun=F("begun") - 1)  # That was another's doing.
                raise
        count.delete()


def described(error: Exception) -> str:
    return str(error) if isinstance(error, GaveUp) else f"{type(error).__name__}: {error}"


def _work_or_fail(name: str, work: Callable[[], object], fail: Callable[[Exception], object]) -> None:
    try:
        work()
    except PASSING:
        raise
    except Exception as error:
        log.exception("Could not do %s", name)
        fail(error)


@contextmanager
def _claim(name: str) -> Iterator[None]:
    """One process at a time, by a lock that dies with its holder. So a try that is still counted is one that died."""
    number = zlib.crc32(name.encode()) >> 1
    if connection.vendor != "postgresql":
        with _file_locked(Path(settings.HOME, "claims", str(number % CLAIM_FILES))):
            yield
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s, %s)", [CLAIMS, number])
    try:
        yield
    finally:
        with suppress(Error), connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_unlock(%s, %s)", [CLAIMS, number])


@contextmanager
def _file_locked(path: Path) -> Iterator[None]:
    if path in _held.get():  # With no broker one task runs inside another, and two names may share a file.
        yield
        return
    path.parent.mkdir(exist_ok=True)
    until = time.monotonic() + waiting.seconds()
    with path.open("ab") as file:
        while not locks.lock(file, locks.LOCK_EX | locks.LOCK_NB):
            if time.monotonic() > until:
                raise waiting.Busy("Another process is doing this work.")
            time.sleep(0.05)
        outer = _held.set(_held.get() | {path})
        try:
            yield
        finally:
            _held.reset(outer)
