"""One error shape: `{"type": ..., "errors": [{"code": ..., "detail": ..., "attr": ...}]}`."""

from django.core.exceptions import PermissionDenied
from drf_standardized_errors.handler import ExceptionHandler
from rest_framework import exceptions

from rates.errors import Blocked, Refused


class Handler(ExceptionHandler):
    def convert_known_exceptions(self, exc: Exception) -> Exception:
        if isinstance(exc, Refused):
            return exceptions.ValidationError({"non_field_errors": list(exc.faults)}, code="refused")
        if isinstance(exc, Blocked):
            return exceptions.ValidationError({"non_field_errors": [str(exc)]}, code="blocked")
        if isinstance(exc, PermissionDenied):
            return exceptions.PermissionDenied(str(exc) or None)
        return super().convert_known_exceptions(exc)
