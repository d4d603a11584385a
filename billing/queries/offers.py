"""The products and terms that contracts may name: the built-in ones, and those of the published formula tariffs."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from billing.models import Schedule
from billing.queries.lookbacks import SharedSeries
from rates import schedule as tariff
from rates.errors import Refused, nearest
from rates.products import PRODUCTS, Product, product_of
from rates.terms import TERMS, Term, Terms, checked_terms


def formula_schedules() -> list[tariff.Schedule]:
    schedules = Schedule.objects.filter(family=tariff.FORMULA).select_related("current")
    return [each.current.rates for each in schedules if each.current]


def formula_products() -> list[tuple[str, Product]]:
    return [(key, product_of(rates, key)) for rates in formula_schedules() for key in rates.products]


def product_names() -> dict[str, str]:
    """Where two schedules use one key, the first title stands for both."""
    names: dict[str, str] = {}
    for key, product in (*PRODUCTS.items(), *formula_products()):
        names.setdefault(key, product.name)
    return names


def own_terms() -> dict[str, Term]:
    return {name: term for _, product in formula_products() for name, term in product.terms.items()}


def product_faults(product: str) -> Iterator[str]:
    if product not in PRODUCTS and product not in (known := product_names()):
        yield f'product: there is no "{product}"{nearest(product, known)}'


def drop_faults(name: str) -> Iterator[str]:
    if name not in TERMS and name not in (own := own_terms()):
        yield f'drop: there is no term "{name}"{nearest(name, TERMS | own)}'


def stored_terms(terms: Mapping[str, Any]) -> dict[str, Any]:
    """Terms as they are stored. Whether the contract's own product takes them is seen when it is vetted."""
    with suppress(Refused):
        if terms.keys() <= TERMS.keys():
            return Terms.parse(terms).as_json()
    return checked_terms(terms, own_terms())


def series_faults(rates: tariff.Schedule) -> tuple[list[str], list[str]]:
    """The faults in the series that a tariff's products read, and the warnings, which include those of its units."""
    ids = list(dict.fromkeys(id for key in rates.products for id in product_of(rates, key).series))
    shared = SharedSeries(ids)
    return (
        [
            f"series: {id} is a customer's meter; give it to a contract by a term of the kind meters"
            for id in shared.private(ids)
        ],
        [f'{rates.id} reads "{id}", and there is no such series yet; add it.' for id in ids if id not in shared.series]
        + [each for key in rates.products if (rules := product_of(rates, key).rules) for each in rules.unit_warnings()],
    )


def reaching_back() -> list[str]:
    """The formula schedules under which a change to one month may move a later month's bill."""
    offered = [(rates.id, product_of(rates, key)) for rates in formula_schedules() for key in rates.products]
    named = SharedSeries({id for _, product in offered for id in product.series}).series
    steps = {id for id, series in named.items() if series.resolution == "step"}
    return [id for id, product in offered if product.carries_forward or steps.intersection(product.series)]


def is_read_by_formulas(series_id: str) -> bool:
    return any(series_id in product.series for _, product in formula_products())
