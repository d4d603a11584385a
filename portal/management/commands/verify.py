from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from billing.readers.limits import file_bytes
from portal.management import base
from rates.errors import Refused, within
from rates.evidence import Evidence


class Command(base.Command):
    help = "Recompute a bill from its evidence file, with no database, and name any line or input that differs."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *, file: Path, **options: Any) -> None:
        with within(str(file)):
            evidence = Evidence.read(file_bytes(file))
        if differences := evidence.differences():
            raise Refused(f"{file} does not verify.", *differences)
        bill = evidence.bill
        self.stdout.write(f"Verified: {bill['contract']} {bill['month']} recomputes to {bill['total']}, line by line.")
        self.stdout.write(f"Its fingerprint is {evidence.fingerprint}.")
