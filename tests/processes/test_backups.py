"""Backup and restore, which is also how to move between databases."""

import json
import zipfile

import pytest

from tests.support.cases import ROOT
from tests.support.installation import Installation

A_BILL = "import json; from billing.models import Bill; b = Bill.objects.get(number=1); print(json.dumps([b.contract_id, str(b.month)]))"
TAMPER = "from billing.models import Bill; Bill.objects.issued().update(total_cents=1)"


def contents(backup):
    with zipfile.ZipFile(backup) as archive:
        return {name: archive.read(name) for name in archive.namelist() if name != "manifest.json"}


def tables(backup):
    """PostgreSQL gives a JSON object's keys in its own order, so rows are compared as data."""
    return {
        name: [json.loads(row) for row in data.splitlines()] if name.startswith("tables/") else data
        for name, data in contents(backup).items()
    }


@pytest.fixture(scope="module")
def backup(tmp_path_factory):
    """The demo region, from SQLite."""
    source = Installation(tmp_path_factory.mktemp("source")).with_demo()
    source.run("backup", "first.zip")
    return source.home / "first.zip"


def test_a_move_from_sqlite_to_postgresql_and_back_loses_nothing(backup, install, postgres):
    moved, back = install(DATABASE_URL=postgres.new_database()).migrated(), install(SECRET_KEY="other")
    assert moved.run("restore", backup).stderr == ""
    moved.run("audit")
    ((_, public_key, *_),) = tables(backup)["tables/billing_signingkey.jsonl"]
    bill = json.loads(moved.run("shell", "-v", "0", "-c", A_BILL).stdout)
    moved.run("evidence", *bill, "--out", "evidence.zip")
    moved.run("verify", "evidence.zip", "--key", public_key)
    moved.run("backup", "second.zip")
    assert "another SECRET_KEY" in back.run("restore", moved.home / "second.zip").stderr
    back.run("evidence", *bill, "--out", "evidence.zip")
    back.run("verify", "evidence.zip", "--key", public_key)
    back.run("backup", "third.zip")
    first, third = tables(backup), tables(back.home / "third.zip")
    assert first == tables(moved.home / "second.zip")
    assert [name for name in first | third if first[name] != third[name]] == [
        "tables/billing_signingkey.jsonl"
    ]  # Resealed.
    assert any(name.startswith("files/attachment") for name in contents(backup))

    # The restored database takes new rows, keeps its triggers, and is not restored over.
    moved.run("invite", "new@bpa.example", "--role", "auditor")
    tampering = moved.start(*moved.program, "shell", "-c", TAMPER)
    assert tampering.wait(60) and "an issued bill never changes" in tampering.log.read_text()
    assert "in use" in moved.run("restore", backup, status=1).stderr


def test_a_backup_is_restored_into_a_sqlite_database_that_was_migrated_first(install):
    installation = install().migrated()
    installation.run("restore", ROOT / "tests/releases/0.1/backup.zip")
    assert "All is in order. Bills recomputed: 4." in installation.run("audit").stdout


def test_a_damaged_backup_is_refused_before_anything_is_written(backup, install):
    installation, data = install(), backup.read_bytes()
    middle = len(data) // 2
    for damaged in (data[:middle], data[:middle] + b"\0" * 64 + data[middle + 64 :]):
        (installation.home / "damaged.zip").write_bytes(damaged)
        assert "not a whole Tailrace backup" in installation.run("restore", "damaged.zip", status=1).stderr
    assert "run the migrate command" in installation.run("audit", status=1).stderr
