"""Loss returns hour by hour, and the penalties on a bill."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

from billing.models import Bill, Contract, Request, WaivedHour
from billing.queries.contracts import timeline_of
from billing.queries.inputs import gather, inputs_of
from rates import losses
from rates.errors import Blocked, Refused
from rates.hours import Hour, Month, label, month_of, name_hours, runs, stamp
from rates.inputs import Inputs
from rates.money import ZERO, from_cents, to_cents
from rates.prices import known_hourly_prices
from rates.products import PRODUCTS, has_trait
from rates.returns import handover_notes
from rates.series import PRICE_SCALE
from rates.timeline import Timeline
from rates.traits import Trait

T = TypeVar("T")


@dataclass
class LossHour:
    """In kWh, $/MWh and dollars. None is not known yet, or does not apply to the election."""

    hour: Hour
    obligation: Fraction | None = None
    due: Fraction | None = None
    returned: Fraction | None = None
    price: Fraction | None = None
    penalty: Fraction | None = None
    relief: str | None = None

    @property
    def hour_ending(self) -> str:
        return stamp(self.hour)

    @property
    def name(self) -> str:
        return label(self.hour)


@dataclass(frozen=True)
class Penalty:
    code: str
    exact: Fraction
    cents: int


@dataclass(frozen=True)
class PenaltyEvent:
    """An unbroken run of penalty hours."""

    hours: range
    amount: Decimal
    taken: bool
    """Whether a request already covers any of it."""

    @property
    def id(self) -> str:
        return stamp(self.hours[0])

    @property
    def name(self) -> str:
        return name_hours(self.hours)


@dataclass(frozen=True)
class Election:
    """A month's product, and that of the month before, whose obligations fall due in its first week."""

    product: str
    last: str

    @property
    def is_delayed(self) -> bool:
        """Whether the month's own obligations are returned, rather than paid for."""
        return has_trait(self.product, Trait.RETURNS)

    @property
    def returns(self) -> bool:
        return self.is_delayed or has_trait(self.last, Trait.RETURNS)

    @property
    def in_kind(self) -> bool:
        return has_trait(self.product, Trait.METERED_RETURNS) or has_trait(self.last, Trait.METERED_RETURNS)

    @property
    def is_priced(self) -> bool:
        return not self.is_delayed or self.in_kind

    @property
    def note(self) -> str:
        if self.last == self.product:
            return ""
        how = "comes back in kind" if has_trait(self.last, Trait.METERED_RETURNS) else "comes from Slice"
        due = has_trait(self.last, Trait.RETURNS)
        first_week = f"what is due in the first week still {how}" if due else "nothing is due in the first week"
        return f"The election changed this month, to “{PRODUCTS[self.product].name}”, so {first_week}."


def election_in(timeline: Timeline, month: Month) -> Election:
    return Election(timeline.at(month).built_in, timeline.at(month - 1).built_in)


def loss_hours(contract: Contract, month: Month) -> list[LossHour]:
    """A month as far as it is known."""
    timeline = timeline_of(contract)
    election = election_in(timeline, month)
    if not has_trait(election.product, Trait.LOSSES) or not contract.start <= month <= contract.end + 1:
        raise Refused(f"{contract} has no losses in {month}.")
    inputs = gather([contract], month, timelines={contract.pk: timeline})[0].inputs
    rows = [LossHour(hour, relief=losses.relief_in(inputs.facts.relief, hour)) for hour in month.hours]
    for row, owed in zip(
        rows, _as_far_as_known(inputs, lambda count: losses.obligations(inputs, month, slice(count))), strict=False
    ):
        row.obligation = Fraction(owed, losses.PER_KWH)
    if election.returns:
        returning = rows if election.is_delayed else rows[: losses.LAG]
        for row, due in zip(
            returning, _as_far_as_known(inputs, lambda count: losses.returns_due(inputs, count)), strict=False
        ):
            row.due = Fraction(due, losses.PER_KWH)
    if election.is_priced:
        for row, price in zip(rows, known_hourly_prices(inputs, "hourly"), strict=True):
            row.price = None if price is None else Fraction(price, PRICE_SCALE)
    for row, known in zip(
        rows, _as_far_as_known(inputs, lambda count: losses.return_hours(inputs, count)), strict=False
    ):
        row.returned, row.penalty = known.returned, known.penalty
    return rows


def counted_elsewhere(contract: Contract, month: Month) -> list[str]:
    """In words, the month's returns that count toward another contract."""
    return handover_notes(gather([contract], month)[0].inputs.facts)


def falling_due(contract: Contract, now: datetime, in_hand: Sequence[LossHour] = ()) -> list[LossHour]:
    """The next seven days of returns. A caller that has a month's hours `in_hand` spares working them out again."""
    first = int(now.timestamp()) // 3600
    week = range(first, first + losses.LAG)
    months = [
        each for each in month_of(week[0]).through(month_of(week[-1])) if contract.start <= each <= contract.end + 1
    ]
    known = {month_of(row.hour): in_hand for row in in_hand[:1]}
    return [row for month in months for row in known.get(month) or loss_hours(contract, month) if row.hour in week]


def returns_ahead(contract: Contract, now: datetime, in_hand: Sequence[LossHour] = ()) -> list[LossHour]:
    """Those of the next seven days' hours whose obligation is to be returned, rather than paid for."""
    timeline, first = timeline_of(contract), int(now.timestamp()) // 3600
    months = month_of(first - losses.LAG).through(month_of(first))
    delayed = {month for month in months if timeline.at(month).has(Trait.RETURNS)}
    due = falling_due(contract, now, in_hand) if delayed else []
    return [row for row in due if month_of(row.hour - losses.LAG) in delayed]


def penalties(bill: Bill) -> dict[Hour, Penalty]:
    """What each hour was charged. The cents are dealt out so that they add up to the bill's lines."""
    if not bill.has_penalty:
        return {}
    found, running = {}, {"ffi_under": ZERO, "ffi_over": ZERO}
    for row in (row for row in losses.return_hours(inputs_of(bill)) if row.penalty):
        code = "ffi_under" if row.short > 0 else "ffi_over"
        before, running[code] = running[code], running[code] + row.penalty
        found[row.hour] = Penalty(code, row.penalty, to_cents(running[code]) - to_cents(before))
    return found


def hours_taken(bill: Bill) -> set[Hour]:
    """The hours that are waived, or in a request that awaits its decision."""
    waiting = Request.objects.filter(contract=bill.contract_id, kind=Request.Kind.WAIVER, state__in=Request.UNDECIDED)
    waived = WaivedHour.objects.filter(
        stands=True, contract=bill.contract_id, hour__range=(bill.month.hours[0], bill.month.hours[-1])
    )
    return {*waived.values_list("hour", flat=True), *(hour for each in waiting for hour in each.details["hours"])}


def penalty_events(bill: Bill) -> list[PenaltyEvent]:
    charged, taken = penalties(bill), hours_taken(bill)
    spans = sorted((*runs(charged.keys() & taken), *runs(charged.keys() - taken)), key=lambda span: span.start)
    return [
        PenaltyEvent(span, from_cents(sum(charged[hour].cents for hour in span)), span[0] in taken) for span in spans
    ]


def penalty_history(customer_id: str) -> list[dict[str, object]]:
    """A customer's penalties and waivers by month, which BPA must weigh."""
    months: dict[Month, dict[str, int]] = {}
    bills = Bill.objects.standing().filter(customer=customer_id).having(Trait.LOSSES)
    for bill in bills.defer("facts"):
        if not has_trait(bill.product, Trait.METERED_RETURNS) and not bill.has_penalty:
            continue
        row = months.setdefault(bill.month, dict.fromkeys(("hours", "charged", "requests", "waived"), 0))
        for line in _penalty_lines(bill):
            row["hours"] += len(line["hours"])
            row["charged"] += to_cents(Decimal(line["amount"]))
    asked = Request.objects.filter(customer=customer_id, kind=Request.Kind.WAIVER, sent_at__isnull=False)
    for month, state, cents in asked.values_list("bill__month", "state", "granted_cents"):
        if month in months:
            months[month]["requests"] += 1
            months[month]["waived"] += (cents or 0) if state == Request.State.GRANTED else 0
    return [
        {"month": str(month), **row, "charged": from_cents(row["charged"]), "waived": from_cents(row["waived"])}
        for month, row in months.items()
    ]


def _penalty_lines(bill: Bill) -> list[dict[str, Any]]:
    return [line for line in bill.lines if line["code"].startswith("ffi_")]


def _as_far_as_known(inputs: Inputs, first_hours: Callable[[int], Sequence[T]]) -> Sequence[T]:
    """The longest start of the month for which nothing is missing."""

    def blocked(count: int) -> bool:
        try:
            first_hours(count)
        except Blocked:
            return True
        return False

    whole = len(inputs.month.hours)
    count = bisect_left(range(1, whole + 1), True, key=blocked) if blocked(whole) else whole
    return first_hours(count) if count else []
