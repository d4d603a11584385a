"""A write that moves money is shown before it is saved, and saved only if it still does what was shown."""

import base64
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from django.core import signing
from django.core.files.uploadedfile import SimpleUploadedFile, UploadedFile
from django.http import HttpRequest, QueryDict

from billing.queries.effects import Effects
from portal.actions.base import Action

CARRIED = "carried"
LARGEST_FILES = 8 * 2**20
LONGEST_CARRIED = 1_500_000
"""Django refuses a form whose text is above 2.5 MB."""


@dataclass(frozen=True)
class Confirmation:
    effects: Effects
    changed: bool
    """The person confirmed other figures."""
    text: str
    pressed: list[str]
    """The field of the button that sent the form, which confirming must send too."""
    files: dict[str, list[str]]
    carried: str
    """The files themselves, so that nothing is stored meanwhile. Empty if they are too large, and must be chosen again."""
    grounds: Sequence[str] = ()
    """Why it would wait for a second person."""

    @classmethod
    def of(cls, effects: Effects, form: Action, grounds: Sequence[str] = ()) -> "Confirmation":
        data, names = form.initial_data, dict[str, list[str]]()
        files = list(_files(data))
        for key, file in files:
            names.setdefault(key, []).append(str(file.name))
        pressed = [name for name, field in form.fields.items() if "button" in field.style and data.get(name)]
        form.is_valid()
        return cls(effects, "seen" in data, form.confirmation(effects), pressed, names, _carry(files), grounds)


def posted_values(request: HttpRequest) -> QueryDict:
    """A form's text and files. A file that is chosen afresh takes the place of one that the form carried."""
    values: Any = request.POST.copy()
    for name in ("file", "files"):  # A browser sends an empty file field as empty text.
        values.pop(name, None)
    values.update(request.FILES)
    for key, name, packed in _carried(request.POST.get(CARRIED, "")):
        if key not in request.FILES:
            values.appendlist(key, SimpleUploadedFile(name, zlib.decompress(base64.b85decode(packed))))
    return values


def save_or_ask(form: Action) -> tuple[Any, Effects | None]:
    """The result if it was saved, or else the effects to confirm."""
    seen = form.initial_data.get("seen")
    form.is_valid(raise_exception=True)
    if form.previewing or (seen is None and not form.may_move_money()):
        return form.run(), None
    tried = form.attempt(
        keep=lambda effects: not form.asks_first(effects) if seen is None else effects.fingerprint == seen
    )
    return (tried.result, None) if tried.kept else (None, tried.effects)


def _files(data: QueryDict) -> Iterator[tuple[str, UploadedFile]]:
    return ((key, each) for key, values in data.lists() for each in values if isinstance(each, UploadedFile))


def _carry(files: list[tuple[str, UploadedFile]]) -> str:
    if not files or sum(file.size or 0 for _, file in files) > LARGEST_FILES:
        return ""
    packed = [
        (key, file.name, base64.b85encode(zlib.compress(b"".join(file.chunks()))).decode()) for key, file in files
    ]
    text = signing.dumps(packed, salt=CARRIED)
    return text if len(text) <= LONGEST_CARRIED else ""


def _carried(text: str) -> list[tuple[str, str, str]]:
    try:
        return signing.loads(text, salt=CARRIED)
    except signing.BadSignature:
        return []
