from typing import Any

from django.core.management.base import CommandParser

from billing.models import Bill, Customer
from billing.queries.audit import chain, faults, files
from billing.queries.snapshot import snapshot
from portal.management import base
from portal.running import secrets
from rates.errors import Refused


class Command(base.Command):
    help = (
        "Recompute every issued bill, tie every entry to its cause, and check the numbering, the triggers, the chain "
        "of hashes, the stored files and the secrets. Prints the chain's head, to keep elsewhere. Changes nothing."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--head", help="A head that an earlier audit printed. It must still be in the chain.")

    def handle(self, **options: Any) -> None:
        with snapshot():
            found, head = list(faults(options["head"])), chain.head()
            bills, accounts = Bill.objects.issued().count(), Customer.objects.count()
        lost = [*files.faults(), *(secret.fault for secret in secrets.unopened())]
        for fault in found + lost:
            self.stdout.write(fault)
        if not found and not lost:
            self.stdout.write(f"All is in order. Bills recomputed: {bills:,}. Accounts replayed: {accounts:,}.")
        if not found:  # A file may be gone for good, and the books are no less sound.
            self.stdout.write(f"Head: {head}")
        if found or lost:
            raise Refused(f"The audit failed. Faults: {len(found + lost):,}.")
