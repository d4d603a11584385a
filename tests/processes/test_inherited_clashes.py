"""Three contracts that bill one meter, as version 0.1 allowed."""

import zipfile

from tests.support.cases import ROOT, amounts


def test_they_bill_as_they_did_and_can_be_mended_a_step_at_a_time_but_not_widened(install, tmp_path):
    old = install()
    with zipfile.ZipFile(ROOT / "tests/releases/0.1/shared-meter/home.zip") as home:
        home.extractall(old.home)
    old.run("migrate")
    billed = amounts(old.run("bill", "2002-04", "--format", "json").stdout)
    assert [total for total, _ in billed.values()] == ["10180.54"] * 3

    def load(keys, *ids, **options):
        (tmp_path / "book.toml").write_text("".join(f'[[contract]]\nid = "{id}"\n{keys}\n' for id in ids))
        return old.run("load", tmp_path, **options).stderr

    assert "second also bills alder-in on 2001-10-01 to 2005-09-30" in load('end = "2006-09"', "first")
    assert "first also bills alder-in" in load('end = "2006-09"', "second", status=1)
    assert "to 2002-04-10" in load('delivered = [{ meter = "alder-in", last_day = 2002-04-10 }]', "third")
    assert "billed twice" not in load('delivered = [{ meter = "alder-in", first_day = 2005-10-01 }]', "first")
