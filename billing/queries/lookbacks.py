"""What formula bills need from earlier months, read for many contracts in a fixed number of queries."""

import hashlib
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

from billing.models import Series, SeriesMonth
from rates.events import Past, Standing
from rates.formulas.pricing import past_value, series_for_past
from rates.hours import Month
from rates.inputs import Facts, Inputs
from rates.series import FEDERAL_OUTPUT, SeriesKey
from rates.timeline import Stage, Timeline

Reader = Callable[[Iterable[SeriesKey]], Mapping[SeriesKey, SeriesMonth]]
MOST_KEPT = 200_000
_worked_out: dict[tuple[object, ...], Past] = {}
"""By all that each rests on, readings included, so that no change or rollback can leave one stale."""


class SharedSeries:
    """The series that tariffs name for themselves."""

    def __init__(self, ids: Collection[str]) -> None:
        self.series = Series.objects.in_bulk(ids) if ids else {}
        self._standing: dict[SeriesKey, Standing] = {}

    def private(self, ids: Iterable[str]) -> list[str]:
        """The customers' meters among them, which no tariff may read for everyone."""
        return [id for id in ids if id in self.series and self.series[id].is_meter and id != FEDERAL_OUTPUT]

    def standing(self, ids: Iterable[str], month: Month) -> tuple[Standing, ...]:
        """The value with which each step index among them enters a month."""
        steps = [id for id in ids if id in self.series and self.series[id].resolution == "step"]
        for id in (id for id in steps if (id, month) not in self._standing):
            earlier = self.series[id].months.current().filter(month__lt=month).order_by("-month")
            known = (value for row in earlier for value in reversed(row.values) if value is not None)
            self._standing[id, month] = Standing(id, next(known, None))
        return tuple(self._standing[id, month] for id in steps)


def past_values(timelines: Sequence[Timeline], month: Month, read: Reader) -> dict[str, tuple[Past, ...]]:
    """By contract: each name that its bill looks back at, in each earlier month in which it had the same product."""
    asked: list[tuple[str, Stage, Month, set[SeriesKey]]] = []
    for timeline in timelines:
        now = timeline.at(month)
        for name, count in now.offered.looks_back.items():
            for stage in (each for each in timeline.between(month - count, month - 1) if each.product == now.product):
                asked += (
                    (name, stage, each, series_for_past(name, stage.contract, stage.schedule, each))
                    for each in stage.months
                )
    shared = SharedSeries({id for _, stage, _, _ in asked for id in stage.offered.series})
    stored = read(key for _, _, _, keys in asked for key in keys)
    digests = {key: hashlib.blake2b(bytes(row.data), digest_size=16).digest() for key, row in stored.items()}
    found: dict[str, tuple[Past, ...]] = {}
    for name, stage, earlier, keys in asked:
        named = stage.offered.series
        keys = {key for key in keys if key in stored and key[0] not in shared.private(named)}
        standing = shared.standing(named, earlier)
        held = (stage.schedule_id, stage.schedule.formulas, stage.is_covered, stage.product, repr(stage.terms))
        basis = (name, earlier, *held, standing, *((key[0], digests[key]) for key in sorted(keys)))
        if (past := _worked_out.get(basis)) is None:
            if len(_worked_out) >= MOST_KEPT:
                _worked_out.clear()
            facts = Facts(contract=stage.contract, month=earlier, standing=standing)
            inputs = Inputs(facts=facts, schedule=stage.schedule, series={key: stored[key].as_input() for key in keys})
            past = _worked_out[basis] = past_value(name, inputs)
        found[stage.contract_id] = (*found.get(stage.contract_id, ()), past)
    return found
