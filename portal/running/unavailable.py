"""A request does not wait long for the database. One that cannot have it is told when to come back."""

import logging
import sys
from collections.abc import Callable
from typing import Any

from django.contrib.sessions.exceptions import SessionInterrupted
from django.contrib.sessions.middleware import SessionMiddleware
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.template.loader import render_to_string
from django.views import defaults

from billing import waiting

RETRY_SECONDS = 10
READS = ("GET", "HEAD", "OPTIONS")
FAILURES = (OperationalError, InterfaceError)
DETAILS = {
    "busy": "Other work is holding the books, so nothing was saved. Send it again in a moment.",
    "database_unavailable": (
        "The database is not answering. Try again in a moment; a write is safe to repeat with its Idempotency-Key."
    ),
}
log = logging.getLogger(__name__)


class Limits:
    def __init__(self, handle: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.handle = handle

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        with waiting.hurried(writes=request.method not in READS):
            return self.handle(request)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        return _unavailable(request, error) if isinstance(error, FAILURES) else None


class Sessions(SessionMiddleware):
    def process_response(self, request: HttpRequest, response: Any) -> Any:
        """The page is made, and any write is saved. So it is sent even if the session cannot note the visit."""
        try:
            if request.method in READS and getattr(getattr(request, "session", None), "modified", False):
                with waiting.briefly():
                    return super().process_response(request, response)
            return super().process_response(request, response)
        except (SessionInterrupted, OperationalError) as error:
            if not waiting.is_busy(error):
                raise
            request.session.modified = False
            return super().process_response(request, response)


def server_error(request: HttpRequest) -> HttpResponse:
    """What fails in a middleware comes here, and not to `process_exception`."""
    error = sys.exception()
    return _unavailable(request, error) if isinstance(error, FAILURES) else defaults.server_error(request)


def _unavailable(request: HttpRequest, error: Exception) -> HttpResponse:
    if busy := waiting.is_busy(error):
        waiting.gave_up()
    else:
        log.error("The database cannot be used: %s", error)
    code = "busy" if busy else "database_unavailable"
    response: HttpResponse
    if request.path.startswith("/api/") or request.path == "/metrics":
        errors = [{"code": code, "detail": DETAILS[code], "attr": None}]
        response = JsonResponse({"type": "server_error", "errors": errors})
    else:  # With no request, so that the page asks the database for no menu.
        response = HttpResponse(render_to_string("503.html", {"busy": busy, "wrote": request.method not in READS}))
    response.status_code, response["Retry-After"] = 503, RETRY_SECONDS
    return response
