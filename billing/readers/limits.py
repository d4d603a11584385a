"""What a file may hold. A year of 5-minute data for 100 meters fits, a row or a column to a meter."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rates.errors import Refused

MEGABYTE = 2**20
FILE_BYTES = 512 * MEGABYTE
UNPACKED_BYTES = 1024 * MEGABYTE
ZIP_MEMBERS = 2000
ROWS = 12_000_000
COLUMNS = 5000
CELLS = 60_000_000
XML_DEPTH = 32
FAULTS_SHOWN = 50


def check(amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise Refused(f"is past the limit of {limit:,} {what}; split it into smaller files")


def first_few(messages: list[str]) -> list[str]:
    rest = len(messages) - FAULTS_SHOWN
    return [*messages[:FAULTS_SHOWN], f"and {rest:,} more like these"] if rest > 0 else messages


@contextmanager
def reading() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Refused(f"cannot be read ({error.strerror}); check the path") from None


def file_bytes(path: Path) -> bytes:
    """A file that the command line names. Nothing sent over HTTP comes here."""
    with reading():
        check(path.stat().st_size, FILE_BYTES, "bytes")
        return path.read_bytes()
