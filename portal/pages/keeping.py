"""A browser empties a file field when a form comes back, so the form keeps the chosen files itself.

Small ones travel in the page. Larger ones are held on the server until the form is saved, or for a day.
"""

import base64
import secrets
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import timedelta
from pathlib import PurePath
from typing import Any

from django.core import signing
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile, UploadedFile
from django.http import HttpRequest, QueryDict
from django.utils import timezone

CARRIED, LEAVE_OUT = "carried", "leave_out"
LONGEST_CARRIED = 1_500_000
"""Django refuses a form whose text is above 2.5 MB."""
LARGEST_HELD = 200 * 2**20
HELD, HELD_FOR = "held", timedelta(days=1)


class HeldFile(SimpleUploadedFile):
    def __init__(self, name: str, path: str) -> None:
        self.held_at = path
        with default_storage.open(path) as stored:
            super().__init__(name, stored.read())


def posted_values(request: HttpRequest) -> QueryDict:
    """A form's text and files. A file chosen afresh joins those kept in `files`, and replaces one kept in any other field."""
    values: Any = request.POST.copy()
    for name in ("file", "files"):  # A browser sends an empty file field as empty text.
        values.pop(name, None)
    for key, name, packed, path in _kept(request):
        fresh = [file.name for file in request.FILES.getlist(key)]
        if name not in (*fresh, *request.POST.getlist(LEAVE_OUT)) and (key == "files" or not fresh):
            values.appendlist(key, HeldFile(name, path) if path else _unpacked(name, packed))
    values.update(request.FILES)
    return values


def has_lapsed(request: HttpRequest) -> list[str]:
    """The names of held files that are gone. The form must not be saved without them unnoticed."""
    return [name for _, name, _, path in _sealed(request) if path and not default_storage.exists(path)]


def worth_keeping(chosen: Sequence[Any], errors: Sequence[str]) -> list[UploadedFile]:
    """Not one that is empty, or that an error is about."""
    files = (each for each in chosen if isinstance(each, UploadedFile) and each.size)
    return [file for file in files if not any(error.startswith(f"{file.name} ") for error in errors)]


def keep(request: HttpRequest, key: str, files: Sequence[UploadedFile], *, may_hold: bool, largest: int) -> str:
    """The text that gives these files back. Empty if they are too large, and must be chosen again."""
    size = sum(file.size or 0 for file in files)
    if files and size <= largest:
        text = signing.dumps([(key, file.name, _packed(file), "") for file in files], salt=_salt(request))
        if len(text) <= LONGEST_CARRIED:
            return text
    if not files or size > LARGEST_HELD or not (may_hold or any(isinstance(file, HeldFile) for file in files)):
        return ""
    _sweep()
    return signing.dumps([(key, file.name, "", _hold(file)) for file in files], salt=_salt(request))


def let_go(request: HttpRequest) -> None:
    for *_, path in _sealed(request):
        if path:
            default_storage.delete(path)


def _salt(request: HttpRequest) -> str:
    return f"{CARRIED}:{request.user.pk}"


def _sealed(request: HttpRequest) -> Iterator[tuple[str, str, str, str]]:
    for text in request.POST.getlist(CARRIED):
        with suppress(signing.BadSignature):
            yield from signing.loads(text, salt=_salt(request))


def _kept(request: HttpRequest) -> Iterator[tuple[str, str, str, str]]:
    return (each for each in _sealed(request) if not each[3] or default_storage.exists(each[3]))


def _packed(file: UploadedFile) -> str:
    return base64.b85encode(zlib.compress(b"".join(file.chunks()))).decode()


def _unpacked(name: str, packed: str) -> UploadedFile:
    return SimpleUploadedFile(name, zlib.decompress(base64.b85decode(packed)))


def _hold(file: UploadedFile) -> str:
    if isinstance(file, HeldFile):
        return file.held_at
    copy = SimpleUploadedFile(str(file.name), b"".join(file.chunks()))
    return default_storage.save(f"{HELD}/{timezone.now():%Y%m%d%H%M}-{secrets.token_hex(16)}", copy)


def _sweep() -> None:
    """A held file's name begins with the minute at which it came."""
    oldest = f"{timezone.now() - HELD_FOR:%Y%m%d%H%M}"
    for name in default_storage.listdir(HELD)[1] if default_storage.exists(HELD) else ():
        if name < oldest:
            default_storage.delete(PurePath(HELD, name).as_posix())
