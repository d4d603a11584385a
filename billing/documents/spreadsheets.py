"""CSV that a spreadsheet opens safely."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence

from billing.models import Bill

NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")


def inert(cell: object) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe. −75.63 stays a number."""
    text = "" if cell is None else str(cell)
    risky = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if risky and not NUMBER.fullmatch(text) else text


def csv_lines(rows: Iterable[Sequence[object]]) -> Iterator[str]:
    for row in rows:
        line = io.StringIO()
        csv.writer(line).writerow(map(inert, row))
        yield line.getvalue().removesuffix("\r\n") + "\n"


def line_rows(bills: Iterable[Bill]) -> Iterator[Sequence[object]]:
    keys = ("code", "description", "quantity", "unit", "rate", "rate_unit", "amount", "citation")
    yield "contract", "customer", "customer_name", "month", "status", "number", "due_date", *keys
    for bill in bills:
        heading = (
            bill.contract_id,
            bill.customer_id,
            bill.customer_name,
            bill.month,
            bill.status,
            bill.number,
            bill.due_date,
        )
        yield from ((*heading, *(line[key] for key in keys)) for line in bill.lines)
