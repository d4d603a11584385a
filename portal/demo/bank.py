"""A credit that the bank's file leaves for staff."""

from billing.models import OpenItem
from billing.operations.bank_files import take_in
from billing.readers.bank import read_bank_file
from portal.demo.build import Demo
from rates.money import from_cents


def leave_a_credit_unmatched(demo: Demo) -> None:
    """A county's treasurer pays a utility's bill, and names neither."""
    owed = OpenItem.objects.filter(cents__gt=0, entry__bill__isnull=False).order_by("due_date", "customer")[0]
    rows = (
        "Posting date,Name,Description,Bank reference,Debit,Credit",
        f"{demo.today},COUNTY TREASURER,ACH VENDOR PAYMENT,0210004471,,{from_cents(owed.cents)}",
        f"{demo.today},,ACCOUNT ANALYSIS FEE,0210004472,85.00,",
    )
    take_in(demo.act("analyst"), statements=read_bank_file("\n".join(rows).encode()), name="statement.csv")
