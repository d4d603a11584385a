"""Sending what is owed: at least once, with growing waits between tries."""

import socket
from collections.abc import Callable
from contextlib import closing
from datetime import datetime, timedelta
from functools import partial
from http.client import HTTPException
from typing import cast

import standardwebhooks
import urllib3
from django.db import connection
from django.db.models import F, Q, QuerySet
from urllib3.connection import HTTPConnection, HTTPSConnection

from billing.background import WEBHOOKS
from billing.cutoff import Cutoff
from billing.models import Delivery, Webhook
from billing.operations.webhooks.targets import check_address, check_url
from billing.sealing import unseal
from rates.errors import Refused

WAITS = [timedelta(minutes=minutes) for minutes in (1, 5, 30, 120, 300, 600, 840, 1200, 1440)]
TIMEOUT_SECONDS = 15
"""For the whole of one try, from connecting to the last header of the answer."""
LONGEST_REST = timedelta(minutes=30)
Clock = Callable[[], datetime]


def deliver_due(clock: Clock) -> None:
    """Try what is due, each receiver apart from the others."""
    for id in _due(clock()).order_by("webhook").values_list("webhook", flat=True).distinct():
        WEBHOOKS.run(id, partial(_deliver_to, id, clock))


def _due(now: datetime) -> QuerySet[Delivery]:
    resting = Q(webhook__rests_until__gt=now)
    return Delivery.objects.filter(~resting, state=Delivery.State.WAITING, next_at__lte=now, webhook__active=True)


def _deliver_to(webhook_id: int, clock: Clock) -> None:
    for id in _due(clock()).filter(webhook=webhook_id).order_by("pk").values_list("pk", flat=True):
        # Setting the next try first is the claim: a second worker finds it not due, and a crash only delays it.
        claim = Delivery.objects.filter(pk=id, state=Delivery.State.WAITING, next_at__lte=clock())
        if not claim.update(next_at=clock() + WAITS[0], tries=F("tries") + 1):
            continue
        delivery = Delivery.objects.select_related("webhook").get(pk=id)
        delivery.tries -= 1  # The stored count has this try already, in case it kills the process.
        if delivery.tries > len(WAITS):
            _record(delivery, clock(), "not sent, as the process stopped while sending it", delivered=False)
            continue
        if not connection.in_atomic_block:
            connection.close()  # A pool's connection is not kept from the pages while a receiver dawdles.
        try:
            status = _post(delivery, clock())
        except (Refused, OSError, ValueError, HTTPException, urllib3.exceptions.HTTPError) as error:
            result = str(error).removeprefix("url: ") if isinstance(error, Refused) else "no answer"
            _record(delivery, clock(), result, delivered=False)
            _rest(delivery.webhook, clock())
            return
        _record(delivery, clock(), f"HTTP {status}", delivered=200 <= status < 300)
        if delivery.webhook.silences:
            Webhook.objects.filter(pk=webhook_id).update(silences=0, rests_until=None)


def _rest(webhook: Webhook, now: datetime) -> None:
    """A receiver that gave no answer is left alone for a while, and that counts as a try of all that was due to it."""
    for each in _due(now).filter(webhook=webhook):
        _record(each, now, "not sent, as another got no answer", delivered=False)
    rest = min(WAITS[min(webhook.silences, len(WAITS) - 1)], LONGEST_REST)
    Webhook.objects.filter(pk=webhook.pk).update(silences=F("silences") + 1, rests_until=now + rest)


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
    with Cutoff(TIMEOUT_SECONDS) as cutoff, closing(_connection(address, port, host, url.scheme)) as line:
        line.connect()
        cutoff.watch(cast(socket.socket, line.sock))
        line.request("POST", url.request_uri, delivery.body.encode(), headers, preload_content=False)
        status = line.getresponse().status
        if cutoff.has_passed:  # What was cut short can still parse as an answer.
            raise TimeoutError
        return status


def _connection(address: str, port: int, host: str, scheme: str | None) -> HTTPConnection:
    if scheme == "https":
        return HTTPSConnection(address, port, timeout=TIMEOUT_SECONDS, server_hostname=host, assert_hostname=host)
    return HTTPConnection(address, port, timeout=TIMEOUT_SECONDS)


def _record(delivery: Delivery, now: datetime, result: str, *, delivered: bool) -> None:
    delivery.log.append({"at": now.isoformat(timespec="seconds"), "result": result})
    if delivered or delivery.tries >= len(WAITS):
        delivery.state, delivery.next_at = Delivery.State.DELIVERED if delivered else Delivery.State.FAILED, None
    else:
        delivery.next_at = now + WAITS[delivery.tries]
    delivery.tries += 1
    delivery.save()
