"""Whether each link follows from the one before, and the links hold exactly the rows that are stored."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from django.db.models import QuerySet

from billing.models import Bill, Biller, Entry, Event
from billing.models.chain import MOST_ROWS, ORIGIN, Link, digest, hash_after
from rates.errors import Refused


def head() -> str:
    """The last link's number and hash, which stand for all that is chained."""
    number, hash = Link.objects.values_list("number", "hash").last() or (0, ORIGIN)
    return f"{number}:{hash}"


def head_faults(kept: str) -> Iterator[str]:
    if not (parts := re.fullmatch(r"(?:([0-9]{1,18}):)?([0-9a-f]{64})", kept.strip().lower())):
        raise Refused(f'head: "{kept}" is not a head; give all that an audit printed after "Head:"')
    links = Link.objects.filter(number=parts[1]) if parts[1] else Link.objects.all()
    if parts[2] != ORIGIN and not links.filter(hash=parts[2]).exists():
        yield f"The head {parts[0]} is not in the chain: history was cut short or rewritten, or this is another database."


def faults() -> Iterator[str]:
    tables: dict[str, QuerySet[Any]] = {
        "bill": Bill.objects.issued(),
        "entry": Entry.objects.all(),
        "event": Event.objects.all(),
        "biller": Biller.objects.all(),
    }
    yield from _links()
    for kind, stored in tables.items():
        yield from _rows(kind, stored)


def _links() -> Iterator[str]:
    number, previous = 0, ORIGIN
    for link in Link.objects.iterator(100):
        if link.number != number + 1:
            yield f"{link}: the link before it is missing."
        elif link.hash != hash_after(previous, link):
            yield f"{link}: its hash does not follow from its rows and the link before it."
        number, previous = link.number, link.hash


def _rows(kind: str, stored: QuerySet[Any]) -> Iterator[str]:
    unchained = set(stored.values_list("pk", flat=True))
    chained = ((link, id, hash) for link in Link.objects.filter(kind=kind).iterator(100) for id, hash in link.rows)
    while batch := list(islice(chained, MOST_ROWS)):
        rows = stored.in_bulk([id for _, id, _ in batch])
        for link, id, hash in batch:
            unchained.discard(id)
            if id not in rows:
                yield f"{link}: the {kind} with id {id} has been removed."
            elif digest(rows[id], link.form) != hash:
                yield f"{_name(rows[id])}: has changed since it was chained, in link {link.number}."
    for id in sorted(unchained):
        yield f"{_name(stored.get(pk=id))}: is not in the chain, so Tailrace did not write it."


def _name(row: Bill | Biller | Entry | Event) -> str:
    if isinstance(row, Biller):
        return f"The biller's details {row.pk} ({row})"
    if isinstance(row, Event):
        return f"Event {row.pk} ({row})"
    return f"{row} of {row.customer_id}"
