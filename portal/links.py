"""The page of each kind of record."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from django.db.models import Model
from django.urls import resolve, reverse

from billing.models import User
from billing.queries.awaiting import Task


def link_to(record: Any) -> str:
    """A record's page is the route that has its model's name. Anything else has none."""
    name = record._meta.model_name if isinstance(record, Model) else None
    if name == "scheduleversion":
        return f"{reverse('schedule', args=[record.schedule_id])}?version={record.number}"
    if name == "seriesmonth":
        return reverse("series-month", args=[record.series_id, record.month])
    if name == "amendment":
        return f"{reverse('contract', args=[record.contract_id])}#amendment-{record.pk}"
    if name == "spending":
        return reverse("conservation", args=[record.contract_id])
    if name == "accountnote":
        return reverse("account-notes", args=[record.customer_id])
    if name == "delivery":
        return reverse("webhook", args=[record.webhook_id])
    if name in LISTED_ONLY:
        return reverse(LISTED_ONLY[name])
    return reverse(name, args=[record.pk]) if name else ""


LISTED_ONLY = {
    "user": "people",
    "token": "tokens",
    "lossrelief": "losses",
    "payeralias": "payer-aliases",
    "refill": "interchange",
    "settings": "settings",
    "signingkey": "signing-keys",
}


def page_of(task: Task, user: User | None = None) -> str:
    """The page on which it is done or, for someone whose role may not do it, its record's."""
    if task.page and (user is None or may_open(user, url_of(task.page))):
        return url_of(task.page, task.query)
    return link_to(task.record)


def url_of(page: tuple[Any, ...], query: Mapping[str, object] | None = None) -> str:
    return reverse(page[0], args=page[1:], query=query)


def may_open(user: User, path: str) -> bool:
    return user.has_role(_view(path).roles)


@lru_cache(maxsize=256)
def _view(path: str) -> Any:
    return resolve(path).func
