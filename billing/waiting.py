"""How long this thread waits for a lock in the database.

A command or a worker waits `LOCK_WAIT_SECONDS`. Someone who is waiting for an answer is in a hurry, and only a few of
those may wait long at once, so that one long hold on the books cannot take every thread of a process.
"""

import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

from django.conf import settings
from django.db import OperationalError, connection

SEATS = 2
SEATED_SECONDS, STANDING_SECONDS, GLANCE_SECONDS = 10.0, 2.0, 0.02
LOCK_NOT_AVAILABLE = "55P03"

_seats = threading.Semaphore(SEATS)
_hurry: ContextVar[float | None] = ContextVar("hurry", default=None)
_jammed_until = 0.0


class Busy(OperationalError):
    """A lock of our own was not free in time."""


def is_busy(error: BaseException | None) -> bool:
    """Whether it comes of giving up on a lock. The transaction that waited has then saved nothing."""
    while error:
        if isinstance(error, Busy) or getattr(error, "sqlstate", None) == LOCK_NOT_AVAILABLE:
            return True
        if getattr(error, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_BUSY:
            return True
        error = error.__cause__ or error.__context__
    return False


def complaint() -> str:
    return (
        f"Other work held the books for more than {seconds():g} seconds, so this step was not saved. "
        "Try again when that work ends, or raise TAILRACE_LOCK_WAIT."
    )


def in_a_hurry() -> bool:
    return _hurry.get() is not None


def seconds() -> float:
    return min(_hurry.get() or settings.LOCK_WAIT_SECONDS, settings.LOCK_WAIT_SECONDS)


@contextmanager
def hurried(*, writes: bool) -> Iterator[None]:
    """A write takes a seat if one is free. Any other waits a little, or hardly at all while the books are jammed."""
    seated = writes and _seats.acquire(blocking=False)
    standing = GLANCE_SECONDS if time.monotonic() < _jammed_until else STANDING_SECONDS
    outer = _hurry.set(SEATED_SECONDS if seated else standing)
    try:
        set_limit()
        yield
    finally:
        _hurry.reset(outer)
        if seated:
            _seats.release()


@contextmanager
def briefly(wait: float = GLANCE_SECONDS) -> Iterator[None]:
    """For what can be done without, such as a write that a read makes in passing."""
    outer = _hurry.set(wait)
    try:
        set_limit()
        yield
    finally:
        _hurry.reset(outer)
        set_limit()


def gave_up() -> None:
    global _jammed_until
    if seconds() > GLANCE_SECONDS:
        _jammed_until = time.monotonic() + SEATED_SECONDS + STANDING_SECONDS


def got_the_books() -> None:
    """Any jam is over. And having come this far, this thread may wait in full for whatever else it needs."""
    global _jammed_until
    _jammed_until = 0.0
    if _hurry.get() not in (None, SEATED_SECONDS):
        _hurry.set(SEATED_SECONDS)
        set_limit()


def set_limit(connection: Any = connection, **signal: Any) -> None:
    """Also run for each new connection, and each that is taken from the pool."""
    if connection.connection is not None and not connection.needs_rollback:
        setting = "PRAGMA busy_timeout" if connection.vendor == "sqlite" else "SET lock_timeout"
        with connection.wrap_database_errors:
            connection.connection.execute(f"{setting} = {round(seconds() * 1000)}")


def probe_unlocked(connection: Any, **signal: Any) -> None:
    """Django asks SQLite whether it has JSON in a transaction. That waits for the books, and takes "busy" for "no"."""
    if connection.vendor == "sqlite":
        with suppress(sqlite3.OperationalError):
            connection.connection.execute("SELECT json('1')").fetchall()
            connection.features.supports_json_field = True
