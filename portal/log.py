"""An event as the log's pages and its API tell it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

from django.db.models import Model
from django.urls import NoReverseMatch, resolve, reverse

from billing.models import Adjustment, Event, User
from billing.queries.changes import RecordChange, all_in_words, in_words
from billing.queries.desk import Change
from billing.queries.subjects import subjects_of
from portal.links import link_to


@dataclass(frozen=True)
class Told:
    what: str
    changes: list[Change]
    subject_url: str | None


def tell(event: Event, user: User) -> Told:
    """With every reading that it changed."""
    return _told(in_words(event, most=None), subjects_of([event], user).get(event.pk), user)


def tell_all(events: Sequence[Event], user: User) -> dict[int, Told]:
    """By id, in two queries."""
    subjects, worded = subjects_of(events, user), zip(events, all_in_words(events), strict=True)
    return {event.pk: _told(words, subjects.get(event.pk), user) for event, words in worded}


def _told(words: RecordChange, subject: Model | None, user: User) -> Told:
    return Told(words.what, words.changes, _page_of(subject, user) if subject else None)


def _page_of(subject: Model, user: User) -> str | None:
    try:
        url = reverse("schedules") if isinstance(subject, Adjustment) else link_to(subject)
    except NoReverseMatch:
        return None
    view: Any = resolve(urlsplit(url).path).func
    return url if user.has_role(view.roles) else None
