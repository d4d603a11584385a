"""What is kept: stored files, secrets under a changed key, and what the calendar prunes."""

import zipfile
from datetime import UTC, datetime, timedelta

import pytest
import standardwebhooks
import time_machine
from django.contrib.sessions.models import Session
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.utils import timezone

from billing.models import Delivery, Message
from portal.models import Replay
from tests.portal.test_access import enrol
from tests.portal.test_sign_in import is_in, sign_in, with_password
from tests.support import world
from tests.support.listeners import mail_server, web_server
from tests.support.totp import code_for

PAYMENT = {"customer": "alder", "date": "2002-06-14", "amount": "1.00", "reference": "W1"}


@pytest.fixture
def clock(books, settings, tmp_path):
    settings.MEDIA_ROOT = str(tmp_path / "files")
    with time_machine.travel(datetime(2002, 6, 14, 18, tzinfo=UTC)) as traveller:
        world.block("alder")
        world.person("analyst")
        yield traveller


@pytest.fixture
def receiver(settings):
    settings.WEBHOOK_NETWORKS = ["127.0.0.1/32"]
    with web_server() as server:
        yield server


def upload(api, name):
    return api("analyst").upload("uploads/", {"file": SimpleUploadedFile(name, b"a,b\n1,2\n")}).json()["id"]


def listen(api, receiver):
    return api("analyst").post("webhooks/", {"url": receiver.url, "events": ["payment.recorded"]}).json()


def second_step(secret):
    window = Client(HTTP_HOST="localhost")
    challenge = sign_in(window, "viewer").request["PATH_INFO"]
    return window, window.post(challenge, {"code": code_for(secret)})


@pytest.mark.parametrize("fate", ["is missing", "cannot be read", "has 1 bytes, and had 8"])
def test_a_lost_file_is_named_by_audit_and_does_not_stop_a_backup(clock, api, browse, tmp_path, capsys, fate):
    lost = upload(api, "lost.csv")
    [stored] = (tmp_path / "files").iterdir()
    upload(api, "kept.csv")
    stored.unlink()
    if fate == "cannot be read":
        stored.mkdir()
    elif fate != "is missing":
        stored.write_text("a")
    found, _ = world.command("audit", refused=True)
    assert f"lost.csv ({stored.name}) {fate}" in found and "kept.csv" not in found and "Head: " in found
    world.command("backup", tmp_path / "backup.zip")
    with zipfile.ZipFile(tmp_path / "backup.zip") as archive:
        assert sum(name.startswith("files/") for name in archive.namelist()) == 1 + stored.is_file()
    if not stored.is_file():
        assert "cannot be read" in api("analyst").get(f"uploads/{lost}/file/").json()["errors"][0]["detail"]
        assert "cannot be read" in browse("analyst").get(f"/uploads/{lost}/file/").text


def test_a_change_of_key_is_finished_by_resealing(clock, api, receiver, settings):
    with_password("viewer", "alder")
    window = Client(HTTP_HOST="localhost")
    sign_in(window, "viewer")
    secret, hook, analyst = enrol(window), listen(api, receiver), api("analyst")
    repeated = {"headers": {"Idempotency-Key": "one"}}
    paid = analyst.post("payments/", PAYMENT, **repeated).json()
    clock.shift(120)

    old, settings.SECRET_KEY = settings.SECRET_KEY, "a new key"
    found, _ = world.command("audit", refused=True)
    names = ["The signing key", "The secret of Webhook", "authenticator of viewer@", "recovery codes of viewer@"]
    assert [name for name in names if name not in found] == []
    assert "SECRET_KEY_FALLBACKS" in world.command("keys", "--reseal", refused=True)[1]
    assert "ask for a new invitation" in second_step(secret)[1].text

    settings.SECRET_KEY_FALLBACKS = [old]
    assert "Secrets resealed: 5." in world.command("keys", "--reseal")
    settings.SECRET_KEY_FALLBACKS = []
    assert "All is in order" in world.command("audit")
    assert is_in(second_step(secret)[0])
    assert analyst.post("payments/", PAYMENT, **repeated).json() == paid
    analyst.post("payments/", PAYMENT | {"reference": "W2"})
    body, headers = receiver.received[1]
    assert standardwebhooks.Webhook(hook["secret"]).verify(body, headers)["type"] == "payment.recorded"


def test_after_a_lost_key_each_cure_that_audit_names_works(clock, api, receiver, settings):
    with_password("viewer", "alder")
    window = Client(HTTP_HOST="localhost")
    sign_in(window, "viewer")
    enrol(window)
    hook = listen(api, receiver)
    settings.SECRET_KEY = "a new key"
    found, _ = world.command("audit", refused=True)
    for cure in ("keys --rotate", "invite viewer@tests.example --lost-device"):
        assert f"tailrace {cure}" in found
        world.command(*cure.split())
    api("analyst").put(f"webhooks/{hook['id']}/", {"url": hook["url"], "events": hook["events"], "active": False})
    assert "All is in order" in world.command("audit")


def test_the_calendar_prunes_each_thing_after_its_time(clock, api, browse, receiver, tmp_path):
    listen(api, receiver)
    browse("analyst")
    api("analyst").post("payments/", PAYMENT, headers={"Idempotency-Key": "one"})
    world.command("invite", "new@bpa.example", "--role", "auditor")
    discarded, kept = upload(api, "a.csv"), upload(api, "b.csv")
    api("analyst").post(f"uploads/{discarded}/discard/")
    began = timezone.now()

    def left_after(**time):
        clock.move_to(began + timedelta(**time))
        world.command("calendar")
        rows = (Session.objects, Replay.objects, Delivery.objects, Message.objects.filter(to="new@bpa.example"))
        return [*(each.count() for each in rows), len(list((tmp_path / "files").iterdir()))]

    assert left_after(hours=11) == [1, 1, 1, 1, 2]
    assert left_after(hours=23) == [0, 1, 1, 1, 2]
    assert left_after(days=29) == [0, 0, 1, 1, 2]
    assert left_after(days=89) == [0, 0, 1, 1, 1]
    assert left_after(days=91) == [0, 0, 0, 0, 1]
    assert "All is in order" in world.command("audit")
    world.command("backup", tmp_path / "backup.zip")
    analyst = browse("analyst")
    assert [analyst.get(page).status_code for page in ("/events/", f"/uploads/{discarded}/")] == [200, 200]
    assert "discarded" in api("analyst").get(f"uploads/{discarded}/file/").json()["errors"][0]["detail"]
    assert api("analyst").get(f"uploads/{kept}/file/").status_code == 200


def test_pruning_lets_no_reminder_of_a_filing_go_twice(clock, mailoutbox):
    world.full_service("birch", ldd_percent=1)
    world.person("manager", "birch")
    for month, day in ((6, 14), (7, 1), (9, 30), (9, 30)):  # The last two are 91 days on, and it is still wanted.
        clock.move_to(datetime(2002, month, day, 18, tzinfo=UTC))
        world.command("calendar")
    assert [each.subject for each in mailoutbox] == [
        "Your LDD filing for 2001 is due on 2002-06-30",
        "Your LDD filing for 2001 was due on 2002-06-30",
    ]
    assert set(Message.objects.values_list("subject", flat=True)) == {""}


def test_pruning_lets_no_reminder_go_twice_and_loses_nothing_that_waits(clock, api, settings):
    world.person("manager", "alder"), world.person("viewer", "alder")
    settings.EMAIL_BACKEND, settings.EMAIL_HOST = "portal.mail.Smtp", "127.0.0.1"
    with mail_server() as mail:
        settings.EMAIL_PORT, mail.refusals = mail.server_address[1], {"viewer@": "550 No such user"}
        world.issue()
        clock.shift(timedelta(days=200))
        world.command("calendar")
        assert sum("days overdue" in each for each in mail.received) == 1
        assert api("analyst").get("undelivered-emails/").json()["results"]
        mail.refusals = {"late@": "451 Try later"}
        world.command("invite", "late@bpa.example", "--role", "auditor")
        for _ in range(2):
            clock.shift(timedelta(days=100))
            world.command("calendar")
        assert sum("days overdue" in each for each in mail.received) == 1
        assert [each["to"] for each in api("analyst").get("undelivered-emails/").json()["results"]] == [
            "late@bpa.example"
        ]
        assert set(Message.objects.exclude(to="late@bpa.example").values_list("subject", "error")) == {("", "")}
