"""Role × route. A route that is not in routes.txt fails here."""

import re

import pytest
from django.db import transaction
from django.test import Client
from django.urls import get_resolver

from billing.models import Customer, User
from portal.api.urls import Nowhere
from tests.portal.conftest import signed_in, with_token
from tests.portal.routes import ROLES, TABLE


def routes(patterns, prefix=""):
    for each in patterns:
        path = prefix + str(each.pattern)
        if hasattr(each, "url_patterns"):
            # Sign-in's and the admin's own routes have their own tests.
            yield from () if path in ("accounts/", "admin/") else routes(each.url_patterns, path)
        elif path.startswith("accounts/"):
            continue
        elif view := getattr(each.callback, "cls", None):
            yield from (
                (verb.upper(), path, view)
                for verb in ("get", "post", "put", "patch", "delete")
                if hasattr(view, verb) and view is not Nowhere
            )
        else:
            yield "PAGE" if hasattr(each.callback, "roles") else "GET", path or "/", each.callback


def test_every_route_is_in_the_table():
    assert {route[:2] for route in routes(get_resolver().url_patterns)} == {
        (route.method, route.pattern) for route in TABLE
    }


def test_every_action_has_a_page_and_an_endpoint():
    doors = {True: set(), False: set()}
    for method, _, view in routes(get_resolver().url_patterns):
        door = view if method == "PAGE" else getattr(view, method.lower(), None)
        doors[method == "PAGE"].add(getattr(door, "action_class", None))
    pages, endpoints = (each - {None} for each in doors.values())
    assert len(pages) > 40
    previews = {"Work out an LDD filing", "Work out a determination"}  # On a page, each is a button of its form.
    previews.add("Try a tariff")
    assert {each.title for each in pages} | previews == {each.title for each in endpoints}


def send(client, method, url):
    with transaction.atomic():
        response = client.generic(method, url, "{}" if "/api/" in url else "", "application/json")
        transaction.set_rollback(True)
    return response


@pytest.fixture(scope="module")
def people(demo_region):
    """By role: the person, their session's key and a client with their token."""
    users = User.objects.filter(username__in=ROLES)
    return {user.username: (user, signed_in(user).session.session_key, with_token(user)) for user in users}


@pytest.mark.parametrize("route", TABLE, ids=str)
def test_each_role_reaches_what_the_table_says_and_no_more(people, region, route):
    browser = Client(HTTP_HOST="localhost")
    verb = "GET" if route.method == "PAGE" else route.method
    for role in ROLES:
        user, browser.cookies["sessionid"], token = people[role]
        client = browser if route.method == "PAGE" else token
        own, others = route.records(user)
        response = send(client, verb, route.url(own))
        if not route.allows(role):
            assert response.status_code == 403, role
            assert route.method != "PAGE" or send(client, "POST", route.url(own)).status_code == 403, role
            continue
        assert response.status_code in ((200,) if verb == "GET" else (200, 201, 202, 204, 400)), role
        if not user.at_bpa:
            assert [send(client, verb, route.url(other)).status_code for other in others] == [404] * len(others), role
            shown = b"".join(response).decode(errors="ignore").lower()
            strangers = Customer.objects.exclude(pk="alder").values_list("pk", flat=True)
            assert route.who == "*" or not [name for name in strangers if re.search(rf"\b{name}\b", shown)], role
    anonymous = send(Client(HTTP_HOST="localhost"), verb, route.url(own)).status_code
    assert anonymous == (200 if route.who == "*" else 302 if route.method == "PAGE" else 401)


@pytest.mark.parametrize("query", ["customer=camas", "contract=camas-block", "q=camas", "status=draft"])
def test_no_filter_or_export_shows_a_customer_what_is_not_its_own(region, browse, api, query):
    assert api("manager").get(f"bills/?{query}").json()["results"] == []
    assert len(browse("manager").get(f"/bills/?{query}&export=csv").text.splitlines()) == 1


def test_a_person_of_two_customers_sees_both(region, api):
    User.objects.get(username="viewer").customers.add("camas")
    assert {bill["customer"] for bill in api("viewer").get("bills/").json()["results"]} == {"alder", "camas"}


@pytest.mark.parametrize("role", ROLES)
def test_only_staff_enter_the_admin(region, browse, role):
    assert browse(role).get("/admin/billing/bill/").status_code == (302 if role in ROLES[:2] else 200)
