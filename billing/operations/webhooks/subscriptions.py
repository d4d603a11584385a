"""Who listens, and the deliveries that an event owes them."""

import base64
import json
import secrets
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from django.db.models import Q

from billing.models import Customer, Delivery, Webhook
from billing.models.people import ACCESS_KEEPERS
from billing.operations.act import Act, operation
from billing.operations.dispatch import send_on_commit
from billing.operations.webhooks.targets import check_url
from billing.sealing import seal
from rates.errors import Refused


@operation(ACCESS_KEEPERS)
def add_webhook(
    act: Act, *, url: str, events: Collection[str], customer: Customer | None = None
) -> tuple[Webhook, str]:
    """The webhook, and its signing secret, which is never shown again."""
    _require_owner(act, customer.pk if customer else None)
    check_url(url)
    secret = "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()
    webhook = Webhook.objects.create(url=url, events=sorted(events), customer=customer, sealed_secret=seal(secret))
    act.log("webhook.added", webhook, after={"url": url, "events": webhook.events, "customer": webhook.customer_id})
    return webhook, secret


@operation(ACCESS_KEEPERS)
def change_webhook(act: Act, *, webhook: Webhook, url: str, events: Collection[str], active: bool) -> Webhook:
    _require_owner(act, webhook.customer_id)
    if active or url != webhook.url:
        check_url(url)
    after = {"url": url, "events": sorted(events), "active": active}
    act.log("webhook.changed", webhook, before={key: getattr(webhook, key) for key in after}, after=after)
    vars(webhook).update(after, silences=0, rests_until=None)
    webhook.save()
    return webhook


@operation(ACCESS_KEEPERS)
def resend(act: Act, *, delivery: Delivery) -> Delivery:
    """The same message, with the same id, and a fresh round of tries."""
    _require_owner(act, delivery.webhook.customer_id)
    if not delivery.webhook.active:
        raise Refused("The webhook is switched off; switch it on first.")
    delivery.state, delivery.tries, delivery.next_at = Delivery.State.WAITING, 0, act.at
    delivery.save(update_fields=("state", "tries", "next_at"))
    Webhook.objects.filter(pk=delivery.webhook_id).update(rests_until=None)
    act.log("webhook.resent", delivery)
    send_on_commit("deliver_webhooks")
    return delivery


def announce(act: Act, news: Sequence[tuple[str, Mapping[str, Any]]]) -> None:
    """Owe each listener a delivery, in the transaction of the event itself. An event's data names its `customer`."""
    concerned = Q(customer=None) | Q(customer__among={data["customer"] for _, data in news})
    deliveries = [
        Delivery(
            webhook=webhook,
            event=event,
            message_id=f"msg_{secrets.token_hex(16)}",
            body=json.dumps({"type": event, "timestamp": act.at.isoformat(), "data": data}),
            created_at=act.at,
            next_at=act.at,
        )
        for webhook in Webhook.objects.filter(concerned, active=True)
        for event, data in news
        if event in webhook.events and webhook.customer_id in (None, data["customer"])
    ]
    if deliveries:
        Delivery.objects.bulk_create(deliveries)
        send_on_commit("deliver_webhooks")


def _require_owner(act: Act, customer_id: str | None) -> None:
    if customer_id:
        act.require_customer(customer_id)
    elif act.user and not act.user.at_bpa:
        raise Refused("customer: choose the customer whose events it is for")
