"""Interchange energy under the Pacific Northwest Coordination Agreement. Positive means the party owes BPA."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from rates.calendar import Period
from rates.errors import Blocked
from rates.events import Imbalance, Movement, MovementKind, Transfer
from rates.hours import Month, day_of
from rates.inputs import Contract, Inputs
from rates.line import Basis, Line, charge
from rates.mends import Mend
from rates.money import NO_DOLLARS, ZERO, dollars, rounded, show, total
from rates.priced import Priced
from rates.prices import daily_prices, index_names
from rates.schedule import DAILY_ROLES, IndexRole, Schedule
from rates.series import SeriesKey

JULY = 7
ODD_RATE = 500
"""A return above this many $/MWh, or below zero, brings a warning."""
SOURCE = "PNCA-02-A-02 Attachment A"
FIXED_PRICE, FLOORED_INDEX = "PNCA-02-A-02, section 1.1", "PNC-14-E-BPA-01 Attachment A, Formula 1"
SETTLEMENT = "PNCA-02-A-02, section 2.0"
LINES = {
    "delivered": ("Interchange delivered by BPA", f"{SOURCE}, Formula 1"),
    "received": ("Interchange received by BPA", f"{SOURCE}, Formula 1"),
    "returned": ("Interchange returned by BPA", f"{SOURCE}, Formulas 2 and 3"),
    "return-received": ("Interchange returned to BPA", f"{SOURCE}, Formulas 2 and 3"),
    "passed-on": ("Imbalance passed to a third party", f"{SOURCE}, Formula 3"),
    "taken-over": ("Imbalance taken over from a third party", f"{SOURCE}, Formula 3"),
}
"""In the order in which a day's movements are taken."""
SIGNS: dict[MovementKind, int] = {"delivered": 1, "received": -1, "returned": 1, "return-received": -1}
ORDER: tuple[MovementKind, ...] = (*SIGNS, "passed-on")


@dataclass(frozen=True, slots=True)
class Entry:
    """One row of the daily ledger, and where it leaves the account."""

    day: date
    kind: str
    mwh: Fraction
    amount: Decimal
    working: str
    balance: Imbalance
    loaned: bool = False
    other: str = ""
    """The other party's contract, for energy passed on or taken over."""


def ledger(inputs: Inputs, through: date = date.max) -> Iterator[Entry]:
    """The month's entries, day by day, each rounded to the cent."""
    by_day: dict[tuple[date, MovementKind], dict[tuple[bool, str], list[Movement]]] = defaultdict(dict)
    for movement in inputs.facts.movements:
        by_day[day_of(movement.hour), movement.kind].setdefault((movement.loaned, movement.to), []).append(movement)
    balance = inputs.facts.opening or Imbalance()
    for day in (day for day in inputs.month.days if day <= through):
        for kind in ORDER:
            for _, movements in sorted(by_day.get((day, kind), {}).items()):
                if any(movement.mwh for movement in movements):
                    entry = _entry(inputs, day, movements, balance)
                    balance = entry.balance
                    yield entry
        for transfer in (each for each in inputs.facts.transfers if each.day == day and _is_taken_over(inputs, each)):
            balance = _moved(balance, transfer.mwh, transfer.dollars)
            working = f"from {transfer.source}, at its return rate"
            yield Entry(day, "taken-over", transfer.mwh, transfer.dollars, working, balance, other=transfer.source)


def price(inputs: Inputs) -> Priced:
    entries = list(ledger(inputs))
    balance = entries[-1].balance if entries else inputs.facts.opening or Imbalance()
    lines = [line for kind in LINES for line in _line(inputs, kind, entries)]
    notes = [
        f"On {entry.day} energy went back at {dollars(Fraction(entry.amount) / entry.mwh)}/MWh. Near a zero imbalance "
        "the melded rate can be odd or negative; it is billed as it falls."
        for entry in entries
        if _at_an_odd_rate(entry)
    ]
    if inputs.month > (end := inputs.facts.contract.end) and balance.deferred:
        notes.append(
            f"The contract ended with {end.name}. The {dollars(balance.deferred)} that was deferred "
            "is settled at the first cash-out after that."
        )
    if not inputs.terms.interim_payments:
        month_total = total(line.amount for line in lines)
        balance = replace(balance, deferred=balance.deferred + month_total)
        step = "Without interim payments, the month's charges wait for a cash-out."
        lines.append(_whole_of("ie_deferred", "Deferred until cash-out", month_total, -1, step, lines))
    if inputs.month.number == JULY:
        refill, needed = inputs.facts.refill_percent, inputs.schedule.figure("refill")
        if refill is None:
            raise Blocked(f"July's bill needs the refill figure for {inputs.month.year}; record it.")
        if refill >= needed:
            step = f"Reservoirs refilled to {refill} %, so all that was deferred is settled, July's included."
            lines.append(_whole_of("ie_cash_out", "Cash-out", balance.deferred, 1, step, []))
            notes.append(f"Refill reached {refill} %: the imbalance, loaned energy too, is now zero.")
            balance = Imbalance()
        else:
            notes.append(f"Refill was {refill} %, below {show(needed)} %: there is no cash-out this year.")
    return Priced(lines, tuple(notes), balance)


def series_needed(contract: Contract, schedule: Schedule, month: Month) -> set[SeriesKey]:
    return {(index, month) for index in schedule.indexes_in(month)}


def _is_taken_over(inputs: Inputs, transfer: Transfer) -> bool:
    """Only a debt to BPA changes hands here. Whoever takes energy that BPA had received owes its supplier, not BPA."""
    return transfer.mwh > 0 or not inputs.facts.has(Mend.PASSED_ON)


def _moved(balance: Imbalance, mwh: Fraction, amount: Decimal) -> Imbalance:
    return replace(balance, mwh=balance.mwh + mwh, dollars=balance.dollars + amount)


def _entry(inputs: Inputs, day: date, movements: Sequence[Movement], before: Imbalance) -> Entry:
    kind, loaned, other = movements[0].kind, movements[0].loaned, movements[0].to
    held = before.loaned_mwh if loaned else before.mwh
    sign = SIGNS.get(kind, -1 if held > 0 else 1)
    mwh = sign * sum((Fraction(movement.mwh) for movement in movements), ZERO)
    initial = kind in ("delivered", "received")
    if not initial and abs(mwh) > -sign * held:
        raise Blocked(
            f"On {day} {show(abs(mwh))} MWh of {'loaned ' if loaned else ''}energy is {kind}, which is above the "
            f"imbalance: {'the party' if held >= 0 else 'BPA'} owes {show(abs(held))} MWh. Correct the movements."
        )
    if loaned:
        return Entry(day, kind, mwh, NO_DOLLARS, "loaned: no charge", replace(before, loaned_mwh=held + mwh), True)
    if initial:
        cost, working = _initial_delivery(inputs, day, movements)
        amount = rounded(sign * cost)
    else:
        rate = Fraction(before.dollars) / held
        amount = rounded(mwh * rate)
        working = f"{show(abs(mwh))} MWh at {dollars(before.dollars)} ÷ {show(held)} MWh = ${show(rate)}"
    return Entry(day, kind, mwh, amount, working, _moved(before, mwh, amount), other=other)


def _initial_delivery(inputs: Inputs, day: date, movements: Sequence[Movement]) -> tuple[Fraction, str]:
    """Formula 1: on-peak and off-peak MWh, each at that day's price."""
    on_peak = inputs.shape.days[Period.HLH].get(day)
    energy: dict[IndexRole, Fraction] = {"peak": ZERO, "off_peak": ZERO}
    for movement in movements:
        peak = on_peak and movement.hour - inputs.month.hours.start in on_peak.positions
        energy["peak" if peak else "off_peak"] += Fraction(movement.mwh)
    prices = {role: _price(inputs, role, day) for role, mwh in energy.items() if mwh}
    parts = (f"{show(energy[role])} MWh {role.replace('_', '-')} at ${show(price)}" for role, price in prices.items())
    return sum((energy[role] * price for role, price in prices.items()), ZERO), " + ".join(parts)


def _price(inputs: Inputs, role: IndexRole, day: date) -> Fraction:
    if inputs.schedule.index_for(role, day) is None:
        return inputs.schedule.figure("fixed_price")
    return daily_prices(inputs, role, [day])[day]


def _price_rule(inputs: Inputs, day: date) -> str:
    """Where a day's price comes from: fixed in 1995, an index in 2002, and an index with a floor in 2014."""
    choices = [choice for role in DAILY_ROLES if (choice := inputs.schedule.index_for(role, day))]
    if not choices:
        return FIXED_PRICE
    return FLOORED_INDEX if any(choice.floor is not None for choice in choices) else f"{SOURCE}, Formula 1"


def _at_an_odd_rate(entry: Entry) -> bool:
    """Whether energy went back at a rate that is negative, or beyond any likely market price."""
    if entry.loaned or entry.kind in ("delivered", "received"):
        return False
    return not 0 <= Fraction(entry.amount) / entry.mwh <= ODD_RATE


def _line(inputs: Inputs, kind: str, entries: Sequence[Entry]) -> Iterator[Line]:
    if rows := [entry for entry in entries if entry.kind == kind and not entry.loaned]:
        mwh, amount = sum((row.mwh for row in rows), ZERO), total(row.amount for row in rows)
        steps = [f"{row.day}: {row.working}: {dollars(row.amount)}." for row in rows]
        steps.append(
            f"Each day is rounded to the cent. They add up to {dollars(amount)}; the rate shown is their mean."
        )
        name, citation = LINES[kind]
        series: tuple[str, ...] = ()
        if kind in ("delivered", "received"):
            series = tuple(index_names(inputs, *DAILY_ROLES))
            citation = "; ".join(dict.fromkeys(_price_rule(inputs, row.day) for row in rows))
        rate = Fraction(amount) / mwh if mwh else ZERO
        yield Line(
            f"ie_{kind.replace('-', '_')}", name, mwh, rate, Basis.BULK, amount, citation, tuple(steps), (), series
        )


def _whole_of(code: str, name: str, amount: Decimal, sign: int, step: str, parts: Sequence[Line]) -> Line:
    return charge(
        code,
        name,
        Fraction(amount),
        Fraction(100 * sign),
        Basis.PERCENT,
        SETTLEMENT,
        steps=[step],
        builds_on=[line.code for line in parts],
    )
