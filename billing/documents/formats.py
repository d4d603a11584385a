"""The forms in which a bill can be taken away. The page and the API offer this one table."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from billing.documents.bill_json import bill_json
from billing.documents.spreadsheets import csv_lines, line_rows
from billing.models import Bill
from billing.queries.inputs import inputs_of
from rates.errors import Refused
from rates.evidence import Evidence
from rates.hours import stamp
from rates.money import plain
from rates.series import FEDERAL_OUTPUT, PRICE_SCALE, WH_PER_KWH


@dataclass(frozen=True)
class Format:
    label: str
    suffix: str
    content_type: str
    write: Callable[[Bill], bytes]

    def file(self, bill: Bill) -> tuple[bytes, str, str]:
        """The content, name and type."""
        if bill.total is None:
            raise Refused(f"A blocked bill has no lines to take away. {bill.reason}")
        return (
            self.write(bill),
            f"{bill.contract_id}-{bill.month}-{bill.number or 'draft'}{self.suffix}",
            self.content_type,
        )


def evidence_of(bill: Bill) -> Evidence:
    if not bill.is_issued:
        raise Refused("Only an issued bill has an evidence file.")
    return Evidence.of(bill_json(bill), inputs_of(bill))


def _hour_rows(bill: Bill) -> Iterator[Sequence[object]]:
    inputs = inputs_of(bill)
    columns = [each for each in inputs.series.values() if each.month == bill.month and each.is_hourly]
    scales = [WH_PER_KWH if each.id in (FEDERAL_OUTPUT, *inputs.terms.meters) else PRICE_SCALE for each in columns]
    heavy = set(inputs.shape.heavy.positions)
    yield "hour_ending", "period", *(each.id for each in columns)
    for at, hour in enumerate(bill.month.hours):
        values = ((each.values[at], scale) for each, scale in zip(columns, scales, strict=True))
        yield (
            stamp(hour),
            "HLH" if at in heavy else "LLH",
            *(None if value is None else plain(Fraction(value, scale)) for value, scale in values),
        )


# The PDF and workbook libraries are slow to import, and most commands need neither.
def _pdf(bill: Bill) -> bytes:
    from billing.documents.pdf import bill_pdf

    return bill_pdf(bill)


def _workbook(bill: Bill) -> bytes:
    from billing.documents.workbook import bill_workbook

    return bill_workbook(bill_json(bill), inputs_of(bill))


CSV = "text/csv; charset=utf-8"
FORMATS = {
    "pdf": Format("PDF", ".pdf", "application/pdf", _pdf),
    "workbook": Format(
        "Workbook", ".xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", _workbook
    ),
    "lines": Format("Lines (CSV)", "-lines.csv", CSV, lambda bill: "".join(csv_lines(line_rows([bill]))).encode()),
    "hours": Format("Hours (CSV)", "-hours.csv", CSV, lambda bill: "".join(csv_lines(_hour_rows(bill))).encode()),
    "evidence": Format("Evidence file", "-evidence.zip", "application/zip", lambda bill: evidence_of(bill).zipped()),
}
