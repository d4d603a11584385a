"""The uploads and attachments that the database names, against the file store."""

from collections.abc import Iterator

from django.core.files.storage import default_storage

from billing.models import Attachment, Upload


def faults() -> Iterator[str]:
    for model in (Upload, Attachment):
        for id, name, stored, size in list(model.objects.exclude(file="").values_list("pk", "name", "file", "size")):
            try:
                with default_storage.open(stored) as file:
                    found = sum(map(len, file.chunks()))
            except OSError as error:
                fate = fate_of(error)
            else:
                fate = f"has {found:,} bytes, and had {size:,}" if found != size else ""
            if fate:
                yield f"{model.__name__} {id}, {name} ({stored}) {fate}; put it back from files/ in an earlier backup."


def fate_of(error: OSError) -> str:
    return "is missing" if isinstance(error, FileNotFoundError) else f"cannot be read ({error.strerror or error})"
