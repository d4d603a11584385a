"""Each folder of tests/releases was written by that release: the first-bill book issued for April 2002, and a payment."""

import json
import zipfile

import pytest

from tests.support.cases import ROOT, amounts, expected


@pytest.mark.parametrize("release", sorted((ROOT / "tests/releases").iterdir()), ids=lambda folder: folder.name)
def test_what_a_release_stored_still_opens(install, postgres, release):
    upgraded, restored = install(), install(DATABASE_URL=postgres.new_database())
    with zipfile.ZipFile(release / "home.zip") as home:
        home.extractall(upgraded.home)
    upgraded.run("migrate")
    restored.run("restore", release / "backup.zip")
    april = {key: bill for key, bill in expected("first-bill")[1].items() if key[1] == "2002-04"}
    for installation in (upgraded, restored):
        assert "Bills recomputed: 4." in installation.run("audit").stdout
        assert amounts(installation.run("bill", "2002-04", "--format", "json").stdout) == april
        statement = installation.run("statement", "alder", "--as-of", "2002-06-30", "--format", "json").stdout
        assert json.loads(statement)["balance"] == "276271.07"  # 376,271.07 less 100,000.
    upgraded.run("verify", release / "evidence.zip")
