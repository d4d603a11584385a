from typing import Any

from django.core.management.base import CommandParser

from billing.documents.spreadsheets import csv_lines
from billing.models import Series
from billing.operations.records import existing
from billing.queries.series import month_view, plain_rows
from portal.management import base
from rates.hours import Month


class Command(base.Command):
    help = "Print a month of a meter (in kWh) or an index as a plain file, gaps left out."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("id")
        parser.add_argument("month", type=base.month)

    def handle(self, *, id: str, month: Month, **options: Any) -> None:
        self.stdout.write("".join(csv_lines(plain_rows(month_view(existing(Series, id, "series"), month)))))
