"""One error shape: `{"type": ..., "errors": [{"code": ..., "detail": ..., "attr": ...}]}`."""

from django.core.exceptions import PermissionDenied
from drf_standardized_errors.handler import ExceptionHandler
from rest_framework import exceptions

from portal.running.unavailable import FAILURES
from rates.errors import Blocked, Refused


class Handler(ExceptionHandler):
    def should_not_handle(self, exc: Exception) -> bool:
        """`portal.running.unavailable` answers these, once every transaction, and so any Idempotency-Key, is undone."""
        return isinstance(exc, FAILURES) or super().should_not_handle(exc)

    def convert_known_exceptions(self, exc: Exception) -> Exception:
        if isinstance(exc, Refused):
            return exceptions.ValidationError({"non_field_errors": list(exc.faults)}, code="refused")
        if isinstance(exc, Blocked):
            return exceptions.ValidationError({"non_field_errors": [str(exc)]}, code="blocked")
        if isinstance(exc, PermissionDenied):
            return exceptions.PermissionDenied(str(exc) or None)
        return super().convert_known_exceptions(exc)
