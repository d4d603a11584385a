"""Work on threads of this process, so that whoever asked for it does not wait.

Mail and webhooks each have a lane of their own, so a slow neighbour holds no request, no worker's slot and no other
lane. A lane that has not been opened does its work at once, in the caller. Nothing here is durable: the work's own
record is, and the next sweep finds it.
"""

import logging
import os
import threading
import time
from collections.abc import Callable, Hashable

from django.db import connections

log = logging.getLogger(__name__)
Job = Callable[[], object]


class Lane:
    def __init__(self, name: str, threads: int) -> None:
        self.name, self.most, self.is_open = name, threads, False
        self._empty()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._empty)

    def run(self, key: Hashable, job: Job) -> None:
        """Jobs with one key run one after another, and those that wait together run once."""
        if not self.is_open:
            job()
            return
        with self._changed:
            self._waiting[key] = job
            if self._threads < self.most:
                self._threads += 1
                threading.Thread(target=self._work, name=self.name, daemon=True).start()

    def wait(self, seconds: float | None = None) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._threads, seconds)

    def refuse_more(self) -> None:
        with self._changed:
            self.most = 0
            self._waiting.clear()

    def _empty(self) -> None:
        self._changed, self._threads = threading.Condition(), 0
        self._waiting: dict[Hashable, Job] = {}
        self._running: set[Hashable] = set()

    def _work(self) -> None:
        key: Hashable = None
        while True:
            with self._changed:
                self._running.discard(key)
                if not self.most or (key := next((k for k in self._waiting if k not in self._running), None)) is None:
                    self._threads -= 1
                    self._changed.notify_all()
                    return
                self._running.add(key)
                job = self._waiting.pop(key)
            try:
                job()
            except Exception:
                log.exception("Background work failed in the %s lane; the next sweep tries it again", self.name)
            finally:
                connections.close_all()


MAIL, WEBHOOKS = Lane("mail", threads=1), Lane("webhooks", threads=4)
TASKS = Lane("tasks", threads=2)
"""What a worker would do, where `serve` has none."""


def deliver_aside() -> None:
    MAIL.is_open = WEBHOOKS.is_open = True


def finish_deliveries() -> None:
    """For a command, before it exits."""
    for lane in (MAIL, WEBHOOKS):
        lane.wait(None if lane.most else 0)


def stop(seconds: float) -> None:
    """Start nothing more, and give what is under way that long to end."""
    until = time.monotonic() + seconds
    for lane in (TASKS, MAIL, WEBHOOKS):
        lane.refuse_more()
    for lane in (TASKS, MAIL, WEBHOOKS):
        lane.wait(max(0, until - time.monotonic()))
