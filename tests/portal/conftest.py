import shutil
from datetime import UTC, datetime

import pytest
import time_machine
from django.db import connection, transaction
from django.test import Client, override_settings

from billing.models import Message, User
from billing.operations.act import Act
from portal.accounts.tokens import make_token
from portal.demo.stories import tell_the_year
from tests.support.copies import another_database, save_database
from tests.support.once import once

NOW = datetime(2026, 5, 20, 18, tzinfo=UTC)


def save_region(folder):
    with another_database(), override_settings(MEDIA_ROOT=folder / "files"):
        with transaction.atomic():
            tell_the_year(NOW, "a password for tests")
            Message.objects.update(sent_at=NOW)
            connection.run_on_commit.clear()  # The tests expect its upload and its email as they stand.
        save_database(folder / "database")


@pytest.fixture(scope="module")
def demo_region(django_db_setup, django_db_blocker, tmp_path_factory):
    """The demo as of May 2026, made once for the run and copied for a module."""
    with time_machine.travel(NOW), django_db_blocker.unblock():
        saved = once("region", save_region)
        files = shutil.copytree(saved / "files", tmp_path_factory.mktemp("region") / "files")
        with another_database(saved / "database"), override_settings(MEDIA_ROOT=str(files)):
            yield


@pytest.fixture
def region(demo_region, books):
    pass


def _user(who):
    return User.objects.get(username=who) if isinstance(who, str) else who


def signed_in(who):
    client = Client(HTTP_HOST="localhost")
    client.force_login(_user(who))
    return client


@pytest.fixture
def browse(books):
    return signed_in


class Api(Client):
    def post(self, path, data=None, content_type="application/json", **options):
        return super().post(path, data or {}, content_type, **options)

    def put(self, path, data, **options):
        return super().put(path, data, "application/json", **options)

    def upload(self, path, data, **options):
        return super().post(path, data, **options)

    def generic(self, method, path, *arguments, **options):
        return super().generic(
            method, path if path.startswith(("/", "http")) else f"/api/v1/{path}", *arguments, **options
        )


def with_token(who, scopes=("write",)):
    act = Act(None, datetime.now(UTC))
    _, secret = make_token(act, user=_user(who), name="tests", scopes=scopes, days=1)
    return Api(headers={"Authorization": f"Bearer {secret}", "Host": "localhost"})


@pytest.fixture
def api(books):
    return with_token
