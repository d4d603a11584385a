"""The demo's customers and contracts. Every name is made up."""

from typing import Any

CUSTOMERS = {
    "alder": ("Alder PUD", "public"),
    "basalt": ("Basalt Electric Cooperative", "cooperative"),
    "camas": ("Camas Prairie PUD", "public"),
    "dogwood": ("Dogwood City Light", "public"),
    "elkhorn": ("Elkhorn Irrigation Cooperative", "cooperative"),
    "fern": ("Fern Ridge Electric", "cooperative"),
    "garnet": ("Garnet Power & Light", "investor-owned"),
    "hemlock": ("Hemlock Valley Energy", "investor-owned"),
    "juniper": ("Juniper Flats Research Station", "federal"),
    "rowan": ("Rowan Metals", "industrial"),
    "salal": ("Salal Aluminum", "industrial"),
    "vetch": ("Vetch Energy Trading", "marketer"),
}

LOAD_KW = {"alder": 92_000, "basalt": 11_500, "dogwood": 148_000, "elkhorn": 24_000, "fern": 46_000, "juniper": 6_200}
"""The mean retail load of each customer that is metered."""
OWN_KW = {"dogwood": 31_000, "fern": 9_000}
"""What those on partial service generate themselves."""


def _full_service(customer: str, **terms: Any) -> dict[str, Any]:
    return {"energy_table": "five-year", "delivered": [f"{customer}-in"], **terms}


def _partial_service(customer: str, **terms: Any) -> dict[str, Any]:
    own = {"resource_hlh_kw": OWN_KW[customer], "resource_llh_kw": OWN_KW[customer]}
    return _full_service(customer, retail_load=[f"{customer}-load"], **own, **terms)


def _flat(kw: int, **terms: Any) -> dict[str, Any]:
    return {"block_hlh_kw": kw, "block_llh_kw": kw, **terms}


def _losses(customer: str, **terms: Any) -> dict[str, Any]:
    return {"scheduled": [{"meter": f"{customer}-network", "loss_percent": "1.9"}], **terms}


CONTRACTS: list[tuple[str, str, str, dict[str, Any]]] = [
    ("alder", "PF", "full-service", _full_service("alder", ldd_percent="3.5", cr_annual_kwh=805_000_000)),
    ("alder", "FPS", "losses-in-kind", _losses("alder", returned=["alder-returned"], whole_mw=True)),
    ("alder", "PNCA", "interchange", {"interim_payments": False}),
    ("basalt", "PF", "full-service", _full_service("basalt", ldd_percent=5, cr_annual_kwh=100_700_000)),
    (
        "camas",
        "PF",
        "block",
        {
            "energy_table": "stepped",
            "block_hlh_kw": {"default": 50_000, "dec": 58_000, "jan": 58_000},
            "block_llh_kw": 34_000,
        },
    ),
    ("camas", "PF", "slice", {"slice_percent": "0.82441"}),
    ("dogwood", "PF", "partial-simple", _partial_service("dogwood", green_kwh=900_000, green_mills="12.5")),
    ("elkhorn", "PF", "full-service", _full_service("elkhorn", ldd_percent=7)),
    ("fern", "PF", "partial-complex", _partial_service("fern", ldd_percent="2.5")),
    ("garnet", "RL", "block", _flat(120_000, settlement_kw=40_000)),
    ("garnet", "PNCA", "interchange", {"interim_payments": True}),
    (
        "hemlock",
        "PF",
        "exchange-program",
        {"exchange_kwh": 210_000_000, "load_factor": "0.66", "average_system_cost_mills": "38.2"},
    ),
    ("hemlock", "NR", "block", {"energy_table": "five-year", "block_hlh_kw": 25_000, "block_llh_kw": 18_000}),
    ("juniper", "PF", "full-service", _full_service("juniper")),
    ("rowan", "IP", "block", _flat(210_000, iptac="A", reserves_kw=30_000, reserves_rate="3.85")),
    ("salal", "IP", "block", _flat(140_000, iptac="B", aluminum_midpoint_cents=70)),
    ("vetch", "NF", "nonfirm", {}),
    ("vetch", "FPS", "losses-financial", _losses("vetch")),
]
"""Customer, schedule family, product and terms."""
