"""Files, always as downloads: a browser never shows or runs one."""

from typing import Any

from django.http import FileResponse, HttpResponse
from django.utils.http import content_disposition_header


def download(content: Any, name: str, content_type: str = "text/csv; charset=utf-8") -> HttpResponse:
    printable = "".join(filter(str.isprintable, name))
    return HttpResponse(
        content, content_type=content_type, headers={"Content-Disposition": content_disposition_header(True, printable)}
    )


def stored_file(record: Any) -> FileResponse:
    return FileResponse(
        record.file.open("rb"), as_attachment=True, filename=record.name, content_type="application/octet-stream"
    )
