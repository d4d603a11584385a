"""The two ways in which the tariff says no."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

from pydantic import ValidationError


class Blocked(Exception):
    """A bill cannot be priced as things stand. The message says what is missing."""


class Refused(Exception):
    """Input is not acceptable. Each fault names its place and its cure."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


@contextmanager
def collecting(faults: list[str], place: str = "") -> Iterator[None]:
    """Note a refusal and carry on, so that every fault can be listed at once."""
    try:
        yield
    except Refused as refused:
        faults += (f"{place}: {fault}" if place else fault for fault in refused.faults)


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put a place before each fault of a refusal."""
    faults: list[str] = []
    with collecting(faults, place):
        yield
    if faults:
        raise Refused(*faults)


def nearest(name: str, known: Iterable[str]) -> str:
    """A hint to follow a complaint about an unknown name."""
    matches = get_close_matches(name, list(known), n=1, cutoff=0.3)
    return f'; the nearest known one is "{matches[0]}"' if matches else ""


def faults_of(error: ValidationError, known: Iterable[str] = ()) -> list[str]:
    """A validation error as `key: complaint` lines."""
    faults = []
    for detail in error.errors():
        key = ".".join(str(part + 1) if isinstance(part, int) else part for part in detail["loc"])
        if detail["type"] == "extra_forbidden":
            complaint = "unknown key" + nearest(str(detail["loc"][-1]), known)
        elif detail["type"] == "missing":
            complaint = "is required"
        else:
            complaint = detail["msg"].removeprefix("Value error, ")
        faults.append(f"{key}: {complaint}" if key else complaint)
    return faults
