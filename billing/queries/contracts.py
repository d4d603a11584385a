"""Contracts as amended, on the schedules that are in force."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from django.db.models import Q, QuerySet

from billing.models import Amendment, Bill, Contract, Schedule, ScheduleVersion
from rates import timeline
from rates.hours import Month
from rates.succession import Succession
from rates.timeline import Stage, Timeline

IN_ONE_QUERY = 5000


class Tariffs:
    """The published schedules, read once, or `trying` other versions of some."""

    def __init__(self, trying: Mapping[str, ScheduleVersion] | None = None) -> None:
        schedules = Schedule.objects.select_related("current")
        self.versions = {each.pk: each.current for each in schedules if each.current} | dict(trying or {})
        self.succession = Succession({id: version.rates for id, version in self.versions.items()})

    def timelines(self, contracts: Iterable[Contract]) -> dict[str, Timeline]:
        contracts = list(contracts)
        amendments: dict[str, list[timeline.Amendment]] = defaultdict(list)
        for amendment in Amendment.objects.standing().filter(contract__among=[each.pk for each in contracts]):
            amendments[amendment.contract_id].append(amendment.as_input())
        return {
            each.pk: Timeline(
                id=each.pk,
                start=each.start,
                end=each.end,
                schedule=each.schedule_id,
                product=each.product,
                terms=each.terms,
                amendments=amendments[each.pk],
                succession=self.succession,
            )
            for each in contracts
        }

    def reaching(self, schedule_id: str) -> QuerySet[Contract]:
        """The contracts that may be on a schedule in some month: they name it, or one that it succeeds."""
        return Contract.objects.ever(schedule__in=[schedule_id, *self.succession.before(schedule_id)])


def timeline_of(contract: Contract) -> Timeline:
    return Tariffs().timelines([contract])[contract.pk]


def stages_in(contracts: QuerySet[Contract], first: Month, last: Month) -> list[tuple[Contract, Stage]]:
    """What held for some contracts in some months."""
    running = list(contracts.filter(start__lte=last, end__gte=first))
    timelines = Tariffs().timelines(running)
    return [(each, stage) for each in running for stage in timelines[each.pk].between(first, last)]


def readers_of(meter_ids: Collection[str]) -> QuerySet[Contract]:
    """The contracts that may read these meters: their owners', and those that subtract one."""
    owners = Contract.objects.filter(customer__meters__in=meter_ids).values("pk")
    others = Contract.objects.filter(subtracts__in=meter_ids).values("pk")
    return Contract.objects.filter(Q(pk__in=owners) | Q(pk__in=others))


def issued_in(contract: Contract, first: Month | None = None, last: Month | None = None) -> QuerySet[Bill]:
    """The issued bills that a change to these months reaches, each as it now stands."""
    bills = Bill.objects.billed().filter(contract=contract, month__gte=first or contract.start)
    return bills.filter(month__lte=last or contract.end).without_working()


def first_open_month(contract: Contract) -> Month:
    """The month after the last one issued. It is past the contract's end once all are."""
    last = issued_in(contract).values_list("month", flat=True).first()
    return last + 1 if last else contract.start
