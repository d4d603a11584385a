"""Looking ahead, and looking back under other terms. Nothing here is stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from typing import Any

from billing.models import Bill, Contract
from billing.queries.contracts import timeline_of
from billing.queries.inputs import gather
from rates import eligibility
from rates.errors import Blocked, Refused, collecting
from rates.hours import Month, month_of
from rates.money import total
from rates.outlook import Outlook, outlook
from rates.terms import TERMS, term_named
from rates.timeline import Amendment, Timeline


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
    """Issued months, repriced under another product or other terms. What is not changed is as it held in each month."""
    timeline, bills = timeline_of(contract), Bill.objects.billed().filter(contract=contract, month__in=months)
    billed = {bill.month: bill.total or Decimal(0) for bill in bills.without_working().order_by("month")}
    others: dict[Month, tuple[Timeline, list[str]]] = {}
    faults: dict[Month, list[str]] = {month: [] for month in billed or months[-1:]}
    for month in faults:
        with collecting(faults[month]):
            others[month] = _otherwise(timeline, month, changes, contract.customer.kind)
    if faults and not others:
        raise Refused(*faults[max(faults)])
    rows = []
    for month, amount in billed.items():
        try:
            if month not in others:
                raise Blocked("; ".join(faults[month]))
            other = others[month][0]
            if other.at(month).offered.looks_back:
                other = replace(
                    timeline, amendments=[*timeline.amendments, *(each.amendments[-1] for each, _ in others.values())]
                )
            repriced = gather([contract], month, timelines={contract.pk: other})[0].price().total
            rows.append(Repriced(str(month), amount, repriced))
        except Blocked as blocked:
            rows.append(Repriced(str(month), amount, None, str(blocked)))
    both = [(row.billed, row.repriced) for row in rows if row.repriced is not None]
    whole = Repriced("Total", total(billed for billed, _ in both), total(repriced for _, repriced in both))
    labels = (
        term_named(name, timeline.at(month).offered.terms).label
        for month, (_, dropped) in others.items()
        for name in dropped
    )
    return WhatIf(rows, whole, list(dict.fromkeys(labels)))


def _otherwise(timeline: Timeline, month: Month, changes: Mapping[str, Any], buyer: str) -> tuple[Timeline, list[str]]:
    """The timeline with one month amended, and the terms that the other product does not take."""
    stage = timeline.at(month)
    product = changes.get("product", stage.product)
    if product not in stage.schedule.products:
        raise Refused(f"product: {stage.schedule_id} does not offer {product}")
    taken = eligibility.terms_taken(stage.schedule, product)
    wanted = {**stage.terms, **{name: value for name, value in changes.items() if name in (*TERMS, *taken)}}
    terms, dropped = (
        {name: wanted[name] for name in taken if name in wanted},
        [name for name in wanted if name not in taken],
    )
    amendment = Amendment(start=stage.start, end=stage.end, product=product, terms=terms, drop=dropped)
    other = replace(timeline, amendments=[*timeline.amendments, amendment])
    if faults := list(other.faults(buyer, stage.start, stage.end)):
        raise Refused(*faults)
    return other, dropped
