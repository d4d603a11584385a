import os

import pytest
from django.core.cache import cache
from django.db import connection, transaction
from hypothesis import HealthCheck, settings

from tests.support.cases import NO_PUBLIC_FILES
from tests.support.once import run_folder

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure():
    os.environ["TEST_RUN_FOLDER"] = str(run_folder())


def pytest_itemcollected(item):
    if "django_db_setup" in item.fixturenames or item.get_closest_marker("django_db"):
        item.add_marker("database")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """The slow files go first, so that no worker is left alone with one at the end. pytest-django puts them last."""
    items.sort(key=lambda item: item.path.parent.name != "processes")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """CI installs every program, so there a skip is a failure. It cannot install the public files, which are not ours."""
    report = yield
    if report.skipped and os.environ.get("CI") and NO_PUBLIC_FILES not in report.longrepr[2]:
        report.outcome, report.longrepr = "failed", f"Skipped in CI: {report.longrepr[2]}"
    return report


@pytest.fixture
def books(db, monkeypatch):
    """The database, with what waits for a commit run where the commit would be: a test is one transaction."""
    depth, leave = len(connection.atomic_blocks), transaction.Atomic.__exit__
    connection.run_on_commit.clear()
    cache.clear()

    def leave_and_commit(self, *error):
        leave(self, *error)
        while len(connection.atomic_blocks) == depth and connection.run_on_commit:
            connection.run_on_commit.pop(0)[1]()

    monkeypatch.setattr(transaction.Atomic, "__exit__", leave_and_commit)
