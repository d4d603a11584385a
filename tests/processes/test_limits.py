"""Nothing waits without a limit, and nothing is tried for ever. Each time-out here is far beyond the product's own."""

import os
import re
import signal
import sqlite3
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import psycopg
import pytest
import requests

from tests.support.cases import CASES
from tests.support.servers import Postgres, free_port, wait_until

PASSWORD = "a long enough password"
PEOPLE = f"""
from django.utils import timezone
from billing.models import User
from billing.operations.act import Act
from portal.accounts.tokens import make_token
for name, role in (("ann", "analyst"), ("abe", "approver")):
    user = User.objects.create_user(name, f"{{name}}@bpa.example", {PASSWORD!r} if name == "ann" else None, role=role)
    print(make_token(Act(None, timezone.now()), user=user, name="tests", scopes=["write"], days=1)[1])
"""
TWO_MINUTES_ON = """
import time
from portal.wsgi import application
real = time.time
time.time = lambda: real() + 120 * __import__("os").path.exists("later")
"""
PRICES = {"file": ("np15.csv", "hour_ending,np15\n2002-04-01T01:00-08:00,30\n")}


class Site:
    def __init__(self, installation):
        self.installation, self.port = installation.migrated(), free_port()
        self.address = f"http://127.0.0.1:{self.port}"
        self.analyst, self.approver = installation.run("shell", "-v0", "-c", PEOPLE).stdout.split()

    def gunicorn(self, workers=1):
        (self.installation.home / "site_app.py").write_text(TWO_MINUTES_ON)
        options = ("--threads", 4, "--workers", workers, "--preload", "--bind", f"127.0.0.1:{self.port}")
        self.installation.printed(
            self.installation.start(sys.executable, "-m", "gunicorn", "site_app", *options), "Booting"
        )
        return self

    def api(self, path, body=None, *, token=None, headers=None, timeout=30, **options):
        headers = {"Authorization": f"Bearer {token or self.analyst}"} | (headers or {})
        method = "GET" if body is None and not options else "POST"
        return requests.request(
            method, f"{self.address}/api/v1/{path}", json=body, headers=headers, timeout=timeout, **options
        )

    def made(self, path, body=None, **options):
        answer = self.api(path, body, **options)
        assert answer.ok, answer.text
        return answer.json()

    def submit(self, browser, path, **fields):
        form = browser.get(self.address + path, timeout=30).text
        fields["csrfmiddlewaretoken"] = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', form)[1]
        return browser.post(self.address + path, fields, timeout=30)

    def sign_in(self, password=PASSWORD):
        browser = requests.Session()
        return browser, self.submit(browser, "/accounts/login/", login="ann", password=password)


def customer(id):
    return {"id": id, "name": id, "kind": "public"}


@contextmanager
def books_held(installation):
    if url := installation.environment.get("DATABASE_URL"):
        with psycopg.connect(url) as connection:
            connection.execute("SELECT 1 FROM billing_books FOR UPDATE")
            yield
    else:
        with closing(sqlite3.connect(installation.home / "tailrace.sqlite3")) as connection:
            connection.execute("BEGIN IMMEDIATE")
            yield


@contextmanager
def paused(parent):
    os.kill(parent, signal.SIGSTOP)
    children = list(map(int, Path(f"/proc/{parent}/task/{parent}/children").read_text().split()))
    try:
        for pid in children:
            os.kill(pid, signal.SIGSTOP)
        yield
    finally:
        for pid in (*children, parent):
            os.kill(pid, signal.SIGCONT)


@pytest.mark.parametrize("database", ["SQLite", "PostgreSQL"])
def test_one_long_hold_on_the_books_turns_writes_away_and_leaves_reads_working(install, request, database):
    given = {"DATABASE_URL": request.getfixturevalue("postgres").new_database()} if database == "PostgreSQL" else {}
    site = Site(installation := install(TAILRACE_LOCK_WAIT="3", **given)).gunicorn()
    browser, _ = site.sign_in()

    def write(at):
        return site.api("customers/", customer(f"c{at}"), headers={"Idempotency-Key": f"key-{at}"}, timeout=60)

    with ThreadPoolExecutor(80) as pool, books_held(installation):
        command = pool.submit(installation.run, "load", CASES / "first-bill", status=1)
        writes = [pool.submit(write, at) for at in range(79)]
        (installation.home / "later").touch()  # So that the session is due to note a visit.
        for path in ("/healthz", "/readyz", "/customers/", "/closes/2002-04/", "/accounts/login/"):
            assert browser.get(site.address + path, timeout=20).status_code == 200, path
        assert site.made("customers/", timeout=20)["results"] == []
        assert {(each.result().status_code, each.result().headers["Retry-After"]) for each in writes} == {(503, "10")}
        error = writes[0].result().json()
        assert (error["type"], error["errors"][0]["code"]) == ("server_error", "busy")
        upload, signing_in = pool.submit(site.api, "uploads/", files=PRICES), pool.submit(site.sign_in)
        for page in (site.submit(browser, "/customers/+/", **customer("yew")), signing_in.result()[1]):
            assert (page.status_code, page.headers["Retry-After"]) == (503, "10") and "nothing was saved" in page.text
        assert upload.result().status_code == 503 and not list(installation.home.glob("files/**/upload-*"))
        assert "held the books for more than 3 seconds" in command.result().stderr
    assert (again := write(0)).status_code == 201 and "Idempotent-Replayed" not in again.headers
    with ThreadPoolExecutor(8) as pool:
        assert {each.status_code for each in pool.map(write, range(1, 17))} == {201}


def test_a_paused_redis_stops_no_read_write_or_sign_in(install, redis):
    site = Site(install(REDIS_URL=redis.url)).gunicorn()
    site.made("uploads/", files=PRICES)
    assert site.made("uploads/1/discard/", {})["state"] == "discarded"  # While its task waits for a worker.
    site.installation.printed(site.installation.worker(concurrency=1), r"work_upload\S+ succeeded")
    assert site.made("uploads/1/")["state"] == "discarded"
    with paused(redis.process.pid), ThreadPoolExecutor(60) as pool:
        writes = [pool.submit(site.api, "uploads/", files=PRICES) for _ in range(60)]
        assert requests.get(f"{site.address}/healthz", timeout=20).ok and site.api("bills/", timeout=20).ok
        assert {each.result().status_code for each in writes} == {202}
        assert requests.get(f"{site.address}/readyz", timeout=20).json()["cache"] == "failing"
        assert site.sign_in()[1].url == f"{site.address}/"
        assert all(site.sign_in("wrong")[1].status_code == 200 for _ in range(5))
        assert "Too many failed" in site.sign_in()[1].text
        queueing = "from billing.operations.dispatch import send; send('sweep')"
        assert "Could not queue sweep" in site.installation.run("shell", "-v0", "-c", queueing).stderr
    wait_until(lambda: requests.get(f"{site.address}/readyz", timeout=20).ok, "Redis to be tried again")
    path = f"uploads/{site.made('uploads/', files=PRICES)['id']}/"
    wait_until(lambda: site.made(path)["state"] != "reading", "the worker to hear from Redis again")


def test_a_postgresql_that_does_not_answer_gets_503_and_is_used_again_when_it_does(install, request):
    request.getfixturevalue("postgres")  # Only to skip without it: the one that is paused is this test's own.
    server = Postgres()
    request.addfinalizer(server.stop)
    site = Site(install(DATABASE_URL=server.new_database())).gunicorn()
    browser, _ = site.sign_in()
    with ThreadPoolExecutor(41) as pool, paused(int((server.folder / "data/postmaster.pid").read_text().split()[0])):
        command = pool.submit(site.installation.run, "audit", status=1)
        writes = [pool.submit(site.api, "customers/", customer(f"c{at}")) for at in range(40)]
        assert requests.get(f"{site.address}/healthz", timeout=20).ok
        assert {each.result().json()["errors"][0]["code"] for each in writes} == {"database_unavailable"}
        page = browser.get(f"{site.address}/bills/", timeout=20)
        assert (page.status_code, page.headers["Retry-After"]) == (503, "10") and "not answering" in page.text
        assert "The database cannot be used" in command.result().stderr
    wait_until(lambda: site.api("customers/").ok, "PostgreSQL to be tried again")
    assert site.made("customers/")["results"] == []


@pytest.mark.parametrize("counter", ["Redis", "no Redis"])
def test_the_rate_limit_is_exact_across_threads_and_processes(install, request, counter):
    given = {"REDIS_URL": request.getfixturevalue("redis").url} if counter == "Redis" else {}
    site = Site(install(TAILRACE_API_RATE="60", **given)).gunicorn(workers=2)
    with ThreadPoolExecutor(16) as pool:
        answers = list(pool.map(site.api, ["customers/"] * 150))
    assert Counter(each.status_code for each in answers) == {200: 60, 429: 90}
    assert all(0 < int(each.headers["Retry-After"]) <= 60 for each in answers if not each.ok)


def test_work_that_kills_its_worker_fails_visibly_and_can_be_discarded_or_run_again(install, postgres, redis):
    given = {"DATABASE_URL": postgres.new_database(), "REDIS_URL": redis.url}
    site = Site(installation := install(**given))
    installation.run("load", CASES / "first-bill")
    site.gunicorn()
    installation.environment["DJANGO_SETTINGS_MODULE"] = "tests.support.deadly"
    installation.worker()

    @contextmanager
    def deadly(kind):
        (deaths := installation.home / f"deadly-{kind}").touch()
        yield
        assert deaths.read_text() == "xxx"
        deaths.unlink()

    with deadly("upload"), deadly("batch"):
        site.made("uploads/", files=PRICES)
        run = site.made("runs/", {"month": "2002-04"})["id"]
        assert "begun 3 times" in wait_until(lambda: site.made("uploads/1/")["faults"], "the upload to fail", 40)[0]
        wait_until(lambda: site.made(f"runs/{run}/")["status"] == "failed", "the run to fail")
    assert site.made("uploads/1/discard/", {})["state"] == "discarded"
    installation.run("bill", "2002-04", "--issue")

    bill = site.made("bills/?contract=camas-slice")["results"][0]
    line = site.made(f"bills/{bill['id']}/")["lines"][0]["code"]
    letter = {"line": line, "amount": "10.00", "grounds": "Too high.", "received_on": bill["issue_date"]}
    dispute = site.made(f"bills/{bill['id']}/dispute/letter/", letter)
    path = f"requests/{dispute['id']}/"
    site.made(f"{path}propose/", {"decision": "grant", "reason": "So it was."})
    with deadly("settlement"):
        site.made(f"{path}approve/", {}, token=site.approver)
        wait_until(lambda: site.made(path)["settle_error"], "the settlement to fail")
    assert "could not be posted" in site.sign_in()[0].get(f"{site.address}/{path}").text
    site.made(f"{path}settle/", {})
    credits = wait_until(lambda: site.made("entries/?kind=credit")["results"], "the credit")
    assert [each["amount"] for each in credits] == ["-10.00"]


def test_an_upload_that_kills_serve_is_given_up_after_three_starts(install):
    site = Site(installation := install(TAILRACE_PATIENCE="1"))
    installation.environment["DJANGO_SETTINGS_MODULE"] = "tests.support.deadly"
    command = (*installation.program, "serve", "--port", site.port)
    (installation.home / "deadly-upload").touch()
    installation.printed(first := installation.start(*command), "Tailrace is at")
    with suppress(requests.RequestException):  # It may die before it has answered.
        site.api("uploads/", files=PRICES)
    assert [first.wait(60), *(installation.start(*command).wait(60) for _ in range(2))] == [-signal.SIGKILL] * 3
    installation.printed(installation.start(*command), "Gave up on upload 1")
    assert "begun 3 times" in wait_until(lambda: site.made("uploads/1/")["faults"], "the upload to fail")[0]
    (installation.home / "deadly-upload").unlink()
    site.made("uploads/1/settings/", {"series": "np15"})
    wait_until(lambda: site.made("uploads/1/")["state"] == "ready", "it to be read again")
