"""A server that closes on a body that is still arriving resets the connection, and the client loses the answer."""

import time
from collections.abc import Iterator
from contextlib import closing, suppress
from typing import Any
from wsgiref.types import WSGIApplication

PATIENCE_SECONDS = 10


def hearing_out(application: WSGIApplication) -> WSGIApplication:
    """Under gunicorn, discard the rest of a body once its answer is sent. Waitress reads all of it beforehand."""

    def serve(environ: dict[str, Any], start_response: Any) -> Any:
        response = application(environ, start_response)
        has_body = environ.get("CONTENT_LENGTH") or environ.get("HTTP_TRANSFER_ENCODING")
        return _then_discard(response, environ) if has_body and "gunicorn.socket" in environ else response

    return serve


def _then_discard(response: Any, environ: dict[str, Any]) -> Iterator[bytes]:
    with closing(response):
        yield from response
    connection, until = environ["gunicorn.socket"], time.monotonic() + PATIENCE_SECONDS
    usual = connection.gettimeout()
    with suppress(OSError):
        while (left := until - time.monotonic()) > 0:
            connection.settimeout(left)
            if not environ["wsgi.input"].read(1024):  # Gunicorn's own block: asking for more outlasts the time-out.
                break
    connection.settimeout(usual)
