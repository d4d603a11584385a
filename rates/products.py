"""The table of products: how each is priced, the series that it reads and the terms that it takes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from rates import interchange, losses
from rates.hours import Month
from rates.inputs import Contract, Inputs
from rates.power import factors, firm, nonfirm
from rates.priced import Priced
from rates.schedule import Schedule
from rates.series import SeriesKey


@dataclass(frozen=True)
class Product:
    name: str
    price: Callable[[Inputs], Priced]
    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    """Terms that it takes where its schedule allows them."""
    series_needed: Callable[[Contract, Schedule, Month], set[SeriesKey]] = firm.series_needed
    carries_forward: bool = False
    """Whether a month's readings or movements can move later months' bills."""


DISCOUNT = ("cr_annual_kwh", "cr_mills", "surcharge_percent")
DENSITY = ("ldd_percent", "retail_access_kwh")
GREEN = ("green_kwh", "green_mills")
OUTAGE = ("outage_demand_kw", "outage_reason")
OWN_RATES = (
    "own_rates", "own_demand_rate", "own_hlh_mills", "own_llh_mills",
    "own_limit_kw", "own_limit_kwh", "own_start", "own_end",
)  # fmt: skip
INDEXED_PF = ("index_method", "index_hlh", "index_llh", "volume_hlh", "volume_llh", "mima_hlh_mills", "mima_llh_mills")
REQUIREMENTS = (
    "energy_table", "pre_subscription", "delivered", "load_variance", "variance_exempt_kwh",
    "tac_kwh", "tac_inventory_kwh", "tac_cost_mills", *DISCOUNT, *DENSITY, *GREEN, *OUTAGE, *INDEXED_PF, *OWN_RATES,
)  # fmt: skip
RESOURCES = ("resource_hlh_kw", "resource_llh_kw")
PARTIAL = (*REQUIREMENTS, "retail_load", "resource_peak_kw", "uai_period")
SIZES = ("block_hlh_kw", "block_llh_kw")
BLOCK = (*REQUIREMENTS, "retail_load", "demand_kw", "uai_period", "sumy_mills")
INDUSTRIAL = ("iptac", "floor_mills", "aluminum_midpoint_cents", "reserves_kw", "reserves_rate")

price_full_service = partial(firm.price_requirements, factors.full_service)
price_large_load = partial(firm.price_requirements, factors.new_large_single_load)
price_partial = partial(firm.price_requirements, factors.partial_service)
price_block = partial(firm.price_requirements, factors.block)
price_factored_block = partial(firm.price_requirements, factors.block_with_factoring)

PRODUCTS: dict[str, Product] = {
    "full-service": Product("Full service", price_full_service, ("delivered",), (*REQUIREMENTS, "retail_load")),
    "partial-simple": Product("Partial service, simple", price_partial, RESOURCES, PARTIAL),
    "partial-complex": Product("Partial service, complex", price_partial, RESOURCES, PARTIAL),
    "block": Product("Block", price_block, SIZES, (*BLOCK, *INDUSTRIAL, "settlement_kw")),
    "block-shaping": Product("Block with shaping capacity", price_block, SIZES, BLOCK),
    "block-factoring": Product("Block with factoring", price_factored_block, SIZES, BLOCK),
    "nlsl": Product("New large single load", price_large_load, ("delivered",), (*REQUIREMENTS, "demand_kw")),
    "exchange-subscription": Product(
        "Exchange Subscription",
        price_block,
        SIZES,
        ("delivered", "demand_kw", "uai_period", "settlement_kw", *DISCOUNT, *GREEN, *OUTAGE),
    ),
    "exchange-program": Product(
        "Residential Exchange Program",
        firm.price_exchange,
        ("exchange_kwh", "load_factor"),
        ("average_system_cost_mills", "surcharge_percent", *DENSITY),
    ),
    "slice": Product(
        "Slice", firm.price_slice, ("slice_percent",), ("critical_slice_kwh", "ldd_slice_mills", *DISCOUNT)
    ),
    "nonfirm": Product("Nonfirm energy", nonfirm.price, (), ("delivered",)),
    "losses-financial": Product("Losses, financial", losses.price_financial, ("scheduled",), (), losses.series_needed),
    "losses-slice": Product(
        "Losses, from Slice", losses.price_slice, ("scheduled",), ("whole_mw",), losses.series_needed, True
    ),
    "losses-in-kind": Product(
        "Losses, in kind", losses.price_in_kind, ("scheduled", "returned"), ("whole_mw",), losses.series_needed, True
    ),
    "interchange": Product(
        "Interchange energy", interchange.price, (), ("interim_payments",), interchange.series_needed, True
    ),
}
