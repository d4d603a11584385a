"""True-ups on the ledger. They follow the determinations that stand and the contracts as they now are.

An entry's reference is `KEY/CONTRACT/NUMBER`. Entries that share a key and a contract add up to what is owed under it.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from billing.models import Contract, Entry
from billing.models.desk import Ruling
from billing.operations import ledger
from billing.operations.act import Act, books_held
from billing.queries.contracts import Tariffs
from rates.determinations import CALCULATORS
from rates.determinations.base import Calculator, SliceCharge
from rates.errors import Refused, within
from rates.hours import Month
from rates.money import NO_DOLLARS, ZERO, rounded, total
from rates.payment import due_date
from rates.timeline import Timeline
from rates.traits import Trait

KINDS = [kind for kind, each in CALCULATORS.items() if each.true_up is not Calculator.true_up]
Charges = Sequence[tuple[Ruling, SliceCharge]]
Posted = dict[tuple[str, str], list[Decimal]]
"""A contract's entries, by customer and key."""


def follow_contracts(act: Act, contracts: Iterable[Contract] | None = None) -> None:
    """Post whatever the true-ups now lack or overstate, for some contracts or for all. Doing it again posts nothing.

    A contract whose share has no value for a month is left as it is until it has one.
    """
    if Ruling.objects.filter(kind__in=KINDS).exists():
        ids = None if contracts is None else {each.pk for each in contracts}
        with books_held():
            for kind in KINDS:
                _post(act, kind, ids, strict=False)


def post_true_ups(act: Act, ruling: Ruling) -> None:
    """After a ruling is approved or withdrawn. Approval is refused if a share that it needs has no value."""
    if ruling.kind in KINDS:
        _post(act, ruling.kind, {ruling.contract_id} if ruling.contract_id else None, strict=ruling.stands)


def _post(act: Act, kind: str, ids: set[str] | None, *, strict: bool) -> None:
    rulings = Ruling.objects.filter(kind=kind).select_related("determination")
    if not (charges := [(each, charge) for each in rulings if each.inputs and (charge := each.inputs.true_up())]):
        return
    names, tariffs = dict(pair for _, charge in charges for pair in _names(charge)), Tariffs()
    posted: dict[str, Posted] = defaultdict(lambda: defaultdict(list))
    for entry in Entry.objects.filter(kind=Entry.Kind.TRUE_UP):
        key, _, rest = entry.reference.partition("/")
        if key in names:
            posted[rest.partition("/")[0]][entry.customer_id, key].append(entry.amount)
    holders = Contract.objects.ever_with(Trait.TRUE_UPS) | Contract.objects.filter(pk__in=list(posted))
    contracts = [each for each in holders.order_by("pk") if ids is None or each.pk in ids]
    for contract, timeline in zip(contracts, tariffs.timelines(contracts).values(), strict=True):
        own = [pair for pair in charges if pair[0].contract_id in (None, contract.pk)]
        try:
            with within(contract.pk):
                owed = _owed(act, contract, timeline, own)
        except Refused:
            if strict:
                raise
            continue
        _count_lump_sums(contract, own, owed, posted[contract.pk])
        _post_differences(act, contract, owed, posted[contract.pk], names)


def _month_key(charge: SliceCharge, month: Month) -> str:
    """The same for every determination that charges the month, so that redoing one posts only what has changed."""
    return f"{charge.key.partition('-')[0]}-for-{month}"


def _names(charge: SliceCharge) -> Iterator[tuple[str, str]]:
    """Each key under which a charge may be posted, with its description."""
    yield charge.key, charge.description
    for month in charge.months if charge.monthly else ():
        yield _month_key(charge, month), f"{charge.description}: {month.name}"


def _owed(act: Act, contract: Contract, timeline: Timeline, charges: Charges) -> dict[str, Decimal]:
    """By key. Where two that stand have one key, the later has the last word."""
    owed: dict[str, Decimal] = {}
    for ruling, charge in (pair for pair in charges if pair[0].stands):
        if charge.monthly and not ruling.in_one_sum:
            ended = charge.amounts(timeline.between(last=Month.of(act.today) - 1))
            owed |= {_month_key(charge, month): rounded(amount) for month, amount in ended.items()}
        else:
            owed[charge.key] = rounded(sum(charge.amounts(timeline.stages).values(), ZERO))
        if ruling.determination and any(timeline.has_trait(Trait.TRUE_UPS, month) for month in charge.months):
            ruling.determination.concerns.add(contract.customer)
    return owed


def _count_lump_sums(contract: Contract, charges: Charges, owed: dict[str, Decimal], posted: Posted) -> None:
    """What version 0.1 posted in one sum counts towards the earliest months of the true-up that has replaced it."""
    for ruling, charge in charges:
        if ruling.in_one_sum and charge.key not in owed:
            whole = left = total(posted.get((contract.customer_id, charge.key), ()))
            for key in (key for key in (_month_key(charge, month) for month in charge.months) if key in owed):
                part = min(left, owed[key], key=abs) if left * owed[key] > 0 else NO_DOLLARS
                owed[key], left = owed[key] - part, left - part
            owed[charge.key] = whole - left


def _post_differences(
    act: Act, contract: Contract, owed: dict[str, Decimal], posted: Posted, names: dict[str, str]
) -> None:
    wanted = {(contract.customer_id, key): amount for key, amount in owed.items()}
    for customer_id, key in sorted({*posted, *wanted}):
        earlier = posted.get((customer_id, key), [])
        if difference := wanted.get((customer_id, key), NO_DOLLARS) - total(earlier):
            ledger.post(
                act,
                customer_id=customer_id,
                kind=Entry.Kind.TRUE_UP,
                reference=f"{key}/{contract.pk}/{len(earlier) + 1}",
                amount=difference,
                description=f"{names[key]} ({contract}){', adjusted' if earlier else ''}",
                due_date=due_date(act.today),
            )
