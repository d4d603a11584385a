import json
from datetime import timedelta
from itertools import pairwise

import pytest
import standardwebhooks
from django.db import transaction
from django.utils import timezone
from urllib3.util import parse_url

from billing.models import Delivery, Webhook
from billing.operations.batches import work_batch
from billing.operations.runs import start_run
from billing.operations.webhooks.delivery import deliver_due
from billing.operations.webhooks.targets import check_address, check_url
from rates.errors import Refused
from tests.support import world
from tests.support.listeners import web_server

PRIVATE = (
    "127.0.0.1 10.1.2.3 172.16.0.1 192.168.1.1 169.254.1.1 100.64.0.1 0.0.0.0 224.0.0.1 "
    "::1 :: fe80::1 fc00::1 fec0::1 ff02::1 ::ffff:10.0.0.1 64:ff9b::a00:1 2002:a00:1::"
)


@pytest.mark.parametrize("address", PRIVATE.split())
def test_a_private_address_is_refused(address):
    with pytest.raises(Refused, match="private address"):
        check_address(address, parse_url("https://hooks.invalid"))


@pytest.mark.parametrize(
    "url",
    [
        "https://localhost/",
        "https://a.localhost./",
        "https://2130706433/",
        "https://0x7f.1/",
        "https://[::1]/",
        "http://hooks.invalid/",
        "file:///notes",
        "ftp://hooks.invalid",
        "https://me:secret@hooks.invalid/",
        "hooks",
        "https://hooks.invalid:99999",
    ],
)
def test_a_bad_url_is_refused_on_its_text(url):
    with pytest.raises(Refused, match=r"^url: "):
        check_url(url)


def test_the_operator_allows_one_network_and_no_other(settings):
    settings.WEBHOOK_NETWORKS = ["10.1.0.0/16"]
    assert check_url("http://10.1.2.3/in").host == "10.1.2.3"
    with pytest.raises(Refused, match="private address"):
        check_url("https://10.2.0.1/in")


@pytest.fixture
def receiver(api, settings):
    """Alder's webhook, for every event, to a server of the test's own."""
    settings.WEBHOOK_NETWORKS = ["127.0.0.1/32"]
    world.full_service("alder")
    world.block("basalt")
    with web_server() as server:
        server.manager = api(world.person("manager", "alder"))
        hook = {"url": f"{server.url}/in", "events": Webhook.Event.values, "customer": "alder"}
        server.secret = server.manager.post("webhooks/", hook).json()["secret"]
        yield server


def test_each_event_arrives_signed_and_only_for_its_own_customer(receiver, api):
    analyst, approver = api(world.person("analyst")), api(world.person("approver"))
    bill = world.issue()[0]
    world.readings("alder-in", world.APRIL, 1100)
    world.issue()
    analyst.post("payments/", {"customer": "alder", "date": "2002-06-20", "amount": "100.00", "reference": "W1"})
    dispute = {"line": "demand", "amount": "10.00", "grounds": "The meter was fast."}
    sent = receiver.manager.post(f"bills/{bill.pk}/dispute/", dispute)
    assert sent.status_code == 201, sent.json()
    analyst.post(f"requests/{sent.json()['id']}/propose/", {"decision": "grant", "reason": "So it was."})
    approver.post(f"requests/{sent.json()['id']}/approve/")

    news = [standardwebhooks.Webhook(receiver.secret).verify(*each) for each in receiver.received]
    # At 1,100 kW: 1,595.00 + 6,031.17 + 2,939.71 + 632.72 = 11,198.60, which is 1,018.06 more.
    assert [(each["type"], each["data"]["customer"], each["data"]["amount"]) for each in news] == [
        ("bill.issued", "alder", "10180.54"),
        ("correction.issued", "alder", "1018.06"),
        ("payment.recorded", "alder", "100.00"),
        ("request.decided", "alder", "10.00"),
    ]
    assert receiver.secret not in Webhook.objects.get().sealed_secret
    assert "secret" not in receiver.manager.get("webhooks/").json()["results"][0]


def test_an_event_that_is_rolled_back_owes_nothing(receiver):
    with transaction.atomic():
        work_batch(world.SYSTEM, start_run(world.SYSTEM, months=[world.APRIL], kind="issue").batches.get().pk)
        assert Delivery.objects.count() == 1
        transaction.set_rollback(True)
    assert (Delivery.objects.count(), receiver.received) == (0, [])


@pytest.mark.parametrize("status", [500, 302])
def test_a_failure_is_retried_ever_later_then_given_up_and_can_be_resent(receiver, status):
    receiver.status = status
    world.issue()
    tried = [timezone.now()]
    while due := Delivery.objects.get().next_at:
        deliver_due(lambda: due - timedelta(seconds=1))
        assert len(receiver.received) == len(tried)
        deliver_due(lambda: due)
        tried.append(due)
    waits = [later - earlier for earlier, later in pairwise(tried)]
    assert (len(tried), waits) == (10, sorted(set(waits)))
    (delivery,) = receiver.manager.get("deliveries/?state=failed").json()["results"]
    assert [each["result"] for each in delivery["log"]] == [f"HTTP {status}"] * 10

    receiver.status = 204
    assert receiver.manager.post(f"deliveries/{delivery['id']}/resend/").status_code == 202
    assert Delivery.objects.get().state == "delivered"
    assert len({(body, headers["webhook-id"]) for body, headers in receiver.received}) == 1
    assert json.loads(receiver.received[-1][0])["data"]["number"] == 1


def test_the_address_is_checked_again_at_each_delivery(receiver, settings):
    settings.WEBHOOK_NETWORKS = []
    world.issue()
    assert receiver.received == []
    assert "private address" in Delivery.objects.get().history


@pytest.mark.parametrize("customer", [{}, {"customer": "basalt"}])
def test_a_manager_cannot_listen_to_others(receiver, customer):
    refused = receiver.manager.post("webhooks/", {"url": receiver.url, "events": ["bill.issued"]} | customer)
    assert (refused.status_code, refused.json()["errors"][0]["attr"]) == (400, "customer")
