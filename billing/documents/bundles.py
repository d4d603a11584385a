"""Several bills in one zip."""

import io
import zipfile
from typing import Any

from billing.documents.formats import FORMATS
from rates.errors import Refused

MOST_BILLS = 250
MOST_WORKBOOKS = 24
"""Each takes far longer to write than a PDF, and the request waits."""


def bundle(bills: Any, form: str = "pdf") -> tuple[bytes, str, str]:
    """The content, name and type. It holds those of the bills that have such a file: a blocked one has none."""
    bills = bills.issued() if form == "evidence" else bills.exclude(total_cents=None)
    bills = bills.exclude(facts={}) if FORMATS[form].needs_inputs else bills
    if not (count := bills.count()):
        raise Refused(f"None of the chosen bills has a file of this kind ({FORMATS[form].label}).")
    if count > (most := MOST_WORKBOOKS if form == "workbook" else MOST_BILLS):
        raise Refused(f"A zip holds up to {most} of these, and {count:,} are chosen. Choose a month or a customer.")
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for bill in bills.select_related("biller").order_by("month", "contract_id", "revision"):
            content, name, _ = FORMATS[form].file(bill)
            archive.writestr(zipfile.ZipInfo(name, bill.updated_at.timetuple()[:6]), content, zipfile.ZIP_DEFLATED)
    return output.getvalue(), f"bills-{form}.zip", "application/zip"
