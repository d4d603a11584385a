"""Evidence files: limited in size and type, and stored under a name of our own."""

import secrets
from collections.abc import Sequence
from pathlib import PurePath

from django.core.files.base import ContentFile, File

from billing.models import Attachment, Request
from rates.errors import Refused

LARGEST = 10 * 2**20
MOST = 20
BEGINNINGS = {
    ".pdf": b"%PDF",
    ".png": b"\x89PNG",
    ".jpg": b"\xff\xd8",
    ".jpeg": b"\xff\xd8",
    ".xlsx": b"PK",
    ".csv": b"",
    ".txt": b"",
    ".log": b"",
}
ALLOWED = f"Up to {MOST} files of {LARGEST >> 20} MB each: {', '.join(BEGINNINGS)}."


def attach(request: Request, files: Sequence[File]) -> list[str]:
    """Check every file, then keep them all. Returns their names."""
    if request.attachments.count() + len(files) > MOST:
        raise Refused(f"files: a request may have at most {MOST}")
    checked = []
    for file in files:
        name = "".join(filter(str.isprintable, PurePath(file.name or "").name))[-255:]
        data, beginning = file.read(LARGEST + 1), BEGINNINGS.get(PurePath(name).suffix.lower())
        if beginning is None:
            raise Refused(f"files: {name} is not of a type that is taken; save it as a PDF. {ALLOWED}")
        if len(data) > LARGEST:
            raise Refused(f"files: {name} is over {LARGEST >> 20} MB; shrink it, or split it")
        if not data.startswith(beginning):
            raise Refused(f"files: {name} does not hold what its name says; save it again as that type")
        checked.append((name, data))
    for name, data in checked:
        stored = ContentFile(data, name=f"attachment-{secrets.token_hex(16)}")
        Attachment.objects.create(request=request, name=name, size=len(data), file=stored)
    return [name for name, _ in checked]
