from typing import Any

from django.core.management.base import CommandParser

from billing.models import Bill, Customer
from billing.queries.audit import chain, faults
from billing.queries.snapshot import snapshot
from portal.management import base
from rates.errors import Refused


class Command(base.Command):
    help = (
        "Recompute every issued bill, tie every entry to its cause, and check the numbering, the triggers and the chain "
        "of hashes. Prints the chain's head, to keep elsewhere. Changes nothing."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--head", help="A head that an earlier audit printed. It must still be in the chain.")

    def handle(self, **options: Any) -> None:
        with snapshot():
            found, head = list(faults(options["head"])), chain.head()
            bills, accounts = Bill.objects.issued().count(), Customer.objects.count()
        for fault in found:
            self.stdout.write(fault)
        if found:
            raise Refused(f"The audit failed. Faults: {len(found):,}.")
        self.stdout.write(f"All is in order. Bills recomputed: {bills:,}. Accounts replayed: {accounts:,}.")
        self.stdout.write(f"Head: {head}")
