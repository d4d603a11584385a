"""A serializer's fields, as a page shows them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.http import QueryDict
from rest_framework import serializers

PICKED = {"date": "[0-9]{4}-[0-9]{2}-[0-9]{2}", "month": "[0-9]{4}-(0[1-9]|1[0-2])"}
"""A browser's picker shows any other text as nothing."""


@dataclass
class Control:
    """A field, ready for `parts/fields.html`."""

    name: str
    field: Any
    kind: str
    value: Any
    choices: list[tuple[str, str]]
    errors: list[str]
    files: Sequence[str] = ()
    """The files that were chosen before the form came back."""
    carried: str = ""
    """The text by which the form keeps them, so they need not be chosen again."""


def controls(form: serializers.Serializer, values: Mapping[str, Any], errors: Mapping[str, Any]) -> list[Control]:
    made = []
    for name, field in sorted(
        form.fields.items(), key=lambda item: item[0] not in ("id", "email", "name", "customer", "file")
    ):
        kind, value = _kind_of(field), values.get(name)
        if value is None and not isinstance(values, QueryDict) and field.default is not serializers.empty:
            value = field.default
        if kind == "meters" and isinstance(values, QueryDict):
            rows = field.get_value(values)
            value = [] if rows is serializers.empty else rows
        if kind == "several":
            value = (
                values.getlist(name)
                if isinstance(values, QueryDict)
                else list(map(str, [value] if isinstance(value, str) else value or ()))
            )
        if kind in PICKED and value and not re.fullmatch(PICKED[kind], str(value)):
            kind = "text"
        choices = [(str(key), str(text)) for key, text in getattr(field, "choices", {}).items()]
        made.append(Control(name, field, kind, "" if value is None else value, choices, flat(errors.get(name, ()))))
    return made


def flat(errors: Any) -> list[str]:
    if isinstance(errors, str):
        return [errors]
    return [text for each in (errors.values() if isinstance(errors, dict) else errors) for text in flat(each)]


def _kind_of(field: Any) -> str:
    kinds: dict[Any, str] = {
        (serializers.ManyRelatedField, serializers.MultipleChoiceField): "several",
        (serializers.RelatedField, serializers.ChoiceField): "select",
        serializers.BooleanField: "checkbox",
        serializers.FileField: "file",
        serializers.ListField: "files",
        serializers.EmailField: "email",
    }
    plain = "textarea" if "rows" in field.style else getattr(field, "input_type", "text")
    return next((kind for classes, kind in kinds.items() if isinstance(field, classes)), plain)
