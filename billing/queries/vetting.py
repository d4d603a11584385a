"""What the tariff has against contracts as they now stand, and what is allowed yet worth a second look."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from billing.models import Contract, Series
from billing.queries.contracts import Tariffs, first_open_month, readers_of
from rates import eligibility
from rates.deliveries import Clash, clashes
from rates.errors import nearest
from rates.hours import Month, name_days, name_months
from rates.meters import Metered, counted_in
from rates.monthly import Monthly
from rates.terms import Terms, term_named
from rates.timeline import Amendment, Stage, Timeline


class Vetting:
    """For some contracts, read together with the rest of their customers'."""

    def __init__(self, contracts: Sequence[Contract], tariffs: Tariffs | None = None) -> None:
        self.tariffs = tariffs or Tariffs()
        held = list(
            Contract.objects.filter(customer__in={each.customer_id for each in contracts}).select_related("customer")
        )
        self.timelines = self.tariffs.timelines(held)
        self.contracts = {each.pk: each for each in held}
        self.customers = {each.pk: each.customer for each in held}
        self.held: dict[str, list[Timeline]] = defaultdict(list)
        for each in held:
            self.held[each.customer_id].append(self.timelines[each.pk])
        self.clashes: dict[str, list[Clash]] = defaultdict(list)
        # Only its owner's contracts can add a meter.
        for clash in (clash for fellows in self.held.values() if len(fellows) > 1 for clash in clashes(fellows)):
            self.clashes[clash.contract].append(clash)
        terms = [stage.contract.terms for each in contracts for stage in self.timelines[each.pk].stages]
        self.series = Series.objects.in_bulk({id for each in terms for id in (*each.meters, *each.indexes)})

    def faults(self, id: str, first: Month | None = None, last: Month | None = None) -> list[str]:
        """In some months of a contract, or in all."""
        timeline, customer = self.timelines[id], self.customers[id]
        stages = timeline.between(first, last)
        others = [stage for each in self.held[customer.pk] if each is not timeline for stage in each.stages]
        faults = list(timeline.faults(customer.kind, first, last))
        faults += _uncovered(timeline, first or timeline.start, last or timeline.end)
        faults += self.billed_twice(id, first, last)
        for stage in stages:
            faults += self._series_faults(stage, customer.pk)
            for other in others:
                faults += eligibility.holding_faults((each.contract, each.schedule) for each in (other, stage))
        return list(dict.fromkeys(faults))

    def subtracted(self, id: str) -> set[str]:
        """Other customers' meters that a contract reads."""
        meters = {meter for stage in self.timelines[id].stages for meter in stage.contract.terms.meters}
        return {meter for meter in meters if self.series[meter].customer_id != self.customers[id].pk}

    def warnings(self, id: str, amendment: Amendment | None = None) -> list[str]:
        """About a whole contract, or one of its amendments."""
        timeline = self.timelines[id]
        stages = timeline.between(amendment.start, amendment.end) if amendment else timeline.stages
        found = [warning for stage in stages for warning in (*_unvalued(stage), *_unmetered(stage))]
        found += (f"{id}: {each}." for each in self.billed_twice(id, inherited=True))
        for name, stage in timeline.overruled(amendment) if amendment else ():
            what = f"The {name}" if name in ("schedule", "product") else term_named(name, stage.offered.terms).label
            later = f"the amendment from {stage.set_by[name].start}"
            found.append(f"{what} follows {later}, not this one, from {stage.start} to {stage.end}.")
        if industrial := next((stage.schedule for stage in stages if stage.schedule.family == "IP"), None):
            sales = self.tariffs.timelines(Contract.objects.ever(schedule__family="IP")).values()
            during = (stage.contract for each in sales for stage in each.between(stages[0].start, stages[-1].end))
            found += eligibility.industrial_warnings(during, industrial)
        return list(dict.fromkeys(found))

    def billed_twice(
        self, id: str, first: Month | None = None, last: Month | None = None, *, inherited: bool = False
    ) -> Iterator[str]:
        """A clash that came with an upgrade is only warned of, so that no other change waits for its mending."""
        timeline, days = self.timelines[id], defaultdict[tuple[str, str], list[date]](list)
        for clash in self.clashes[id]:
            if self._is_inherited(clash) == inherited:
                days[clash.meter, clash.other] += clash.days_in(first or timeline.start, last or timeline.end)
        for (meter, other), both in days.items():
            if both:
                yield (
                    f"delivered: {other} also bills {meter} on {name_days(both)}, so its energy is billed twice; "
                    "keep it on one contract, or give it a first_day and last_day on each"
                )

    def _is_inherited(self, clash: Clash) -> bool:
        spans = (self.contracts[id].shared_before.get(clash.meter) for id in (clash.contract, clash.other))
        return all(span and span[0] <= str(clash.first) and str(clash.last) <= span[1] for span in spans)

    def _series_faults(self, stage: Stage, customer: str) -> Iterator[str]:
        terms = stage.contract.terms
        for name, entries in terms.entries_by_term.items():
            for entry in entries:
                if fault := meter_fault(entry, self.series.get(entry.meter), customer):
                    yield f"{name}: {fault}"
                elif (meter := self.series[entry.meter]).retired_on and unissued_use(
                    meter, self.contracts[stage.contract_id], stage
                ):
                    yield f"{name}: {meter} is retired; bring it back on its page first, or name another meter"
        for id in terms.indexes:
            if id not in self.series or self.series[id].is_meter or self.series[id].resolution != "daily":
                name = "commodity_index" if id == terms.commodity_index else "index_method"
                yield f'{name}: there is no daily index "{id}"; add it first'


def meter_fault(entry: Metered, series: Series | None, customer: str) -> str:
    """Why a customer's contract may not list a meter, if it may not."""
    lacks = f'{customer} has no meter "{entry.meter}"'
    if not series or series.customer_id is None:
        return lacks + nearest(entry.meter, Series.objects.filter(customer=customer).values_list("pk", flat=True))
    if series.customer_id != customer and not entry.subtracts:
        return f"{lacks}; another customer's meter may only be subtracted, with a factor such as -1"
    return ""


def counting_from(terms: Terms, day: date) -> list[str]:
    """The meters that count on or after a day."""
    entries = (entry for each in terms.entries_by_term.values() for entry in each)
    return list(dict.fromkeys(entry.meter for entry in entries if (entry.last_day or day) >= day))


def still_reading(meter: str, day: date) -> list[str]:
    """The contracts on which a meter counts on or after a day."""
    return [
        id
        for id, timeline in Tariffs().timelines(readers_of([meter])).items()
        if any(meter in counting_from(stage.contract.terms, day) for stage in timeline.between(Month.of(day)))
    ]


def unissued_use(meter: Series, contract: Contract, stage: Stage) -> Month | None:
    """The first month of a stage, after the contract's last issued one, in which a meter counts."""
    entries = [each for listed in stage.contract.terms.entries_by_term.values() for each in listed]
    months = max(stage.start, first_open_month(contract)).through(stage.end)
    return next((month for month in months if meter.pk in counted_in(entries, month)), None)


def _uncovered(timeline: Timeline, first: Month, last: Month) -> Iterator[str]:
    """A month that no schedule covers is only blocked. Where that is every month, the schedule or a year is mistyped."""
    succession = timeline.succession

    def complaint(id: str, start: Month, end: Month) -> str:
        line = [succession.schedules[each] for each in (id, *succession.after(id))]
        runs = f"from {line[0].start}" + (f" to {line[-1].end}" if line[-1].end else "")
        return (
            f"schedule: {id}{', with its successors,' * (len(line) > 1)} runs {runs}, and covers no month from {start} "
            f"to {end}; check the dates, choose another schedule, or publish a successor first"
        )

    if timeline.end < timeline.start:
        return
    named = [(each.schedule, each.start, each.end) for each in timeline.amendments if first <= each.start <= last]
    if not any(stage.is_covered for stage in timeline.stages):
        yield complaint(timeline.stages[0].named, timeline.start, timeline.end)
        return
    for id, start, end in named:
        months = max(start, timeline.start).through(min(end or timeline.end, timeline.end)) if id else []
        if (
            id
            and months
            and not any(succession.schedules[succession.in_force(id, each)].covers(each) for each in months)
        ):
            yield complaint(id, months[0], months[-1])


def _unvalued(stage: Stage) -> Iterator[str]:
    """A table by month replaces the earlier one whole, so it is easy to leave months out."""
    for name in stage.offered.required:
        term = stage.contract.terms.get(name)
        by_month = isinstance(term, Monthly) and "default" not in term.values
        if by_month and (months := [month for month in stage.months if term.at(month) is None]):
            yield f"{stage.contract_id}: {name} has no value for {name_months(months)}, which blocks billing then."


def _unmetered(stage: Stage) -> Iterator[str]:
    for name, entries in stage.contract.terms.entries_by_term.items():
        added = [entry for entry in entries if not entry.subtracts]
        if entries and all(entry.first_day or entry.last_day for entry in added):
            days: list[date] = [
                day for month in stage.months for day in month.days if not any(each.counts_on(day) for each in added)
            ]
            if days:
                yield f"{stage.contract_id}: no meter adds to {name} on {name_days(days)}; check its meters' days."
