"""Whether a record has changed, and who changed it."""

from django.db.models import Max, Model, Q, QuerySet

from billing.models import Event, User

NOUNS = {
    "contract": ("contract", "amendment"),
    "series": ("meter", "index", "series"),
    "user": ("person",),
}
"""What the log calls each kind of record, where that is not its model's name."""


def latest_event_id() -> int:
    return Event.objects.aggregate(last=Max("pk"))["last"] or 0


def changed_by(record: Model, *, since: int) -> list[str]:
    """Who has changed a record after an event."""
    actors = _changes(record).filter(pk__gt=since).order_by("pk").values_list("actor", flat=True)
    return [name_of(actor) for actor in dict.fromkeys(actors)]


def last_change(record: Model) -> Event | None:
    return _changes(record).first()


def name_of(actor: str) -> str:
    return str(User.objects.filter(username=actor).first() or ("the system" if actor == "system" else actor))


def _changes(record: Model) -> QuerySet[Event]:
    kind, key = str(record._meta.model_name), getattr(record, "username", record.pk)
    actions = Q(*(Q(action__startswith=f"{noun}.") for noun in NOUNS.get(kind, (kind,))), _connector=Q.OR)
    named = Q(subject=key) | Q(*(Q(subject__startswith=f"{key}{mark}") for mark in " :,"), _connector=Q.OR)
    if isinstance(record.pk, int) and kind != "user":
        named |= Q(subject=str(record)) | Q(subject__endswith=f": {record}")
    return Event.objects.filter(actions, named).exclude(action="person.signed-in")
