"""A request as JSON, and the same request made again from it."""

import base64
import json
from collections.abc import Mapping
from typing import Any

from django.core.files.uploadedfile import SimpleUploadedFile, UploadedFile
from django.http import HttpRequest, QueryDict
from django.urls import resolve
from django.utils.module_loading import import_string

from billing.models import User

NOT_ASKED = frozenset({"csrfmiddlewaretoken", "opened", "carried", "leave_out", "seen", "dry_run"})
"""What the pages and the API add for their own use."""


def stored(action: Any) -> dict[str, Any]:
    """The body is kept as text, as PostgreSQL would put a JSON object's keys in another order."""
    request, data = action.context["request"], action.initial_data
    is_form = isinstance(data, QueryDict)
    return {
        "action": f"{type(action).__module__}.{type(action).__qualname__}",
        "path": request.path_info,
        "query": json.dumps(_pairs(request.GET)),
        "form" if is_form else "json": json.dumps(_pairs(data) if is_form else data, default=str),
    }


def revived(write: Mapping[str, Any], user: User) -> Any:
    """The action as `user` sent it, on its record as that now stands."""
    action, request = import_string(write["action"]), HttpRequest()
    request.user, request.GET, request.path_info = user, _form(write["query"]), write["path"]
    subject = action.subject_for(user, resolve(write["path"]).kwargs)
    data = _form(write["form"]) if "form" in write else json.loads(write["json"])
    return action(data=data, subject=subject, context={"request": request})


def _pairs(form: QueryDict) -> list[tuple[str, Any]]:
    def packed(value: Any) -> Any:
        is_file = isinstance(value, UploadedFile)
        return [value.name, base64.b64encode(b"".join(value.chunks())).decode()] if is_file else value

    return [(key, packed(value)) for key, values in form.lists() if key not in NOT_ASKED for value in values]


def _form(text: str) -> Any:
    form: Any = QueryDict(mutable=True)
    for key, value in json.loads(text):
        is_file = isinstance(value, list)
        form.appendlist(key, SimpleUploadedFile(value[0], base64.b64decode(value[1])) if is_file else value)
    return form
