"""A bill as an invoice. It is made from the frozen bill alone, so it is the same bytes every time."""

import io
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib import colors
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import LETTER
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Flowable, KeepTogether, PageBreak, Paragraph, SimpleDocTemplate, Spacer, Table

from billing.models import Bill
from rates.money import dollars, show

INK, QUIET, RULE, RIVER, GROUND = map(colors.HexColor, ("#1c2733", "#55616e", "#c9d1d9", "#1f5f8b", "#eef3f7"))
MARGIN = 48
WIDTH = LETTER[0] - 2 * MARGIN - 12
BODY = ParagraphStyle("body", fontName="DejaVuSans", fontSize=8.5, leading=12, textColor=INK)
SMALL = ParagraphStyle("small", BODY, fontSize=7, leading=10, textColor=QUIET)
BOLD = ParagraphStyle("bold", BODY, fontName="DejaVuSans-Bold")
LARGE = ParagraphStyle("large", BOLD, fontSize=13, leading=18)
TITLE = ParagraphStyle("title", BOLD, fontSize=19, leading=25, textColor=RIVER)
FLUSH = [
    ("VALIGN", (0, 0), (-1, -1), "TOP"),
    ("LEFTPADDING", (0, 0), (0, -1), 0),
    ("RIGHTPADDING", (-1, 0), (-1, -1), 0),
]
PAYMENT = (
    "Pay by electronic funds transfer, quoting the number above. Payment must be received by the due date. After it, a late "
    "charge accrues each day at the prime rate plus 4 percent, divided by 365 (GRSP I.C)."
)


def bill_pdf(bill: Bill) -> bytes:
    _load_fonts()
    output = io.BytesIO()
    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), MARGIN)
    document = SimpleDocTemplate(
        output,
        pagesize=LETTER,
        invariant=True,
        title=f"{bill}, {bill.month.name}",
        author="Tailrace",
        lang="en-US",
        **margins,
    )

    def footer(canvas: Any, document: Any) -> None:
        canvas.setFont(SMALL.fontName, SMALL.fontSize)
        canvas.setFillColor(QUIET)
        canvas.drawString(
            MARGIN + 6, 30, "Prepared by Tailrace, which is independent of the Bonneville Power Administration."
        )
        canvas.drawRightString(LETTER[0] - MARGIN - 6, 30, f"{bill} · page {document.page}")

    closing = PAYMENT if bill.is_issued else "This is a draft. It is not a request for payment."
    notes = [*bill.notes, *([] if bill.is_void and (bill.amount or 0) <= 0 else [closing])]
    story = [
        *_heading(bill),
        Spacer(0, 18),
        _lines(bill),
        Spacer(0, 14),
        *(_text(note, spaceAfter=6) for note in notes),
        *_working(bill),
    ]
    document.build(story, onFirstPage=footer, onLaterPages=footer)
    return output.getvalue()


@cache
def _load_fonts() -> None:
    """The core PDF fonts lack most scripts."""
    for name in (BODY.fontName, BOLD.fontName):
        pdfmetrics.registerFont(TTFont(name, Path(__file__).parent / "fonts" / f"{name}.ttf"))


def _text(text: object, style: ParagraphStyle = BODY, **changes: Any) -> Paragraph:
    return Paragraph(escape(str(text)), ParagraphStyle("", style, **changes))


def _right(text: object, style: ParagraphStyle = BODY) -> Paragraph:
    return _text(text, style, alignment=TA_RIGHT)


def _heading(bill: Bill) -> list[Flowable]:
    def labelled(name: str, value: object, style: ParagraphStyle = BOLD) -> list[Paragraph]:
        return [_text(name, SMALL), _text(value, style)]

    amount = bill.amount or Decimal(0)
    masthead = [
        [_text("Tailrace", TITLE), _text("Wholesale billing under BPA's tariffs", SMALL)],
        [_right(bill, TITLE), _right(bill.month.name)],
    ]
    parties = [
        labelled("BILLED TO", bill.customer_name, LARGE),
        labelled("CONTRACT", f"{bill.contract_id}: {bill.product_name}", BODY),
    ]
    summary = [
        labelled("SERVICE PERIOD", f"{bill.month.first_day} to {bill.month.last_day}"),
        labelled("ISSUED", bill.issue_date or "Not yet"),
        labelled("DUE", bill.due_date or "Not yet"),
        labelled("CREDIT TO YOU" if amount < 0 else "AMOUNT DUE", dollars(abs(amount)), LARGE),
    ]
    boxed = [
        ("BACKGROUND", (0, 0), (-1, -1), GROUND),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("TOPPADDING", (0, 0), (-1, -1), 8),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 8),
    ]
    return [
        Table([masthead], [WIDTH / 2] * 2, style=FLUSH),
        Spacer(0, 20),
        Table([parties], [WIDTH * 0.6, WIDTH * 0.4], style=FLUSH),
        Spacer(0, 12),
        Table([summary], [WIDTH * share for share in (0.34, 0.17, 0.17, 0.32)], style=boxed),
    ]


def _lines(bill: Bill) -> Table:
    rows: list[list[Any]] = [[_text("LINE", SMALL), *(_right(name, SMALL) for name in ("QUANTITY", "RATE", "AMOUNT"))]]
    for line in bill.lines:
        quantity = Decimal(line["quantity"])
        rows.append(
            [
                [_text(line["description"]), _text(line["citation"], SMALL)],
                _right(dollars(quantity) if line["unit"] == "$" else f"{show(quantity, 3)} {line['unit']}"),
                _right(f"{show(Decimal(line['rate']), 4)} {line['rate_unit']}"),
                _right(dollars(Decimal(line["amount"]))),
            ]
        )
    sums = {"Total": bill.total or 0}
    if bill.kind != "bill":
        sums = {
            "The month, as corrected": bill.total or 0,
            "Already billed": (bill.amount or 0) - (bill.total or 0),
            f"This {bill.kind}": bill.amount or 0,
        }
    rows += ([_text(name, BOLD), "", "", _right(dollars(amount), BOLD)] for name, amount in sums.items())
    rules = [
        ("LINEBELOW", (0, 0), (-1, len(bill.lines)), 0.4, RULE),
        ("LINEABOVE", (0, -len(sums)), (-1, -len(sums)), 1, INK),
    ]
    return Table(rows, [WIDTH * share for share in (0.36, 0.23, 0.22, 0.19)], repeatRows=1, style=FLUSH + rules)


def _working(bill: Bill) -> list[Flowable]:
    story: list[Flowable] = [PageBreak(), _text("How each line was worked out", LARGE)] if bill.lines else []
    for line in bill.lines:
        first, *rest = (_text(step, leftIndent=10, textColor=QUIET) for step in line["steps"])
        story += [
            KeepTogether([_text(f"{line['description']} ({line['citation']})", BOLD, spaceBefore=9), first]),
            *rest,
        ]
    return story
