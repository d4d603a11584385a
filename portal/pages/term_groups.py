"""A contract's fields in groups. What its product needs is open, as is any group with a value or a fault."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Any

from django.http import HttpResponseBase

from portal.actions.base import Action
from portal.pages.base import View, Visit, form_page
from portal.pages.contract_form import WithTerms
from portal.pages.controls import Control
from portal.pages.month_grid import folded
from rates import products
from rates.terms import METER_TERMS

NEEDED, OTHER, DEFAULTED = "What this product needs", "Other terms", "Terms that the tariff gives a default"
GROUPS: dict[str, Collection[str]] = {
    "Meters": METER_TERMS,
    "Demand and entitlement": (
        "demand_kw", "shaping_kw", "resource_peak_kw", "uai_period", *products.CONTRACT_ENERGY, *products.OUTAGE,
    ),
    "Load variance": ("load_variance", "variance_exempt_kwh"),
    "Low density discount": (*products.DENSITY, *products.RETAIL_ACCESS, "critical_slice_kwh", "ldd_slice_mills"),
    "Conservation and renewables": (*products.DISCOUNT, "floor_mills"),
    "Green power": products.GREEN,
    "Targeted adjustment charge": ("tac_kwh", "tac_inventory_kwh", "tac_cost_mills", "tac_melded_kwh"),
    "Supplemental reserves": ("reserves_kw", "reserves_rate"),
    "Indexed rate": (*products.INDEXED_PF, "aluminum_midpoint_cents", *products.COMMODITY),
    "Flexible or melded rates": products.OWN_RATES,
}  # fmt: skip


@dataclass(frozen=True)
class Group:
    title: str
    controls: Sequence[Control]
    asked: bool = False
    """It is open even while it is empty."""

    @property
    def is_open(self) -> bool:
        return self.asked or any(each.value or each.errors for each in self.controls)


def groups_of(form: WithTerms, controls: Sequence[Control]) -> list[Group]:
    def title(term: str) -> str:
        if term in form.needed:
            return NEEDED
        return DEFAULTED if form.by_formulas else next((key for key in GROUPS if term in GROUPS[key]), OTHER)

    groups: dict[str, list[Control]] = {key: [] for key in (NEEDED, *GROUPS, OTHER, DEFAULTED)}
    for control in controls:
        if control.name in form.term_names:
            groups[title(form.term_names[control.name])].append(control)
    return [Group(key, members, asked=key == NEEDED) for key, members in groups.items() if members]


def terms_page(
    action: type[WithTerms],
    template: str = "records/terms.html",
    context: Callable[[Visit, Action], Mapping[str, Any]] | None = None,
) -> View:
    page = form_page(action, template, context=context)

    @wraps(page)
    def view(request: Visit, **route: Any) -> HttpResponseBase:
        request.POST = folded(request.POST)  # type: ignore[assignment]
        return page(request, **route)

    return view
