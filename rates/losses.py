"""Real power loss returns (FPS-22): paid for, returned from Slice, or returned in kind."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from rates.calendar import Span
from rates.hours import Month, name_hours
from rates.inputs import Contract, Inputs, as_it_stood
from rates.line import Basis, Line, charge
from rates.meters import are_plain, counted_in, counting_in
from rates.money import ZERO, show
from rates.parts import by_meter, list_notes, name_parts
from rates.priced import Priced
from rates.prices import hourly_prices, index_names
from rates.returns import (
    DELAYED,
    ELECTIONS,
    FINANCIAL,
    FROM_SLICE,
    IN_KIND,
    LAG,
    PER_KWH,
    PER_MWH,
    PER_WH,
    ReturnHour,
    carried_from,
    earlier_needed,
    handover_notes,
    hours_settled,
    obligations,
    owed_in_all,
    penalized_hours,
    relief_in,
    return_hours,
    return_meters,
    returns_due,
    schedules_of,
    with_own_returns,
)
from rates.schedule import Schedule
from rates.series import PRICE_SCALE, SeriesKey

__all__ = [
    "DELAYED", "ELECTIONS", "FINANCIAL", "FROM_SLICE", "IN_KIND", "LAG", "PER_KWH", "PER_MWH", "PER_WH", "ReturnHour",
    "carried_from", "earlier_needed", "hours_settled", "obligations", "price_financial", "price_in_kind", "price_slice",
    "relief_in", "return_hours", "return_meters", "returns_due", "series_needed",
]  # fmt: skip


def price_financial(inputs: Inputs) -> Priced:
    """FPS-22 X.1 and X.2: losses bought at the hour's price, never below zero, plus a service fee."""
    owed = obligations(inputs, inputs.month)
    prices = hourly_prices(inputs, "hourly", (at for at, obligation in enumerate(owed) if obligation))
    energy = Fraction(sum(owed), PER_KWH)
    cost = Fraction(sum(owed[at] * max(0, price) for at, price in prices.items()), PER_KWH * PRICE_SCALE)
    negative = sum(price < 0 for price in prices.values())
    working = [_obligation_step(inputs), *_obligation_parts(inputs)]
    steps = [
        *working,
        f"Each hour's losses are priced at its index, or at zero in the {negative} hours when that was negative. "
        "The rate shown is the weighted mean.",
    ]
    meters, fee = counted_in(inputs.terms.scheduled, inputs.month), inputs.schedule.figure("service_fee")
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
                steps=working,
                series=meters,
            ),
            *_returns(inputs),
        ],
        _notes(inputs),
    )


def price_slice(inputs: Inputs) -> Priced:
    return Priced(list(_returns(inputs)), _notes(inputs))


def price_in_kind(inputs: Inputs) -> Priced:
    return Priced(list(_returns(inputs)), _notes(inputs))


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


def _returns(inputs: Inputs) -> Iterator[Line]:
    """The lines for what is returned a week late. An obligation keeps the election of the month in which it arose."""
    facts, rows = inputs.facts, penalized_hours(inputs)
    if facts.contract.product in DELAYED or facts.as_it_stood(facts.month - 1).product in DELAYED:
        yield _delayed_return(inputs)
    yield from _penalty(inputs, rows, under=True)
    yield from _penalty(inputs, rows, under=False)


def _notes(inputs: Inputs) -> tuple[str, ...]:
    facts, notes = inputs.facts, []
    product, last = facts.contract.product, facts.as_it_stood(facts.month - 1).product
    if facts.month <= facts.contract.end:
        notes += list_notes(inputs, "scheduled", inputs.terms.scheduled)
    elif product == IN_KIND:
        notes.append("This closing bill settles the returns for the contract's last week.")
    if last == IN_KIND != product:
        notes.append(f"This bill also settles the returns in kind for the last week of {(facts.month - 1).name}.")
    elif product == IN_KIND != last:
        notes.append(f"Nothing is due in kind in the first week, as {(facts.month - 1).name} had another election.")
    if settled := hours_settled(facts):
        notes += list_notes(inputs, "returned", return_meters(facts), settled)
    return (*notes, *handover_notes(facts))


def _formula(inputs: Inputs, month: Month) -> str:
    factors = (
        f"{each if each.is_plain else f'({each})'} × {show(inputs.required(each.loss_percent, 'loss_percent', month))} %"
        for each in counting_in(inputs.facts.as_it_stood(month).terms.scheduled, month)
    )
    return " + ".join(factors) or "nothing"


def _obligation_step(inputs: Inputs) -> str:
    return f"Each hour's obligation is {_formula(inputs, min(inputs.month, inputs.facts.contract.end))}."


def _obligation_parts(inputs: Inputs) -> list[str]:
    scheduled = inputs.terms.scheduled or ()
    if len(scheduled) == 1 and are_plain(scheduled):
        return []
    parts = [
        (each, Fraction(sum(column) * percent, PER_KWH)) for each, percent, column in schedules_of(inputs, inputs.month)
    ]
    return [name_parts("The month's obligations", parts)] if parts else []


def _first_week_step(inputs: Inputs) -> list[str]:
    """Last month's terms, where they differ and so set what falls due in the first week."""
    facts, last_month = inputs.facts, inputs.month - 1
    last = facts.as_it_stood(last_month)
    if last is facts.contract or last.product not in DELAYED:
        return []
    how = "in kind" if last.product == IN_KIND else "from Slice"
    return [
        f"The first week's returns keep the terms of {last_month.name}: {_formula(inputs, last_month)}, "
        f"returned {how}{', in whole MW' if last.terms.whole_mw else ''}."
    ]


def _schedules_read(inputs: Inputs) -> tuple[str, ...]:
    """The scheduled meters behind the month's returns."""
    months = (inputs.month, inputs.month - 1)
    ids = (id for month in months for id in counted_in(inputs.facts.as_it_stood(month).terms.scheduled, month))
    return tuple(dict.fromkeys(ids))


def _delayed_return(inputs: Inputs) -> Line:
    """The month's obligations, less what fell due in hours that Attachment P waived."""
    hours, owed, steps = inputs.month.hours, ZERO, []
    if inputs.facts.contract.product in DELAYED:
        owed = Fraction(owed_in_all(inputs, inputs.month), PER_KWH)
        steps.append(f"{_obligation_step(inputs)} The month's obligations come to {show(owed)} kWh.")
        steps += _obligation_parts(inputs)
    relief = inputs.facts.relief
    waived = [at for at, hour in enumerate(hours) if relief_in(relief, hour) == "attachment-p"] if relief else []
    if waived:
        due = returns_due(inputs, waived[-1] + 1)
        excused = Fraction(sum(due[at] for at in waived), PER_KWH)
        steps += _first_week_step(inputs)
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
        series=_schedules_read(inputs) if waived else counted_in(inputs.terms.scheduled, inputs.month),
    )


def _penalty(inputs: Inputs, rows: dict[int, ReturnHour], *, under: bool) -> Iterator[Line]:
    charged = {at: row for at, row in rows.items() if (row.short > 0) == under}
    if not charged:
        return
    energy = abs(sum((row.short for row in charged.values()), ZERO))
    rate = sum((row.penalty for row in charged.values()), ZERO) * 1000 / energy
    fault = "short of what was due, at a positive price" if under else "over what was due, at a negative price"
    meters, in_whole_mw = return_meters(inputs.facts), inputs.terms.whole_mw and inputs.terms.returned
    steps = [
        f"A return is due {LAG} hours after its obligation{', in whole MW' if in_whole_mw else ''}.",
        *_first_week_step(inputs),
        f"In {len(charged)} hours returns were {fault}: {name_hours(row.hour for row in charged.values())}.",
        *by_meter(with_own_returns(inputs), "Returns in those hours", meters, Span.of(list(charged))),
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
        series=(*counted_in(meters, inputs.month), *_schedules_read(inputs), *index_names(inputs, "hourly")),
    )
