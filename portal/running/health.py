"""Probes for whatever watches the service."""

import logging
import tempfile
from collections.abc import Callable
from pathlib import Path

from django.conf import settings
from django.core.cache import cache
from django.db import Error
from django.http import HttpRequest, JsonResponse
from redis.exceptions import RedisError

from portal.running.migrated import check_migrated
from rates.errors import Refused

log = logging.getLogger(__name__)


def alive(request: HttpRequest) -> JsonResponse:
    return JsonResponse({"status": "ok"})


def ready(request: HttpRequest) -> JsonResponse:
    """Anyone may ask, so the cause of a failure goes to the log."""
    probes: dict[str, Callable[[], object]] = {
        "database": check_migrated,
        "cache": lambda: cache.get("ready"),
        "files": _write_a_file,
    }
    parts = {}
    for name, probe in probes.items():
        try:
            probe()
            parts[name] = "ok"
        except (Error, RedisError, OSError, Refused) as error:
            log.warning("Not ready: %s: %s", name, error)
            parts[name] = "failing"
    return JsonResponse(parts, status=503 if "failing" in parts.values() else 200)


def _write_a_file() -> None:
    Path(settings.MEDIA_ROOT).mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=settings.MEDIA_ROOT).close()
