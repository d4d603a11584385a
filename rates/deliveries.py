"""The days on which a contract bills each delivery meter. No two contracts may bill the same one on the same day."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import permutations

from rates.hours import Month
from rates.meters import entries_of
from rates.products import PRODUCTS
from rates.timeline import Timeline


@dataclass(frozen=True)
class Delivery:
    contract: str
    meter: str
    first: date
    last: date


@dataclass(frozen=True)
class Clash(Delivery):
    other: str
    """The contract that bills the same meter on these days."""

    def days_in(self, first: Month, last: Month) -> list[date]:
        days = range(max(self.first, first.first_day).toordinal(), min(self.last, last.last_day).toordinal() + 1)
        return list(map(date.fromordinal, days))


def deliveries(timeline: Timeline) -> Iterator[Delivery]:
    """A subtracted meter bills nothing. A formula product may price the same energy again, as transmission does."""
    for stage in (stage for stage in timeline.stages if stage.built_in in PRODUCTS):
        for entry in entries_of(stage.contract.terms.delivered):
            first = max(stage.start.first_day, entry.first_day or date.min)
            last = min(stage.end.last_day, entry.last_day or date.max)
            if first <= last and not entry.subtracts:
                yield Delivery(timeline.id, entry.meter, first, last)


def clashes(timelines: Iterable[Timeline]) -> Iterator[Clash]:
    """Each twice, once for either contract."""
    by_meter: dict[str, list[Delivery]] = defaultdict(list)
    for each in (each for timeline in timelines for each in deliveries(timeline)):
        by_meter[each.meter].append(each)
    for one, other in (pair for uses in by_meter.values() for pair in permutations(uses, 2)):
        first, last = max(one.first, other.first), min(one.last, other.last)
        if first <= last and one.contract != other.contract:
            yield Clash(one.contract, one.meter, first, last, other.contract)
