"""The forms in which a bill can be taken away. The page and the API offer this one table."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from billing.documents.bill_json import bill_json
from billing.documents.signing import signed
from billing.documents.spreadsheets import csv_lines, line_rows
from billing.models import Bill
from billing.queries.inputs import inputs_of
from rates.errors import Refused
from rates.evidence import Evidence
from rates.hours import stamp
from rates.inputs import Inputs
from rates.losses import return_meters
from rates.meters import are_plain, counting_in, entries_of
from rates.money import plain
from rates.parts import net
from rates.series import FEDERAL_OUTPUT, PRICE_SCALE, WH_PER_KWH


@dataclass(frozen=True)
class Format:
    label: str
    suffix: str
    content_type: str
    write: Callable[[Bill], bytes]
    needs_inputs: bool = False
    """A document that cancels its month has none."""
    caution: str = ""
    """For the name of a correction's or void's file, if it has no heading to say what to book."""

    def file(self, bill: Bill) -> tuple[bytes, str, str]:
        """The content, name and type."""
        if bill.total is None:
            raise Refused(f"A blocked bill has no lines to take away. {bill.reason}")
        caution = f"-{bill.kind}-{self.caution}" if self.caution and bill.kind != "bill" else ""
        return (
            self.write(bill),
            f"{bill.contract_id}-{bill.month}-{bill.number or 'draft'}{caution}{self.suffix}",
            self.content_type,
        )


def evidence_of(bill: Bill) -> Evidence:
    if not bill.is_issued:
        raise Refused("Only an issued bill has an evidence file.")
    return Evidence.of(bill_json(bill), inputs_of(bill))


def _hour_columns(inputs: Inputs) -> Iterator[tuple[str, Sequence[int | None], int]]:
    """Each series as it was read; then, for a list with factors or days, each meter's part and their sum."""
    month, meters = inputs.month, (FEDERAL_OUTPUT, *inputs.facts.meters)
    for each in inputs.series.values():
        if each.month == month and each.is_hourly:
            yield each.id, each.values, WH_PER_KWH if each.id in meters else PRICE_SCALE
    lists = inputs.terms.entries_by_term | {"returned": entries_of(return_meters(inputs.facts))}
    for term, entries in lists.items():
        if not are_plain(entries):
            for entry in counting_in(entries, month):
                yield f"{term}: {entry}", inputs.part(entry, month), WH_PER_KWH
            yield f"{term}: total", net(inputs, entries), WH_PER_KWH


def _hour_rows(bill: Bill) -> Iterator[Sequence[object]]:
    inputs = inputs_of(bill)
    columns, heavy = list(_hour_columns(inputs)), set(inputs.shape.heavy.positions)
    yield "hour_ending", "period", *(heading for heading, _, _ in columns)
    for at, hour in enumerate(bill.month.hours):
        cells = ((values[at], scale) for _, values, scale in columns)
        yield (
            stamp(hour),
            "HLH" if at in heavy else "LLH",
            *(None if value is None else plain(Fraction(value, scale)) for value, scale in cells),
        )


# The PDF and workbook libraries are slow to import, and most commands need neither.
def _pdf(bill: Bill) -> bytes:
    from billing.documents.pdf import bill_pdf

    return bill_pdf(bill)


def _workbook(bill: Bill) -> bytes:
    from billing.documents.workbook import bill_workbook, cancelling_workbook
    from billing.documents.workbook.front import Revision

    revision = None if bill.kind == "bill" else Revision(bill.kind, bill.billed_before())
    if revision and not bill.facts:
        return cancelling_workbook(bill_json(bill), revision)
    return bill_workbook(bill_json(bill), inputs_of(bill), revision)


CSV = "text/csv; charset=utf-8"
FORMATS = {
    "pdf": Format("PDF", ".pdf", "application/pdf", _pdf),
    "workbook": Format(
        "Workbook", ".xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", _workbook
    ),
    "lines": Format(
        "Lines (CSV)",
        "-lines.csv",
        CSV,
        lambda bill: "".join(csv_lines(line_rows([bill]))).encode(),
        caution="book-the-difference",
    ),
    "hours": Format(
        "Hours (CSV)", "-hours.csv", CSV, lambda bill: "".join(csv_lines(_hour_rows(bill))).encode(), needs_inputs=True
    ),
    "evidence": Format(
        "Evidence file",
        "-evidence.zip",
        "application/zip",
        lambda bill: signed(evidence_of(bill)).zipped(),
        needs_inputs=True,
    ),
}
