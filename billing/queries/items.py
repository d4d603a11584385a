"""Ledger entries as the debts, credits and payments that late charges are worked from."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from billing.models import Entry
from rates.account import Item, Part
from rates.money import from_cents
from rates.payment import due_date, falls_due

Kind = Entry.Kind
DOCUMENTS: tuple[str, ...] = (Kind.BILL, Kind.CORRECTION, Kind.VOID)
CASH: tuple[str, ...] = (Kind.PAYMENT, Kind.REFUND)
FORGIVING: tuple[str, ...] = (Kind.WRITE_OFF, Kind.WAIVER)
CREDITS: tuple[str, ...] = (Kind.CREDIT, Kind.ALLOWANCE, Kind.WRITE_OFF)
MANUAL: tuple[str, ...] = (Kind.CHARGE, Kind.ALLOWANCE, *FORGIVING)


def items_of(entries: Sequence[Entry]) -> list[Item]:
    """For entries from `entries_of`. A reversed payment, refund or manual entry is as if it had never been."""
    by_id: dict[int | None, Entry] = {entry.pk: entry for entry in entries}
    reversals = ((by_id.get(entry.payment_id), entry) for entry in entries if entry.kind == Kind.REVERSAL)
    undone = [(entry, reversal) for entry, reversal in reversals if entry and entry.kind in (*CASH, *MANUAL)]
    gone = {entry.pk for pair in undone for entry in pair}
    gone.update(entry.pk for entry in entries if is_adjustment(entry, by_id))
    documents = _documents(entries)
    items: dict[int, Item] = {}
    granted: dict[str, int] = {}
    for entry in sorted(entries, key=lambda entry: entry.pk):
        if entry.pk in gone or entry.kind == Kind.LATE_CHARGE:
            continue
        if entry.kind == Kind.WAIVER:
            if paid := items.get(entry.payment_id or 0):
                items[paid.id] = replace(paid, waived=paid.waived - entry.amount)
            continue
        item, request = _item(entry, documents), entry.reference.partition("-")[0]
        if entry.kind == Kind.CREDIT and request in granted:
            # A grant's adjustments follow corrections that stand in its place, so only its net was ever credited.
            first = items[granted[request]]
            items[first.id] = replace(first, amount=first.amount + entry.amount)
            if not items[first.id].amount:
                del granted[request]
            continue
        if entry.kind == Kind.CREDIT:
            item, granted[request] = replace(item, lowers=_debt(entry, documents)), entry.pk
        elif entry.kind == Kind.ALLOWANCE:
            item = replace(item, lowers=_debt(entry, documents))
        elif entry.kind == Kind.WRITE_OFF:
            item = replace(item, about=None, writes_off=entry.payment_id)
        elif entry.kind == Kind.REVERSAL:
            item = replace(item, lowers=granted.pop(request, None))
        elif entry.kind == Kind.BILL:
            item = replace(item, is_first=True)
        elif entry.kind == Kind.REFUND:
            item = replace(item, is_refund=True, due=due_date(_left_uncovered(entry, undone)))
        elif entry.kind in (Kind.TRUE_UP, Kind.REIMBURSEMENT):
            item = replace(item, about=(entry.kind, entry.reference.rpartition("/")[0]))
        items[entry.pk] = replace(item, due=item.due and falls_due(item.day, item.due))
    return list(items.values())


def items_as_first_read(entries: Sequence[Entry]) -> list[Item]:
    """As version 0.1 read them: a credit counts only from its own day, and a refund never falls due."""
    cash = {entry.pk for entry in entries if entry.kind in CASH}
    reversals = [entry for entry in entries if entry.kind == Kind.REVERSAL and entry.payment_id in cash]
    gone = {id for entry in reversals for id in (entry.pk, entry.payment_id)}
    documents = _documents(entries)
    return [_item(entry, documents) for entry in entries if entry.kind != Kind.LATE_CHARGE and entry.pk not in gone]


def is_adjustment(entry: Entry, by_id: Mapping[int | None, Entry]) -> bool:
    """A write-off or waiver follows what it forgives, by entries of its own kind that point to it."""
    return entry.kind in FORGIVING and (first := by_id.get(entry.payment_id)) is not None and first.kind == entry.kind


def _documents(entries: Sequence[Any]) -> dict[int | None, Part]:
    return {each.bill_id: Part(each.pk, (each.contract, each.month)) for each in entries if each.kind in DOCUMENTS}


def _debt(entry: Entry, documents: Mapping[int | None, Part]) -> int | None:
    return documents[entry.bill_id].debt if entry.bill_id in documents else None


def _item(entry: Any, documents: Mapping[int | None, Part]) -> Item:
    about, is_payment = entry.bill_id and (entry.contract, entry.month), entry.kind == Kind.PAYMENT
    pays = tuple(
        replace(documents[id], amount=None if cents is None else from_cents(cents))
        for id, cents in getattr(entry, "parts", None) or ()
        if id in documents
    )
    return Item(entry.pk, str(entry), entry.date, entry.amount, entry.due_date, is_payment, about, pays=pays)


def _left_uncovered(refund: Entry, reversed_cash: Sequence[tuple[Entry, Entry]]) -> date:
    """The day on which a refund became a debt: when a payment that it gave back bounced."""
    bounces = (
        reversal.date
        for payment, reversal in reversed_cash
        if payment.kind == Kind.PAYMENT and payment.date <= refund.date <= reversal.date
    )
    return min(bounces, default=refund.date)
