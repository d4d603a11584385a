"""Real power loss returns (FPS-22): paid for, returned from Slice, or returned in kind."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from rates.events import Relief, ReliefReason
from rates.hours import Hour, Month, name_hours
from rates.inputs import Contract, Inputs
from rates.line import Basis, Line, charge
from rates.meters import counted_in
from rates.money import MOST_PLACES, ZERO, show
from rates.priced import Priced
from rates.prices import hourly_prices, index_names
from rates.schedule import Schedule
from rates.series import PRICE_SCALE, WH_PER_KWH, SeriesKey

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


def as_it_stood(contract: Contract, earlier: Sequence[Contract], month: Month) -> Contract:
    """The election and terms of a month, which its obligations keep until they are returned."""
    return next((each for each in earlier if each.start <= month <= each.end), contract)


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
    """Each hour's scheduled energy × loss percent, summed over the contract's schedules."""
    contract, scheduled = inputs.facts.contract, inputs.terms.scheduled or ()
    owed = [0] * len(month.hours[part])
    if contract.start <= month <= contract.end and owed:
        columns = inputs.whole((each.meter for each in scheduled), month, part)
        for each, column in zip(scheduled, columns, strict=True):
            factor = int(inputs.required(each.loss_percent, "loss_percent", month) * 10**MOST_PLACES)
            owed = [so_far + reading * factor for so_far, reading in zip(owed, column, strict=True)]
    return owed


def returns_due(inputs: Inputs, count: int | None = None) -> list[int]:
    """What falls due in the month's first `count` hours: the obligation of 168 hours before."""
    month, last_month = inputs.month, inputs.month - 1
    count = len(month.hours) if count is None else count
    owed = obligations(inputs, last_month, slice(-LAG, None)) + obligations(inputs, month, slice(max(0, count - LAG)))
    if not inputs.terms.whole_mw:
        return owed[:count]
    earlier = inputs.facts.contract.start.through(last_month - 1)
    before = sum(sum(obligations(inputs, each)) for each in earlier) + sum(obligations(inputs, last_month, slice(-LAG)))
    carried, due = before % PER_MWH, []
    for obligation in owed[:count]:
        whole, carried = divmod(carried + obligation, PER_MWH)
        due.append(whole * PER_MWH)
    return due


def relief_in(relief: Sequence[Relief], hour: Hour) -> ReliefReason | None:
    reasons = {each.reason for each in relief if each.first <= hour <= each.last}
    return "attachment-p" if "attachment-p" in reasons else "reliability" if reasons else None


def return_hours(inputs: Inputs, count: int | None = None) -> list[ReturnHour]:
    """Hour by hour: what was due, what came back and the FFI penalty. A closing bill has one week of them."""
    if inputs.month > inputs.facts.contract.end:
        count = min(LAG, count or LAG)
    due = returns_due(inputs, count)
    returned = inputs.readings(inputs.terms.returned or (), part=slice(len(due)))
    hours = inputs.month.hours
    relief = [relief_in(inputs.facts.relief, hour) for hour in hours[: len(due)]]
    prices = hourly_prices(
        inputs, "hourly", (at for at, owed in enumerate(due) if owed != returned[at] * PER_WH and not relief[at])
    )
    multiple, rows = inputs.schedule.figure("ffi_multiple"), []
    for at, owed in enumerate(due):
        short, price, penalty = owed - returned[at] * PER_WH, prices.get(at), ZERO
        # Too little at a positive price, or too much at a negative one: either way the product is a charge.
        if price is not None and short * price > 0:
            penalty = multiple * Fraction(short * price, PER_MWH * PRICE_SCALE)
        known = None if price is None else Fraction(price, PRICE_SCALE)
        rows.append(
            ReturnHour(
                hours[at], Fraction(owed, PER_KWH), Fraction(returned[at], WH_PER_KWH), relief[at], known, penalty
            )
        )
    return rows


def price_financial(inputs: Inputs) -> Priced:
    """FPS-22 X.1 and X.2: losses bought at the hour's price, never below zero, plus a service fee."""
    owed = obligations(inputs, inputs.month)
    prices = hourly_prices(inputs, "hourly", (at for at, obligation in enumerate(owed) if obligation))
    energy = Fraction(sum(owed), PER_KWH)
    cost = Fraction(sum(owed[at] * max(0, price) for at, price in prices.items()), PER_KWH * PRICE_SCALE)
    negative = sum(price < 0 for price in prices.values())
    steps = [
        _obligation_step(inputs),
        f"Each hour's losses are priced at its index, or at zero in the {negative} hours when that was negative. "
        "The rate shown is the weighted mean.",
    ]
    meters, fee = inputs.terms.meters, inputs.schedule.figure("service_fee")
    return Priced(
        [
            charge(
                "loss_energy",
                "Real power losses",
                energy,
                cost / energy if energy else ZERO,
                Basis.ENERGY,
                "FPS-22 X.1",
                steps=steps,
                series=(*meters, *index_names(inputs, "hourly")),
            ),
            charge(
                "loss_service_fee",
                "Service fee",
                energy,
                fee,
                Basis.ENERGY,
                "FPS-22 X.2",
                steps=steps[:1],
                series=meters,
            ),
        ]
    )


def price_slice(inputs: Inputs) -> Priced:
    return Priced([_delayed_return(inputs)])


def price_in_kind(inputs: Inputs) -> Priced:
    rows = return_hours(inputs)
    closing = inputs.month > inputs.facts.contract.end
    notes = ("This closing bill settles the returns for the contract's last week.",) if closing else ()
    return Priced(
        [_delayed_return(inputs), *_penalty(inputs, rows, under=True), *_penalty(inputs, rows, under=False)], notes
    )


def series_needed(
    contract: Contract, schedule: Schedule, month: Month, earlier: Sequence[Contract] = ()
) -> set[SeriesKey]:
    last = as_it_stood(contract, earlier, month - 1)
    returning = contract if contract.product == IN_KIND else last
    ids = {*counted_in(contract.terms.scheduled, month), *counted_in(returning.terms.returned, month)}
    if contract.product != FROM_SLICE or last.product == IN_KIND:
        ids |= schedule.indexes_in(month)
    keys = {(id, month) for id in ids}
    if last.product in DELAYED:
        for past in max(contract.start, carried_from(contract, earlier, month)).through(month - 1):
            keys |= {(id, past) for id in counted_in(as_it_stood(contract, earlier, past).terms.scheduled, past)}
    return keys


def _obligation_step(inputs: Inputs) -> str:
    month = min(inputs.month, inputs.facts.contract.end)
    factors = (
        f"{each.meter} × {show(inputs.required(each.loss_percent, 'loss_percent', month))} %"
        for each in inputs.terms.scheduled or ()
    )
    return f"Each hour's obligation is {' + '.join(factors)}."


def _delayed_return(inputs: Inputs) -> Line:
    """The month's obligations, less what fell due in hours that Attachment P waived."""
    hours = inputs.month.hours
    owed = Fraction(sum(obligations(inputs, inputs.month)), PER_KWH)
    steps = [f"{_obligation_step(inputs)} The month's obligations come to {show(owed)} kWh."]
    relief = inputs.facts.relief
    waived = [at for at, hour in enumerate(hours) if relief_in(relief, hour) == "attachment-p"] if relief else []
    if waived:
        due = returns_due(inputs, waived[-1] + 1)
        excused = Fraction(sum(due[at] for at in waived), PER_KWH)
        steps.append(f"Attachment P waived {show(excused)} kWh due in {name_hours(hours[at] for at in waived)}.")
        owed -= excused
    return charge(
        "loss_delayed",
        "Delayed loss return service",
        owed,
        inputs.schedule.figure("delayed_return"),
        Basis.ENERGY,
        "FPS-22 Delayed Loss Return 2",
        steps=steps,
        series=(each.meter for each in inputs.terms.scheduled or ()),
    )


def _penalty(inputs: Inputs, rows: list[ReturnHour], *, under: bool) -> Iterator[Line]:
    charged = {at: row for at, row in enumerate(rows) if row.penalty and (row.short > 0) == under}
    if not charged:
        return
    energy = abs(sum((row.short for row in charged.values()), ZERO))
    rate = sum((row.penalty for row in charged.values()), ZERO) * 1000 / energy
    fault = "short of what was due, at a positive price" if under else "over what was due, at a negative price"
    steps = [
        f"A return is due {LAG} hours after its obligation{', in whole MW' if inputs.terms.whole_mw else ''}.",
        f"In {len(charged)} hours returns were {fault}: {name_hours(row.hour for row in charged.values())}.",
        f"Each is charged {show(inputs.schedule.figure('ffi_multiple'))} × the size of that hour's price. "
        "The rate shown is the weighted mean.",
    ]
    code, name, part = ("ffi_under", "under", "b") if under else ("ffi_over", "over", "c")
    yield charge(
        code,
        f"FFI penalty, {name}-delivery",
        energy,
        rate,
        Basis.ENERGY,
        f"FPS-22 FFI Penalty 1.{part}",
        steps=steps,
        hours=charged,
        series=(*inputs.terms.meters, *index_names(inputs, "hourly")),
    )
