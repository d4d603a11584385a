"""Version 0.1 charged melded TAC load twice. tests/releases/README.md describes the sample."""

import json

from tests.support.cases import ROOT

CORRECTIONS = """
import json
from billing.models import Bill
from billing.queries.corrections import correction_of
drafts = Bill.objects.unissued()
print(json.dumps([[each.contract_id, str(each.total), [cause.input for cause in correction_of(each).causes]] for each in drafts]))
"""


def test_a_bill_with_the_tac_twice_still_verifies_and_gets_a_correction_that_names_the_rule(install):
    upgraded = install()
    upgraded.run("restore", ROOT / "tests/releases/0.1/melded/backup.zip")
    assert "Bills recomputed: 2." in upgraded.run("audit").stdout
    [(contract, total, causes)] = json.loads(upgraded.run("shell", "-v0", "-c", CORRECTIONS).stdout)
    assert (contract, total) == ("alder-block", "200828.16")
    assert any(cause.startswith("A mended rule: load whose TAC") for cause in causes)
