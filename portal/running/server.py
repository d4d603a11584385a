"""One process that serves the portal, and keeps its calendar."""

import os
import subprocess
import sys
import threading
import time
from ipaddress import ip_address
from typing import Any

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from waitress import create_server

from billing import background, tasks
from rates.errors import Refused

THREADS = 8
CALENDAR_SECONDS = 3600
GRACE_SECONDS = 10


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False


def listen(host: str, port: int) -> tuple[Any, str]:
    """A server that has its port and does not answer yet, and its address."""
    host = "127.0.0.1" if host == "localhost" else host
    if not 0 <= port <= 65535:
        raise Refused(f"There is no port {port}; give --port a number from 0 to 65535.")
    try:
        # In production Django reads the proxy's headers itself, by TAILRACE_PROXIES.
        options = {"threads": THREADS, "clear_untrusted_proxy_headers": not settings.PRODUCTION, "ident": "Tailrace"}
        server: Any = create_server(get_wsgi_application(), host=host, port=port, **options)
    except (OSError, OverflowError, ValueError) as error:
        raise Refused(f"Port {port} cannot be used on {host} ({error}); choose another with --port.") from None
    name = f"[{host}]" if ":" in host else host
    if not settings.PRODUCTION:
        settings.ALLOWED_HOSTS = [*settings.ALLOWED_HOSTS, name]
    taken = server.effective_listen[0][1] if hasattr(server, "effective_listen") else server.effective_port
    return server, f"http://{name}:{taken}"


class Housekeeper:
    """What beat and a worker do elsewhere. With a broker it keeps a real worker running, and otherwise threads."""

    def __init__(self) -> None:
        self._stopping, self._clock = threading.Event(), background.Lane("calendar", threads=1)
        self._thread = threading.Thread(target=self._keep_time, name="clock", daemon=True)
        self._worker: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> None:
        background.deliver_aside()
        background.TASKS.is_open = self._clock.is_open = True
        self._thread.start()

    def __exit__(self, *error: object) -> None:
        self._stopping.set()
        self._thread.join()
        self._clock.refuse_more()
        if self._worker:
            self._worker.terminate()
        until = time.monotonic() + GRACE_SECONDS
        background.stop(GRACE_SECONDS)
        self._clock.wait(max(0, until - time.monotonic()))
        if self._worker:
            try:
                self._worker.wait(max(1, until - time.monotonic()))
            except subprocess.TimeoutExpired:
                self._worker.kill()

    def _keep_time(self) -> None:
        calendar_due = time.monotonic()
        while not self._stopping.is_set():
            if settings.REDIS_URL and (not self._worker or self._worker.poll() is not None):
                self._worker = _start_worker()
            if time.monotonic() >= calendar_due:
                calendar_due += CALENDAR_SECONDS
                self._clock.run("calendar", tasks.run_calendar.apply)
            self._clock.run("sweep", tasks.sweep.apply)
            self._stopping.wait(settings.CELERY_BEAT_SCHEDULE["sweep"]["schedule"])


def _start_worker() -> subprocess.Popen[bytes]:
    pool = ["--pool", "threads"] if sys.platform == "win32" else []
    name = f"serve-{os.getpid()}@%h"
    command = ["celery", "--quiet", "-A", "portal", "worker", "--concurrency", "2", "-n", name, *pool]
    given = {"TAILRACE_URL": settings.PORTAL_URL, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    return subprocess.Popen([sys.executable, "-m", *command], env=os.environ | given, stdout=sys.stderr)
