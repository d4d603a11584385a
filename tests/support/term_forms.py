"""Each form that a contract's terms take: as a book writes it, as JSON sends it, and as it is given back."""

from pathlib import Path
from typing import NamedTuple

TIERED = Path(__file__).parents[2] / "rates/formulas/examples/tiered.toml"
METERS = ("zelkova-old", "zelkova-new", "zelkova-wheeled")


class Form(NamedTuple):
    contract: dict
    book: str
    sent: dict
    kept: dict


def _on(schedule, product, year):
    return {"schedule": schedule, "product": product, "start": f"{year}-01", "end": f"{year}-12"}


FORMS = {
    "by-month": Form(
        _on("PF-02", "block", 2004),
        """energy_table = "five-year"
        block_hlh_kw = { default = 50000, dec = 58000.5, "2004-10" = 61000 }
        block_llh_kw = 34000.1""",
        {
            "energy_table": "five-year",
            "block_hlh_kw": {"default": 50000, "dec": 58000.5, "2004-10": "61000"},
            "block_llh_kw": 34000.1,
        },
        {
            "energy_table": "five-year",
            "block_hlh_kw": {"default": "50000", "dec": "58000.5", "2004-10": "61000"},
            "block_llh_kw": "34000.1",
        },
    ),
    "meters": Form(
        _on("PF-02", "full-service", 2005),
        """energy_table = "stepped"
        load_variance = false
        delivered = [
          { meter = "zelkova-old", last_day = 2005-03-14 },
          { meter = "zelkova-new", first_day = 2005-03-15, factor = 1.02 },
          { meter = "zelkova-wheeled", factor = -1 },
        ]
        retail_load = ["zelkova-old", "zelkova-new"]""",
        {
            "energy_table": "stepped",
            "load_variance": False,
            "delivered": [
                {"meter": "zelkova-old", "last_day": "2005-03-14"},
                {"meter": "zelkova-new", "first_day": "2005-03-15", "factor": 1.02},
                {"meter": "zelkova-wheeled", "factor": -1},
            ],
            "retail_load": ["zelkova-old", "zelkova-new"],
        },
        {
            "energy_table": "stepped",
            "load_variance": False,
            "delivered": [
                {"meter": "zelkova-old", "last_day": "2005-03-14"},
                {"meter": "zelkova-new", "first_day": "2005-03-15", "factor": "1.02"},
                {"meter": "zelkova-wheeled", "factor": "-1"},
            ],
            "retail_load": ["zelkova-old", "zelkova-new"],
        },
    ),
    "losses": Form(
        _on("FPS-22", "losses-financial", 2023) | {"end": "2023-09"},
        """scheduled = [{ meter = "zelkova-wheeled", loss_percent = { default = 1.9, jul = 2.31 } }]""",
        {"scheduled": [{"meter": "zelkova-wheeled", "loss_percent": {"default": 1.9, "jul": 2.31}}]},
        {"scheduled": [{"meter": "zelkova-wheeled", "loss_percent": {"default": "1.9", "jul": "2.31"}}]},
    ),
    "formulas": Form(
        _on("FORMULAS", "load-following", 2030),
        """load = ["zelkova-old", { meter = "zelkova-new", factor = 0.5 }]
        toca = 0.41273
        cdq = { default = 900, jan = 1200 }""",
        {
            "load": ["zelkova-old", {"meter": "zelkova-new", "factor": 0.5}],
            "toca": 0.41273,
            "cdq": {"default": 900, "jan": 1200},
        },
        {
            "load": ["zelkova-old", {"meter": "zelkova-new", "factor": "0.5"}],
            "toca": "0.41273",
            "cdq": {"default": "900", "jan": "1200"},
        },
    ),
}
