"""The record that each event is about."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.apps import apps
from django.db.models import CharField, DateTimeField, F, IntegerField, Model, QuerySet, Value
from django.db.models.functions import Cast

from billing.models import Bill, Delivery, Entry, Event, Series, SeriesMonth, Spending, Upload, User, Webhook
from billing.queries.reading_changes import versions_named
from rates.hours import Month

MODELS = {
    **dict.fromkeys(("amendment", "activity", "spending", "reimbursement"), "contract"),
    **dict.fromkeys(("meter", "index"), "series"),
    **dict.fromkeys(("person", "token"), "user"),
    "correction": "bill",
    "grant": "request",
    "late-charges": "customer",
    "relief": "lossrelief",
    "webhook.resent": "delivery",
    **{f"{kind}.recorded": "entry" for kind in Entry.Kind.values},
}
"""By action, or by its noun. Any other noun is its model's name."""
KNOWN_BY: dict[type[Model], str] = {User: "username", Upload: "name"}
Name = tuple[type[Model], str]


def subjects_of(events: Sequence[Event], user: User) -> dict[int, Model]:
    """By event, those that still exist and that `user` may see, in one query. Each has only the fields that name it."""
    names = {event: name for event in events if (name := _name(event))}
    keys: dict[type[Model], set[str]] = defaultdict(set)
    for model, key in names.values():
        keys[model].add(key)
    found: dict[tuple[str, str], list[tuple[datetime | None, str]]] = defaultdict(list)
    if asked := [_stored(model, each, user) for model, each in keys.items()]:
        for kind, key, id, changed_at in asked[0].union(*asked[1:]):
            found[kind, key].append((changed_at, id))
    subjects = {}
    for event, (model, key) in names.items():
        # Uploads may share a name. An event's own is the first that was still changing then.
        if rows := [row for row in found[model.__name__, key] if not row[0] or row[0] >= event.at]:
            subjects[event.pk] = _record(event, model, min(rows)[1])
    return subjects


def _name(event: Event) -> Name | None:
    """An id that is a number ends the subject, as in "alder: Dispute 3". Any other begins it."""
    noun = event.action.partition(".")[0]
    try:
        model = apps.get_model("billing", MODELS.get(event.action) or MODELS.get(noun, noun))
    except LookupError:
        return None
    if not hasattr(model._default_manager, "visible_to"):
        return None
    if model is Upload:
        return model, event.subject
    if model is User or not isinstance(model._meta.pk, IntegerField):
        return model, re.split("[:, ]", event.subject)[0]
    after = event.after if isinstance(event.after, dict) else {}
    key = str(after.get("id")) if model in (Bill, Entry) else event.subject.rpartition(" ")[2]
    return (model, key) if re.fullmatch("[0-9]{1,18}", key) else None


def _stored(model: Any, keys: set[str], user: User) -> QuerySet[Any]:
    field = KNOWN_BY.get(model, "pk")
    rows = model.objects.visible_to(user).prefetch_related(None).filter(**{f"{field}__in": keys}).order_by()
    return rows.values_list(
        Value(model.__name__),
        Cast(field, CharField()),
        Cast("webhook" if model is Delivery else "pk", CharField()),
        F("updated_at") if model is Upload else Cast(Value(None), DateTimeField()),
    )


def _record(event: Event, model: type[Model], id: str) -> Model:
    if model is Series and len(versions := versions_named(event)) == 1:
        [(month, version)] = versions.items()
        return SeriesMonth(series_id=id, month=Month.parse(month), version=version)
    if event.action.startswith(("spending.", "reimbursement.")) and model is not Entry:
        return Spending(contract_id=id)
    return Webhook(pk=int(id)) if model is Delivery else model(pk=id)
