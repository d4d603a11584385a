"""Sending what is owed: at least once, with growing waits between tries."""

import socket
from collections.abc import Callable
from datetime import datetime, timedelta

import standardwebhooks
import urllib3

from billing.models import Delivery
from billing.operations.webhooks.targets import check_address, check_url
from billing.sealing import unseal
from rates.errors import Refused

WAITS = [timedelta(minutes=minutes) for minutes in (1, 5, 30, 120, 300, 600, 840, 1200, 1440)]
TIMEOUT_SECONDS = 15


def deliver_due(clock: Callable[[], datetime]) -> None:
    """Try each delivery that is due. A receiver that does not answer gets one try, so it cannot hold a worker."""
    due = Delivery.objects.filter(state=Delivery.State.WAITING, next_at__lte=clock(), webhook__active=True)
    silent = set()
    for id, webhook_id in due.order_by("pk").values_list("pk", "webhook"):
        # Setting the next try first is the claim: a second worker finds it not due, and a crash only delays it.
        if webhook_id in silent or not due.filter(pk=id).update(next_at=clock() + WAITS[0]):
            continue
        delivery = Delivery.objects.select_related("webhook").get(pk=id)
        try:
            status = _post(delivery, clock())
        except (Refused, OSError, ValueError, urllib3.exceptions.HTTPError) as error:
            silent.add(webhook_id)
            result = str(error).removeprefix("url: ") if isinstance(error, Refused) else "no answer"
            _record(delivery, clock(), result, delivered=False)
        else:
            _record(delivery, clock(), f"HTTP {status}", delivered=200 <= status < 300)


def _post(delivery: Delivery, now: datetime) -> int:
    """Connect to the very address that was checked, so that a name cannot change in between. Follows no redirect."""
    url = check_url(delivery.webhook.url)
    host, port = str(url.host).strip("[]"), url.port or (443 if url.scheme == "https" else 80)
    found = sorted(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))  # IPv4 first.
    address = str(found[0][4][0])
    check_address(address, url)
    signer = standardwebhooks.Webhook(unseal(delivery.webhook.sealed_secret))
    headers = {
        "Host": str(url.netloc),
        "Content-Type": "application/json",
        "User-Agent": "Tailrace",
        "webhook-id": delivery.message_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": signer.sign(delivery.message_id, now, delivery.body),
    }
    pool = (
        urllib3.HTTPSConnectionPool(address, port, server_hostname=host, assert_hostname=host)
        if url.scheme == "https"
        else urllib3.HTTPConnectionPool(address, port)
    )
    with pool:
        answer = pool.urlopen(
            "POST", url.request_uri, delivery.body.encode(), headers,
            retries=False, redirect=False, timeout=TIMEOUT_SECONDS, preload_content=False,
        )  # fmt: skip
        answer.close()
    return answer.status


def _record(delivery: Delivery, now: datetime, result: str, *, delivered: bool) -> None:
    delivery.log.append({"at": now.isoformat(timespec="seconds"), "result": result})
    if delivered or delivery.tries >= len(WAITS):
        delivery.state, delivery.next_at = Delivery.State.DELIVERED if delivered else Delivery.State.FAILED, None
    else:
        delivery.next_at = now + WAITS[delivery.tries]
    delivery.tries += 1
    delivery.save()
