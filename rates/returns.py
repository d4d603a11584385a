"""What each hour of losses owes, and when and how it falls due (FPS-22)."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from rates.events import Handover, Relief, ReliefReason
from rates.hours import Hour, Month
from rates.inputs import Contract, Facts, Inputs, as_it_stood
from rates.mends import Mend
from rates.meters import Entry, counted_in, counting_in, entries_of, ids_of
from rates.money import MOST_PLACES, ZERO
from rates.prices import hourly_prices
from rates.series import PRICE_SCALE, WH_PER_KWH, Series
from rates.terms import Scheduled

LAG = 168
"""Elapsed hours from an obligation to its return."""

FINANCIAL, FROM_SLICE, IN_KIND = ELECTIONS = ("losses-financial", "losses-slice", "losses-in-kind")
DELAYED = (FROM_SLICE, IN_KIND)

# Energy here is counted in a unit so small that any reading × any loss percent is a whole number of it.
PER_WH = 100 * 10**MOST_PLACES
PER_KWH = PER_WH * WH_PER_KWH
PER_MWH = PER_KWH * 1000


@dataclass(frozen=True, slots=True)
class ReturnHour:
    """One hour of in-kind returns, in kWh and dollars. `price` is known only where the hour needed one."""

    hour: Hour
    due: Fraction
    returned: Fraction
    relief: ReliefReason | None
    price: Fraction | None
    penalty: Fraction

    @property
    def short(self) -> Fraction:
        return self.due - self.returned


def carried_from(contract: Contract, earlier: Sequence[Contract], month: Month) -> Month:
    """The first month whose obligations bear on what falls due in `month`: last month, or the start of its run in whole MW."""
    first = month - 1
    if as_it_stood(contract, earlier, first).terms.whole_mw:
        while first > contract.start and as_it_stood(contract, earlier, first - 1).terms.whole_mw:
            first -= 1
    return first


def earlier_needed(contract: Contract, month: Month, before: Sequence[Contract]) -> tuple[Contract, ...]:
    """Of a contract's stages before `month`, those that its bill must know, cut to the months that matter."""
    if not before or contract.product not in ELECTIONS:
        return ()
    last = as_it_stood(contract, before, month - 1)
    if contract.product == FINANCIAL and last.product not in DELAYED:
        return ()
    # The month before a run in whole MW shows where the run began.
    first = carried_from(contract, before, month) - bool(last.terms.whole_mw)
    return tuple(
        replace(each, start=max(each.start, first), end=min(each.end, month - 1))
        for each in before
        if each.start < month and each.end >= first and _owing(each) != _owing(contract)
    )


def _owing(contract: Contract) -> object:
    return contract.product, contract.terms.scheduled, bool(contract.terms.whole_mw)


def obligations(inputs: Inputs, month: Month, part: slice = slice(None)) -> list[int]:
    """Each hour's scheduled energy × loss percent, summed over the schedules that the contract had in that month."""
    owed = [0] * len(month.hours[part])
    if owed:
        for _, percent, column in schedules_of(inputs, month, part):
            owed = [so_far + reading * percent for so_far, reading in zip(owed, column, strict=True)]
    return owed


def owed_in_all(inputs: Inputs, month: Month) -> int:
    """The sum of a month's `obligations`."""
    return sum(sum(column) * percent for _, percent, column in schedules_of(inputs, month))


def schedules_of(inputs: Inputs, month: Month, part: slice = slice(None)) -> list[tuple[Scheduled, int, Sequence[int]]]:
    """Each schedule that counts in a month, with what one of its watt-hours owes, and its hours."""
    contract = inputs.facts.contract
    if not contract.start <= month <= contract.end:
        return []
    scheduled = counting_in(inputs.facts.as_it_stood(month).terms.scheduled, month)
    return [
        (each, int(inputs.required(each.loss_percent, "loss_percent", month) * 10**MOST_PLACES), column)
        for each, column in zip(scheduled, inputs.whole(scheduled, month, part), strict=True)
    ]


def returns_due(inputs: Inputs, count: int | None = None) -> list[int]:
    """What falls due in the month's first `count` hours, in kind or from Slice: the obligation of 168 hours before."""
    facts, month, last_month = inputs.facts, inputs.month, inputs.month - 1
    count = len(month.hours) if count is None else count
    last, first_week, rest, carried = facts.as_it_stood(last_month), [0] * LAG, [0] * (count - LAG), 0
    if last.product in DELAYED:
        first_week = obligations(inputs, last_month, slice(-LAG, None))
    if last.terms.whole_mw:
        run = carried_from(facts.contract, facts.earlier, month).through(last_month)
        before = sum(owed_in_all(inputs, each) for each in run) - sum(first_week)
        first_week, carried = _in_whole_mw(first_week, before % PER_MWH)
    if facts.contract.product in DELAYED:
        rest = obligations(inputs, month, slice(len(rest)))
    if inputs.terms.whole_mw:
        rest, _ = _in_whole_mw(rest, carried)
    return (first_week + rest)[:count]


def _in_whole_mw(owed: Sequence[int], carried: int) -> tuple[list[int], int]:
    """Each hour's whole MWh, and what is left to carry after the last."""
    due = []
    for obligation in owed:
        whole, carried = divmod(carried + obligation, PER_MWH)
        due.append(whole * PER_MWH)
    return due, carried


def hours_settled(facts: Facts) -> int:
    """How many of the month's first hours have their returns in kind tested. After that election ends, one week's."""
    if facts.contract.product == IN_KIND and facts.month <= facts.contract.end:
        return len(facts.month.hours)
    return LAG if facts.as_it_stood(facts.month - 1).product == IN_KIND else 0


def return_meters(facts: Facts) -> tuple[Entry, ...]:
    """This month's, or last month's while the last week of returns in kind is settled."""
    return facts.contract.terms.returned or facts.as_it_stood(facts.month - 1).terms.returned or ()


def handover(facts: Facts, other: Contract) -> Handover | None:
    """The bill's return meters that `other` still counts. It returned in kind last month, as given, and no longer does."""
    month, last = facts.month, facts.as_it_stood(facts.month - 1)
    taken_up = set(counted_in(facts.contract.terms.returned, month))
    if facts.contract.start < month:
        taken_up -= set(counted_in(last.terms.returned, month - 1))
    shared = tuple(each for each in counting_in(other.terms.returned, month) if taken_up.intersection(ids_of([each])))
    return Handover(other.id, shared) if shared else None


def handed_over(facts: Facts) -> dict[str, set[int]]:
    """By meter, the positions of the hours whose returns count toward another contract."""
    hours: dict[str, set[int]] = defaultdict(set)
    for each in facts.handovers if facts.has(Mend.RENEWED_RETURNS) else ():
        for entry in entries_of(each.meters):
            hours[entry.meter].update(at for at in entry.positions(facts.month) if at < LAG)
    return dict(hours)


def with_own_returns(inputs: Inputs) -> Inputs:
    """The inputs, with nothing on a return meter in the hours when another contract counts it."""
    month, series = inputs.month, dict(inputs.series)
    for id, theirs in handed_over(inputs.facts).items():
        values = [0 if at in theirs else value for at, value in enumerate(inputs.hourly(id, month))]
        series[id, month] = Series(id, month, values)
    return replace(inputs, series=series)


def handover_notes(facts: Facts) -> list[str]:
    return [
        f"In the first {LAG} hours, returns on {', '.join(counted_in(each.meters, facts.month))} count toward "
        f"{each.contract}, whose last week falls due then."
        for each in facts.handovers
    ]


def relief_in(relief: Sequence[Relief], hour: Hour) -> ReliefReason | None:
    reasons = {each.reason for each in relief if each.first <= hour <= each.last}
    return "attachment-p" if "attachment-p" in reasons else "reliability" if reasons else None


def return_hours(inputs: Inputs, count: int | None = None) -> list[ReturnHour]:
    """Hour by hour: what was due in kind, what came back and the FFI penalty. A closing bill has one week of them."""
    return list(_tested(inputs, count, every_hour=True).values())


def penalized_hours(inputs: Inputs) -> dict[int, ReturnHour]:
    """Those of `return_hours` that draw a penalty, by position."""
    return {at: row for at, row in _tested(inputs, None, every_hour=False).items() if row.penalty}


def _tested(inputs: Inputs, count: int | None, *, every_hour: bool) -> dict[int, ReturnHour]:
    settled = hours_settled(inputs.facts)
    if not settled:
        return {}
    due = returns_due(inputs, settled if count is None else min(count, settled))
    if inputs.facts.as_it_stood(inputs.month - 1).product != IN_KIND:
        due[:LAG] = [0] * len(due[:LAG])
    returned = with_own_returns(inputs).readings(return_meters(inputs.facts), part=slice(len(due)))
    hours, relief = inputs.month.hours, inputs.facts.relief
    amiss = [at for at, owed in enumerate(due) if owed != returned[at] * PER_WH]
    prices = hourly_prices(inputs, "hourly", (at for at in amiss if not (relief and relief_in(relief, hours[at]))))
    multiple, rows = inputs.schedule.figure("ffi_multiple"), {}
    for at in range(len(due)) if every_hour else prices:
        short, price, penalty = due[at] - returned[at] * PER_WH, prices.get(at), ZERO
        # Too little at a positive price, or too much at a negative one: either way the product is a charge.
        if price is not None and short * price > 0:
            penalty = multiple * Fraction(short * price, PER_MWH * PRICE_SCALE)
        rows[at] = ReturnHour(
            hours[at],
            Fraction(due[at], PER_KWH),
            Fraction(returned[at], WH_PER_KWH),
            relief_in(relief, hours[at]),
            None if price is None else Fraction(price, PRICE_SCALE),
            penalty,
        )
    return rows
