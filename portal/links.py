"""The page of each kind of record."""

from typing import Any

from django.db.models import Model
from django.urls import reverse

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


def page_of(task: Task) -> str:
    return reverse(task.page[0], args=task.page[1:]) if task.page else link_to(task.record)
