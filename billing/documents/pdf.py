"""A bill as an invoice. An issued one is made from what is frozen alone, so it is the same bytes every time."""

from decimal import Decimal
from typing import Any

from reportlab.platypus import CondPageBreak, Flowable, KeepTogether, Spacer, Table

from billing.documents import layout
from billing.documents.layout import (
    BODY,
    BOLD,
    BOXED,
    FLUSH,
    INK,
    LARGE,
    QUIET,
    RULE,
    SMALL,
    labelled,
    right,
    table,
    text,
)
from billing.documents.layout import GROUND as GROUND
from billing.documents.layout import MARGIN as MARGIN
from billing.documents.layout import RIVER as RIVER
from billing.documents.layout import TITLE as TITLE
from billing.documents.layout import WIDTH as WIDTH
from billing.models import Bill, Biller
from billing.queries.corrections import Cause, Correction, correction_of
from rates.money import dollars, show

FRESH_PAGE = 400
"""The working starts a new page if fewer points than this are left."""
MOST_CHANGES = 24
"""Of one input's old and new values."""
PAYMENT = (
    "Pay by electronic funds transfer. Payment must be received by the due date. After it, a late "
    "charge accrues each day at the prime rate plus 4 percent, divided by 365 (GRSP I.C)."
)
CREDIT = "Do not pay this. It is taken off what you owe, and anything left over stays on your account in your favor."


def bill_pdf(bill: Bill) -> bytes:
    biller, billed_to = bill.parties()
    correction = correction_of(bill)
    about = [bill.month.name]
    if correction:
        about.append(f"{'Credit note. ' * (_kind(bill) == 'credit note')}Corrects {str(correction.corrects).lower()}")
    elif bill.voids_from is not None:
        about.append(f"Cancels {str(bill.revisions().get(revision=bill.voids_from)).lower()}")
    elif bill.anew:
        about.append("In place of a bill that was voided")
    contract = labelled("CONTRACT", f"{bill.contract_id}: {bill.product_name}", BODY)
    story = [
        layout.masthead(biller, str(bill), *about),
        Spacer(0, 14),
        layout.parties("BILLED TO", bill.customer_name, billed_to, contract),
        Spacer(0, 12),
        _summary(bill),
        Spacer(0, 12),
        _closing(bill, biller),
        Spacer(0, 12),
        *(_moved(bill, correction) if correction else []),
        _lines(bill),
        Spacer(0, 10),
        *(text(note, spaceAfter=6) for note in bill.notes),
        *_working(bill),
    ]
    return layout.built(story, title=f"{bill}, {bill.month.name}", name=str(bill))


def _kind(bill: Bill) -> str:
    return "credit note" if bill.is_correction and (bill.amount or 0) < 0 else bill.kind


def _summary(bill: Bill) -> Table:
    amount = bill.amount or Decimal(0)
    cells = [
        labelled("SERVICE PERIOD", f"{bill.month.first_day} to {bill.month.last_day}"),
        labelled("ISSUED", bill.issue_date or "Not yet"),
        labelled("DUE", bill.due_date or "Not yet") if amount > 0 else "",
        labelled("CREDIT TO YOU" if amount < 0 else "AMOUNT DUE", dollars(abs(amount)), LARGE),
    ]
    return table([cells], (0.34, 0.17, 0.17, 0.32), BOXED)


def _closing(bill: Bill, biller: Biller | None) -> Flowable:
    if not bill.is_issued:
        return text("This is a draft. It is not a request for payment.", BOLD)
    if (amount := bill.amount or 0) > 0:
        return layout.how_to_pay(biller, str(bill), PAYMENT)
    return text(CREDIT if amount else "There is nothing to pay.", BOLD)


def _moved(bill: Bill, correction: Correction) -> list[Flowable]:
    earlier = correction.corrects
    rows: list[list[Any]] = [
        [text("LINE", SMALL), *(right(name, SMALL) for name in ("BILLED BEFORE", "NOW", "DIFFERENCE"))]
    ]
    for line in correction.lines:
        rows.append(
            [text(line.description), *(right(dollars(each)) for each in (line.before, line.after, line.difference))]
        )
    rows.append([text(f"This {_kind(bill)}", BOLD), "", "", right(dollars(bill.amount or 0), BOLD)])
    rules = [("LINEBELOW", (0, 0), (-1, -2), 0.4, RULE), ("LINEABOVE", (0, -1), (-1, -1), 1, INK)]
    return [
        text(f"What moved from {str(earlier).lower()}, issued on {earlier.issue_date}", LARGE),
        table(rows, (0.4, 0.2, 0.2, 0.2), FLUSH + rules, repeatRows=1),
        text("Why: these inputs changed", BOLD, spaceBefore=6),
        *(part for cause in correction.causes for part in _cause(cause)),
        Spacer(0, 12),
        CondPageBreak(90),
        text("The whole month, as corrected", LARGE),
    ]


def _cause(cause: Cause) -> list[Flowable]:
    details = [
        *(f"Reason or source: {reason}" for reason in cause.reasons),
        *(f"{each.what}: from {each.before} to {each.after}" for each in cause.changes[:MOST_CHANGES]),
    ]
    if left := cause.changes[MOST_CHANGES:]:
        details.append(f"And {len(left)} more, which are on this correction's page in the portal.")
    return [text(cause.title, leftIndent=10), *(text(each, leftIndent=20, textColor=QUIET) for each in details)]


def _lines(bill: Bill) -> Table:
    rows: list[list[Any]] = [[text("LINE", SMALL), *(right(name, SMALL) for name in ("QUANTITY", "RATE", "AMOUNT"))]]
    for line in bill.lines:
        quantity = Decimal(line["quantity"])
        rows.append(
            [
                [text(line["description"]), text(line["citation"], SMALL)],
                right(dollars(quantity) if line["unit"] == "$" else f"{show(quantity, 3)} {line['unit']}"),
                right(f"{show(Decimal(line['rate']), 4)} {line['rate_unit']}" if line["rate"] else ""),
                right(dollars(Decimal(line["amount"]))),
            ]
        )
    sums = {"Total": bill.total or 0}
    if bill.kind != "bill":
        sums = {
            "The month, as corrected": bill.total or 0,
            "Already billed": (bill.amount or 0) - (bill.total or 0),
            f"This {_kind(bill)}": bill.amount or 0,
        }
    rows += ([text(name, BOLD), "", "", right(dollars(amount), BOLD)] for name, amount in sums.items())
    rules = [
        ("LINEBELOW", (0, 0), (-1, len(bill.lines)), 0.4, RULE),
        ("LINEABOVE", (0, -len(sums)), (-1, -len(sums)), 1, INK),
    ]
    return table(rows, (0.36, 0.23, 0.22, 0.19), FLUSH + rules, repeatRows=1)


def _working(bill: Bill) -> list[Flowable]:
    story: list[Flowable] = (
        [CondPageBreak(FRESH_PAGE), text("How each line was worked out", LARGE, spaceBefore=14)] if bill.lines else []
    )
    for line in bill.lines:
        first, *rest = (text(step, leftIndent=10, textColor=QUIET) for step in line["steps"])
        story += [
            KeepTogether([text(f"{line['description']} ({line['citation']})", BOLD, spaceBefore=9), first]),
            *rest,
        ]
    return story
