"""What earlier releases stored still opens, with no bill moved. tests/releases/README.md describes the samples."""

import json
import zipfile
from decimal import Decimal

import pytest

from tests.support.cases import ROOT, amounts, expected
from tests.support.once import SECRET_KEY

RELEASES = sorted(folder for folder in (ROOT / "tests/releases").iterdir() if folder.is_dir())
SAMPLE = ROOT / "tests/releases/0.1/determined"
REPORTER = "tests.support.upgraded"
PRINTED = json.loads((SAMPLE / "printed.json").read_text())


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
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


@pytest.mark.parametrize("backup", sorted(ROOT.glob("tests/releases/*/demo.zip")), ids=lambda file: file.parent.name)
def test_the_demo_of_a_release_is_restored_whole(install, postgres, backup):
    with zipfile.ZipFile(backup) as stored:
        issued = [line for line in stored.read("tables/billing_bill.jsonl").splitlines() if b'"issued"' in line]
    restored = install(DATABASE_URL=postgres.new_database(), SECRET_KEY=SECRET_KEY)
    restored.run("restore", backup)
    assert "All is in order." in restored.run("audit").stdout
    count = "from billing.models import Bill; print(Bill.objects.issued().count())"
    assert int(restored.run("shell", "-v0", "-c", count).stdout) == len(issued) > 0


def test_no_bill_moves_in_any_month_and_no_correction_is_drafted(upgraded):
    assert upgraded["bills"] == PRINTED["bills"]


def test_every_issued_bill_keeps_its_fingerprint_and_is_still_proven(upgraded):
    assert upgraded["fingerprints"] == PRINTED["fingerprints"]
    assert f"All is in order. Bills recomputed: {len(PRINTED['fingerprints'])}." in upgraded["audit"]
    proven = [any(each in said for each in PRINTED["fingerprints"].values()) for said in upgraded["verified"]]
    assert proven == [True] * 5


def test_every_account_keeps_its_balance_and_late_charges(upgraded):
    assert upgraded["statements"] == PRINTED["statements"]


def test_late_charges_move_only_when_staff_accept_the_new_reading(upgraded):
    accounts = upgraded["restated"]["accounts"]
    assert accounts.keys() == {"basalt", "camas"}
    for difference, before, after, answers in accounts.values():
        assert Decimal(after) - Decimal(before) == Decimal(difference) != 0
        assert answers == [200, 400]
    assert "All is in order." in upgraded["restated"]["audit"]


def test_an_adjustment_links_to_the_last_determination_that_set_it_unless_a_book_changed_it(upgraded):
    assert upgraded["adjustments"] == [
        ["crac", "2002-04", 19],
        ["crac", "2003-04", 26],
        ["crac", "2003-04", 27],
        ["ddc", "2004-05", None],
        ["cr-dividend", "2004-05", 28],
    ]


FLEXIBLE = {"own_demand_rate": "2", "own_hlh_mills": "21", "own_llh_mills": "16", "own_limit_kw": "900"}
# Each amendment's contract, first month and source; then its last month, and what held before it in the first.
LIFTED = {
    "alder-block 2002-10 filing 2": ("2003-09", {"ldd_percent": "5"}),
    "alder-block 2003-10 filing 6": ("2004-09", {"ldd_percent": "5"}),
    "alder-block 2002-10 filing 4": ("2006-09", {"cr_annual_kwh": "12000000"}),
    "alder-block 2004-10 filing 8": ("2006-09", {"cr_annual_kwh": "14400000"}),
    "basalt-block 2002-04 determination 2": (
        "2002-09",
        {"tac_kwh": "80000", "tac_inventory_kwh": "10000", "tac_cost_mills": "36"},
    ),
    "basalt-block 2002-04 determination 18": (
        "2002-06",
        {"tac_kwh": "100000", "tac_inventory_kwh": "10000", "tac_cost_mills": "40"},
    ),
    "basalt-block 2002-04 determination 3": ("2002-05", {}),
    "basalt-block 2002-07 determination 3": ("2002-12", {}),
    "basalt-block 2002-10 determination 16": ("2003-09", {}),
    "camas-block 2002-04 determination 24": ("2003-09", {}),
    "dogwood-block 2002-04 determination 5": ("2002-09", {}),
    "elder-block 2002-04 determination 6": ("2003-09", {}),
    "elder-block 2002-04 determination 13": ("2002-06", {}),
    "elder-block 2002-07 determination 13": ("2003-06", FLEXIBLE),
    "elder-block 2003-07 determination 13": ("2003-09", {}),
    "fir-block 2002-04 determination 7": ("2003-03", {}),
    "garnet-block 2002-06 determination 8": ("2002-08", {"green_kwh": "50000", "green_mills": "4"}),
    "garnet-block 2002-07 determination 14": ("2002-12", {}),
    "hazel-slice 2002-10 determination 17": ("2003-09", {"ldd_slice_mills": "0.25"}),
    "ivy-full-service 2002-04 determination 9": ("2002-06", {}),
    "maple-block 2002-04 determination 30": ("2002-11", {}),
    "maple-block 2003-01 determination 30": ("2003-04", {}),
    "maple-block 2003-01 determination 31": ("2003-04", {}),
}


def test_what_still_stands_of_each_determination_and_filing_is_an_amendment_that_links_to_it(upgraded):
    assert {key: each["end"] for key, each in upgraded["amendments"].items()} == {
        key: end for key, (end, _) in LIFTED.items()
    }


def test_a_lifted_amendment_is_shaped_like_one_made_today(upgraded):
    amendments = upgraded["amendments"]
    assert amendments["ivy-full-service 2002-04 determination 9"] == {
        "end": "2002-06",
        "reason": "Targeted adjustment charge (TAC), no. 9",
        "terms": {
            "tac_kwh": {"2002-04": "50000", "2002-05": "50000", "2002-06": "60000"},
            "tac_inventory_kwh": "0",
            "tac_cost_mills": "35",
        },
        "drop": [],
    }
    assert amendments["alder-block 2002-10 filing 2"]["reason"] == "LDD filing 2"
    assert amendments["fir-block 2002-04 determination 7"]["drop"] == ["own_limit_kw"]
    assert amendments["elder-block 2002-07 determination 13"]["terms"]["own_limit_kw"] == "900"


def test_withdrawing_a_lifted_amendment_restores_what_held_before(upgraded):
    assert upgraded["withdrawn"] == {key: before for key, (_, before) in LIFTED.items()}


def test_one_that_was_wholly_overwritten_is_marked_as_replaced(upgraded):
    assert upgraded["replaced"] == {"1": 19, "4": 24, "15": 16, "20": 21}


def test_the_calendar_does_not_post_again_what_was_posted_in_one_sum(upgraded):
    assert upgraded["acts"]["calendar"] == upgraded["acts"]["nothing"]


def test_withdrawing_the_later_of_two_leaves_the_earlier(upgraded):
    assert upgraded["acts"]["withdraw the later"] == {
        "crac": [["2003-03", "5"], ["2004-03", "7.142857143"]],
        "tac": {"2002-05": "100000", "2002-06": "100000", "2002-09": "100000"},
        "sumy": ["1.327881439"],
        "own rates": [["2002-04", "2003-09", "flexible"], ["2002-07", "2002-08", "melded"]],
        "true-ups": "-36000.00",  # 3,000 for fiscal year 2002, 3,000 for inventory, and -42,000 for the LDD.
        "entries": 5,
    }


def test_withdrawing_both_leaves_nothing(upgraded):
    nothing = {"crac": [], "tac": {}, "sumy": [], "own rates": [], "true-ups": "0.00", "entries": 8}
    assert upgraded["acts"]["withdraw both"] == nothing


def test_a_new_determination_replaces_all_that_stood_and_withdrawing_it_brings_all_back(upgraded):
    before, redone, undone = (upgraded["acts"][name] for name in ("nothing", "redo", "redo and withdraw"))
    assert (redone["crac"], redone["tac"]) == ([["2003-03", "4.285714286"]], {"2002-04": "80000"})
    # Of the 3,000 posted in one sum, nine months of $100 have ended. One entry gives back the rest.
    assert (redone["true-ups"], redone["entries"]) == ("-39600.00", before["entries"] + 1)
    assert undone == before | {"entries": before["entries"] + 2}


def test_reloading_the_book_keeps_the_amendments(upgraded):
    def july(bills):
        return [each for each in bills if each["month"] == "2002-07"]

    assert upgraded["reloaded"]["amendments"] == upgraded["amendments"]
    assert july(upgraded["reloaded"]["bills"]) == july(PRINTED["bills"])
