"""One search of customers, bills, contracts, meters, requests and account entries. Each kind is searched as its own list is."""

import re
from dataclasses import dataclass
from typing import Any

from billing.models import Bill, Contract, Customer, Entry, Request, Series, User
from billing.queries.items import DOCUMENTS
from portal import filters
from portal.links import link_to
from rates.money import dollars

SHOWN = 8
NUMBERED = "bill|invoice|inv|correction|void|request|dispute|waiver"


@dataclass(frozen=True)
class Hit:
    id: str
    title: str
    about: str
    page: str


@dataclass(frozen=True)
class Found:
    kind: str
    hits: list[Hit]
    has_more: bool
    words: str
    list_route: str


def search(user: User, text: str) -> list[Found]:
    """The kinds that have a match. A number as the portal prints it, such as "Bill 181", searches that kind alone."""
    named = re.fullmatch(rf"(?i)({NUMBERED})?(?: +no\.?)?[ #-]*([0-9]+)", text.strip())
    words, called = (named[2], (named[1] or "").lower()) if named else (text.strip(), "")
    only = "requests" if called in ("request", "dispute", "waiver") else "bills" if called else None
    kinds: list[tuple[str, str, Any, Any]] = [
        ("customers", "customers", Customer.objects, filters.CustomerFilter),
        ("contracts", "contracts", Contract.objects.select_related("customer"), filters.ContractFilter),
        ("meters", "all-series", Series.objects.select_related("customer"), filters.SeriesFilter),
        ("bills", "bills", Bill.objects.without_working(), filters.BillFilter),
        ("requests", "requests", Request.objects.select_related("customer"), filters.RequestFilter),
        ("entries", "ledger", Entry.objects.exclude(kind__in=DOCUMENTS), filters.EntryFilter),
    ]
    found = []
    for kind, route, records, filterset in kinds if words else ():
        matches = filterset({"q": words}, records.visible_to(user))
        if only in (None, kind) and matches.is_valid() and (rows := list(matches.qs[: SHOWN + 1])):
            hits = [Hit(str(row.pk), str(row), _about(row), link_to(row)) for row in rows[:SHOWN]]
            found.append(Found(kind, hits, len(rows) > SHOWN, words, route))
    return found


def _about(record: Any) -> str:
    if isinstance(record, Bill):
        amount = "blocked" if record.amount is None else dollars(record.amount)
        return f"{record.contract_id}, {record.month.name}, {amount}"
    if isinstance(record, Entry):
        return f"{record.customer_id}, {record.date}, {dollars(record.amount)}"
    if isinstance(record, Customer):
        return record.get_kind_display()
    if isinstance(record, Contract):
        return f"{record.customer}, {record.start} to {record.end}"
    return str(record.customer or record.get_kind_display())
