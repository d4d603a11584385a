"""What bears on a customer's people. They may read every schedule and index, but few of those are theirs."""

from billing.models import Contract, User
from billing.queries.contracts import Tariffs
from rates.pricing import series_needed
from rates.series import PRIME
from rates.traits import Trait


def traits_of(user: User, traits: list[Trait]) -> set[Trait]:
    """Those of some traits that the person's contracts ever have."""
    timelines = Tariffs().timelines(Contract.objects.visible_to(user)).values()
    return {trait for trait in traits if any(timeline.ever_has(trait) for timeline in timelines)}


def schedules_of(user: User) -> set[str]:
    timelines = Tariffs().timelines(Contract.objects.visible_to(user)).values()
    return {stage.schedule_id for timeline in timelines for stage in timeline.stages}


def series_of(user: User) -> set[str]:
    """The meters and indexes that their bills read, and the rate of late charges."""
    found = {PRIME}
    for timeline in Tariffs().timelines(Contract.objects.visible_to(user)).values():
        for stage in timeline.stages:
            for month in {stage.start, stage.end}:
                found.update(id for id, _ in series_needed(stage.contract, stage.schedule, month))
    return found
