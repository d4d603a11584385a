"""The table of products: how each is priced, the series that it reads, the terms that it takes and its traits."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache, partial

from rates import interchange, losses
from rates.errors import Blocked
from rates.formulas import pricing as formulas
from rates.formulas.records import SharedSeries
from rates.formulas.rules import Rules
from rates.formulas.tariff import rules_of
from rates.hours import Month
from rates.inputs import Contract, Inputs
from rates.power import factors, firm, nonfirm
from rates.power.factors import Factors
from rates.priced import Priced
from rates.schedule import Schedule
from rates.series import SeriesKey
from rates.terms import TERMS, Term
from rates.traits import Measure, Trait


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
    factors: Callable[[Inputs], Factors] | None = None
    terms: Mapping[str, Term] = field(default_factory=lambda: TERMS)
    """What its terms mean."""
    series: tuple[str, ...] = ()
    """The series that a formula product's tariff names for it."""
    looks_back: Mapping[str, int] = field(default_factory=dict)
    """The steps and lines that it needs from earlier months, and from how many."""
    rules: Rules | None = None
    """Its formulas, if it is written in them."""
    traits: tuple[Trait, ...] = ()
    """What it needs and offers beyond a monthly bill."""
    billed_on: Measure | None = None

    @property
    def service(self) -> object:
        """Equal for products whose bills are for the same thing, and so can be compared."""
        if Trait.LOSSES in self.traits:
            return Trait.LOSSES
        is_requirements = self.billed_on in (Measure.LOAD, Measure.LOAD_BEYOND_RESOURCES, Measure.BLOCK)
        return Measure.LOAD if is_requirements and Trait.RESIDENTIAL not in self.traits else self.name


DISCOUNT = ("cr_annual_kwh", "cr_mills", "surcharge_percent")
DENSITY = ("ldd_percent", "retail_access_kwh")
RETAIL_ACCESS = ("retail_access_kw", "retail_access_hlh_kwh", "retail_access_llh_kwh")
GREEN = ("green_kwh", "green_mills")
OUTAGE = ("outage_demand_kw", "outage_reason")
OWN_RATES = (
    "own_rates", "own_demand_rate", "own_hlh_mills", "own_llh_mills",
    "own_limit_kw", "own_limit_kwh", "own_start", "own_end",
)  # fmt: skip
INDEXED_PF = ("index_method", "index_hlh", "index_llh", "volume_hlh", "volume_llh", "mima_hlh_mills", "mima_llh_mills")
REQUIREMENTS = (
    "energy_table", "pre_subscription", "delivered", "load_variance", "variance_exempt_kwh",
    "tac_kwh", "tac_inventory_kwh", "tac_cost_mills", "tac_melded_kwh",
    *DISCOUNT, *DENSITY, *GREEN, *OUTAGE, *INDEXED_PF, *OWN_RATES,
    *RETAIL_ACCESS,
)  # fmt: skip
RESOURCES = ("resource_hlh_kw", "resource_llh_kw")
PARTIAL = (*REQUIREMENTS, "retail_load", "resource_peak_kw", "uai_period")
SIZES = ("block_hlh_kw", "block_llh_kw")
BLOCK = (*REQUIREMENTS, "retail_load", "demand_kw", "uai_period", "sumy_mills")
COMMODITY = (
    "commodity_index", "commodity_midpoint", "commodity_slope_mills", "commodity_floor_mills", "commodity_ceiling_mills",
)  # fmt: skip
INDUSTRIAL = ("iptac", "floor_mills", "aluminum_midpoint_cents", *COMMODITY, "reserves_kw", "reserves_rate")
CONTRACT_ENERGY = ("contract_hlh_kwh", "contract_llh_kwh")


def firm_product(
    name: str,
    find: Callable[[Inputs], Factors],
    required: tuple[str, ...],
    optional: tuple[str, ...],
    billed_on: Measure = Measure.BLOCK,
    traits: tuple[Trait, ...] = (),
) -> Product:
    """A product that is billed on demand and on heavy and light energy."""
    price = partial(firm.price_requirements, find)
    return Product(name, price, required, optional, factors=find, traits=traits, billed_on=billed_on)


def _partial_service(name: str) -> Product:
    return firm_product(
        name, factors.partial_service, RESOURCES, PARTIAL, Measure.LOAD_BEYOND_RESOURCES, (Trait.DEMAND_ADJUSTER,)
    )


PRODUCTS: dict[str, Product] = {
    "full-service": firm_product(
        "Full service", factors.full_service, ("delivered",), (*REQUIREMENTS, "retail_load"), Measure.LOAD
    ),
    "partial-simple": _partial_service("Partial service, simple"),
    "partial-complex": _partial_service("Partial service, complex"),
    "block": firm_product("Block", factors.block, SIZES, (*BLOCK, *INDUSTRIAL, "settlement_kw")),
    "block-shaping": firm_product("Block with shaping capacity", factors.block, SIZES, (*BLOCK, "shaping_kw")),
    "block-factoring": firm_product(
        "Block with factoring", factors.block_with_factoring, SIZES, BLOCK, traits=(Trait.DEMAND_ADJUSTER,)
    ),
    "nlsl": firm_product(
        "New large single load",
        factors.new_large_single_load,
        ("delivered",),
        (*REQUIREMENTS, "demand_kw", *CONTRACT_ENERGY),
        Measure.LARGE_LOAD,
    ),
    "exchange-subscription": firm_product(
        "Exchange Subscription",
        factors.block,
        SIZES,
        ("delivered", "demand_kw", "uai_period", "settlement_kw", *DISCOUNT, *GREEN, *OUTAGE),
        traits=(Trait.RESIDENTIAL,),
    ),
    "exchange-program": Product(
        "Residential Exchange Program",
        firm.price_exchange,
        ("exchange_kwh", "load_factor"),
        ("average_system_cost_mills", "surcharge_percent", *DENSITY, "retail_access_kw"),
        billed_on=Measure.EXCHANGED_LOAD,
    ),
    "slice": Product(
        "Slice",
        firm.price_slice,
        ("slice_percent",),
        ("delivered", "entitled", "critical_slice_kwh", "ldd_slice_mills", *DISCOUNT),
        traits=(Trait.TRUE_UPS,),
        billed_on=Measure.SHARE,
    ),
    "nonfirm": Product(
        "Nonfirm energy", nonfirm.price, (), ("delivered", "intertie_mills", "wspp_cap_mills"), traits=(Trait.SALES,)
    ),
    "losses-financial": Product(
        "Losses, financial", losses.price_financial, ("scheduled",), (), losses.series_needed, traits=(Trait.LOSSES,)
    ),
    "losses-slice": Product(
        "Losses, from Slice",
        losses.price_slice,
        ("scheduled",),
        ("whole_mw",),
        losses.series_needed,
        True,
        traits=(Trait.LOSSES, Trait.RETURNS),
    ),
    "losses-in-kind": Product(
        "Losses, in kind",
        losses.price_in_kind,
        ("scheduled", "returned"),
        ("whole_mw",),
        losses.series_needed,
        True,
        traits=(Trait.LOSSES, Trait.RETURNS, Trait.METERED_RETURNS),
    ),
    "interchange": Product(
        "Interchange energy",
        interchange.price,
        (),
        ("interim_payments",),
        interchange.series_needed,
        True,
        traits=(Trait.ACCOUNT,),
    ),
}


def keys_with(trait: Trait) -> tuple[str, ...]:
    """The products that have a trait, for a query. Only built-in products have any."""
    return tuple(key for key, product in PRODUCTS.items() if trait in product.traits)


def has_trait(key: str, trait: Trait) -> bool:
    """For a built-in product's key. A formula product may share one, so ask a `Stage` or a bill where there is one."""
    return key in PRODUCTS and trait in PRODUCTS[key].traits


def product_of(schedule: Schedule, key: str) -> Product:
    """A product as a schedule has it. One that is not offered there still has a name, and blocks its bills."""
    if rules := rules_of(schedule, key):
        return _formula_product(rules)
    if key in PRODUCTS and not schedule.formulas:
        return PRODUCTS[key]

    def blocked(inputs: Inputs) -> Priced:
        raise Blocked(f"{schedule.id} offers {', '.join(schedule.products)}, not {key}; amend the contract.")

    return Product(PRODUCTS[key].name if key in PRODUCTS else key, blocked, series_needed=lambda *_: set())


@lru_cache(maxsize=1024)
def _formula_product(rules: Rules) -> Product:
    terms = {
        name: Term(each.title, each.unit, each.help, low=None, lists_meters=each.kind == "meters")
        for name, each in rules.terms.items()
    }
    named = (
        rules.named.get(name)
        for name in rules.needed + tuple(n for past in rules.looks_back for n in rules.behind(past))
    )
    return Product(
        rules.title,
        partial(formulas.price, rules),
        required=tuple(name for name, each in rules.terms.items() if not each.default),
        optional=tuple(name for name, each in rules.terms.items() if each.default),
        series_needed=partial(formulas.series_needed, rules),
        carries_forward=bool(rules.looks_back),
        terms=terms,
        series=tuple(dict.fromkeys(each.id for each in named if isinstance(each, SharedSeries))),
        looks_back=rules.looks_back,
        rules=rules,
    )
