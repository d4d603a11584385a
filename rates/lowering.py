"""Credits, negative corrections and voids: late charges stand as if the lowered part had never been billed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from decimal import Decimal

from rates.account import Item
from rates.money import NO_DOLLARS
from rates.payment import DAYS_TO_PAY


@dataclass
class Lowering:
    credit: Item
    taken: dict[Item, Decimal] = field(default_factory=dict)
    """What it took off each document."""
    undone_by: Item | None = None


def as_finally_billed(items: Iterable[Item]) -> list[Item]:
    """The same account, with each credit taken off the document that it lowers. The amounts add up as before."""
    items = sorted(items, key=lambda item: item.id)
    groups: dict[object, list[Item]] = defaultdict(list)
    for item in items:
        groups[item.about or None].append(item)
    refunds = [item for item in items if item.is_refund]
    return [*groups.pop(None, ()), *(item for group in groups.values() for item in _lowered(group, refunds))]


def _lowered(documents: Sequence[Item], refunds: Sequence[Item]) -> Iterator[Item]:
    left = {item: item.amount for item in documents}
    lowerings: list[Lowering] = []
    for at, item in enumerate(documents):
        if item.amount < 0:
            lowerings.append(_lower(item, documents[:at], left))
        elif undone := next((each for each in reversed(lowerings) if _undoes(item, each)), None):
            undone.undone_by = item
    changes: dict[Item, dict] = defaultdict(dict)
    for lowering in reversed(lowerings):
        if undoing := lowering.undone_by:
            _restore(lowering, undoing, left, changes, refunds)
    return (replace(item, amount=amount, **changes[item]) for item, amount in left.items() if amount)


def _lower(credit: Item, earlier: Sequence[Item], left: dict[Item, Decimal]) -> Lowering:
    """First the document that it names, or the correction that it undoes; then the latest. The rest stays a credit."""
    lowering = Lowering(credit)
    for debt in sorted(earlier, key=lambda each: (each.id != credit.lowers, left[each] != -credit.amount, -each.id)):
        if (part := min(left[debt], -left[credit])) > 0:
            lowering.taken[debt] = part
            left[debt], left[credit] = left[debt] - part, left[credit] + part
    return lowering


def _undoes(charge: Item, lowering: Lowering) -> bool:
    named = charge.lowers in (None, lowering.credit.id) and not charge.is_first
    return named and not lowering.undone_by and charge.amount == -lowering.credit.amount


def _restore(
    lowering: Lowering, undoing: Item, left: dict[Item, Decimal], changes: dict[Item, dict], refunds: Sequence[Item]
) -> None:
    """What was lowered in error was owed after all, so the interest that had run on it stands.

    A slip that is undone within the time to pay leaves no trace. After longer, or after a refund, the customer has relied
    on it: it counts as a credit from its own day, and its undoing as a new debt.
    """
    credit = lowering.credit
    refunded = any(credit.day <= refund.day <= undoing.day for refund in refunds)
    is_slip = undoing.day - credit.day <= timedelta(DAYS_TO_PAY) and not refunded
    owed, restored = left[undoing], NO_DOLLARS
    for debt, taken in lowering.taken.items():
        part = min(taken, owed - restored)
        left[debt], restored = left[debt] + part, restored + part
        if is_slip and part and debt.due and undoing.due and credit.day <= debt.due:
            changes[debt]["grace"] = (part, undoing.due)
    left[credit] -= restored
    if is_slip:
        cancelled = min(owed, -left[credit])
        left[credit], left[undoing] = left[credit] + cancelled, owed - cancelled
