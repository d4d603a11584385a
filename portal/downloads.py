"""Files, always as downloads: a browser never shows or runs one."""

from typing import Any

from django.http import FileResponse, HttpResponse
from django.utils.http import content_disposition_header

from rates.errors import Refused

BYTES = "application/octet-stream"


def download(content: Any, name: str, content_type: str = "text/csv; charset=utf-8") -> HttpResponse:
    printable = "".join(filter(str.isprintable, name))
    return HttpResponse(
        content, content_type=content_type, headers={"Content-Disposition": content_disposition_header(True, printable)}
    )


def stored_file(record: Any) -> FileResponse:
    if not record.file:
        raise Refused(f"{record.name} was discarded, and its file is no longer kept.")
    try:
        file = record.file.open("rb")
    except OSError:
        raise Refused(f"{record.name} cannot be read from the file store; ask the operator to put it back.") from None
    return FileResponse(file, as_attachment=True, filename=record.name, content_type=BYTES)
