"""Which of a statement's credits are already known, from another file or as a payment that someone entered.

Each known one answers for one line only. So two rows that look alike both count, and neither counts again.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import timedelta
from enum import IntEnum
from typing import NamedTuple, TypeVar

from django.db.models import Exists, OuterRef

from billing.models import BankCredit, Entry
from billing.queries.bank_matches import Matcher
from billing.readers.bank.lines import BankStatement, folded

T = TypeVar("T", BankCredit, Entry)
DAYS_APART = timedelta(5)
"""How far the dates of one credit may differ: booked or valued, across a long weekend."""
TELLING = 6
"""A shorter reference may be a cheque's number, or a row's."""


class Likeness(IntEnum):
    EXACT = 0
    SAME = 1
    PERHAPS = 2
    OTHER = 3


class Repeat(NamedTuple):
    of: BankCredit | Entry
    is_sure: bool


def repeats(credits: Sequence[BankCredit], statement: BankStatement, matcher: Matcher) -> dict[int, Repeat]:
    """For unsaved credits, by position."""
    if not credits:
        return {}
    days = [credit.date for credit in credits]
    near = {"date__range": (min(days) - DAYS_APART, max(days) + DAYS_APART)}
    stored = list(BankCredit.objects.filter(**near).order_by("pk"))
    undone = Exists(Entry.objects.filter(kind=Entry.Kind.REVERSAL, payment=OuterRef("pk")))
    entered = Entry.objects.filter(kind=Entry.Kind.PAYMENT, bank_credits=None, **near).order_by(undone, "pk")
    named = {id(each): matcher.named(each, listed=each.layout == "list") for each in (*credits, *stored)}
    by_file = _paired(credits, stored, lambda new, old: _to_credit(new, old, statement, named[id(new)], named[id(old)]))
    rest = [at for at in range(len(credits)) if not (at in by_file and by_file[at].is_sure)]
    by_hand = _paired(
        [credits[at] for at in rest], entered, lambda new, old: _to_payment(new, old, statement, named[id(new)])
    )
    found = by_file | {rest[at]: each for at, each in by_hand.items() if each.is_sure or rest[at] not in by_file}
    return _batches(credits, stored) | found


def _paired(
    credits: Sequence[BankCredit], known: Iterable[T], likeness: Callable[[BankCredit, T], Likeness]
) -> dict[int, Repeat]:
    """The likest pairs first."""
    by_cents = defaultdict[int, list[T]](list)
    for each in known:
        by_cents[abs(each.amount_cents)].append(each)
    pairs = [
        (how, at, old)
        for at, new in enumerate(credits)
        for old in by_cents[new.amount_cents]
        if abs(new.date - old.date) <= DAYS_APART and (how := likeness(new, old)) != Likeness.OTHER
    ]
    found, taken = dict[int, Repeat](), set[int]()
    for how, at, old in sorted(pairs, key=lambda pair: pair[:2]):
        if at not in found and old.pk not in taken:
            found[at] = Repeat(old, how != Likeness.PERHAPS)
            taken.add(old.pk)
    return found


def _batches(credits: Sequence[BankCredit], stored: Sequence[BankCredit]) -> dict[int, Repeat]:
    """One format may give as one sum what another gives in parts, each quoting the sum's reference."""
    by_day = defaultdict(list)
    for old in (each for each in stored if each.layout != credits[0].layout):
        by_day[old.date].append(old)
    return {
        at: Repeat(old, False)
        for at, new in enumerate(credits)
        for old in by_day[new.date]
        if new.amount_cents != old.amount_cents and (_quotes(new, old.reference) or _quotes(old, new.reference))
    }


def _quotes(credit: BankCredit, reference: str) -> bool:
    return len(reference) >= TELLING and f" {folded(reference)} " in f" {folded(f'{credit.reference} {credit.text}')} "


def _to_credit(
    new: BankCredit, old: BankCredit, statement: BankStatement, ours: set[str], theirs: set[str]
) -> Likeness:
    alike, same_day = new.layout == old.layout, new.date == old.date
    if alike and new.account and old.account and new.account[-4:] != old.account[-4:]:
        return Likeness.OTHER
    if alike and new.reference and old.reference and new.reference.lower() != old.reference.lower():
        return Likeness.OTHER
    same_words = folded(f"{new.payer} {new.text}") == folded(f"{old.payer} {old.text}")
    if same_day and same_words and new.reference == old.reference:
        moved = alike and not new.reference and new.balance_cents != old.balance_cents
        return Likeness.PERHAPS if moved else Likeness.EXACT
    if ours and theirs and ours.isdisjoint(theirs):
        return Likeness.OTHER
    if alike:
        if new.reference != old.reference:
            return Likeness.PERHAPS if same_day and not statement.is_list and (same_words or ours) else Likeness.OTHER
        if not new.reference:
            return Likeness.OTHER
        if same_day:
            return Likeness.SAME if ours & theirs or folded(new.payer) == folded(old.payer) else Likeness.PERHAPS
        return Likeness.PERHAPS if statement.references_are_ids else Likeness.OTHER
    same_reference = bool(new.reference) and new.reference == old.reference
    if _quotes(new, old.reference) or _quotes(old, new.reference):
        return Likeness.SAME if same_day or same_reference else Likeness.PERHAPS
    if same_day and (same_reference or (same_words and not (new.reference and old.reference))):
        return Likeness.SAME
    return Likeness.PERHAPS if same_day or same_reference else Likeness.OTHER


def _to_payment(new: BankCredit, old: Entry, statement: BankStatement, ours: set[str]) -> Likeness:
    given = (old.reference, re.sub(r" \([0-9]+\)$", "", old.reference))  # One entered again has a count.
    same_day, same_reference = new.date == old.date, new.reference in given
    if ours and old.customer_id not in ours:
        return Likeness.OTHER
    if same_day and same_reference:
        return Likeness.EXACT
    if statement.is_list:
        return Likeness.OTHER
    if _quotes(new, old.reference):
        return Likeness.SAME if same_day or same_reference else Likeness.PERHAPS
    if same_day and ours and not new.reference:
        return Likeness.SAME
    return Likeness.PERHAPS if same_day or ours or same_reference else Likeness.OTHER
