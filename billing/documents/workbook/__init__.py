"""A bill as a workbook of live formulas.

A built-in tariff is written here a second time, so each checks the other. A formula tariff's own are translated.
"""

from collections.abc import Mapping
from typing import Any

from billing.documents.workbook import firm, formulas, interchange, losses, nonfirm
from billing.documents.workbook.sheets import Sheets
from rates.formulas.tariff import rules_of
from rates.inputs import Inputs

FORMULAS = {"NF": nonfirm.write, "FPS": losses.write, "PNCA": interchange.write}


def bill_workbook(bill: Mapping[str, Any], inputs: Inputs) -> bytes:
    """For a bill as JSON, and the inputs that it was priced from."""
    sheets = Sheets(inputs)
    if rules := rules_of(inputs.schedule, inputs.facts.contract.product):
        formulas.write(sheets, rules)
    else:
        FORMULAS.get(inputs.schedule.family, firm.write)(sheets)
    return sheets.finish(bill)
