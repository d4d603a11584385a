"""An estimate of a month that is not over. It is never stored, and never billed."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from rates.errors import Blocked
from rates.events import Relief
from rates.hours import Hour, start_of
from rates.inputs import Inputs
from rates.money import divide
from rates.priced import Priced
from rates.pricing import price
from rates.series import Series

FIRM = ("PF", "NR", "RL", "IP")
PENALTIES = ("uai_", "factoring_", "ffi_")


@dataclass(frozen=True)
class Outlook:
    priced: Priced
    inputs: Inputs
    known_hours: int
    projected: bool
    """Whether it runs on to the month's end, as firm power does, or stops with what has happened."""

    @property
    def warnings(self) -> list[str]:
        course = "is on course for" if self.projected else "has already run into"
        return [
            f"This month {course} a charge: {line.description}."
            for line in self.priced.lines
            if line.code.startswith(PENALTIES)
        ]


def outlook(inputs: Inputs, now: Hour) -> Outlook:
    month, projected = inputs.month, inputs.schedule.family in FIRM
    columns = [inputs.hourly(meter, month) for meter in inputs.terms.meters]
    elapsed = max(0, min(len(month.hours), now - month.hours.start))
    known = min([elapsed, *(column.index(None) for column in columns if None in column)])
    if columns and not known:
        raise Blocked(f"No readings have come yet for the start of {month.name}.")
    series = dict(inputs.series)
    for key, each in ((key, each) for key, each in inputs.series.items() if key[1] == month):
        if each.id in inputs.terms.meters and not projected:
            series[key] = replace(each, values=[*each.values[:known], *[0] * (len(each.values) - known)])
        elif inputs.facts.contract.product != "interchange":
            series[key] = replace(each, values=_carried_on(each, inputs.shape.heavy.positions))
    # No return can be late in an hour that is still to come.
    ahead = (Relief("reliability", month.hours.start + known, month.hours.stop),)
    facts = replace(inputs.facts, relief=inputs.facts.relief + ahead)
    completed = replace(inputs, series=series, facts=facts)
    return Outlook(price(completed), completed, known, projected)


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
