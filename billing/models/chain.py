"""The chain of hashes over issued bills, ledger entries and events.

Each write of such rows adds one link, in its own transaction: `save` does through `link_saved`, and `bulk.insert` does too.
"""

import hashlib
import json
from collections.abc import Sequence
from datetime import UTC, datetime
from decimal import Decimal
from itertools import islice
from typing import Any

from django.db import models, transaction

from billing.models.events import Books

FORM = 1
FIELDS = {
    1: {
        "bill": (
            *("id", "contract_id", "customer_id", "month", "revision", "voids_from", "anew", "status", "number"),
            *("issue_date", "due_date", "customer_name", "product", "total_cents", "amount_cents", "lines", "notes"),
            *("reason", "facts", "schedule_version_id", "residential_version_id", "series_versions", "updated_at"),
        ),
        "entry": (
            *("id", "customer_id", "kind", "reference", "date", "due_date", "amount_cents", "description"),
            *("bill_id", "payment_id", "created_at"),
        ),
        "event": ("id", "at", "actor", "action", "subject", "before", "after"),
        "biller": (
            *("id", "name", "address", "contact", "payee", "bank", "routing_number", "account_number"),
            *("instructions", "created_at"),
        ),
    },
}
"""What each form hashes. A released form never changes: to cover a new column, add a form."""
WHERE_SET = {1: {"bill": ("biller_id", "billed_to", "formula_title")}}
"""Columns that a form hashes only where they hold something, as rows were chained before their tables had them."""
ORIGIN = "0" * 64
MOST_ROWS = 500


class Link(models.Model):
    """Some rows of one table, and the hash of everything up to them."""

    number = models.PositiveBigIntegerField(primary_key=True)
    form = models.PositiveSmallIntegerField()
    kind = models.CharField(max_length=20)
    rows = models.JSONField(help_text="Pairs of a row's id and its digest.")
    hash = models.CharField(max_length=64)

    class Meta:
        ordering = ("number",)

    def __str__(self) -> str:
        return f"Link {self.number}"


def digest(row: Any, form: int) -> str:
    """The same for a row in memory as for that row read from either database."""
    kind = row._meta.model_name
    values = [getattr(row, name) for name in FIELDS[form][kind]]
    values += ([name, held] for name in WHERE_SET[form].get(kind, ()) if (held := getattr(row, name, None)) is not None)
    if kind == "event":  # Its JSON is whatever its operation gave, so keys may be numbers, and numbers floats.
        values = _decode(_encode_unsorted(values))
    return _hash(values)


def hash_after(previous: str, link: Link) -> str:
    return _hash([previous, link.number, link.form, link.kind, link.rows])


def link(rows: Sequence[Any]) -> None:
    """Chain rows of one table that were just stored, if they are of a kind that is chained."""
    if rows and rows[0]._meta.model_name in FIELDS[FORM] and (rows := [row for row in rows if _is_final(row)]):
        with transaction.atomic(savepoint=False):
            Books.objects.select_for_update().get(pk=1)
            extend(Link, rows, FORM)


def link_saved(instance: models.Model, **details: Any) -> None:
    link([instance])


def extend(links: Any, rows: Any, form: int) -> None:
    """Add links with no lock. A migration that adds chained rows calls this with its own models."""
    number, previous = links.objects.values_list("number", "hash").last() or (0, ORIGIN)
    added, waiting = [], iter(rows)
    while batch := list(islice(waiting, MOST_ROWS)):
        number += 1
        digests = [[row.pk, digest(row, form)] for row in batch]
        added.append(links(number=number, form=form, kind=batch[0]._meta.model_name, rows=digests))
        previous = added[-1].hash = hash_after(previous, added[-1])
    links.objects.bulk_create(added, batch_size=100)


def _is_final(row: Any) -> bool:
    return getattr(row, "is_issued", True)


def _text(value: object) -> str:
    return value.astimezone(UTC).isoformat(timespec="microseconds") if isinstance(value, datetime) else str(value)


def _whole_or_float(text: str) -> int | float:
    """PostgreSQL gives 1e+22 back as a whole number."""
    return int(Decimal(text)) if float(text).is_integer() else float(text)


_encode = json.JSONEncoder(sort_keys=True, separators=(",", ":"), default=_text, check_circular=False).encode
_encode_unsorted = json.JSONEncoder(default=_text).encode
_decode = json.JSONDecoder(parse_float=_whole_or_float).decode


def _hash(values: object) -> str:
    return hashlib.sha256(_encode(values).encode()).hexdigest()
