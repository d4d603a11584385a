"""Middleware that gives each request an id, a log line and a place in the metrics."""

import logging
import re
import time
import uuid
from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponseBase

from portal.running.logs import request_id
from portal.running.metrics import REQUEST_SECONDS

HEADER = "X-Request-ID"
METHODS = ("GET", "HEAD", "POST", "PUT")
log = logging.getLogger("tailrace.requests")
Handler = Callable[[HttpRequest], HttpResponseBase]


def observe(handle: Handler) -> Handler:
    def observed(request: Any) -> HttpResponseBase:
        given = request.headers.get(HEADER, "")
        request.id = given if re.fullmatch(r"[\w-]{8,64}", given, re.ASCII) else uuid.uuid4().hex
        began, outer = time.perf_counter(), request_id.set(request.id)
        response = handle(request)
        response[HEADER] = request.id
        seconds = time.perf_counter() - began
        # The route, not the path: an invitation's path is a secret.
        route = f"/{request.resolver_match.route}" if request.resolver_match else "other"
        method = request.method if request.method in METHODS else "other"
        REQUEST_SECONDS.labels(method, route, response.status_code).observe(seconds)
        if log.isEnabledFor(logging.INFO):
            details = {"status": response.status_code, "ms": round(seconds * 1000)}
            log.info("%s %s", method, route, extra=details)
        request_id.reset(outer)
        return response

    return observed
