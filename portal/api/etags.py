"""`ETag` and `If-Match`: a write is refused if its record has changed since the client read it."""

from django.db.models import Model
from django.utils import timezone
from rest_framework.exceptions import APIException

from billing.models import User
from billing.queries.versions import last_change, name_of, version_of


class Stale(APIException):
    status_code = 412
    default_code = "precondition_failed"


def etag(record: Model) -> dict[str, str]:
    """Take it before reading the body. A tag that is newer than its body would let an update be lost."""
    return {"ETag": f'"{version_of(record)}"'}


def require_match(if_match: str, subject: Model | None, user: User) -> None:
    # A proxy that compresses an answer marks its tag as weak.
    tags = {tag.strip().removeprefix("W/").strip('"') for tag in if_match.split(",")}
    if "*" in tags:
        return
    if subject is None:
        raise Stale("This write changes no one record, so there is nothing to match; leave out If-Match.")
    if version_of(subject) not in tags:
        event = last_change(subject)
        last = event and f", last by {name_of(event.actor, user)} at {timezone.localtime(event.at):%Y-%m-%d %H:%M %Z}"
        raise Stale(f"It has changed since you read it{last or ''}. Nothing was saved; read it again for its ETag.")
