"""CSV that a spreadsheet opens safely."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any

from django.utils import timezone

from billing.models import Bill
from billing.queries.payment_status import payment_of
from rates.money import NO_DOLLARS

NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
BOOK_ONCE = "Book only difference: amount is for the whole month, and unpaid is for the whole document."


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
    """`amount` is the line as it now stands, and a document's differences add up to its own amount.

    Its `unpaid` is repeated on each of its lines.
    """
    keys = ("code", "description", "quantity", "unit", "rate", "rate_unit", "amount", "citation")
    about = ("contract", "customer", "customer_name", "month", "status", "number", "due_date")
    yield *about, *keys, "billed_before", "difference", "unpaid", "payment_status", "kind", "note"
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
        payment = payment_of(bill, timezone.localdate())
        closing = (payment["unpaid"], payment["payment_status"], bill.kind, None if bill.kind == "bill" else BOOK_ONCE)
        for line, before in _with_billed_before(bill):
            yield *heading, *(line[key] for key in keys), before, Decimal(line["amount"]) - before, *closing


def _with_billed_before(bill: Bill) -> Iterator[tuple[dict[str, Any], Decimal]]:
    """Each line, with its amount on the document before. One that has gone stays, at nothing."""
    earlier = bill.billed_before()
    for line in bill.lines:
        alike = [each for each in earlier if each["code"] == line["code"]]
        was = next((each for each in alike if each["description"] == line["description"]), alike[0] if alike else None)
        if was:
            earlier.remove(was)
        yield line, Decimal(was["amount"]) if was else NO_DOLLARS
    for line in earlier:
        yield line | {"quantity": "0", "amount": NO_DOLLARS}, Decimal(line["amount"])
