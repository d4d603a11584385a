"""Looking ahead, and looking back under other terms. Nothing here is stored."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

from billing.models import Bill, Contract
from billing.queries.inputs import gather
from rates import eligibility
from rates.errors import Blocked, Refused
from rates.hours import Month, month_of
from rates.money import total
from rates.outlook import Outlook, outlook
from rates.terms import TERMS


@dataclass(frozen=True)
class Repriced:
    month: str
    billed: Decimal
    repriced: Decimal | None
    blocked: str = ""

    @property
    def difference(self) -> Decimal | None:
        return None if self.repriced is None else self.repriced - self.billed


@dataclass(frozen=True)
class WhatIf:
    months: list[Repriced]
    total: Repriced
    """Of the months that could be repriced."""
    dropped: list[str]
    """Terms that the other product does not take."""


def month_so_far(contract: Contract, now: datetime) -> Outlook:
    hour = int(now.timestamp()) // 3600
    if not contract.start <= month_of(hour) <= contract.end:
        raise Refused(f"{contract} is not in force this month.")
    gathered = gather([contract], month_of(hour))[0]
    if gathered.blocked:
        raise Blocked(gathered.blocked)
    return outlook(gathered.inputs, hour)


def what_if(contract: Contract, months: Sequence[Month], changes: Mapping[str, Any]) -> WhatIf:
    """Issued months, repriced under another product or other terms."""
    version, other = contract.schedule.current, copy(contract)
    other.product = changes.get("product", contract.product)
    if version is None or other.product not in version.rates.products:
        raise Refused(f"product: {contract.schedule} does not offer {other.product}")
    taken = eligibility.terms_taken(version.rates, other.product)
    wanted = contract.terms | {name: value for name, value in changes.items() if name in TERMS}
    other.terms = {name: value for name, value in wanted.items() if name in taken}
    if faults := list(eligibility.contract_faults(other.as_input(), version.rates, contract.customer.kind)):
        raise Refused(*faults)
    rows = []
    for bill in Bill.objects.standing().filter(contract=contract, month__in=months).without_working().order_by("month"):
        try:
            rows.append(
                Repriced(str(bill.month), bill.total or Decimal(0), gather([other], bill.month)[0].price().total)
            )
        except Blocked as blocked:
            rows.append(Repriced(str(bill.month), bill.total or Decimal(0), None, str(blocked)))
    both = [(row.billed, row.repriced) for row in rows if row.repriced is not None]
    whole = Repriced("Total", total(billed for billed, _ in both), total(repriced for _, repriced in both))
    return WhatIf(rows, whole, [TERMS[name].label for name in wanted if name not in taken])
