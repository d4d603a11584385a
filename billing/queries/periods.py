"""Changes of rate period: which contracts move, and which are about to be left with no rates or no index."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import islice

from django.db.models import QuerySet

from billing.models import Amendment, Contract, Schedule, ScheduleVersion, Series
from billing.queries.contracts import Tariffs
from rates.eligibility import contract_faults
from rates.hours import Month, name_months
from rates.pricing import series_needed
from rates.timeline import Stage, Timeline

MONTHS_AHEAD = 3


@dataclass(frozen=True)
class Move:
    contract: Contract
    start: Month
    before: str
    after: str
    faults: list[str]
    """What the new schedule has against the contract. Its bills are blocked until it is amended."""


@dataclass(frozen=True)
class Ending:
    contract: Contract
    what: Schedule | Series
    last_day: date


def moves(version: ScheduleVersion) -> list[Move]:
    """The contracts that go to another schedule if this draft is published; first those that it leaves invalid."""
    now, then = Tariffs(), Tariffs({version.schedule_id: version})
    reached = now.reaching(version.schedule_id) | then.reaching(version.schedule_id)
    contracts = list(reached.select_related("customer"))
    before, after, found = now.timelines(contracts), then.timelines(contracts), []
    for contract in contracts:
        was, will = before[contract.pk], after[contract.pk]
        turns = sorted({stage.start for stage in (*was.stages, *will.stages)})
        if start := next((month for month in turns if was.at(month).schedule_id != will.at(month).schedule_id), None):
            faults = _faults(contract, will, version.schedule_id)
            found.append(Move(contract, start, was.at(start).schedule_id, will.at(start).schedule_id, faults))
    return sorted(found, key=lambda move: not move.faults)


def left_invalid(schedule_id: str) -> list[str]:
    """A warning for each contract that has come to a published schedule and is not valid under it."""
    tariffs = Tariffs()
    contracts = list(tariffs.reaching(schedule_id).select_related("customer"))
    timelines = tariffs.timelines(contracts)
    return [
        f"{contract} is not valid under {schedule_id}, and its bills are blocked until it is amended. {'; '.join(faults)}."
        for contract in contracts
        if (faults := _faults(contract, timelines[contract.pk], schedule_id))
    ]


def endings(today: date, tariffs: Tariffs | None = None) -> Iterator[Ending]:
    """Contracts that outlast their schedule or an index, from three months before it ends with no successor."""
    tariffs, horizon = tariffs or Tariffs(), (Month.of(today) + MONTHS_AHEAD).last_day
    amended = Amendment.objects.standing().order_by().values_list("schedule", flat=True)
    named = set(Contract.objects.order_by().values_list("schedule", flat=True).union(amended))
    for id, version in tariffs.versions.items():
        if named.isdisjoint((id, *tariffs.succession.before(id))):
            continue
        end = version.rates.end
        if end and end.last_day <= horizon and tariffs.succession.in_force(id, end + 1) == id:
            for contract, stage in _in_month(tariffs, tariffs.reaching(id), end + 1):
                if stage.schedule_id == id:
                    yield Ending(contract, version.schedule, end.last_day)
    for index in Series.objects.filter(last_day__lte=horizon):
        if index.last_day:
            day = index.last_day + timedelta(days=1)
            for contract, stage in _in_month(tariffs, Contract.objects.all(), Month.of(day)):
                if _reads(stage, index.pk, day):
                    yield Ending(contract, index, index.last_day)


def _faults(contract: Contract, timeline: Timeline, schedule_id: str) -> list[str]:
    months: dict[str, list[Month]] = defaultdict(list)
    for stage in timeline.stages:
        unvetted = schedule_id != stage.named or stage.schedule.formulas
        if stage.schedule_id == schedule_id and unvetted and stage.is_covered:
            for fault in contract_faults(stage.contract, stage.schedule, contract.customer.kind):
                months[fault] += stage.months
    return [f"Under {schedule_id}, for {name_months(each)}: {fault}" for fault, each in months.items()]


def _in_month(tariffs: Tariffs, contracts: QuerySet[Contract], month: Month) -> Iterator[tuple[Contract, Stage]]:
    """Those that run on to `month` or start later, with what then holds. A few at a time, as a caller may want few."""
    rows = contracts.filter(end__gte=month).iterator()
    while some := list(islice(rows, 200)):
        timelines = tariffs.timelines(some)
        yield from ((contract, timelines[contract.pk].at(month)) for contract in some)


def _reads(stage: Stage, index: str, day: date) -> bool:
    """Whether a contract needs an index on a day: by its own terms, or as no successor has its role by then."""
    schedule, terms = stage.schedule, stage.contract.terms
    if index not in {id for id, _ in series_needed(stage.contract, schedule, stage.start)}:
        return False
    roles = {choice.role for choice in schedule.indexes if choice.index == index}
    chosen = (schedule.index_for(role, max(day, stage.start.first_day)) for role in roles)
    return index in terms.indexes or not roles or any(choice and choice.index == index for choice in chosen)
