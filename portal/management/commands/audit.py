from typing import Any

from billing.models import Bill, Customer
from billing.queries.audit import faults
from billing.queries.snapshot import snapshot
from portal.management import base
from rates.errors import Refused


class Command(base.Command):
    help = (
        "Recompute every issued bill from its stored inputs, and check every ledger and the numbering. Changes nothing."
    )

    def handle(self, **options: Any) -> None:
        with snapshot():
            found, bills, accounts = list(faults()), Bill.objects.issued().count(), Customer.objects.count()
        for fault in found:
            self.stdout.write(fault)
        if found:
            raise Refused(f"The audit failed. Faults: {len(found):,}.")
        self.stdout.write(f"All is in order. Bills recomputed: {bills:,}. Accounts replayed: {accounts:,}.")
