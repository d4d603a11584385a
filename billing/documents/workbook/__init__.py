"""A bill as a workbook of live formulas. It is the tariff written a second time, so each checks the other."""

from collections.abc import Mapping
from typing import Any

from billing.documents.workbook import firm, interchange, losses, nonfirm
from billing.documents.workbook.sheets import Sheets
from rates.errors import Refused
from rates.inputs import Inputs

FORMULAS = {"NF": nonfirm.write, "FPS": losses.write, "PNCA": interchange.write}


def bill_workbook(bill: Mapping[str, Any], inputs: Inputs) -> bytes:
    """For a bill as JSON, and the inputs that it was priced from."""
    if inputs.schedule.formulas:
        raise Refused(
            "A bill under a formula tariff has no workbook; its evidence file holds the tariff and every input."
        )
    sheets = Sheets(inputs)
    FORMULAS.get(inputs.schedule.family, firm.write)(sheets)
    return sheets.finish(bill)
