"""What the invoice and the statement share: type, margins, the parties and where to pay."""

import io
from collections.abc import Mapping, Sequence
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
from reportlab.platypus import Flowable, KeepTogether, Paragraph, SimpleDocTemplate, Spacer, Table

from billing.models import Biller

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
BOXED = [
    ("BACKGROUND", (0, 0), (-1, -1), GROUND),
    ("VALIGN", (0, 0), (-1, -1), "TOP"),
    ("TOPPADDING", (0, 0), (-1, -1), 8),
    ("BOTTOMPADDING", (0, 0), (-1, -1), 8),
]


@cache
def load_fonts() -> None:
    """The core PDF fonts lack most scripts."""
    for name in (BODY.fontName, BOLD.fontName):
        pdfmetrics.registerFont(TTFont(name, Path(__file__).parent / "fonts" / f"{name}.ttf"))


def built(story: list[Flowable], *, title: str, name: str) -> bytes:
    """`name` stands at the foot of each page."""
    output = io.BytesIO()
    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), MARGIN)
    document = SimpleDocTemplate(
        output, pagesize=LETTER, invariant=True, title=title, author="Tailrace", lang="en-US", **margins
    )

    def footer(canvas: Any, document: Any) -> None:
        canvas.setFont(SMALL.fontName, SMALL.fontSize)
        canvas.setFillColor(QUIET)
        canvas.drawString(
            MARGIN + 6, 30, "Prepared by Tailrace, which is independent of the Bonneville Power Administration."
        )
        canvas.drawRightString(LETTER[0] - MARGIN - 6, 30, f"{name} · page {document.page}")

    document.build(story, onFirstPage=footer, onLaterPages=footer)
    return output.getvalue()


def text(words: object, style: ParagraphStyle = BODY, **changes: Any) -> Paragraph:
    load_fonts()
    return Paragraph(escape(str(words)).replace("\n", "<br/>"), ParagraphStyle("", style, **changes))


def right(words: object, style: ParagraphStyle = BODY) -> Paragraph:
    return text(words, style, alignment=TA_RIGHT)


def labelled(name: str, value: object, style: ParagraphStyle = BOLD) -> list[Paragraph]:
    """Nothing, if there is no value."""
    return [text(name, SMALL, spaceBefore=4), text(value, style)] if value else []


def table(rows: Sequence[Sequence[Any]], shares: Sequence[float], style: Sequence[Any], **options: Any) -> Table:
    return Table(rows, [WIDTH * share for share in shares], style=list(style), **options)


def masthead(biller: Biller | None, title: str, *about: object) -> Table:
    sender = [text("Tailrace", TITLE), text("Wholesale billing under BPA's tariffs", SMALL)]
    if biller:
        sender = [
            text(biller.name, LARGE, textColor=RIVER),
            text(biller.address),
            text(biller.contact, textColor=QUIET),
        ]
    return table([[sender, [right(title, TITLE), *map(right, about)]]], (0.55, 0.45), FLUSH, splitInRow=1)


def parties(heading: str, name: str, details: Mapping[str, str], beside: Sequence[Paragraph] = ()) -> Table:
    customer = [*labelled(heading, name, LARGE), text(details.get("address", ""))]
    customer += labelled("ATTENTION", details.get("contacts"), BODY)
    order = labelled("PURCHASE ORDER", details.get("purchase_order"))
    return table([[customer, [*beside, *order] or ""]], (0.6, 0.4), FLUSH, splitInRow=1)


def how_to_pay(biller: Biller | None, reference: str, terms: str) -> Flowable:
    story: list[Flowable] = [text("How to pay", LARGE, spaceAfter=3)]
    if biller and biller.remittance:
        facts = biller.remittance | {"Quote": reference}
        rows = [[text(name, textColor=QUIET), text(value, BOLD)] for name, value in facts.items()]
        tight = [(side, (0, 0), (-1, -1), 1) for side in ("TOPPADDING", "BOTTOMPADDING")]
        story += [table(rows, (0.18, 0.82), FLUSH + tight), Spacer(0, 5)]
        story.append(text("These details are as of this document's date. Your home page in the portal has today's."))
    else:
        story.append(text(f"Your home page in the portal, or the billing office, has the account. Quote {reference}."))
    return KeepTogether([*story, text(terms)])
