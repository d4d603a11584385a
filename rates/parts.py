"""What a bill says about a list of meters: each meter's part of a quantity, and what looks amiss."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import cast

from rates.calendar import Span
from rates.hours import day_of, name_days, name_hours
from rates.inputs import Inputs
from rates.meters import Entry, are_plain, counting_in, entries_of
from rates.money import show
from rates.series import WH_PER_KWH

LISTS = {
    "delivered": "delivery",
    "retail_load": "retail load",
    "entitled": "entitlement",
    "returned": "return",
    "scheduled": "scheduled",
}


def name_parts(what: str, parts: Iterable[tuple[Entry, Fraction]], unit: str = "kWh") -> str:
    return f"{what}, by meter: {'; '.join(f'{show(size)} {unit} on {entry}' for entry, size in parts)}."


def by_meter(
    inputs: Inputs, what: str, meters: Sequence[Entry] | None, hours: Span | None = None, unit: str = "kWh"
) -> tuple[str, ...]:
    """A step that gives each meter's part in some hours, or the month's. One plain meter needs none."""
    if not meters or (len(meters) == 1 and are_plain(meters)):
        return ()
    parts = []
    for entry in counting_in(meters, inputs.month):
        values = cast(Sequence[int], inputs.part(entry, inputs.month))
        parts.append((entry, Fraction(hours.total(values) if hours is not None else sum(values), WH_PER_KWH)))
    return (name_parts(what, parts, unit),) if parts else ()


def in_hour(inputs: Inputs, what: str, meters: Sequence[Entry] | None, position: int) -> tuple[str, ...]:
    if not meters or (len(meters) == 1 and are_plain(meters)):
        return ()
    return by_meter(inputs, what, meters, Span.one(position), "kW")


def net(inputs: Inputs, meters: Sequence[Entry]) -> list[int | None]:
    """Each hour's sum, or None where a meter that counts has no reading."""
    columns = [inputs.part(entry, inputs.month) for entry in meters]
    return [None if None in hour else sum(hour) for hour in zip(*columns, strict=True)]


def list_notes(inputs: Inputs, term: str, meters: Sequence[Entry] | None, count: int | None = None) -> list[str]:
    """In the month's first `count` hours: the days with no meter, and the hours that net to less than nothing."""
    if not meters or are_plain(meters):
        return []
    hours, entries, notes = inputs.month.hours[:count], entries_of(meters), []
    days = inputs.month.days[: day_of(hours[-1]).day]
    if bare := [day for day in days if not any(entry.counts_on(day) for entry in entries)]:
        notes.append(f"No {LISTS.get(term, term)} meter counts on {name_days(bare)}, so nothing is measured then.")
    if below := [hour for hour, energy in zip(hours, net(inputs, meters), strict=False) if energy and energy < 0]:
        notes.append(
            f"The {LISTS.get(term, term)} meters come to less than zero in {name_hours(below)}, and count as they are."
        )
    return notes


def load_notes(inputs: Inputs) -> list[str]:
    terms, notes = inputs.terms, []
    for term, meters in (
        ("delivered", terms.delivered),
        ("retail_load", terms.retail_load),
        ("entitled", terms.entitled),
    ):
        if meters:
            notes += list_notes(inputs, term, meters)
    return notes
