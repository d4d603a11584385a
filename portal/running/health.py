"""Probes for whatever watches the service."""

import logging
import sqlite3
import tempfile
from collections.abc import Callable
from pathlib import Path

from django.conf import settings
from django.core.cache import cache, caches
from django.db import Error
from django.http import HttpRequest, JsonResponse
from redis.exceptions import RedisError

from billing.outage import REDIS
from portal.running.migrated import check_migrated
from rates.errors import Refused

log = logging.getLogger(__name__)


def alive(request: HttpRequest) -> JsonResponse:
    return JsonResponse({"status": "ok"})


def ready(request: HttpRequest) -> JsonResponse:
    """Anyone may ask, so the cause of a failure goes to the log."""
    probes: dict[str, Callable[[], object]] = {
        "database": check_migrated,
        "cache": _ask_the_cache,
        "files": _write_a_file,
    }
    parts = {}
    for name, probe in probes.items():
        try:
            probe()
            parts[name] = "ok"
        except (Error, RedisError, OSError, Refused, sqlite3.Error) as error:
            log.warning("Not ready: %s: %s", name, error)
            parts[name] = "failing"
    return JsonResponse(parts, status=503 if "failing" in parts.values() else 200)


def _ask_the_cache() -> None:
    if settings.REDIS_URL:
        with REDIS.watching(RedisError):
            caches["redis"].get("ready")
    cache.get("ready")


def _write_a_file() -> None:
    Path(settings.MEDIA_ROOT).mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=settings.MEDIA_ROOT).close()
