"""Remembering that a neighbour does not answer, so that not every caller waits to find out."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Away(ConnectionError):
    """It was not tried, as it failed a moment ago."""


class Outage:
    """After a failure nobody tries for `rest` seconds. Then one caller at a time does, until one succeeds."""

    def __init__(self, name: str, rest: float) -> None:
        self.name, self.rest = name, rest
        self._failed_at: float | None = None
        self._scout = threading.Lock()

    @contextmanager
    def watching(self, *failures: type[Exception]) -> Iterator[None]:
        failed_at = self._failed_at
        if failed_at is not None and (time.monotonic() < failed_at + self.rest or not self._scout.acquire(False)):
            raise Away(f"{self.name} did not answer a moment ago")
        try:
            yield
            self._failed_at = None
        except failures:
            self._failed_at = time.monotonic()
            raise
        finally:
            if failed_at is not None:
                self._scout.release()


REDIS = Outage("Redis", rest=5)
"""The broker and the cache are one server."""
