"""Pricing a batch of contracts into drafts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import attrgetter

from billing.models import Bill, Closing, Contract
from billing.models.activity import imbalance_adapter
from billing.models.bulk import remove, unsaved
from billing.operations.act import Act
from billing.queries.inputs import Gathered, contracts_in_force, one_by_one
from rates.errors import Blocked
from rates.hours import Month, name_hours
from rates.money import to_cents
from rates.priced import Priced
from rates.pricing import hours_counted
from rates.products import product_of

_grounds = attrgetter("facts", "schedule_version_id", "residential_version_id", "series_versions")


@dataclass(frozen=True)
class Redrafted:
    bills: list[Bill]
    """The drafts and blocked bills that now stand, for the caller to save."""
    as_reviewed: set[str]
    """The contracts whose draft was already there, with the same amounts."""
    earlier: dict[str, Bill] = field(default_factory=dict)
    """By contract, the drafts and blocked bills that they replace."""
    issued: dict[str, Bill] = field(default_factory=dict)
    """By contract, the month's latest issued document."""


def redraft(act: Act, month: Month, contract_ids: Sequence[str], *, afresh: bool = True) -> Redrafted:
    """Price these contracts. Where the month is issued, a correction is drafted only if an amount moved.

    Unless `afresh`, a draft whose inputs are the very same keeps its lines.
    """
    locked = Contract.objects.filter(pk__among=contract_ids).select_for_update(no_key=True, of=("self",))
    contracts = list(locked.select_related("customer").order_by("pk"))
    in_force = [each for each in contracts if each.start <= month <= each.end]
    if len(in_force) < len(contracts):
        closing = set(contracts_in_force(month).filter(pk__among=contract_ids).values_list("pk", flat=True))
        in_force = [each for each in contracts if each.pk in closing]
    existing = Bill.objects.filter(contract__among=contract_ids, month=month).order_by("revision")
    issued: dict[str, Bill] = {}
    earlier: dict[str, Bill] = {}
    for bill in existing.defer("facts") if afresh else existing:
        (issued if bill.is_issued else earlier)[bill.contract_id] = bill

    bills, closings = [], []
    for gathered in one_by_one(in_force, month):
        bills.append(bill := _unpriced(act, gathered))
        if not afresh and (before := earlier.get(bill.contract_id)) and _still_stands(before, bill, gathered):
            bill.status, bill.lines, bill.notes = before.status, before.lines, before.notes
            bill.total_cents = bill.amount_cents = before.total_cents
        else:
            closings += _closings(gathered, _price(bill, gathered))
    billed = {each.pk for each in in_force}
    bills += [_cancellation(act, bill) for id, bill in issued.items() if id not in billed]
    bills = [bill for bill in bills if _follows(bill, issued.get(bill.contract_id))]

    # A draft keeps its id when it is redone, so a link to it keeps working.
    as_reviewed = set()
    for bill in bills:
        if before := earlier.get(bill.contract_id):
            bill.pk = before.pk
            if before.status == bill.status and (before.lines is bill.lines or before.amounts == bill.amounts):
                as_reviewed.add(bill.contract_id)
    if earlier:
        remove(list(earlier.values()))
    Closing.objects.bulk_create(closings, ignore_conflicts=True)
    return Redrafted(bills, as_reviewed, earlier, issued)


def _unpriced(act: Act, gathered: Gathered) -> Bill:
    contract, inputs = gathered.contract, gathered.inputs
    return unsaved(
        Bill,
        contract_id=contract.pk,
        customer_id=contract.customer_id,
        customer_name=contract.customer.name,
        product=gathered.product,
        formula_title=product_of(inputs.schedule, gathered.product).name if inputs.schedule.formulas else None,
        month=inputs.month,
        status=Bill.Status.BLOCKED,
        facts=inputs.facts.as_json(),
        schedule_version_id=gathered.schedule.pk,
        residential_version_id=gathered.residential and gathered.residential.pk,
        series_versions=[row.pk for row in gathered.series],
        updated_at=act.at,
    )


def _still_stands(draft: Bill, now: Bill, gathered: Gathered) -> bool:
    """Versions never change, and the facts hold the edition of the rules, so the same of each price the same.

    An account's closing balance, and what a doubtful reading does to the bill, are found only by pricing.
    """
    return (
        draft.status == Bill.Status.DRAFT
        and _grounds(draft) == _grounds(now)
        and not (gathered.blocked or gathered.inputs.facts.opening)
        and not any(row.estimated or row.suspect for row in gathered.series)
    )


def _price(bill: Bill, gathered: Gathered) -> Priced | None:
    """Give the bill its lines, or the reason that it can have none."""
    inputs = gathered.inputs
    try:
        priced = gathered.price()
    except Blocked as blocked:
        bill.reason = str(blocked)
        return None
    bill.status, bill.lines = Bill.Status.DRAFT, [line.as_json() for line in priced.lines]
    bill.total_cents = bill.amount_cents = to_cents(priced.total)
    bill.notes = list(priced.notes)
    for row in (row for row in gathered.series if row.estimated or row.suspect):
        counted = hours_counted(inputs.facts, row.series_id, row.month)
        if estimated := counted.intersection(row.estimated):
            hours = name_hours(row.month.hours[at] for at in estimated)
            bill.notes.append(f"Estimated readings: {row.series_id} in {hours}. Real ones will bring a correction.")
        if (suspect := counted.intersection(row.suspect)) and row.series_id in inputs.terms.load_meters:
            hours = name_hours(row.month.hours[at] for at in suspect)
            why = "".join(f" ({each})" for each in row.why_suspect(suspect))
            bill.reason += (
                f"{row.series_id} has suspect readings in {hours}{why}; accept or replace them before issuing. "
            )
    bill.reason = bill.reason.strip()
    return priced


def _closings(gathered: Gathered, priced: Priced | None) -> list[Closing]:
    month, opening, closing = gathered.inputs.month, gathered.inputs.facts.opening, priced and priced.closing
    if not (opening or closing):
        return []
    balances = {month - 1: opening, month: closing}
    return [
        Closing(
            contract=gathered.contract, month=month, imbalance=imbalance_adapter().dump_python(balance, mode="json")
        )
        for month, balance in balances.items()
        if balance
    ]


def _cancellation(act: Act, issued: Bill) -> Bill:
    """A month that was issued and is no longer within the contract's dates comes to nothing."""
    return Bill(
        contract_id=issued.contract_id,
        customer_id=issued.customer_id,
        customer_name=issued.customer_name,
        product=issued.product,
        formula_title=issued.formula_title,
        month=issued.month,
        status=Bill.Status.DRAFT,
        total_cents=0,
        notes=["The contract no longer covers this month."],
        schedule_version_id=issued.schedule_version_id,
        updated_at=act.at,
    )


def _follows(bill: Bill, issued: Bill | None) -> bool:
    """Make `bill` the correction of what was issued. False if there is nothing to correct."""
    if issued is None:
        return True
    bill.revision, bill.anew = issued.revision + 1, issued.leaves_unbilled
    if bill.total_cents is None:
        return True
    bill.amount_cents = bill.total_cents - (issued.total_cents or 0)
    return bill.amounts != issued.amounts or (bill.anew and bool(bill.facts))
