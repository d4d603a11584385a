import json
import shutil
import zipfile

import pytest
from playwright.sync_api import sync_playwright

from tests.support.installation import Installation
from tests.support.servers import Postgres, Redis, postgres_programs

CHROMIUMS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")  # The quickest first.
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="session")
def postgres():
    if not postgres_programs():
        pytest.skip("PostgreSQL is not installed")
    server = Postgres()
    yield server
    server.stop()


@pytest.fixture
def redis():
    if not shutil.which("redis-server"):
        pytest.skip("Redis is not installed")
    server = Redis()
    yield server
    server.stop()


@pytest.fixture
def install(tmp_path):
    made = []

    def make(**settings):
        made.append(Installation(tmp_path / f"home-{len(made)}", **settings))
        return made[-1]

    yield make
    for installation in made:
        installation.close()


@pytest.fixture
def full_stack(install, postgres, redis):
    return install(DATABASE_URL=postgres.new_database(), REDIS_URL=redis.url).migrated()


@pytest.fixture(scope="module", params=["home on SQLite", "backup on PostgreSQL"])
def upgraded(request, tmp_path_factory):
    """What the module's REPORTER finds in its SAMPLE, which an earlier release stored, after the upgrade."""
    home, sample = tmp_path_factory.mktemp("upgraded"), request.module.SAMPLE
    if request.param == "home on SQLite":
        installation = Installation(home)
        with zipfile.ZipFile(sample / "home.zip") as stored:
            stored.extractall(home)
        installation.run("migrate")
    else:
        installation = Installation(home, DATABASE_URL=request.getfixturevalue("postgres").new_database())
        installation.run("restore", sample / "backup.zip")
    code = f"from pathlib import Path; from {request.module.REPORTER} import report; report(Path({str(sample)!r}))"
    return json.loads(installation.run("shell", "-v0", "-c", code).stdout)


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, CHROMIUMS)), None)
    if not program:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture(scope="module")
def demo(browser, tmp_path_factory):
    installation = Installation(tmp_path_factory.mktemp("demo")).with_demo()
    installation.serve_demo()
    yield installation
    installation.close()


@pytest.fixture
def sign_in(browser):
    """Opens a window as a demo user, who stays signed in. Any script error, or breach of the content policy, fails the test."""
    windows, complaints = [], []

    def open_window(installation, username, **options):
        cookies = installation.signed_in.get(username)
        windows.append(browser.new_context(base_url=installation.address, storage_state=cookies, **options))
        page = windows[-1].new_page()
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("console", lambda message: "Content Security" in message.text and complaints.append(message.text))
        page.goto("/")
        if not cookies:
            page.locator("[name=login]").fill(username)
            page.locator("[name=password]").fill(installation.password)
            page.get_by_role("button", name="Sign in").click()
        page.wait_for_selector(".side")
        installation.signed_in[username] = cookies or {"cookies": page.context.cookies()}
        return page

    yield open_window
    for window in windows:
        window.close()
    assert not complaints
