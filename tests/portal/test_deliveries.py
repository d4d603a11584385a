"""Mail and webhooks, against neighbours that drip, refuse or say nothing."""

from contextlib import suppress
from datetime import timedelta
from unittest import mock

import pytest
from django.utils import timezone

from billing.models import Delivery, Message, Webhook
from billing.operations import calendar, mail
from billing.operations.act import Act
from billing.operations.webhooks import delivery
from tests.support import world
from tests.support.listeners import mail_server, slow_server, web_server


@pytest.fixture
def two_bills(books, settings, monkeypatch):
    settings.WEBHOOK_NETWORKS, settings.EMAIL_TIMEOUT = ["127.0.0.1/32"], 0.5
    monkeypatch.setattr(delivery, "TIMEOUT_SECONDS", 0.5)
    world.full_service()
    world.block()
    return world.person("analyst")


def use(settings, server):
    settings.EMAIL_BACKEND, settings.EMAIL_HOST, settings.EMAIL_PORT = "portal.mail.Smtp", "127.0.0.1", server.port


@pytest.mark.parametrize("opening", [b"", b"HTTP/1.1 200 OK\r\nX-Slow: "])
def test_a_dripping_receiver_is_cut_off_and_rested_while_others_hear(two_bills, api, browse, opening):
    with slow_server(opening, b"x") as slow, web_server() as quick:
        for url in (f"http://127.0.0.1:{slow.port}/", quick.url):
            api("analyst").post("webhooks/", {"url": url, "events": Webhook.Event.values})
        world.issue()
        api("analyst").post("payments/", {"customer": "alder", "date": "2002-06-20", "amount": "1", "reference": "W"})
        assert (slow.calls, len(quick.received)) == (1, 3)
        delivery.deliver_due(lambda: timezone.now() + timedelta(seconds=61))
        delivery.deliver_due(lambda: timezone.now() + timedelta(seconds=200))
        assert slow.calls == 2
    waiting = Delivery.objects.filter(state="waiting").order_by("pk")
    assert [each.log[0]["result"] for each in waiting] == ["no answer", *["not sent, as another got no answer"] * 2]
    assert waiting[1].history == "not sent, as another got no answer (2 times)"
    listed = browse("analyst").get("/webhooks/").text
    assert (listed.count(">No answer<"), listed.count(">Active<")) == (1, 1)


def test_a_receiver_that_is_mended_hears_all_that_it_missed(two_bills, api):
    with slow_server() as slow, web_server() as quick:
        hook = {"url": f"http://127.0.0.1:{slow.port}/", "events": ["bill.issued"]}
        id = api("analyst").post("webhooks/", hook).json()["id"]
        world.issue()
        api("analyst").put(f"webhooks/{id}/", hook | {"url": quick.url, "active": True})
        delivery.deliver_due(lambda: timezone.now() + timedelta(seconds=61))
        assert len(quick.received) == 2


@pytest.mark.parametrize("drip", [b"", b"2", b"220-wait\r\n"])
def test_a_slow_mail_server_gets_one_try_a_sweep_and_nothing_is_lost(two_bills, settings, browse, drip):
    world.person("viewer", "alder")
    with slow_server(drip=drip) as slow:
        use(settings, slow)
        world.issue()
        world.readings("alder-in", world.APRIL, 1100)
        world.issue()
        assert slow.calls == 1
        calendar.sweep(world.SYSTEM)
        assert slow.calls == 2
    assert "No email is going out" in browse("analyst").get("/").text
    assert browse("analyst").get("/undelivered-emails/").text.count("Waits its turn") == 2
    with mail_server() as server:
        use(settings, server)
        calendar.sweep(world.SYSTEM)
        assert len(server.received) == 3
    assert "No email is going out" not in browse("analyst").get("/").text


def test_a_rejected_address_is_given_up_visibly_and_holds_no_other(two_bills, settings, browse, api):
    for name in ("gone", "full", "fine"):
        world.person("viewer", "alder", name=name)
    with mail_server() as server:
        use(settings, server)
        server.refusals = {"gone@": "550 <b>No such user</b>", "full@": "452 Mailbox full"}
        world.issue()
        assert len(server.received) == 2
        server.refusals = {}
        assert mail.send_messages(Act(None, timezone.now())) == 0
        assert mail.send_messages(Act(None, timezone.now() + timedelta(minutes=6))) == 2
    listed = api("analyst").get("undelivered-emails/").json()["results"]
    assert {(each["to"], each["trouble"], each["error"]) for each in listed} == {
        ("gone@tests.example", "failed", "550 <b>No such user</b>")
    }
    assert "550 &lt;b&gt;No such user" in browse("analyst").get("/undelivered-emails/").text
    assert not Message.objects.exclude(body="").exists()


def test_a_message_or_delivery_that_stops_its_process_is_given_up(two_bills, api):
    """`SystemExit` stands for the death: nothing after it runs."""
    world.person("viewer", "alder")
    with web_server() as receiver, mock.patch("billing.background.Lane.run"):  # So that nothing is sent yet.
        api("analyst").post("webhooks/", {"url": receiver.url, "events": ["bill.issued"]})
        world.issue()
    with (
        mock.patch("billing.operations.mail.EmailMessage.send", side_effect=SystemExit) as mailed,
        mock.patch("billing.operations.webhooks.delivery._post", side_effect=SystemExit) as posted,
    ):
        for hours in range(1, 30):
            later = timezone.now() + timedelta(hours=hours)
            with suppress(SystemExit):
                mail.send_messages(Act(None, later))
            with suppress(SystemExit):
                delivery.deliver_due(lambda at=later: at)
    assert (mailed.call_count, posted.call_count) == (2 * 8, 2 * 10)
    listed = api("analyst").get("undelivered-emails/").json()["results"]
    assert [(each["trouble"], each["error"]) for each in listed] == [
        ("failed", "The process stopped while sending it.")
    ] * 2
    assert [each.state for each in Delivery.objects.all()] == ["failed"] * 2
