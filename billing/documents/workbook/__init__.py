"""A bill as a workbook of live formulas.

A built-in tariff is written here a second time, so each checks the other. A formula tariff's own are translated.
"""

import io
from collections.abc import Mapping
from typing import Any

from billing.documents.workbook import firm, formulas, interchange, losses, nonfirm
from billing.documents.workbook.front import Front, Revision
from billing.documents.workbook.sheets import Sheets, new_workbook
from rates.formulas.tariff import rules_of
from rates.inputs import Inputs

FORMULAS = {"NF": nonfirm.write, "FPS": losses.write, "PNCA": interchange.write}


def bill_workbook(bill: Mapping[str, Any], inputs: Inputs, revision: Revision | None = None) -> bytes:
    """For a bill as JSON, and the inputs that it was priced from."""
    sheets = Sheets(inputs)
    if rules := rules_of(inputs.schedule, inputs.facts.contract.product):
        formulas.write(sheets, rules)
    else:
        FORMULAS.get(inputs.schedule.family, firm.write)(sheets)
    return sheets.finish(bill, revision)


def cancelling_workbook(bill: Mapping[str, Any], revision: Revision) -> bytes:
    """For a document that takes back its whole month, and so has no inputs."""
    with new_workbook(output := io.BytesIO()) as book:
        Front(book, book.add_worksheet("Bill"), bill, revision).write({})
    return output.getvalue()
