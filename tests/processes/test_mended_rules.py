"""Bills that version 0.1 issued under rules that have since been mended. tests/releases/README.md has the sample."""

import json

import pytest

from rates.mends import Mend
from tests.support.cases import ROOT

SAMPLE = ROOT / "tests/releases/0.1/mended"
REPORTER = "tests.support.mended"
FINGERPRINTS = json.loads((SAMPLE / "fingerprints.json").read_text())
OPENING = "The opening balance, from an earlier month"


def mended(mend):
    return f"A mended rule: {mend.rule}"


DRAFTS = {
    # 300 MWh × $22.55 were credited and deferred in February, and paid out in July.
    "taker 2001-02": [0, [mended(Mend.PASSED_ON)]],
    "taker 2001-07": [676500, [f"{OPENING}. {mended(Mend.PASSED_ON)}"]],
    # A first bill, for 8,000 MWh × $22.55.
    "ended 2001-07": [18040000, []],
    # 168 hours × 2 MWh × 1.5 × $10.
    "renewed-losses 2022-02": [-504000, [mended(Mend.RENEWED_RETURNS)]],
    # 20,000 kW × 3 × $2.16.
    "nlsl 2002-01": [12960000, [mended(Mend.NLSL_DEMAND)]],
    # 5 MW for 208 heavy hours at $20.12, and 152 light ones at $14.14.
    "partial 2002-01": [3167120, [mended(Mend.PARTIAL_SPANS)]],
}


def test_every_issued_bill_keeps_its_fingerprint_and_its_evidence_still_verifies(upgraded):
    assert upgraded["fingerprints"] == FINGERPRINTS
    assert [any(each in said for each in FINGERPRINTS.values()) for said in upgraded["verified"]] == [True] * 4


@pytest.mark.parametrize("bill", DRAFTS)
def test_a_bill_that_a_mend_moves_gets_a_draft_that_names_it(upgraded, bill):
    assert upgraded["drafts"].get(bill) == DRAFTS[bill]


def test_no_other_bill_moves_and_the_books_are_in_order_once_the_drafts_are_issued(upgraded):
    assert (upgraded["drafts"].keys(), upgraded["left"]) == (DRAFTS.keys(), 0)
    assert "All is in order." in upgraded["audit"]
