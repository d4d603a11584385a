"""A limit on a whole exchange. A socket's own time-out is for each read, which a peer that drips never reaches."""

import socket
import threading
from contextlib import suppress
from typing import Self


class Cutoff:
    """When its seconds are up, it shuts the sockets that it watches, and whatever waits on one fails."""

    def __init__(self, seconds: float) -> None:
        self.has_passed, self._watched, self._lock = False, list[socket.socket](), threading.Lock()
        self._timer = threading.Timer(seconds, self._cut)
        self._timer.daemon = True

    def __enter__(self) -> Self:
        self._timer.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._timer.cancel()
        with self._lock:
            while self._watched:
                self._watched.pop().close()

    def watch(self, connected: socket.socket) -> None:
        """It keeps a duplicate, which still reaches the connection once TLS has taken the original over."""
        with self._lock:
            self._watched.append(socket.fromfd(connected.fileno(), connected.family, connected.type))
        if self.has_passed:
            self._cut()

    def _cut(self) -> None:
        with self._lock:
            self.has_passed = True
            for each in self._watched:
                with suppress(OSError):
                    each.shutdown(socket.SHUT_RDWR)
