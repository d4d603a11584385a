"""Whether a record has changed, and who changed it."""

import hashlib
import json
from typing import Any

from django.db.models import Max, Model, Q, QuerySet

from billing.models import Amendment, Event, Schedule, ScheduleVersion, SeriesMonth, User

NOUNS = {
    "contract": ("contract", "amendment"),
    "series": ("meter", "index", "series"),
    "settings": ("settings", "biller", "bank-details"),
    "user": ("person",),
}
"""What the log calls each kind of record, where that is not its model's name."""
BELONGINGS: dict[str, dict[str, tuple[str, ...]]] = {
    "bankcredit": {"payments": ("pk",)},
    "contract": {"amendments": ()},
    "schedule": {"versions": ()},
    "series": {"months": ("pk",)},
    "user": {"customers": ("pk",)},
}
"""The rows that count as part of a record, with the columns that tell of a change to them (none: all)."""
NO_CHANGE = {"last_login", "password", "lines", "facts", "series_versions"}
"""Columns that move with nobody's edit, or that are long and move only with `updated_at`."""


def version_of(record: Model) -> str:
    """A digest of the record as it is stored now, with what belongs to it."""
    if isinstance(record, ScheduleVersion):
        return version_of(Schedule(pk=record.schedule_id))
    parts: list[Any] = [record._meta.label]
    if isinstance(record, SeriesMonth):
        rows = SeriesMonth.objects.filter(series=record.series_id, month=record.month)
        parts += [record.series_id, record.month, rows.count()]
    else:
        columns = [each.attname for each in record._meta.concrete_fields if each.name not in NO_CHANGE]
        parts += type(record)._default_manager.filter(pk=record.pk).values_list(*columns)
    for name, telling in BELONGINGS.get(str(record._meta.model_name), {}).items():
        if hasattr(record, name):
            parts += getattr(record, name).order_by("pk").values_list(*telling)
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()[:32]


def latest_event_id() -> int:
    return Event.objects.aggregate(last=Max("pk"))["last"] or 0


def changed_by(record: Model, *, since: int, told_to: User) -> list[str]:
    """Who has changed a record after an event."""
    actors = _changes(record).filter(pk__gt=since).order_by("pk").values_list("actor", flat=True)
    return list(dict.fromkeys(name_of(actor, told_to) for actor in dict.fromkeys(actors)))


def last_change(record: Model) -> Event | None:
    return _changes(record).first()


def name_of(actor: str, told_to: User) -> str:
    """To a customer's people, anyone outside their own list of people is just BPA."""
    person = User.objects.visible_to(told_to).filter(username=actor).first()
    return str(person or (f"the {'operator' if actor == 'operator' else 'system'}" if told_to.at_bpa else "BPA"))


def _changes(record: Model) -> QuerySet[Event]:
    if isinstance(record, SeriesMonth):
        record = record.series
    if isinstance(record, Amendment):
        record = record.contract
    kind, key = str(record._meta.model_name), getattr(record, "username", record.pk)
    actions = Q(*(Q(action__startswith=f"{noun}.") for noun in NOUNS.get(kind, (kind,))), _connector=Q.OR)
    named = Q(subject=key) | Q(*(Q(subject__startswith=f"{key}{mark}") for mark in " :,"), _connector=Q.OR)
    if isinstance(record.pk, int) and kind != "user":
        named |= Q(subject=str(record)) | Q(subject__endswith=f": {record}")
    return Event.objects.filter(actions, named).exclude(action="person.signed-in")
