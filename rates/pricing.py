"""The one function behind every draft, correction, what-if and offline check."""

from collections.abc import Sequence
from dataclasses import replace

from rates import losses
from rates.errors import Blocked
from rates.hours import Month
from rates.inputs import Contract, Facts, Inputs
from rates.meters import entries_of
from rates.priced import Priced
from rates.products import product_of
from rates.returns import handed_over
from rates.schedule import Schedule
from rates.series import SeriesKey


def price(inputs: Inputs) -> Priced:
    """The lines of one contract-month, zero amounts left out. Raises `Blocked` if an input is missing."""
    contract, month, schedule = inputs.facts.contract, inputs.facts.month, inputs.schedule
    # A closing bill, after the contract's end, stands under its last month's schedule.
    if not schedule.covers(min(month, contract.end)):
        raise Blocked(
            f"{schedule.id} runs from {schedule.start} to {schedule.end or 'no end'}, which leaves out {month}; "
            "put the contract on a schedule for that period."
        )
    priced = product_of(schedule, contract.product).price(inputs)
    lines = [line for line in priced.lines if line.amount]
    return priced if len(lines) == len(priced.lines) else replace(priced, lines=lines)


def series_needed(
    contract: Contract, schedule: Schedule, month: Month, earlier: Sequence[Contract] = ()
) -> set[SeriesKey]:
    """Every series and month that `price` may read. Only loss returns look back at `earlier` terms."""
    if earlier and contract.product in losses.ELECTIONS:
        return losses.series_needed(contract, schedule, month, earlier)
    return product_of(schedule, contract.product).series_needed(contract, schedule, month)


def hours_counted(facts: Facts, id: str, month: Month) -> set[int]:
    """The positions of a month's hours in which a series counts toward the bill. Only a contract's meters have days."""
    if id not in facts.meters:
        return set(range(len(month.hours)))
    lists = facts.as_it_stood(month).terms.entries_by_term
    spans = [each.positions(month) for entries in lists.values() for each in entries if each.meter == id]
    if month == facts.month:
        returned = (each.positions(month) for each in entries_of(losses.return_meters(facts)) if each.meter == id)
        spans += [range(span.start, min(span.stop, losses.hours_settled(facts))) for span in returned]
    elsewhere = handed_over(facts).get(id, set()) if month == facts.month else set()
    return {at for span in spans for at in span} - elsewhere
