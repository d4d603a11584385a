"""Stored files. A transaction cannot take one back, so the storage notes those that may have to go."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from django.core.files.storage import FileSystemStorage, default_storage

_provisional: ContextVar[list[str] | None] = ContextVar("provisional files", default=None)


class Files(FileSystemStorage):
    def save(self, *args: Any, **options: Any) -> str:
        name = super().save(*args, **options)
        if (names := _provisional.get()) is not None:
            names.append(name)
        return name


@contextmanager
def provisional_files() -> Iterator[list[str]]:
    """The names of the files stored meanwhile. Those still in the list at the end are deleted."""
    names: list[str] = []
    token = _provisional.set(names)
    try:
        yield names
    finally:
        _provisional.reset(token)
        for name in names:
            default_storage.delete(name)
