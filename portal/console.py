"""Printing where the console has few characters, as Windows' code pages do."""

import codecs
import io
import sys
import unicodedata

LOOK_ALIKES = {"−": "-", "–": "-", "—": "-", "─": "-", "×": "x", "÷": "/", "→": "->", "…": "...", "≈": "~", "’": "'"}


def print_on_any_console() -> None:
    codecs.register_error("look-alike", _look_alike)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="look-alike")


def _look_alike(error: UnicodeError) -> tuple[str, int]:
    """A letter loses its accent, and what has no likeness is printed as its code, so that nothing is dropped unseen."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    bare = LOOK_ALIKES.get(character) or unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return bare or character.encode("ascii", "backslashreplace").decode(), error.start + 1
