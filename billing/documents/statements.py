"""A statement of account to take away. It holds nothing dated after its day."""

from collections.abc import Callable, Iterator, Sequence

from billing.documents.formats import CSV
from billing.documents.spreadsheets import csv_lines
from billing.models import Biller
from billing.queries.accounts import Statement


def statement_rows(statement: Statement) -> Iterator[Sequence[object]]:
    yield "customer", "date", "kind", "reference", "description", "due_date", "amount", "balance"
    for entry, balance in zip(statement.entries, statement.balances, strict=True):
        about = (entry.kind, entry.reference, entry.description, entry.due_date)
        yield entry.customer_id, entry.date, *about, entry.amount, balance


def _csv(statement: Statement) -> bytes:
    statement.require_whole()  # Unlike the PDF, it has no place to say that a late charge is missing.
    return "".join(csv_lines(statement_rows(statement))).encode()


def _pdf(statement: Statement) -> bytes:
    from billing.documents.statement_pdf import statement_pdf

    return statement_pdf(statement, Biller.current())


STATEMENT_FORMATS: dict[str, tuple[Callable[[Statement], bytes], str]] = {
    "pdf": (_pdf, "application/pdf"),
    "csv": (_csv, CSV),
}


def statement_file(statement: Statement, form: str) -> tuple[bytes, str, str]:
    """The content, name and type."""
    write, content_type = STATEMENT_FORMATS[form]
    return write(statement), f"statement-{statement.customer.pk}-{statement.as_of}.{form}", content_type
