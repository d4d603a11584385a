"""Logs as JSON, each line with the id of the request or task that it belongs to. No log holds a secret link."""

import logging
import re
from contextlib import suppress
from contextvars import ContextVar
from typing import Any

from celery import current_task
from pythonjsonlogger.json import JsonFormatter

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)
SECRET_LINK = re.compile(r"(accounts/(?:first|password/reset/key)/)[\w:%-]+".replace("/", "(?:/|%2F)"), re.IGNORECASE)


def without_keys(text: str) -> str:
    return SECRET_LINK.sub(r"\1(hidden)", text)


def hide_keys() -> None:
    """As each record is made. A handler's filter would miss the handlers that gunicorn and Celery bring."""
    make = logging.getLogRecordFactory()

    def make_hidden(*args: Any, **options: Any) -> logging.LogRecord:
        record = make(*args, **options)
        with suppress(TypeError, ValueError, LookupError):  # A malformed message is for its handler to report.
            if SECRET_LINK.search(message := record.getMessage()):
                record.msg, record.args = without_keys(message), ()
        if record.exc_info and SECRET_LINK.search(trace := logging.Formatter().formatException(record.exc_info)):
            record.exc_info, record.exc_text = None, without_keys(trace)
        return record

    logging.setLogRecordFactory(make_hidden)


class Formatter(JsonFormatter):
    def __init__(self) -> None:
        super().__init__("%(levelname)s %(name)s %(message)s", rename_fields={"levelname": "level"}, timestamp=True)

    def add_fields(self, fields: dict[str, Any], record: logging.LogRecord, extra: dict[str, Any]) -> None:
        super().add_fields(fields, record, extra)
        request = fields.pop("request", None)  # Django logs a failure after the middleware has finished.
        fields["request_id"] = getattr(request, "id", None) or request_id.get()
        if current_task:
            fields["task_id"] = current_task.request.id
