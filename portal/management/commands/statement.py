from datetime import date
from typing import Any

from django.core.management.base import CommandParser

from billing.models import Customer
from billing.operations.records import existing
from billing.queries.accounts import statement
from portal.api.ledger import StatementSerializer
from portal.management import base
from rates.money import dollars


class Command(base.Command):
    help = "Print a customer's account as of a day."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("customer")
        parser.add_argument("--as-of", type=base.day, metavar="DAY", help="today if left out")
        parser.add_argument("--format", choices=("table", "json"), default="table")

    def handle(self, *, customer: str, as_of: date | None, **options: Any) -> None:
        found = statement(existing(Customer, customer, "customer"), as_of or self.act.today)
        found.require_whole()
        if options["format"] == "json":
            self.print_json(StatementSerializer(found).data)
            return
        rows = (
            (entry.date, entry, entry.description, entry.due_date, dollars(entry.amount), dollars(balance))
            for entry, balance in zip(found.entries, found.balances, strict=True)
        )
        headings = ("Date", "Document", "For", "Due", "Amount", "Balance")
        self.print_table(f"{found.customer}, as of {found.as_of}", headings, rows, numeric=(4, 5))
        self.stdout.write(f"Balance: {dollars(found.balance)}\nLate charges so far: {dollars(found.late_charges)}")
        self.stdout.write(found.gaps if found.to_pay is None else f"To clear it on that day: {dollars(found.to_pay)}")
