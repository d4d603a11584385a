"""`tailrace serve`, as a real process."""

import signal
from pathlib import Path

import pytest
import requests

from tests.support.cases import CASES
from tests.support.listeners import mail_server, slow_server
from tests.support.once import SECRET_KEY
from tests.support.servers import wait_until

ADDRESS = r"http://127\.0\.0\.1:[0-9]+"
PASSWORD = "a long first password"


def serve(installation, *options):
    process = installation.start(*installation.program, "serve", "--port", "0", *options)
    installation.address = installation.printed(process, ADDRESS)[0]
    return process


def test_an_empty_folder_becomes_an_installation_with_one_administrator(install, browser):
    installation = install()
    process = serve(installation)
    link = installation.printed(process, rf"{ADDRESS}/accounts/first/\S+")[0]
    assert requests.get(link[:-3] + "xx/").status_code == 410
    page = browser.new_page()
    page.goto(link)
    page.get_by_label("Email").fill("first@bpa.example")
    for again in ("a slip of the hand", PASSWORD):
        page.locator("[name=password1]").fill(PASSWORD)
        page.locator("[name=password2]").fill(again)
        page.get_by_role("button", name="Make the account").click()
    page.get_by_role("button", name="Sign out first@bpa.example").wait_for()
    assert page.goto(f"{installation.address}/people/new/").status == 200
    assert requests.get(link).status_code == 410
    page.close()

    process.send_signal(signal.SIGTERM)
    assert process.wait(60) == 0
    assert "Traceback" not in process.log.read_text()
    assert process.log.read_text().count(link.split("/")[-2]) == 1
    again = serve(installation)
    assert requests.get(f"{installation.address}/readyz").status_code == 200
    again.send_signal(signal.SIGINT)
    assert again.wait(60) == 0
    assert "first" not in again.log.read_text()


def test_only_production_listens_beyond_this_machine(install):
    assert "TAILRACE_ENV=production" in install().run("serve", "--host", "192.0.2.1", status=1).stderr


def test_production_is_served_behind_a_proxy_and_says_that_it_is_on_sqlite(install):
    with mail_server() as mail:
        given = {"SECRET_KEY": SECRET_KEY, "TAILRACE_URL": "https://bills.example", "EMAIL_URL": mail.url}
        installation = install(TAILRACE_ENV="production", **given).migrated()
        process = serve(installation)
        path = installation.printed(process, r"https://bills\.example(/accounts/first/\S+)")[1]
        proxied = {"Host": "bills.example", "X-Forwarded-Proto": "https", "X-Forwarded-For": "127.0.0.1"}
        assert requests.get(installation.address + path, headers=proxied, allow_redirects=False).status_code == 200
        assert "production keeps its books in SQLite" in process.log.read_text()


@pytest.mark.parametrize("services", ["SQLite", "PostgreSQL and Redis"])
def test_a_run_finishes_and_a_payment_posts_beside_a_dripping_receiver_and_a_silent_mail_server(
    install, request, services
):
    given = {"TAILRACE_WEBHOOK_NETWORKS": "127.0.0.1/32"}
    if services != "SQLite":
        given["DATABASE_URL"] = request.getfixturevalue("postgres").new_database()
        given["REDIS_URL"] = request.getfixturevalue("redis").url
    with slow_server(b"HTTP/1.1 200 OK\r\nX-Slow: ", b"x") as receiver, slow_server() as mail:
        installation = install(**given).migrated()
        installation.run("load", CASES / "first-bill")
        installation.run("invite", "a@bpa.example", "--role", "analyst")
        installation.run("invite", "m@alder.example", "--role", "manager", "--customer", "alder")
        installation.environment["EMAIL_URL"] = f"smtp://127.0.0.1:{mail.port}"
        api = requests.Session()
        api.headers["Authorization"] = f"Bearer {installation.token('a@bpa.example')}"
        process = serve(installation)

        def call(path, body=None):
            """Far sooner than the neighbours let go, which is after 15 and 20 seconds."""
            answer = api.request(
                "POST" if body else "GET", f"{installation.address}/api/v1/{path}", json=body, timeout=14
            )
            assert answer.ok, answer.text
            return answer.json()

        for at in range(3):
            call("webhooks/", {"url": f"http://127.0.0.1:{receiver.port}/{at}", "events": ["bill.issued"]})
        call("runs/", {"month": "2002-04"})
        wait_until(lambda: len(call("bills/?status=draft")["results"]) == 4, "the first drafts")
        call("runs/issue/", {"month": "2002-04"})
        wait_until(lambda: receiver.calls >= 3 and mail.calls, "both neighbours to hold a call")
        call("runs/", {"month": "2002-10"})
        wait_until(lambda: len(call("bills/?month=2002-10&status=draft")["results"]) == 4, "the drafts")
        paid = call("payments/", {"customer": "alder", "date": "2002-06-20", "amount": "100.00", "reference": "W1"})
        assert paid["amount"] == "-100.00"
        children = installation.children(process)
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 0
        assert not [each for each in children if Path(f"/proc/{each}").exists()]


def test_the_calendar_drafts_last_month_by_itself(install, tmp_path):
    installation = install().migrated()
    (tmp_path / "book.toml").write_text(
        """
        schedule = [{ id = "NOW", copy_of = "PF-02", start = "2020-10", end = "2099-09" }]
        customer = [{ id = "alder", name = "Alder PUD", kind = "public" }]
        [[contract]]
        id = "share"
        customer = "alder"
        schedule = "NOW"
        product = "slice"
        start = "2020-10"
        end = "2099-09"
        slice_percent = 1
        """
    )
    installation.run("load", tmp_path)
    installation.run("invite", "a@bpa.example", "--role", "analyst")
    token = {"Authorization": f"Bearer {installation.token('a@bpa.example')}"}
    serve(installation)
    [bill] = wait_until(
        lambda: requests.get(f"{installation.address}/api/v1/bills/", headers=token).json()["results"], "a draft"
    )
    assert (bill["contract"], bill["status"]) == ("share", "draft")


def test_a_command_links_to_the_port_that_is_served(install):
    installation = install().migrated()
    serve(installation)
    link = installation.run("invite", "ann@bpa.example", "--role", "analyst").stdout.strip()
    assert link.startswith(f"{installation.address}/") and requests.get(link).status_code == 200
    assert "Sign in</a>" in requests.get(f"{installation.address}/accounts/password/reset/key/done/").text


def test_a_port_that_cannot_be_is_refused(install):
    assert "65535" in install().run("serve", "--port", "99999", status=1).stderr


def test_a_mistyped_home_is_named(install):
    installation = install()
    assert f"no installation in {installation.home}" in installation.run("audit", status=1).stderr
