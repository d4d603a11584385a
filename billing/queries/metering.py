"""When each meter's readings are needed: in the hours when it counts on some contract."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from billing.models import Series
from billing.queries.contracts import Tariffs, readers_of
from rates.hours import Month
from rates.losses import LAG
from rates.meters import Metered
from rates.timeline import Timeline
from rates.traits import Trait


@dataclass(frozen=True)
class Use:
    """An entry in a contract's list of meters, and the hours for which the contract reads that list."""

    entry: Metered
    hours: range

    def positions(self, month: Month) -> range:
        own, origin = self.entry.positions(month), month.hours.start
        return range(max(own.start, self.hours.start - origin), min(own.stop, self.hours.stop - origin))


class Metering:
    """The uses of some series, read in a fixed number of queries. One that no contract names is always needed."""

    def __init__(self, series: Iterable[Series]) -> None:
        self.uses: dict[str, list[Use]] = defaultdict(list)
        if ids := [each.pk for each in series if each.customer_id]:
            for timeline in Tariffs().timelines(readers_of(ids)).values():
                for use in _uses(timeline):
                    self.uses[use.entry.meter].append(use)

    def needed(self, series: Series, month: Month) -> range | set[int]:
        """The positions in a month of the hours, or an index's days, that need a value."""
        whole = range(len(month.hours if series.is_hourly else month.days))
        if series.pk not in self.uses:
            return whole
        spans = [use.positions(month) for use in self.uses[series.pk]]
        return whole if whole in spans else {at for span in spans for at in span}

    def in_service(self, series: Series, day: date) -> bool:
        """Whether a day is within the meter's own days, even if no contract was running."""
        return series.pk not in self.uses or any(use.entry.counts_on(day) for use in self.uses[series.pk])


def _uses(timeline: Timeline) -> Iterable[Use]:
    for stage in timeline.stages:
        after = stage.end.hours.stop
        # The last week's returns in kind come after that election, or the contract, has ended.
        in_kind = stage.has(Trait.METERED_RETURNS)
        late = LAG if in_kind and not timeline.has_trait(Trait.METERED_RETURNS, stage.end + 1) else 0
        for term, entries in stage.contract.terms.entries_by_term.items():
            hours = range(stage.start.hours.start, after + (late if term == "returned" else 0))
            yield from (Use(entry, hours) for entry in entries)
