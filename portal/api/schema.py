"""The OpenAPI document's common parts."""

import json
from typing import Any

from drf_spectacular.openapi import AutoSchema
from drf_spectacular.types import OpenApiTypes
from rest_framework import serializers
from rest_framework.generics import RetrieveAPIView

from portal.actions.fields import NUMBER_OR_DIGITS
from portal.api.effects import FINGERPRINT, EffectsSerializer
from portal.api.waiting import ProposalSerializer
from portal.downloads import BYTES

JSON, FORM = "application/json", "multipart/form-data"
ERRORS = {
    "400": "The request is refused. Each error names its field, where it has one.",
    "401": "There is no valid token.",
    "403": "The role or the token's scope does not allow this.",
    "404": "There is no such record that you can see.",
    "415": "The body is neither JSON nor multipart form data.",
    "429": "There are too many requests. Retry-After gives the seconds to wait.",
    "503": "The books are busy, or the database is not answering. Retry-After gives the seconds to wait.",
}
BODIES = {
    "411": "The body came in chunks, which this server cannot read. Send a Content-Length.",
    "413": "The body is too large.",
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
                errors = errors | CONDITIONS | BODIES
                self._add_trial(operation)
                self._add_waiting(operation)
            elif isinstance(self.view, RetrieveAPIView):
                operation["responses"]["200"]["headers"] = dict(ETAG)
            operation["responses"] |= {code: {"description": text, "content": content} for code, text in errors.items()}
            if self.method == "POST":
                operation.setdefault("parameters", []).append(dict(KEY))
            if "/bills/{id}/" in self.path:
                bill = next(each for each in operation["parameters"] if each["in"] == "path" and each["name"] == "id")
                bill |= {"schema": NUMBER_OR_DIGITS, "description": "The bill's id, as a number or a string."}
        return operation

    def get_response_serializers(self) -> Any:
        """openapi-python-client takes the first type that it knows: it knows no PDF or zip, and decodes `text/csv`."""
        if content_type := getattr(self.view, "content_type", None):
            return {(200, each): OpenApiTypes.BINARY for each in (BYTES, content_type.partition(";")[0])}
        return super().get_response_serializers()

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


def exact_bodies(result: dict[str, Any], **context: Any) -> dict[str, Any]:
    """Give each write's body one type for each shape. Offered one shape under two types, a generated client sends both."""
    shapes, contents = result["components"]["schemas"], {}
    for methods in result["paths"].values():
        for body in (each["requestBody"] for each in methods.values() if "requestBody" in each):
            name = body["content"][JSON]["schema"]["$ref"].rpartition("/")[2]
            if name not in contents:
                _defaults_in_words(shapes[name])
                _classes_by_key(shapes[name])
                contents[name] = _split_by_files(name, shapes)
            body["content"] = {
                kind: {"schema": {"$ref": f"#/components/schemas/{shape}"}} for kind, shape in contents[name].items()
            }
    return result


def _split_by_files(name: str, shapes: dict[str, Any]) -> dict[str, str]:
    """The name of the shape for each type. Where files are optional, the form gets a shape of its own."""
    shape = shapes[name]
    fields = shape.get("properties", {})
    files = {key for key, field in fields.items() if field.get("items", field).get("format") == "binary"}
    if not files:
        return {JSON: name}
    if files.intersection(shape.get("required", ())):
        return {FORM: name}
    never_null = {key: {k: each for k, each in field.items() if k != "nullable"} for key, field in fields.items()}
    shapes[f"{name}WithFiles"] = shape | {"properties": never_null}
    shapes[name] = shape | {"properties": {key: field for key, field in fields.items() if key not in files}}
    return {JSON: name, FORM: f"{name}WithFiles"}


def _defaults_in_words(shape: dict[str, Any]) -> None:
    """A generated client sends a default as though it were given, and not every record takes every field."""
    for field in shape.get("properties", {}).values():
        if "default" in field:
            default = f"If left out, {json.dumps(field.pop('default'))}."
            field["description"] = f"{field.get('description', '')} {default}".strip()


def _classes_by_key(shape: dict[str, Any]) -> None:
    """A generator names a field's class by its title, else by its key, and drops the endpoint if two names are alike."""
    for field in shape.get("properties", {}).values():
        if "title" in field and ("enum" in field or field.get("type") == "object"):
            field.setdefault("description", field.pop("title"))
