"""The OpenAPI document's common parts."""

from typing import Any

from drf_spectacular.openapi import AutoSchema
from rest_framework import serializers
from rest_framework.generics import RetrieveAPIView

from portal.api.effects import FINGERPRINT, EffectsSerializer
from portal.api.waiting import ProposalSerializer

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
CONDITIONS = {
    "409": "The write would no longer do what `seen` stands for.",
    "412": "The record has changed since the ETag in If-Match was given.",
}
TRIAL = [
    {
        "name": "dry_run",
        "in": "query",
        "description": "Save nothing, and answer 200 with what the write would do.",
        "schema": {"type": "boolean", "default": False},
    },
    {
        "name": "seen",
        "in": "query",
        "description": "A dry run's fingerprint. The write is saved only if it still does the same.",
        "schema": {"type": "string", "pattern": FINGERPRINT},
    },
]
IF_MATCH = {
    "name": "If-Match",
    "in": "header",
    "description": "The ETag of the record that the URL names. The write is saved only if that is unchanged.",
    "schema": {"type": "string"},
}
ETAG = {"ETag": {"description": "The record's version, for If-Match.", "schema": {"type": "string"}}}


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
            if self.method != "GET":
                errors = errors | CONDITIONS
                self._add_trial(operation)
                self._add_waiting(operation)
            elif isinstance(self.view, RetrieveAPIView):
                operation["responses"]["200"]["headers"] = dict(ETAG)
            operation["responses"] |= {code: {"description": text, "content": content} for code, text in errors.items()}
            if self.method == "POST":
                operation.setdefault("parameters", []).append(dict(KEY))
        return operation

    def _add_trial(self, operation: Any) -> None:
        parameters = [*TRIAL, IF_MATCH] if "{" in self.path else TRIAL
        operation.setdefault("parameters", []).extend(map(dict, parameters))
        effects = self.resolve_serializer(EffectsSerializer(), "response").ref
        saved = operation["responses"].get("200", {}).get("content", {}).get("application/json")
        operation["responses"]["200"] = {
            "description": "The result or, with dry_run, the effects." if saved else "With dry_run: the effects.",
            "content": {"application/json": {"schema": {"anyOf": [saved["schema"], effects]} if saved else effects}},
        }

    def _add_waiting(self, operation: Any) -> None:
        """Long work answers 202 with its own record, and never waits."""
        content = {"application/json": {"schema": self.resolve_serializer(ProposalSerializer(), "response").ref}}
        text = "Where the write needs a second person: its proposal. Nothing else has changed."
        operation["responses"].setdefault("202", {"description": text, "content": content})

    def get_operation_id(self) -> str:
        parts = [part.strip("{}").replace(".", "_").replace("-", "_") for part in self.path.split("/")[3:] if part]
        return "_".join([self.method.lower(), *parts])
