"""A statement of account as a PDF."""

from textwrap import shorten
from typing import Any

from reportlab.platypus import Flowable, Spacer

from billing.documents import layout
from billing.documents.layout import BOLD, BOXED, FLUSH, LARGE, RULE, SMALL, labelled, right, table, text
from billing.models import Biller
from billing.queries.accounts import Statement
from rates.money import NO_DOLLARS, dollars, total

RULED = [*FLUSH, ("LINEBELOW", (0, 0), (-1, -1), 0.4, RULE)]
TERMS = "This statement is not a new bill. A late charge accrues each day on what is overdue (GRSP I.C)."


def statement_pdf(statement: Statement, biller: Biller | None) -> bytes:
    customer, day = statement.customer, statement.as_of
    story = [
        layout.masthead(biller, "Statement", f"As of {day}"),
        Spacer(0, 14),
        layout.parties("ACCOUNT OF", customer.name, customer.billing_details, labelled("ACCOUNT", customer.pk)),
        Spacer(0, 12),
        _summary(statement),
        *([text(statement.gaps, BOLD, spaceBefore=8)] if statement.gaps else []),
        *_unpaid(statement),
    ]
    if statement.balance > 0:
        story += [Spacer(0, 14), layout.how_to_pay(biller, "the number of each bill that you pay", TERMS)]
    return layout.built(
        [*story, *_entries(statement)], title=f"Statement of {customer}, as of {day}", name=f"Statement as of {day}"
    )


def _summary(statement: Statement) -> Flowable:
    balance, to_pay, day = statement.balance, statement.to_pay, statement.as_of
    overdue = total(debt.amount for debt in statement.unpaid if debt.due_date and debt.due_date < day)
    figures = {
        "IN YOUR FAVOR" if balance < 0 else "BALANCE": dollars(abs(balance)),
        "OVERDUE": dollars(overdue),
        f"TO CLEAR IT ON {day}": "Not known yet" if to_pay is None else dollars(max(to_pay, NO_DOLLARS)),
    }
    return table([[labelled(name, figure, LARGE) for name, figure in figures.items()]], [1 / 3] * 3, BOXED)


def _heading(title: str) -> Flowable:
    return text(title, LARGE, spaceBefore=14)


def _unpaid(statement: Statement) -> list[Flowable]:
    rows: list[list[Any]] = []
    for debt in statement.unpaid:
        late = (statement.as_of - debt.due_date).days if debt.due_date else 0
        rows.append([debt.name, debt.due_date or "", late if late > 0 else "", debt.amount])
    if statement.balance <= 0:
        return []
    head = [text("DOCUMENT", SMALL), text("DUE", SMALL), right("DAYS LATE", SMALL), right("LEFT TO PAY", SMALL)]
    cells = [[text(name), text(due), right(late), right(dollars(amount))] for name, due, late, amount in rows]
    return [
        _heading("Unpaid"),
        table([head, *cells], (0.45, 0.17, 0.16, 0.22), RULED, repeatRows=1),
        *(text(f"Late charge if paid that day. {each.working}", SMALL, spaceBefore=3) for each in statement.accruing),
    ]


def _entries(statement: Statement) -> list[Flowable]:
    if not statement.entries:
        return [_heading("Entries"), text("There is nothing on the account by that day.")]
    rows: list[list[Any]] = [
        [text("DATE", SMALL), text("DOCUMENT", SMALL), right("AMOUNT", SMALL), right("BALANCE", SMALL)]
    ]
    for entry, balance in zip(statement.entries, statement.balances, strict=True):
        about = [text(entry), text(shorten(entry.description, 400, placeholder="…"), SMALL)]
        rows.append([text(entry.date), about, right(dollars(entry.amount)), right(dollars(balance))])
    return [_heading("Entries"), table(rows, (0.13, 0.47, 0.2, 0.2), RULED, repeatRows=1)]
