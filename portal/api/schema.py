"""The OpenAPI document's common parts."""

from typing import Any

from drf_spectacular.openapi import AutoSchema
from rest_framework import serializers

ERRORS = {
    "400": "The request is refused. Each error names its field, where it has one.",
    "401": "There is no valid token.",
    "403": "The role or the token's scope does not allow this.",
    "404": "There is no such record that you can see.",
    "415": "The body is neither JSON nor multipart form data.",
    "429": "There are too many requests. Retry-After gives the seconds to wait.",
}
REUSED = {"422": "The Idempotency-Key came with a different request before."}
KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "description": "For 24 hours, the same request with the same key gets the first answer and does nothing more.",
    "schema": {"type": "string", "maxLength": 255},
}


class ErrorSerializer(serializers.Serializer):
    code = serializers.CharField()
    detail = serializers.CharField()
    attr = serializers.CharField(allow_null=True)


class ErrorsSerializer(serializers.Serializer):
    type = serializers.ChoiceField(["validation_error", "client_error", "server_error"])
    errors = ErrorSerializer(many=True)  # type: ignore[assignment]


class Schema(AutoSchema):
    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        operation = super().get_operation(*args, **kwargs)
        if operation:
            content = {"application/json": {"schema": self.resolve_serializer(ErrorsSerializer(), "response").ref}}
            errors = ERRORS | REUSED if self.method == "POST" else ERRORS
            operation["responses"] |= {code: {"description": text, "content": content} for code, text in errors.items()}
            if self.method == "POST":
                operation.setdefault("parameters", []).append(dict(KEY))
        return operation

    def get_operation_id(self) -> str:
        parts = [part.strip("{}").replace(".", "_").replace("-", "_") for part in self.path.split("/")[3:] if part]
        return "_".join([self.method.lower(), *parts])
