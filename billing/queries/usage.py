"""A customer's load and its cost: month by month against the year before, and hour by hour."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import cast

from django.db.models import Max, QuerySet

from billing.models import Bill, Contract, Customer, Series, SeriesMonth
from billing.queries.contracts import Tariffs
from rates.calendar import Span
from rates.errors import Refused
from rates.hours import Hour, Month
from rates.meters import Metered, counting_in, entries_of
from rates.money import from_cents
from rates.series import FEDERAL_OUTPUT, WH_PER_KWH, has_gap
from rates.timeline import Stage
from rates.traits import Measure, Trait
from rates.usage import Use, like_for_like

Readings = Sequence[int | None]


@dataclass(frozen=True)
class MonthBeside:
    month: Month | None
    """None for several months together."""
    now: Use
    before: Use
    """A year earlier."""


@dataclass(frozen=True)
class Year:
    months: list[MonthBeside]
    compared: list[Month]
    """The months that both years have figures for."""
    total: MonthBeside
    """Of the `compared` months or, if there is none, of those that this year has."""
    counted: list[Month]
    meters: list[str]
    contracts: list[str]
    """Those whose bills are the cost."""
    left_out: list[str]
    """Contracts that were billed and meter no load, so that their dollars would spoil the cost per kWh."""


@dataclass(frozen=True)
class Demand:
    """A line of an issued bill that one hour set."""

    bill: Bill
    code: str
    description: str
    hours: list[Hour]
    kw: Decimal
    amount: Decimal


@dataclass(frozen=True)
class Hours:
    month: Month
    use: Use
    kw: list[Fraction | None]
    heavy: Sequence[int]
    """Positions. Empty under a tariff written as formulas, which has no heavy hours but its own steps."""
    system_peak: Hour | None
    demands: list[Demand]
    meters: list[str]
    pays_at_peak: bool = False
    """A contract's demand is its load at the system's peak."""
    adjusted_at_peak: bool = False
    """A contract's demand is scaled by that load."""


class Load:
    """What a customer's contracts meter, as their terms stood in each month; or one contract's part, or one meter."""

    def __init__(self, customer: Customer, *, contract: Contract | None = None, meter: Series | None = None) -> None:
        if contract and meter:
            raise Refused("Choose a contract or a meter, not both.")
        if any(each and each.customer_id != customer.pk for each in (contract, meter)):
            raise Refused(f"{contract or meter} is not one of {customer}'s; choose one that is.")
        self.customer, self.meter = customer, meter
        contracts = [] if meter else [contract] if contract else customer.contracts.all()
        self.stages = [stage for each in Tariffs().timelines(contracts).values() for stage in each.stages]
        self.is_metered = bool(meter) or any(map(_load_of, self.stages))

    def latest_month(self, today: date) -> Month:
        """The last that was billed or, failing that, the last whole one with readings."""
        last, ids = Month.of(today) - 1, {each.meter for stage in self.stages for each in _load_of(stage)}
        read = SeriesMonth.objects.filter(series__in=[self.meter.pk] if self.meter else ids, month__lte=last)
        billed = self._bills().filter(contract__in={each.contract_id for each in self.stages if self._counts(each)})
        return billed.aggregate(at=Max("month"))["at"] or read.aggregate(at=Max("month"))["at"] or last

    def year(self, last: Month) -> Year:
        months = (last - 23).through(last)
        readings, (costs, billed) = self._readings(months), self._costs(months)
        uses = [Use.of(month, readings[month], costs.get(month)) for month in months]
        rows = list(map(MonthBeside, months[12:], uses[12:], uses[:12]))
        compared = like_for_like([(row.now, row.before) for row in rows])
        counted = compared or like_for_like([(row.now, row.now) for row in rows])
        now, before = Use.together([uses[12 + at] for at in counted]), Use.together([uses[at] for at in compared])
        contracts = {stage.contract_id for month in months for stage in self._stages_in(month)}
        return Year(
            rows,
            compared=[months[12 + at] for at in compared],
            total=MonthBeside(None, now, before),
            counted=[months[12 + at] for at in counted],
            meters=sorted({each.meter for month in months for each in self._entries(month)}),
            contracts=sorted(contracts),
            left_out=sorted(billed - contracts),
        )

    def hours(self, month: Month) -> Hours:
        readings, stages = self._readings([month])[month], self._stages_in(month)
        schedules = [each.schedule for each in stages or self._all_stages_in(month) if each.schedule.tables]
        heavy = schedules[0].calendar.shape(month).heavy if schedules else Span.of(())
        federal = _stored([FEDERAL_OUTPUT], [month]).get((FEDERAL_OUTPUT, month)) if heavy else None
        bills = self._bills().filter(month=month, contract__in=[each.contract_id for each in stages])
        return Hours(
            month,
            Use.of(month, readings, self._costs([month])[0].get(month)),
            kw=[None if each is None else Fraction(each, WH_PER_KWH) for each in readings or [None] * len(month.hours)],
            heavy=heavy.positions,
            system_peak=month.hours[heavy.peak(cast(list[int], federal))] if federal and not has_gap(federal) else None,
            demands=[each for bill in bills.defer("facts") for each in _demands(bill)],
            meters=sorted({each.meter for each in self._entries(month)}),
            pays_at_peak=any(each.offered.billed_on is Measure.LOAD for each in stages),
            adjusted_at_peak=any(each.has(Trait.DEMAND_ADJUSTER) for each in stages),
        )

    def _counts(self, stage: Stage) -> bool:
        return bool(_load_of(stage)) or not self.is_metered

    def _stages_in(self, month: Month) -> list[Stage]:
        return [each for each in self.stages if each.start <= month <= each.end and self._counts(each)]

    def _all_stages_in(self, month: Month) -> list[Stage]:
        """For one meter, whose hours are still heavy or light by its customer's schedule."""
        timelines = Tariffs().timelines(self.customer.contracts.filter(start__lte=month, end__gte=month))
        return [each.at(month) for each in timelines.values()]

    def _entries(self, month: Month) -> list[Metered]:
        """A meter that two contracts read alike, as for power and for its transmission, counts once."""
        if self.meter:
            return [Metered(meter=self.meter.pk)]
        found: list[Metered] = []
        for stage in self._stages_in(month):
            own = counting_in(_load_of(stage), month)
            found += [each for each in own if not any(_repeats(each, other) for other in found)]
        return found

    def _readings(self, months: Sequence[Month]) -> dict[Month, Readings | None]:
        entries = {month: self._entries(month) for month in months}
        stored = _stored({each.meter for listed in entries.values() for each in listed}, months)
        return {
            month: _net(
                [each.part(stored.get((each.meter, month), [None] * len(month.hours)), month) for each in listed]
            )
            for month, listed in entries.items()
        }

    def _bills(self) -> QuerySet[Bill]:
        return Bill.objects.billed().filter(customer=self.customer)

    def _costs(self, months: Sequence[Month]) -> tuple[dict[Month, Decimal], set[str]]:
        """Each month as it now stands, once every contract in it is billed; and the contracts that have any bill."""
        bills = self._bills().filter(month__gte=months[0], month__lte=months[-1])
        cents: dict[Month, dict[str, int]] = defaultdict(dict)
        own = bills.filter(contract__in={each.contract_id for each in self.stages})
        for month, id, amount in own.values_list("month", "contract", "total_cents"):
            cents[month][id] = amount or 0
        wanted = {month: {each.contract_id for each in self._stages_in(month)} for month in cents}
        costs = {
            month: from_cents(sum(cents[month][id] for id in ids))
            for month, ids in wanted.items()
            if ids and ids <= cents[month].keys()
        }
        return costs, {id for each in cents.values() for id in each}


def _load_of(stage: Stage) -> tuple[Metered, ...]:
    """What is delivered. A formula product's load is its first list of meters."""
    terms, rules = stage.contract.terms, stage.offered.rules
    if rules is None:
        return entries_of(terms.delivered)
    return entries_of(next((terms.own_meters[name] for name in rules.terms if name in terms.own_meters), None))


def _repeats(entry: Metered, other: Metered) -> bool:
    return entry.meter == other.meter and entry.subtracts == other.subtracts and entry.overlaps(other)


def _stored(ids: Sequence[str] | set[str], months: Sequence[Month]) -> dict[tuple[str, Month], Readings]:
    rows = SeriesMonth.objects.current().filter(series__in=ids, month__gte=months[0], month__lte=months[-1])
    return {(row.series_id, row.month): row.values for row in rows.only("series", "month", "data", "gaps")}


def _net(parts: list[Readings]) -> Readings | None:
    if len(parts) < 2:
        return parts[0] if parts else None
    if any(map(has_gap, parts)):
        return [None if None in hour else sum(hour) for hour in zip(*parts, strict=True)]
    return list(map(sum, zip(*parts, strict=True)))


def _demands(bill: Bill) -> list[Demand]:
    return [
        Demand(
            bill,
            line["code"],
            line["description"],
            [bill.month.hours[at] for at in dict.fromkeys(line["hours"])],
            Decimal(line["quantity"]),
            Decimal(line["amount"]),
        )
        for line in bill.lines
        if line["unit"] == "kW" and line["hours"]
    ]
