from typing import Any

from django.core.management.base import CommandParser

from billing.operations.closing import close_month
from billing.queries.closing import close_of
from portal.management import base
from rates.hours import Month


class Command(base.Command):
    help = "Close the ledger through a month that has ended, and warn of what is still open. It cannot be undone."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("month", type=base.month)

    def handle(self, *, month: Month, **options: Any) -> None:
        if earlier := close_of(month):
            self.stdout.write(f"The ledger is already closed through {earlier.month}. Nothing has changed.")
            return
        close = close_month(self.act, month=month)
        for matter in close.left_open:
            self.warn(f"Still open: {matter}")
        self.stdout.write(
            f"The ledger is closed through {month}. What comes later goes into the journal of {month + 1}."
        )
