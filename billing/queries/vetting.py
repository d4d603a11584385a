"""What the tariff has against contracts as they now stand, and what is allowed yet worth a second look."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from billing.models import Contract, Series
from billing.queries.contracts import Tariffs, readers_of
from rates import eligibility
from rates.errors import nearest
from rates.hours import Month, name_days, name_months
from rates.monthly import Monthly
from rates.products import PRODUCTS
from rates.terms import TERMS, Terms
from rates.timeline import Amendment, Stage, Timeline


class Vetting:
    """For some contracts, read together with the rest of their customers'."""

    def __init__(self, contracts: Sequence[Contract], tariffs: Tariffs | None = None) -> None:
        self.tariffs = tariffs or Tariffs()
        held = list(
            Contract.objects.filter(customer__in={each.customer_id for each in contracts}).select_related("customer")
        )
        self.timelines = self.tariffs.timelines(held)
        self.customers = {each.pk: each.customer for each in held}
        self.held: dict[str, list[Timeline]] = defaultdict(list)
        for each in held:
            self.held[each.customer_id].append(self.timelines[each.pk])
        terms = [stage.contract.terms for each in contracts for stage in self.timelines[each.pk].stages]
        self.series = Series.objects.in_bulk({id for each in terms for id in (*each.meters, *each.indexes)})

    def faults(self, id: str, first: Month | None = None, last: Month | None = None) -> list[str]:
        """In some months of a contract, or in all."""
        timeline, customer = self.timelines[id], self.customers[id]
        stages = timeline.between(first, last)
        others = [stage for each in self.held[customer.pk] if each is not timeline for stage in each.stages]
        faults = list(timeline.faults(customer.kind, first, last))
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
        for name, stage in timeline.overruled(amendment) if amendment else ():
            what = TERMS[name].label if name in TERMS else f"The {name}"
            later = f"the amendment from {stage.set_by[name].start}"
            found.append(f"{what} follows {later}, not this one, from {stage.start} to {stage.end}.")
        if industrial := next((stage.schedule for stage in stages if stage.schedule.family == "IP"), None):
            sales = self.tariffs.timelines(Contract.objects.ever(schedule__family="IP")).values()
            during = (stage.contract for each in sales for stage in each.between(stages[0].start, stages[-1].end))
            found += eligibility.industrial_warnings(during, industrial)
        return list(dict.fromkeys(found))

    def _series_faults(self, stage: Stage, customer: str) -> Iterator[str]:
        terms = stage.contract.terms
        for name, entries in terms.entries_by_term.items():
            for entry in entries:
                owner = self.series[entry.meter].customer_id if entry.meter in self.series else None
                if owner is None:
                    own = Series.objects.filter(customer=customer).values_list("pk", flat=True)
                    yield f'{name}: {customer} has no meter "{entry.meter}"{nearest(entry.meter, own)}'
                elif owner != customer and not entry.subtracts:
                    yield (
                        f'{name}: {customer} has no meter "{entry.meter}"; '
                        "another customer's meter may only be subtracted, with a factor such as -1"
                    )
        for id in terms.indexes:
            if id not in self.series or self.series[id].is_meter or self.series[id].resolution != "daily":
                yield f'index_method: there is no daily index "{id}"; add it first'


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


def _unvalued(stage: Stage) -> Iterator[str]:
    """A table by month replaces the earlier one whole, so it is easy to leave months out."""
    for name in PRODUCTS[stage.product].required:
        term = getattr(stage.contract.terms, name)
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
