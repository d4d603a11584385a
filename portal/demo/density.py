"""A Slice customer's low density discount."""

from datetime import date

from billing.models import Contract
from billing.operations import determinations
from portal.demo.build import Demo


def weigh_slice_density(demo: Demo) -> None:
    """Camas's figures are tested as any utility's are, and wait for a second person."""
    year = (demo.months[-1] - 6).year - 1
    figures = {"retail_mills": 58, "bpa_cost_mills": 24, "retail_kwh": 940_000_000, "plant": 41_000_000}
    figures |= {"consumers": 24_300, "miles": 3_650}
    inputs = {"year": year, "resells": True, "passes_through": True, "submitted": date(year + 1, 6, 12), **figures}
    determinations.propose(
        demo.act("rate-admin"), kind="ldd", inputs=inputs, contract=Contract.objects.get(pk="camas-slice")
    )
