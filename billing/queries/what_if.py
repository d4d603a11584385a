"""Issued months, repriced under other terms. `rates.what_if` has the rule, and nothing here is stored."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

from django.db.models import F, Q

from billing.models import Bill, Contract, ScheduleVersion, User
from billing.queries.contracts import Tariffs
from billing.queries.inputs import current_months, gather
from rates.errors import Blocked, Refused, collecting
from rates.hours import Month
from rates.inputs import Facts, Inputs
from rates.money import NO_DOLLARS, total
from rates.series import FEDERAL_OUTPUT, Series, SeriesKey
from rates.supply import Balance
from rates.timeline import Timeline
from rates.what_if import Refit, Supposed, products_offered, undated

StoredLine = Mapping[str, Any]


@dataclass(frozen=True)
class Compared:
    """A line as it was billed, and as it would be. Either may be missing."""

    was: StoredLine | None
    now: StoredLine | None
    changed_since_billed: Decimal = NO_DOLLARS
    """What today's inputs move it by under the contract's own terms."""
    since: StoredLine | None = None
    """The line on those inputs."""

    @property
    def line(self) -> StoredLine:
        return self.now or self.was or self.since or {}

    @property
    def billed(self) -> Decimal:
        return Decimal(self.was["amount"]) if self.was else NO_DOLLARS

    @property
    def repriced(self) -> Decimal:
        return Decimal(self.now["amount"]) if self.now else NO_DOLLARS

    @property
    def difference(self) -> Decimal:
        return self.repriced - self.billed - self.changed_since_billed


@dataclass(frozen=True)
class Repriced:
    month: str
    billed: Decimal
    repriced: Decimal | None
    blocked: str = ""
    lines: list[Compared] = field(default_factory=list)
    supply: Balance | None = None
    billed_supply: Balance | None = None
    changed_since_billed: Decimal = NO_DOLLARS
    """What today's inputs move it by under the contract's own terms. That is no part of the difference."""

    @property
    def difference(self) -> Decimal | None:
        return None if self.repriced is None else self.repriced - self.billed - self.changed_since_billed


@dataclass(frozen=True)
class WhatIf:
    months: list[Repriced]
    total: Repriced
    """Of the months that could be repriced."""
    dropped: list[str]
    """Terms that the other product does not take."""
    assumptions: list[str] = field(default_factory=list)
    asked: list[str] = field(default_factory=list)
    """What was supposed, in words."""

    @property
    def priced(self) -> list[Repriced]:
        return [row for row in self.months if row.repriced is not None]


def what_if(
    contract: Contract,
    months: Sequence[Month],
    changes: Mapping[str, Any],
    *,
    version: ScheduleVersion | None = None,
    growth_percent: Decimal = Decimal(0),
) -> WhatIf:
    """Issued months under another `product` or other terms, another `version` of a schedule, or a greater load."""
    tariffs = Tariffs()
    timeline = tariffs.timelines([contract])[contract.pk]
    issued = Bill.objects.billed().filter(contract=contract, month__in=months).order_by("month")
    bills = {bill.month: bill for bill in issued}
    tried, trying = None, {}
    if version and months:
        tried = undated(version.rates, min(months), (each.schedule for each in timeline.stages))
        trying = {str(version): ScheduleVersion(data=tried.as_json())}
        timeline = replace(timeline, succession=Tariffs(trying).succession)
    terms = {name: value for name, value in changes.items() if name != "product"}
    supposed = Supposed(product=changes.get("product"), terms=terms, schedule=tried, growth_percent=growth_percent)
    refits, faults = _refits(timeline, months, supposed, contract.customer.kind)
    if (wanted := list(bills or months[-1:])) and refits.keys().isdisjoint(wanted):
        raise Refused(*faults[wanted[-1]])

    # All the months are amended at once, issued or not, so that each looks back at the others.
    amendments = {each.month: each.amendment(next(iter(trying), None)) for each in refits.values()}
    other = {contract.pk: replace(timeline, amendments=[*timeline.amendments, *amendments.values()])}
    priced = {month: refit for month, refit in refits.items() if month in bills}
    series, rows = _metered(priced), []
    notes = [note for each in priced.values() for note in each.assumptions()]
    corrected = Bill.objects.unissued().filter(contract=contract, month__in=priced, revision__gt=0).order_by("month")
    today = {}
    for month in corrected.values_list("month", flat=True):
        try:
            today[month] = gather([contract], month)[0].price()
            outcome = "That change is shown apart, and is not in the difference."
        except Blocked:
            outcome = "The contract’s own terms cannot now be priced, so the difference includes that change."
        notes.append(f"An input of {month} has changed since it was billed. {outcome}")
    for month, bill in bills.items():
        billed = bill.total or NO_DOLLARS
        try:
            if not (refit := refits.get(month)):
                raise Blocked("; ".join(faults[month]))
            [gathered] = gather([contract], month, trying, other)
            found = replace(gathered, inputs=refit.completed(gathered.inputs)).price()
        except Blocked as blocked:
            rows.append(Repriced(str(month), billed, None, str(blocked)))
            continue
        before = after = None
        try:
            facts = Facts(contract=refit.billed.contract, month=month)
            before, after = refit.balances(
                Inputs(facts=facts, schedule=refit.billed.schedule, series=series), gathered.inputs
            )
        except Blocked as blocked:
            notes.append(f"The energy to find elsewhere in {month} is not known. {blocked}")
        lines = list(_compared(bill.lines, [line.as_json() for line in found.lines]))
        row = Repriced(str(month), billed, found.total, lines=lines, supply=after, billed_supply=before)
        if own := today.get(month):
            lines = list(_on_todays_inputs(lines, bill.lines, [line.as_json() for line in own.lines]))
            row = replace(row, lines=lines, changed_since_billed=own.total - billed)
        rows.append(row)
    dropped = (label for month in wanted if month in refits for label in refits[month].dropped_labels)
    asked = (each for month in wanted if month in refits for each in refits[month].in_words())
    return WhatIf(rows, _total(rows), *(list(dict.fromkeys(each)) for each in (dropped, notes, asked)))


def versions_offered(timeline: Timeline, buyer: str, user: User) -> dict[str, ScheduleVersion]:
    """What a user may try in place of a contract's schedule: successors, drafts of its family, and formula tariffs.

    Each goes by its schedule's id, but for the draft of a published schedule, which is `ID:draft`.
    """
    held, stages = {each.schedule_id for each in timeline.stages}, timeline.stages
    following = {id for each in stages for id in timeline.succession.after(each.named)}
    families = {timeline.succession.schedules[id].family for id in held | following}
    sells_power = any(each.offered.billed_on or each.schedule.formulas for each in stages)

    def is_related(version: ScheduleVersion) -> bool:
        rates = version.rates
        if version.published_at:
            return held != {rates.id} and (rates.id in following or bool(rates.formulas and sells_power))
        return rates.family in families or rates.succeeds in held | following or bool(rates.formulas and sells_power)

    latest = Q(published_at=None) | Q(schedule__current=F("pk"))
    versions = ScheduleVersion.objects.visible_to(user).filter(latest).select_related("schedule")
    return {
        each.schedule_id + ":draft" * (each.schedule.current_id not in (None, each.pk)): each
        for each in filter(is_related, versions.order_by("schedule_id", "number"))
        if any(products_offered(stage, each.rates, buyer) for stage in reversed(stages))
    }


def _refits(
    timeline: Timeline, months: Sequence[Month], supposed: Supposed, buyer: str
) -> tuple[dict[Month, Refit], dict[Month, list[str]]]:
    """The months that can be as supposed, and what is wrong with the others."""
    refits: dict[Month, Refit] = {}
    faults: dict[Month, list[str]] = {month: [] for month in months}
    for month in months:
        with collecting(faults[month]):
            refit = Refit(timeline.at(month), supposed)
            if found := refit.faults(buyer):
                raise Refused(*found)
            refits[month] = refit
    return refits, faults


def _metered(refits: Mapping[Month, Refit]) -> dict[SeriesKey, Series]:
    meters = {month: each.billed.contract.terms.load_meters for month, each in refits.items()}
    stored = current_months((id, month) for month, ids in meters.items() for id in (*ids, FEDERAL_OUTPUT))
    return {key: row.as_input() for key, row in stored.items()}


def _compared(billed: Sequence[StoredLine], repriced: Sequence[StoredLine]) -> Iterator[Compared]:
    left = list(billed)
    for line in repriced:
        alike = (each for each in left if each["code"] == line["code"])
        if was := max(alike, key=lambda each: each["description"] == line["description"], default=None):
            left.remove(was)
        yield Compared(was, line)
    yield from (Compared(each, None) for each in left)


def _on_todays_inputs(
    lines: Sequence[Compared], billed: Sequence[StoredLine], today: Sequence[StoredLine]
) -> Iterator[Compared]:
    """The same lines, each with what has changed since it was billed, and any that only today's inputs bring."""
    moved = list(_compared(billed, today))
    for each in lines:
        same = (
            other for other in moved if other.was is each.was and (each.was or other.line["code"] == each.line["code"])
        )
        if found := next(same, None):
            moved.remove(found)
        yield replace(each, changed_since_billed=found.difference, since=found.now) if found else each
    yield from (Compared(None, None, each.difference, each.now) for each in moved)


def _total(rows: Sequence[Repriced]) -> Repriced:
    priced = [row for row in rows if row.repriced is not None]

    def whole(balances: Sequence[Balance | None]) -> Balance | None:
        return Balance.over(list(filter(None, balances))) if balances and all(balances) else None

    return Repriced(
        "Total",
        total(row.billed for row in priced),
        total(row.repriced or NO_DOLLARS for row in priced),
        supply=whole([row.supply for row in priced]),
        billed_supply=whole([row.billed_supply for row in priced]),
        changed_since_billed=total(row.changed_since_billed for row in priced),
    )
