"""Backup and restore, which is also how to move between databases."""

import json
import re
import zipfile

import pytest
import yaml

from tests.support.cases import ROOT
from tests.support.installation import Installation
from tests.support.once import SECRET_KEY

A_BILL = "import json; from billing.models import Bill; b = Bill.objects.get(number=1); print(json.dumps([b.contract_id, str(b.month)]))"
LISTEN = (
    "from tests.support.world import SYSTEM; from billing.operations.webhooks.subscriptions import add_webhook;"
    "add_webhook(SYSTEM, url='https://hooks.invalid/', events=['bill.issued'])"
)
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


def test_a_backup_that_lacks_a_file_says_so_and_is_restored(install):
    source, restored = install().with_demo(), install().migrated()
    lost = next((source.home / "files").glob("attachment-*"))
    lost.unlink()
    assert f"({lost.name}) is missing" in source.run("backup", "short.zip").stderr
    assert f"({lost.name}) is missing" in restored.run("restore", source.home / "short.zip").stderr
    fault, head = restored.run("audit", status=1).stdout.splitlines()
    assert lost.name in fault and head.startswith("Head: ")


def test_a_restore_under_the_wrong_key_is_refused_or_says_what_is_lost(install):
    source, other = install().migrated(), install(SECRET_KEY="other")
    source.run("shell", "-c", LISTEN)
    # In the middle of a change of key: the backup is made under the new one, and the secret is still under the old.
    assert "," in SECRET_KEY  # Which must not split it.
    source.environment |= {"SECRET_KEY": "other", "SECRET_KEY_FALLBACKS": SECRET_KEY}
    source.run("backup", other.home / "backup.zip")
    refusal = other.run("restore", "backup.zip", status=1).stderr
    assert "Webhook 1" in refusal and "--lose-secrets" in refusal
    assert "run the migrate command" in other.run("audit", status=1).stderr
    said = other.run("restore", "backup.zip", "--lose-secrets").stderr
    assert "Webhook 1" in said and "signing key" not in said
    assert "Webhook 1" in other.run("audit", status=1).stdout
    other.environment["SECRET_KEY_FALLBACKS"] = SECRET_KEY  # It turned up after all.
    other.run("audit")


def test_the_documented_compose_backup_lands_on_a_named_volume():
    compose = yaml.safe_load((ROOT / "docker/compose.yaml").read_text())
    service = re.search(r"compose.yaml exec (\w+) tailrace backup \w", (ROOT / "docs/operations.md").read_text())[1]
    folder = compose["services"][service]["working_dir"]
    mounted = dict(reversed(each.split(":")) for each in compose["services"][service]["volumes"])
    assert mounted[folder] in compose["volumes"]
    assert re.search(rf"install -d -o tailrace .*{folder}", (ROOT / "docker/Dockerfile").read_text())
