"""Who may buy a product, and on which terms (section I of each schedule, and each product's table)."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import combinations

from rates.errors import nearest
from rates.hours import Month
from rates.inputs import Contract
from rates.money import ZERO, show
from rates.monthly import Monthly
from rates.power.options import FLEXIBLE_SECTION, MELDING_SECTION
from rates.products import COMMODITY, INDEXED_PF, OWN_RATES, PRODUCTS, product_of
from rates.schedule import FigureName, Schedule
from rates.terms import TERMS, Terms, term_named

COMPANIONS = {
    "green_kwh": ("green_mills",),
    "tac_kwh": ("tac_cost_mills",),
    "tac_cost_mills": ("tac_kwh",),
    "reserves_kw": ("reserves_rate",),
    "reserves_rate": ("reserves_kw",),
    "ldd_slice_mills": ("critical_slice_kwh",),
    "outage_demand_kw": ("outage_reason",),
    "index_method": ("index_hlh", "index_llh"),
    "own_rates": ("own_demand_rate", "own_hlh_mills", "own_llh_mills"),
    "entitled": ("delivered",),
    "contract_hlh_kwh": ("contract_llh_kwh",),
    "contract_llh_kwh": ("contract_hlh_kwh",),
    "retail_access_hlh_kwh": ("retail_access_llh_kwh",),
    "retail_access_llh_kwh": ("retail_access_hlh_kwh",),
    "commodity_index": ("commodity_midpoint", "commodity_slope_mills"),
    **dict.fromkeys(COMMODITY[1:], ("commodity_index",)),
    **dict.fromkeys(INDEXED_PF[1:], ("index_method",)),
    **dict.fromkeys(OWN_RATES[1:], ("own_rates",)),
}
"""Terms that mean nothing without others."""

POSTED_LIMITS: dict[str, tuple[FigureName | None, FigureName]] = {
    "ldd_percent": (None, "ldd_cap"),
    "green_mills": (None, "green_cap"),
    "reserves_rate": (None, "reserves_cap"),
    "aluminum_midpoint_cents": ("aluminum_low", "aluminum_high"),
}


def terms_taken(schedule: Schedule, product: str) -> list[str]:
    """The terms that a product takes under a schedule."""
    if schedule.formulas:
        return list(product_of(schedule, product).terms)
    provisions = schedule.products[product].provisions

    def allowed(name: str) -> bool:
        if name == "energy_table":
            return "early_hlh" in schedule.tables
        if name == "pre_subscription":
            return schedule.family == "PF"
        if name in ("load_variance", "variance_exempt_kwh"):
            return "load_variance" in schedule.figures
        if name in OWN_RATES:
            return MELDING_SECTION in provisions or FLEXIBLE_SECTION.get(schedule.family) in provisions
        return not TERMS[name].provision or TERMS[name].provision in provisions

    listed = {*PRODUCTS[product].required, *PRODUCTS[product].optional}
    return [name for name in TERMS if name in listed and allowed(name)]


def products_sold(schedule: Schedule, buyer: str = "") -> list[str]:
    """What a schedule sells to a kind of customer, or to any."""
    offers = schedule.products
    keys = dict.fromkeys(key for key in (*PRODUCTS, *offers) if key in offers)
    return [key for key in keys if not buyer or buyer in offers[key].buyers]


def terms_needed(schedule: Schedule, product: str) -> list[str]:
    """The terms that a contract must give when it elects nothing else."""
    if schedule.formulas:
        return list(product_of(schedule, product).required)
    return list(dict.fromkeys(name for name, _ in _needed(Terms(), product, terms_taken(schedule, product))))


def meter_term(schedule: Schedule, product: str) -> str | None:
    """The term that lists the meters which a product bills, if a plain list of them will do."""
    if product not in schedule.products:
        return None
    if schedule.formulas:
        return next((name for name, term in product_of(schedule, product).terms.items() if term.lists_meters), None)
    return "delivered" if "delivered" in terms_taken(schedule, product) else None


def contract_faults(contract: Contract, schedule: Schedule, buyer: str) -> Iterator[str]:
    """Everything that the tariff has against a contract, as `key: complaint` lines."""
    if contract.end < contract.start:
        yield f"end: {contract.end} is before the start, {contract.start}"
    offer, section = schedule.products.get(contract.product), "" if schedule.formulas else " section I"
    if offer is None:
        hint = nearest(contract.product, schedule.products)
        yield f'product: {schedule.id}{section} offers {", ".join(schedule.products)}, not "{contract.product}"{hint}'
        return
    if buyer not in offer.buyers:
        yield (
            f"customer: {offer.section.split()[0]}{section} sells {contract.product} to "
            f"{', '.join(offer.buyers)} customers, and this one is {buyer}"
        )
    if schedule.formulas:
        yield from _formula_faults(contract, schedule)
        return
    given, taken = contract.terms.given, terms_taken(schedule, contract.product)
    for name in sorted(given.difference(taken)):
        provision = term_named(name).provision
        unlisted = provision and provision not in offer.provisions
        reason = f"does not list GRSP {provision}" if unlisted else "has no such term"
        yield f"{name}: {contract.product} under {offer.section} {reason}; remove it"
    for name in sorted(set(taken).intersection(contract.terms.own or ())):
        yield f"{name}: is not of the kind that {contract.product} under {offer.section} takes; give it anew"
    for name, reason in _needed(contract.terms, contract.product, taken):
        if not getattr(contract.terms, name) and getattr(contract.terms, name) is not False:
            yield f"{name}: is required {reason} ({offer.section})"
    for name in sorted(given.intersection(taken)):
        yield from _range_faults(name, contract.terms, schedule)
    yield from _consistency_faults(contract, schedule)


def _formula_faults(contract: Contract, schedule: Schedule) -> Iterator[str]:
    product, terms = product_of(schedule, contract.product), contract.terms
    for name in sorted(terms.given - product.terms.keys()):
        yield f"{name}: {contract.product} under {schedule.id} has no such term; remove it{nearest(name, product.terms)}"
    for name, term in product.terms.items():
        if (value := terms.get(name)) in (None, ()) and name in product.required:
            yield f"{name}: is required for {product.name} ({schedule.id})"
        elif value is not None and not isinstance(value, tuple if term.lists_meters else Monthly):
            kind = 'a list of meters, such as ["north"]' if term.lists_meters else "a number, or numbers by month"
            yield f"{name}: must be {kind}"
    yield from _meters_twice(terms)


def _needed(terms: Terms, product: str, taken: list[str]) -> Iterator[tuple[str, str]]:
    yield from ((name, f"for {PRODUCTS[product].name.lower()}") for name in PRODUCTS[product].required)
    for name in sorted(terms.given.intersection(taken)):
        yield from ((companion, f"with {name}") for companion in COMPANIONS.get(name, ()))
    if "energy_table" in taken and not terms.pre_subscription:
        yield "energy_table", 'here, as "stepped" or "five-year"'
    if "iptac" in taken:
        yield "iptac", 'here, as "A" or "B"'
        if terms.cr_annual_kwh:
            yield "floor_mills", "to limit the C&R discount"
    if terms.index_method == "volume-weighted":
        yield from ((name, "to weight the index") for name in ("volume_hlh", "volume_llh"))
    if terms.retail_access_kw and not terms.retail_access_hlh_kwh:
        yield "retail_access_kwh", "with retail_access_kw, unless it is given for heavy and light hours"
    reads_load = terms.load_variance or product.startswith("partial") or product == "block-factoring"
    if reads_load and not terms.retail_load:
        yield "delivered", "to measure retail load, unless retail_load is given"


def _range_faults(name: str, terms: Terms, schedule: Schedule) -> Iterator[str]:
    low: Fraction | int | None = TERMS[name].low
    high: Fraction | int | None = TERMS[name].high
    where = ""
    if name in POSTED_LIMITS:
        lowest, highest = POSTED_LIMITS[name]
        low, high = schedule.figure(lowest) if lowest else low, schedule.figure(highest)
        where = f" ({schedule.figures[highest].citation})"
    for value in map(Fraction, terms.numbers(name)):
        if low is not None and value < low:
            yield f"{name}: {show(value)} is below the least allowed, {show(low)}{where}"
        elif high is not None and value > high:
            yield f"{name}: {show(value)} is above the most allowed, {show(high)}{where}"


def _consistency_faults(contract: Contract, schedule: Schedule) -> Iterator[str]:
    terms = contract.terms
    if 0 in terms.numbers("load_factor"):
        yield "load_factor: must be above 0"
    for each in terms.scheduled or ():
        if not all(0 <= percent <= 100 for percent in each.loss_percent.values.values()):
            yield f"scheduled: the loss_percent of {each.meter} must be from 0 to 100"
    yield from _meters_twice(terms)
    if terms.retail_access_kwh and terms.retail_access_hlh_kwh:
        yield "retail_access_kwh: give the month's total or its heavy and light parts, not both"
    if terms.commodity_index and terms.aluminum_midpoint_cents:
        yield "commodity_index: the rate follows aluminum or another commodity, not both (GRSP II.C)"
    if terms.own_rates and (terms.index_method or terms.commodity):
        yield "own_rates: a contract has either its own rates or an indexed rate, not both (GRSP II.C, II.D)"
    if (floor := terms.commodity_floor_mills) and (ceiling := terms.commodity_ceiling_mills):
        limits = ((floor.at(month), ceiling.at(month)) for month in contract.start.through(contract.end))
        if any(low is not None and high is not None and low > high for low, high in limits):
            yield "commodity_floor_mills: is above commodity_ceiling_mills"
    flat = schedule.family == "RL" or contract.product == "exchange-subscription"
    if flat and terms.block_hlh_kw and terms.block_llh_kw:
        heavy, light = terms.block_hlh_kw, terms.block_llh_kw
        if any(heavy.at(month) != light.at(month) for month in contract.start.through(contract.end)):
            section = schedule.products[contract.product].section.split()[0]
            yield f"block_llh_kw: must equal block_hlh_kw, as {section} section I delivers equal hourly amounts"


def _meters_twice(terms: Terms) -> Iterator[str]:
    for name, entries in terms.entries_by_term.items():
        pairs = combinations(entries, 2)
        for meter in dict.fromkeys(
            one.meter for one, other in pairs if one.meter == other.meter and one.overlaps(other)
        ):
            yield (
                f"{name}: names a meter twice, which would bill its energy twice; "
                f"list {meter} once, or for days that do not overlap"
            )


def overlap(first: Contract, second: Contract) -> bool:
    return first.start <= second.end and second.start <= first.end


def holding_faults(held: Iterable[tuple[Contract, Schedule]]) -> Iterator[str]:
    """A buyer of RL-02 waives the Residential Exchange Program for its term (RL-02 section I)."""
    pairs = [(contract, schedule) for contract, schedule in held if not schedule.formulas]
    for residential in (contract for contract, schedule in pairs if schedule.family == "RL"):
        for exchange in (contract for contract, _ in pairs if contract.product == "exchange-program"):
            if overlap(residential, exchange):
                yield (
                    f"{residential.id} and {exchange.id} run at the same time, but RL-02 section I has its buyer "
                    "waive the exchange-program; end one before the other starts"
                )


def industrial_warnings(sales: Iterable[Contract], schedule: Schedule) -> Iterator[str]:
    """Warn of the first month in which IP sales pass a total of GRSP II.P."""
    contracts = list(sales)
    totals: dict[str, FigureName] = {"A": "iptac_a_total", "B": "iptac_b_total"}
    for tier, figure in totals.items():
        sold = [contract for contract in contracts if contract.terms.iptac == tier]
        for month in sorted({month for contract in sold for month in contract.start.through(contract.end)}):
            megawatts = sum((_average_mw(contract, schedule, month) for contract in sold), ZERO)
            if megawatts > schedule.figure(figure):
                yield (
                    f"IPTAC ({tier}) sales come to {show(megawatts, 1)} aMW in {month}, "
                    f"beyond the {show(schedule.figure(figure))} aMW of GRSP II.P."
                )
                break


def _average_mw(contract: Contract, schedule: Schedule, month: Month) -> Fraction:
    if not contract.start <= month <= contract.end:
        return ZERO
    blocks = (contract.terms.block_hlh_kw, contract.terms.block_llh_kw)
    spans = schedule.calendar.shape(month).spans.values()
    kwh = sum(((size.at(month) or ZERO) * len(span) for size, span in zip(blocks, spans, strict=True) if size), ZERO)
    return kwh / len(month.hours) / 1000
