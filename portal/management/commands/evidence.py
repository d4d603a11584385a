from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from billing.documents.formats import evidence_of
from billing.documents.signing import signed
from billing.models import Bill, Contract
from billing.operations.records import existing
from portal.management import base
from rates.errors import Refused
from rates.hours import Month


class Command(base.Command):
    help = "Write an issued bill, as it now stands, with all its inputs, and sign it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("contract")
        parser.add_argument("month", type=base.month)
        parser.add_argument("--out", type=Path, required=True, metavar="FILE")

    def handle(self, *, contract: str, month: Month, out: Path, **options: Any) -> None:
        bill = Bill.objects.standing().filter(contract=existing(Contract, contract, "contract"), month=month).first()
        if bill is None:
            raise Refused(f"{contract} has no issued bill for {month}; issue it first.")
        evidence = signed(evidence_of(bill))
        try:
            out.write_bytes(evidence.zipped())
        except OSError as error:
            raise Refused(f"{out}: cannot be written ({error.strerror}); check the path") from None
        self.stdout.write(f"{bill} is in {out}. Its fingerprint is {evidence.fingerprint}.")
