"""Logs as JSON, each line with the id of the request or task that it belongs to."""

import logging
from contextvars import ContextVar
from typing import Any

from celery import current_task
from pythonjsonlogger.json import JsonFormatter

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)


class Formatter(JsonFormatter):
    def __init__(self) -> None:
        super().__init__("%(levelname)s %(name)s %(message)s", rename_fields={"levelname": "level"}, timestamp=True)

    def add_fields(self, fields: dict[str, Any], record: logging.LogRecord, extra: dict[str, Any]) -> None:
        super().add_fields(fields, record, extra)
        request = fields.pop("request", None)  # Django logs a failure after the middleware has finished.
        fields["request_id"] = getattr(request, "id", None) or request_id.get()
        if current_task:
            fields["task_id"] = current_task.request.id
