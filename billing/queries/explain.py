"""What a bill's page shows beside its lines: what they read, and the hours behind them."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from billing.models import Bill, SeriesMonth
from billing.queries.comparing import COMPARISONS as COMPARISONS
from billing.queries.comparing import Comparison as Comparison
from billing.queries.comparing import comparison as comparison
from rates.calendar import Period, Span
from rates.errors import Blocked
from rates.inputs import Inputs
from rates.losses import LAG, return_hours
from rates.outlook import PENALTIES
from rates.power.factors import kwh, system_peak
from rates.products import Product, product_of
from rates.series import FEDERAL_OUTPUT
from rates.terms import term_named


@dataclass
class Hours:
    """In kW."""

    series: dict[str, list[Fraction | None]] = field(default_factory=dict)
    marks: dict[str, list[int]] = field(default_factory=dict)


def linked_lines(bill: Bill) -> list[dict[str, Any]]:
    """Each line, with the stored series that it read and the lines that it builds on."""
    read = (
        SeriesMonth.objects.filter(pk__in=bill.series_versions)
        .only("series", "month", "version")
        .order_by("series", "-month")
    )
    by_code = {line["code"]: line for line in bill.lines}
    return [
        line
        | {
            "used": [row for row in read if row.series_id in line["series"] and row.month >= bill.month - 1],
            "parts": [by_code[code] for code in line["builds_on"] if code in by_code],
        }
        for line in bill.lines
    ]


def hours_behind(inputs: Inputs, lines: list[dict[str, Any]]) -> Hours:
    """The month's energy, what the contract entitles, the system peak and the hours that drew a penalty."""
    product = product_of(inputs.schedule, inputs.facts.contract.product)
    if product.rules:
        return _behind_formulas(inputs, lines, product)
    terms, found, find_factors = inputs.terms, Hours(), product.factors
    meters = {"Delivered": terms.delivered, "Retail load": terms.retail_load, "Returned": terms.returned}
    meters["Energy entitlement"] = terms.entitled
    if not terms.returned:
        meters["Scheduled"] = terms.scheduled
    try:
        found.series = {name: [kwh(each) for each in inputs.readings(ids)] for name, ids in meters.items() if ids}
        if not terms.returned and (week := return_hours(inputs)):
            found.series["Returned"] = [*(row.returned for row in week), *[None] * (len(inputs.month.hours) - LAG)]
        if find_factors and (entitlement := find_factors(inputs).entitlement):
            periods = {at: period for period in Period for at in inputs.shape.spans[period].positions}
            if entitled := entitlement.kwh:
                found.series["Energy entitlement"] = [entitled(periods[at], Span.one(at)) for at in range(len(periods))]
            if entitlement.kw is not None:
                found.series["Demand entitlement"] = [entitlement.kw] * len(periods)
        if (FEDERAL_OUTPUT, inputs.month) in inputs.series:
            found.marks["Federal system peak"] = [system_peak(inputs)]
    except Blocked:  # A closing bill has only its first week.
        return Hours()
    for group, name in zip(PENALTIES, ("Unauthorized increase", "Excess factoring", "FFI penalty"), strict=True):
        found.marks[name] = sorted({at for line in lines if line["code"].startswith(group) for at in line["hours"]})
    return found


def _behind_formulas(inputs: Inputs, lines: list[dict[str, Any]], product: Product) -> Hours:
    """Each list of meters, and the hours that set a line."""
    lists = {term_named(name, product.terms).label: each for name, each in inputs.terms.own_meters.items() if each}
    try:
        series: dict[str, list[Fraction | None]] = {
            label: [kwh(each) for each in inputs.readings(meters)] for label, meters in lists.items()
        }
    except Blocked:
        return Hours()
    return Hours(series, {line["description"]: line["hours"] for line in lines if line["hours"]})
