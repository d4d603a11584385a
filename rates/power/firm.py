"""A firm power bill, in bill order: the base, then each adjustment that a term or a ruling calls for."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from rates.calendar import HLH, LLH, Period
from rates.hours import Month
from rates.inputs import Contract, Inputs
from rates.line import Line
from rates.meters import Entry, counted_in
from rates.money import ZERO
from rates.parts import load_notes
from rates.power import adjustments, factoring, unauthorized
from rates.power.adjustments import Base
from rates.power.base import base_lines, exchange_lines, slice_lines
from rates.power.factors import Entitlement, Factors, retail_meters
from rates.power.posted import Posted, posted_rates
from rates.priced import Priced
from rates.schedule import Schedule
from rates.series import FEDERAL_OUTPUT, SeriesKey

PRODUCTS_ON_THE_SYSTEM_PEAK = {"full-service", "partial-simple", "partial-complex", "block-factoring"}
PRODUCTS_WITHOUT_PENALTIES = {"full-service"}


def price_requirements(find_factors: Callable[[Inputs], Factors], inputs: Inputs) -> Priced:
    """Any product that is billed on demand and on heavy and light energy."""
    factors, contract = find_factors(inputs), inputs.facts.contract
    terms = contract.terms
    posted = posted_rates(inputs.schedule, contract.product, terms, inputs.facts.month)
    base = Base(base_lines(inputs, factors, posted), factors.energy[HLH].value + factors.energy[LLH].value)
    charges: list[Line] = []
    if terms.tac_kwh:
        charges += adjustments.targeted_adjustment(inputs, posted)
    if terms.sumy_mills:
        charges += adjustments.stepped_up_block(inputs, base)
    if terms.reserves_kw:
        charges += adjustments.contingency_reserves(inputs)
    if factors.entitlement and terms.delivered:
        charges += _penalties(inputs, terms.delivered, factors.entitlement, posted)
    if terms.settlement_kw:
        charges += adjustments.cash_settlement(inputs)
    return _adjusted(inputs, base, charges)


def price_slice(inputs: Inputs) -> Priced:
    return _adjusted(inputs, Base(slice_lines(inputs), ZERO), unauthorized.slice_line(inputs))


def price_exchange(inputs: Inputs) -> Priced:
    energy = inputs.required(inputs.terms.exchange_kwh, "exchange_kwh")
    base = Base(exchange_lines(inputs, energy), energy)
    return _adjusted(inputs, base, adjustments.exchange_purchase(inputs, base))


def series_needed(contract: Contract, schedule: Schedule, month: Month) -> set[SeriesKey]:
    terms = contract.terms
    ids = {*counted_in(terms.load_entries, month), *terms.indexes} - {terms.commodity_index or ""}
    if contract.product in PRODUCTS_ON_THE_SYSTEM_PEAK:
        ids.add(FEDERAL_OUTPUT)
    if terms.delivered and contract.product not in PRODUCTS_WITHOUT_PENALTIES:
        ids |= schedule.indexes_in(month)
    return {(id, month) for id in ids} | ({(terms.commodity, month - 1)} if terms.commodity else set())


def _adjusted(inputs: Inputs, base: Base, charges: Iterable[Line]) -> Priced:
    terms, raised, lines = inputs.terms, base, [*base.lines]
    if inputs.facts.adjustments:
        raised = Base([*base.lines, *adjustments.cost_recovery(inputs, base)], base.kwh)
        lines = [*raised.lines, *adjustments.dividend_distribution(inputs, raised)]
    if terms.ldd_percent or terms.ldd_slice_mills:
        lines += adjustments.low_density_discount(inputs, raised)
    if terms.surcharge_percent:
        lines += adjustments.conservation_surcharge(inputs, raised)
    lines += charges
    if terms.green_kwh:
        lines += adjustments.green_premium(inputs)
    if terms.cr_annual_kwh:
        lines += adjustments.conservation_discount(inputs, raised)
    notice, notes = inputs.offer.notice, load_notes(inputs)
    return Priced(lines, (notice, *notes) if notice else tuple(notes))


def _penalties(inputs: Inputs, delivered: Sequence[Entry], entitlement: Entitlement, posted: Posted) -> Iterator[Line]:
    """Unauthorized increase and excess factoring."""
    take = inputs.readings(delivered)
    excess = {period: unauthorized.excess_energy(inputs, take, entitlement, period) for period in Period}
    if entitlement.kw is not None:
        yield from unauthorized.demand_line(inputs, take, entitlement.kw, posted.demand)
    yield from unauthorized.energy_line(inputs, list(excess.values()))
    if "II.I" in inputs.offer.provisions:
        load = inputs.readings(retail_meters(inputs))
        for period in Period:
            yield from factoring.within_day(inputs, period, take, load)
        for period in Period:
            yield from factoring.within_month(inputs, period, take, load, excess[period].value)
