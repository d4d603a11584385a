"""Access that is taken away stays away, and a link that sets a password reaches only its reader."""

import logging
import re
import socket
from datetime import timedelta
from urllib.parse import quote, urlsplit

import pytest
import time_machine
from django.core.exceptions import PermissionDenied
from django.test import Client
from django.utils import timezone

from billing.models import Message, User
from billing.operations.act import Act
from billing.operations.mail import send_messages
from portal.accounts import first, people
from portal.running.logs import Formatter
from rates.errors import Refused
from tests.portal.conftest import Api
from tests.portal.test_sign_in import PASSWORD, choose_password, is_in, sign_in, with_password
from tests.support import world
from tests.support.forms import submit
from tests.support.listeners import mail_server
from tests.support.totp import code_for

ENROL = "/accounts/2fa/totp/activate/"
LINK = r"http[^\s<]+/reset/key/[\w-]+/"


@pytest.fixture
def window(books):
    world.block("alder")
    return Client(HTTP_HOST="localhost")


def superuser(name):
    world.command("invite", f"{name}@bpa.example", "--role", "analyst", "--superuser")
    return User.objects.get(email=f"{name}@bpa.example")


def enrol(window, password=PASSWORD):
    """The new authenticator's secret, if it gets that far."""
    page = window.post(f"/accounts/reauthenticate/?next={ENROL}", {"password": password}, follow=True)
    if secret := getattr(page.context["form"], "secret", None):
        window.post(ENROL, {"code": code_for(secret)})
    return secret


def child_of(parent, **asked):
    made = parent.post("tokens/", {"name": "Child", "scopes": ["write"]} | asked).json()
    return made, Api(headers={"Authorization": f"Bearer {made['secret']}", "Host": "localhost"})


def use_smtp(settings, port):
    settings.EMAIL_BACKEND, settings.EMAIL_HOST, settings.EMAIL_PORT = "portal.mail.Smtp", "127.0.0.1", port


@pytest.mark.parametrize("door", ["command", "page", "API"])
def test_a_lost_device_ends_sessions_tokens_links_and_the_password(window, api, browse, mailoutbox, door):
    person, keeper = with_password("viewer", "alder"), world.person("analyst")
    sign_in(window, "viewer")
    assert enrol(window)
    token, others = api(person), api(keeper)
    Client(HTTP_HOST="localhost").post("/accounts/password/reset/", {"email": person.email})
    if door == "command":
        world.command("invite", person.email, "--lost-device")
    elif door == "page":
        browse(keeper).post(f"/people/{person.pk}/invite/", {"lost_device": "true"})
    else:
        others.post(f"people/{person.pk}/invite/", {"lost_device": True})
    assert (is_in(window), token.get("bills/").status_code, others.get("bills/").status_code) == (False, 401, 200)
    earlier, new = mailoutbox
    assert "lost device" in new.body
    choose_password(window, earlier)
    sign_in(window, "viewer")
    assert not enrol(window)
    choose_password(window, new, "quite another password")
    sign_in(window, "viewer", "quite another password")
    assert enrol(window, "quite another password")


def test_inviting_again_takes_nothing_away(window, api):
    person = with_password("viewer", "alder")
    sign_in(window, "viewer")
    token = api(person)
    world.command("invite", person.email)
    assert is_in(window) and token.get("bills/").status_code == 200


def test_a_token_makes_none_that_outlives_it(window, api):
    parent = api(world.person("analyst"))  # It lasts a day.
    made, child = child_of(parent, days=730)
    own = next(each for each in parent.get("tokens/").json()["results"] if each["name"] == "tests")
    assert (made["expiry_date"], made["parent"]) == (own["expiry_date"], own["id"])
    assert "expires with the token that made it" in made["warnings"][0]
    with time_machine.travel(timezone.now() + timedelta(days=1, minutes=1)):
        assert child.get("bills/").status_code == 401


def test_a_token_makes_none_with_more_scope(window, api):
    analyst, refunds = world.person("analyst"), {"name": "Wider", "scopes": ["refunds"]}
    assert api(analyst, ["read", "data"]).post("tokens/", {"name": "Wider", "scopes": ["write"]}).status_code == 403
    assert api(analyst).post("tokens/", refunds).json()["errors"][0]["attr"] == "scopes"
    assert api(analyst, ["write", "refunds"]).post("tokens/", refunds).status_code == 201


def test_revoking_a_token_revokes_its_descendants_and_no_others(window, api):
    root = api(world.person("analyst"))
    (made, parent), (_, sibling) = child_of(root), child_of(root)
    _, child = child_of(parent)
    _, grandchild = child_of(child)
    root.post(f"tokens/{made['id']}/revoke/")
    answers = [each.get("bills/").status_code for each in (root, sibling, parent, child, grandchild)]
    assert answers == [200, 200, 401, 401, 401]


@pytest.mark.parametrize(
    "change",
    [
        {"role": "viewer", "customers": ["alder"]},
        {"role": "viewer", "customers": ["alder"], "superuser": True},
        {"role": "auditor"},
        {"role": "analyst", "superuser": False},
    ],
)
def test_a_demoted_superuser_keeps_only_the_new_role(window, api, change):
    boss, other = api(superuser("boss")), superuser("other")
    theirs = api(other)
    assert boss.put(f"people/{other.pk}/", {"role": "analyst", "active": True}).json()["superuser"] is True
    assert boss.put(f"people/{other.pk}/", change | {"active": True}).json()["superuser"] is False
    assert theirs.post("people/", {"email": "a@bpa.example", "role": "approver"}).status_code in (400, 403)
    assert theirs.post("signing-keys/rotate/").status_code == 403


def test_the_page_shows_a_superuser_and_demotes_one(window, browse):
    boss, other = browse(superuser("boss")), superuser("other")
    assert boss.get("/people/").text.count("Billing analyst, superuser") == 2
    submit(boss, boss.get(f"/people/{other.pk}/"), superuser=None)
    assert boss.get("/people/").text.count("Billing analyst, superuser") == 1


@pytest.mark.parametrize("change", [{"role": "auditor", "active": True}, {"role": "analyst", "active": False}])
def test_two_superusers_who_remove_each_other_at_once_leave_one(window, change):
    one, two = superuser("one"), superuser("two")
    acts = [Act(User.objects.get(pk=each.pk), timezone.now()) for each in (one, two)]
    people.change_access(acts[0], person=two, **change)
    for act in (acts[1], acts[1].as_system):
        with pytest.raises((Refused, PermissionDenied), match="last superuser"):
            people.change_access(act, person=one, **change)


def test_a_reset_answers_alike_with_the_mail_server_down_and_goes_when_it_is_back(window, settings):
    person = with_password("viewer", "alder")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        use_smtp(settings, deaf.getsockname()[1])
        known, unknown = (
            window.post("/accounts/password/reset/", {"email": email}, follow=True)
            for email in (person.email, "nobody@tests.example")
        )
    assert (known.status_code, known.redirect_chain) == (200, unknown.redirect_chain)
    with mail_server() as mail:
        use_smtp(settings, mail.server_address[1])
        assert send_messages(Act(None, timezone.now())) == 1
    assert f"{settings.PORTAL_URL}/accounts/password/reset/key/" in mail.received[0]


def test_a_notice_from_allauth_goes_through_the_outbox(window, settings, mailoutbox):
    settings.ACCOUNT_EMAIL_NOTIFICATIONS = True
    world.command("invite", "new@bpa.example", "--role", "auditor")
    choose_password(window, mailoutbox[0])
    assert [each.subject for each in mailoutbox] == list(Message.objects.values_list("subject", flat=True))
    assert len(mailoutbox) == 2


def test_no_link_reaches_a_log(window, caplog):
    caplog.set_level(logging.INFO)
    paths = [urlsplit(first.link()).path]
    paths.append(urlsplit(world.command("invite", "a@bpa.example", "--role", "auditor").strip()).path)
    strict = Client(HTTP_HOST="localhost", enforce_csrf_checks=True)
    for path in paths:
        strict.get(path)
        assert strict.post(path).status_code == 403
        assert strict.get(f"/x{path}").status_code == 404
        try:
            raise ValueError(f"?next={quote(path, safe='')}")
        except ValueError:
            logging.getLogger("waitress").exception("Exception while serving %s", path)
    logged = caplog.text + "".join(map(Formatter().format, caplog.records))
    assert "CSRF" in logged and "ValueError" in logged and "/accounts/first/" in logged
    assert [path for path in paths if path[-21:-1] in logged] == []


def test_a_link_that_the_mail_server_quotes_is_not_shown_to_staff(window, settings):
    with mail_server() as mail:
        use_smtp(settings, mail.server_address[1])
        mail.refusals["a@bpa.example"] = "550 Blocked: https://bills.example/accounts/password/reset/key/1-secret/"
        world.command("invite", "a@bpa.example", "--role", "auditor")
    assert Message.objects.get().error == "550 Blocked: (a link)"


def test_with_no_mail_server_the_link_goes_to_whoever_invites_and_is_not_printed(window, browse, api, settings, capsys):
    keeper, invitation = world.person("analyst"), {"role": "viewer", "customers": ["alder"]}
    assert "link" not in api(keeper).post("people/", invitation | {"email": "mailed@alder.example"}).json()
    settings.EMAIL_BACKEND = "portal.mail.Console"
    page = browse(keeper).post("/people/new/", invitation | {"email": "a@alder.example"}, follow=True)
    made = api(keeper).post("people/", invitation | {"email": "b@alder.example"}).json()
    form = window.get(urlsplit(made["link"]).path, follow=True)
    window.post(form.request["PATH_INFO"], {"password1": PASSWORD, "password2": PASSWORD})
    sign_in(window, "b@alder.example")
    assert is_in(window) and re.search(LINK, page.text)

    # An account that is in use is not handed to a colleague.
    assert "link" not in api(keeper).post(f"people/{made['id']}/invite/").json()
    again = browse(keeper).post(f"/people/{made['id']}/invite/", follow=True).text
    assert "tailrace invite b@alder.example" in again and not re.search(LINK, again)
    Client(HTTP_HOST="localhost").post("/accounts/password/reset/", {"email": "b@alder.example"})
    printed = capsys.readouterr().err
    assert printed.count("Subject: ") == 5 and not re.search(LINK, printed)
