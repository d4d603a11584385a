"""A month priced under a tariff that is not published. Nothing here is stored."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from billing.models import Contract, Customer, ScheduleVersion, Series
from billing.queries.contracts import Tariffs
from billing.queries.inputs import gather
from billing.queries.vetting import meter_fault
from rates.eligibility import terms_taken
from rates.errors import Blocked, Refused, nearest
from rates.hours import Month
from rates.priced import Priced
from rates.products import product_of
from rates.schedule import Schedule
from rates.terms import Terms, checked_terms
from rates.timeline import Amendment, Stage, Timeline


@dataclass(frozen=True)
class Tried:
    priced: Priced
    assumed: list[str]
    """How the contract had to differ, to be priced under the tariff."""


def try_tariff(
    rates: Schedule, customer: Customer, month: Month, product: str | None, terms: Mapping[str, Any]
) -> Tried:
    """A customer's month. Its nearest contract, if it has one, gives the terms that `terms` does not."""
    if product and product not in rates.products:
        raise Refused(f'product: the tariff has no "{product}"{nearest(product, rates.products)}')
    contracts = list(Contract.objects.filter(customer=customer, start__lte=month, end__gte=month).order_by("pk"))
    timelines = Tariffs().timelines(contracts)

    def nearness(contract: Contract) -> tuple[bool, ...]:
        stage = timelines[contract.pk].at(month)
        same = stage.product == product if product else stage.product in rates.products
        return same, stage.schedule_id == rates.id, stage.schedule_id == rates.succeeds

    if contracts:
        contract = max(contracts, key=nearness)
        held = timelines[contract.pk].at(month).schedule_id
    else:
        held, product = rates.id, product or next(iter(rates.products))
        contract = Contract(
            id=customer.pk, customer=customer, schedule_id=held, product=product, start=month, end=month, terms={}
        )
    tariffs = in_place_of(held, rates)
    tried = price_fitted(contract, tariffs.timelines([contract])[contract.pk], month, tariffs, product, terms)
    return replace(tried, assumed=[f"It starts from {contract}.", *tried.assumed]) if contracts else tried


def in_place_of(schedule_id: str, rates: Schedule) -> Tariffs:
    """The published schedules, as if one had always had these formulas."""
    held = Tariffs().succession.schedules.get(schedule_id)
    dates = {"start": str(held.start if held else Month(1990, 1)), "end": None, "succeeds": held and held.succeeds}
    return Tariffs({schedule_id: ScheduleVersion(data=rates.as_json() | dates)})


def price_fitted(
    contract: Contract,
    timeline: Timeline,
    month: Month,
    tariffs: Tariffs,
    product: str | None = None,
    given: Mapping[str, Any] | None = None,
) -> Tried:
    """A contract's month, less the terms that the tariff now in its schedule's place does not take."""
    stage = timeline.at(month)
    product = product or _product_for(stage)
    taken = terms_taken(stage.schedule, product)
    terms = checked_terms(given or {}, product_of(stage.schedule, product).terms)
    _check_meters(Terms.held(terms, by_formulas=True), contract.customer_id)
    dropped = [name for name in stage.terms if name not in taken]
    kept = {name: value for name, value in stage.terms.items() if name in taken}
    amendment = Amendment(start=month, end=month, product=product, terms=kept | terms, drop=dropped)
    fitted = replace(timeline, amendments=[*timeline.amendments, amendment])
    if faults := list(fitted.faults(contract.customer.kind, month, month)):
        raise Blocked("; ".join(faults))
    assumed = [f"It is priced as {product}, not {stage.product}."] if product != stage.product else []
    if assumed and product_of(stage.schedule, product).looks_back:
        assumed.append("Its earlier months under another product are not looked back at.")
    assumed += [f"The tariff does not take {', '.join(dropped)}."] if dropped else []
    return Tried(gather([contract], month, tariffs.versions, {contract.pk: fitted})[0].price(), assumed)


def _check_meters(terms: Terms, customer: str) -> None:
    series = Series.objects.in_bulk(terms.meters)
    faults = [
        f"terms: {name}: {fault}"
        for name, entries in terms.entries_by_term.items()
        for entry in entries
        if (fault := meter_fault(entry, series.get(entry.meter), customer))
    ]
    if faults:
        raise Refused(*faults)


def _product_for(stage: Stage) -> str:
    """Its own, unless the tariff has only one."""
    offered = list(stage.schedule.products)
    if stage.product not in offered and len(offered) > 1:
        raise Blocked(f"The tariff offers {', '.join(offered)}, not {stage.product}.")
    return stage.product if stage.product in offered else offered[0]
