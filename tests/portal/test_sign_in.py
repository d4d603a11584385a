import re
from datetime import timedelta
from urllib.parse import parse_qs, urlsplit

import pytest
import time_machine
from allauth.mfa.models import Authenticator
from django.test import Client
from django.utils import timezone

from billing.models import Event, Message, User
from tests.support import world
from tests.support.listeners import web_server
from tests.support.totp import code_for

PASSWORD = "a long enough password"


@pytest.fixture
def window(books):
    world.block("alder")
    world.block("basalt")
    return Client(HTTP_HOST="localhost")


def with_password(role, *customers):
    user = world.person(role, *customers)
    user.set_password(PASSWORD)
    user.save()
    return user


def sign_in(window, login, password=PASSWORD):
    return window.post("/accounts/login/", {"login": login, "password": password}, follow=True)


def is_in(window, page="/bills/"):
    return window.get(page).status_code == 200


def choose_password(window, email, password=PASSWORD):
    form = window.get(urlsplit(re.search(r"http\S+/reset/key/\S+", email.body)[0]).path, follow=True)
    window.post(form.request["PATH_INFO"], {"password1": password, "password2": password})


def test_an_invitation_works_once_and_its_link_is_not_kept(window, browse, mailoutbox):
    invitation = {"email": "New@alder.example", "role": "viewer", "customers": ["alder"]}
    assert browse(world.person("manager", "alder")).post("/people/new/", invitation).status_code == 302
    choose_password(window, mailoutbox[0])
    choose_password(window, mailoutbox[0], "somebody else's password")
    sign_in(window, "new@alder.example")
    assert is_in(window, "/customers/alder/") and not is_in(window, "/customers/basalt/")
    assert Message.objects.get().body == ""
    assert list(Event.objects.values_list("actor", "action")[:2]) == [
        ("new@alder.example", "person.signed-in"),
        ("manager", "person.invited"),
    ]


def test_an_invitation_expires(window, mailoutbox):
    assert "/reset/key/" in world.command("invite", "late@bpa.example", "--role", "analyst")
    with time_machine.travel(timezone.now() + timedelta(days=3, minutes=1)):
        choose_password(window, mailoutbox[0])
    assert not User.objects.get().has_usable_password()


def test_a_forgotten_password_is_reset_and_nobody_signs_up(window, mailoutbox):
    user = with_password("viewer", "alder")
    for email in ("nobody@tests.example", user.email):
        assert window.post("/accounts/password/reset/", {"email": email}).status_code == 302
    (email,) = mailoutbox
    choose_password(window, email, "quite another password")
    window.post("/accounts/signup/", {"username": "me", "password1": PASSWORD, "password2": PASSWORD})
    sign_in(window, "viewer", "quite another password")
    assert is_in(window) and User.objects.count() == 1


def test_a_manager_looks_after_that_customers_people_and_no_others(window, api):
    manager, viewer = api(world.person("manager", "alder")), world.person("viewer", "alder")
    shared, theirs = world.person("viewer", "alder", "basalt", name="shared"), api(viewer)
    access = {"role": "viewer", "customers": ["alder"], "active": False}
    assert [each["customers"] for each in manager.get("people/").json()["results"]] == [["alder"]] * 3
    for person, change in ((viewer, {"role": "analyst"}), (viewer, {"customers": ["basalt"]}), (shared, {})):
        assert manager.put(f"people/{person.pk}/", access | change).status_code == 400
    assert theirs.get("bills/").status_code == 200
    assert manager.put(f"people/{viewer.pk}/", access).json()["active"] is False
    assert theirs.get("bills/").status_code == 401
    event = api(world.person("auditor")).get("events/?q=person.changed").json()["results"][0]
    assert (event["actor"], event["before"]["active"], event["after"]["active"]) == ("manager", True, False)


def test_only_a_superuser_makes_or_changes_staff(window, api):
    analyst, approver = world.person("analyst"), world.person("approver")
    invitation = {"email": "a@bpa.example", "role": "approver"}
    assert api(analyst).post("people/", invitation).status_code == 400
    assert api(analyst).post(f"people/{approver.pk}/invite/", {"lost_device": True}).status_code == 400
    User.objects.filter(pk=analyst.pk).update(is_superuser=True)
    assert api(analyst).post("people/", invitation).status_code == 201


def test_five_wrong_passwords_lock_a_login_for_five_minutes(window):
    with_password("viewer", "alder")
    for _ in range(5):
        sign_in(window, "viewer", "wrong")
    assert "Too many failed login attempts" in sign_in(window, "viewer").text and not is_in(window)
    with time_machine.travel(timezone.now() + timedelta(seconds=301)):
        sign_in(window, "viewer")
        assert is_in(window)


@pytest.mark.parametrize(("minutes_apart", "pages_seen"), [(61, 0), (50, 14)])
def test_a_session_ends_after_an_idle_hour_or_twelve_in_all(window, minutes_apart, pages_seen):
    with_password("viewer", "alder")
    with time_machine.travel(timezone.now()) as clock:
        sign_in(window, "viewer")
        seen = []
        for _ in range(16):
            clock.shift(timedelta(minutes=minutes_apart))
            seen.append(is_in(window))
    assert seen == [True] * pages_seen + [False] * (16 - pages_seen)


def test_in_production_staff_need_a_second_factor_on_pages_and_admin(window, settings):
    settings.PRODUCTION = True
    with_password("analyst")
    earlier = Client(HTTP_HOST="localhost")
    sign_in(earlier, "analyst")
    sign_in(window, "analyst")
    enrol = window.post("/accounts/reauthenticate/", {"password": PASSWORD}, follow=True)
    assert {window.get(page).url for page in ("/bills/", "/admin/", "/tokens/new/")} == {enrol.request["PATH_INFO"]}
    secret = enrol.context["form"].secret
    window.post(enrol.request["PATH_INFO"], {"code": code_for(secret)})
    assert is_in(window) and is_in(window, "/admin/") and not is_in(earlier)
    assert secret not in str(Authenticator.objects.values_list("data"))
    window.post("/accounts/2fa/totp/deactivate/")

    window.logout()
    with time_machine.travel(timezone.now() + timedelta(minutes=2)):
        assert window.post("/admin/login/", {"username": "analyst", "password": PASSWORD}).url.startswith(
            "/accounts/login/"
        )
        challenge = sign_in(window, "analyst").request["PATH_INFO"]
        window.post(challenge, {"code": "abcdef"})
        assert not is_in(window) and not is_in(window, "/admin/")
        window.post(challenge, {"code": code_for(secret)})
        assert is_in(window, "/admin/")


def test_a_demo_login_opens_nothing_in_production(window, api, browse, settings):
    user = with_password("viewer", "alder")
    User.objects.update(email="viewer@demo.example")
    token, session = api(user), browse(user)
    settings.PRODUCTION = True
    sign_in(window, "viewer")
    assert (is_in(window), is_in(session), token.get("bills/").status_code) == (False, False, 401)


@pytest.mark.parametrize(
    ("email", "verified", "admitted"),
    [("new@alder.example", True, True), ("new@alder.example", False, False), ("stranger@alder.example", True, False)],
)
def test_openid_connect_admits_an_invited_and_verified_address(window, settings, email, verified, admitted):
    world.command("invite", "new@alder.example", "--role", "viewer", "--customer", "alder")
    with web_server() as provider:
        endpoints = {f"{name}_endpoint": f"{provider.url}/{name}" for name in ("authorization", "token", "userinfo")}
        provider.answers = {
            "/.well-known/openid-configuration": endpoints | {"issuer": provider.url},
            "/token": {"access_token": "granted", "token_type": "Bearer"},
            "/userinfo": {"sub": "7", "email": email, "email_verified": verified},
        }
        app = {
            "provider_id": "sso",
            "name": "Alder",
            "client_id": "id",
            "secret": "s",
            "settings": {"server_url": provider.url},
        }
        settings.SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": [app]}}
        assert "Continue with Alder" in window.get("/accounts/login/").text
        state = parse_qs(urlsplit(window.post("/accounts/oidc/sso/login/").url).query)["state"][0]
        window.get("/accounts/oidc/sso/login/callback/", {"code": "c", "state": state})
    assert (is_in(window), User.objects.count()) == (admitted, 1)
