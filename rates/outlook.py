"""An estimate of a month that is not over. It is never stored, and never billed."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from rates.errors import Blocked
from rates.events import Relief
from rates.hours import Hour, start_of
from rates.inputs import Inputs
from rates.meters import counting_in, entries_of
from rates.money import divide, scaled
from rates.priced import Priced
from rates.pricing import hours_counted, price
from rates.products import product_of
from rates.schedule import FORMULA
from rates.series import Series, has_gap

FIRM = ("PF", "NR", "RL", "IP")
PENALTIES = ("uai_", "factoring_", "ffi_")


@dataclass(frozen=True)
class Outlook:
    priced: Priced
    inputs: Inputs
    known_hours: int
    projected: bool
    """Whether it runs on to the month's end, as firm power does, or stops with what has happened."""
    assumptions: tuple[str, ...] = ()

    @property
    def product_name(self) -> str:
        return product_of(self.inputs.schedule, self.inputs.facts.contract.product).name

    @property
    def warnings(self) -> list[str]:
        course = "is on course for" if self.projected else "has already run into"
        charges = [
            f"This month {course} a charge: {line.description}."
            for line in self.priced.lines
            if line.code.startswith(PENALTIES) and not self.inputs.schedule.formulas
        ]
        return [*charges, *self.assumptions]


def outlook(inputs: Inputs, now: Hour) -> Outlook:
    month, projected = inputs.month, inputs.schedule.family in (*FIRM, FORMULA)
    counted = {id: hours for id in inputs.facts.meters if (hours := hours_counted(inputs.facts, id, month))}
    elapsed = max(0, min(len(month.hours), now - month.hours.start))
    so_far = {id: _only(hours, inputs.hourly(id, month)) for id, hours in counted.items()}
    known = min([elapsed, *(at for id, hours in counted.items() for at in hours if so_far[id][at] is None)])
    if counted and not known:
        raise Blocked(f"No readings have come yet for the start of {month.name}.")
    series, notes = dict(inputs.series), []
    for key, each in ((key, each) for key, each in inputs.series.items() if key[1] == month):
        if inputs.schedule.formulas or inputs.facts.contract.product != "interchange":
            whole = replace(each, values=so_far.get(each.id, each.values))
            series[key] = replace(each, values=_carried_on(whole, inputs.shape.heavy.positions))
    for id in sorted(counted, key=lambda id: min(counted[id])):
        each = series.get((id, month), Series(id, month, so_far[id]))
        if not projected:
            series[id, month] = replace(each, values=[*so_far[id][:known], *[0] * (len(month.hours) - known)])
        elif has_gap(each.values):
            values, note = _stand_in(replace(inputs, series=series), id)
            series[id, month] = replace(each, values=values)
            notes.append(note)
    # No return can be late in an hour that is still to come.
    ahead = (Relief("reliability", month.hours.start + known, month.hours.stop),)
    facts = replace(inputs.facts, relief=inputs.facts.relief + ahead)
    completed = replace(inputs, series=series, facts=facts)
    return Outlook(price(completed), completed, known, projected, tuple(notes))


def _only(positions: set[int], values: Sequence[int | None]) -> list[int | None]:
    return [value if at in positions else None for at, value in enumerate(values)]


def _stand_in(inputs: Inputs, id: str) -> tuple[list[int], str]:
    """Readings for a meter that has yet to start, and a note of them: it carries on from any that it replaces."""
    month, entries = inputs.month, entries_of(counting_in(inputs.terms.load_entries, inputs.month))
    new = min((each for each in entries if each.meter == id), key=lambda each: each.positions(month).start)
    for old in entries:
        if old.positions(month).stop == new.positions(month).start and old.subtracts == new.subtracts:
            ratio = Fraction(old.factor or 1) / Fraction(new.factor or 1)
            values = [scaled((each or 0) * ratio, 0) for each in inputs.hourly(old.meter, month)]
            return values, f"{id} has no readings yet, so it is taken to carry on from {old.meter}."
    return [0] * len(month.hours), f"{id} has no readings yet, so this estimate leaves it out."


def _carried_on(series: Series, heavy: Sequence[int]) -> list[int | None]:
    """Each gap takes the mean so far of like hours: the same hour of the day, heavy or light."""
    heavy_hours, so_far = set(heavy), defaultdict(list)
    kinds = (
        [(start_of(hour).hour, at in heavy_hours) for at, hour in enumerate(series.month.hours)]
        if series.is_hourly
        else [None] * len(series.values)
    )
    for kind, value in zip(kinds, series.values, strict=True):
        if value is not None:
            so_far[kind].append(value)
    everything = [value for value in series.values if value is not None]
    means = {kind: divide(sum(like), len(like)) for kind in set(kinds) if (like := so_far[kind] or everything)}
    return [means.get(kind) if value is None else value for kind, value in zip(kinds, series.values, strict=True)]
