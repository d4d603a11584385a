"""One year's bills from Tailrace, PySAM and eeco: two energy periods and a demand charge, on hourly readings.

The work is bent to what the others can express: a year that starts on a Monday, heavy hours on weekdays only, and a load
that peaks when the federal system does. Putting the readings in each one's own form is not timed; its set-up is.
"""

from collections.abc import Callable, Sequence
from datetime import datetime
from decimal import Decimal
from functools import cache
from typing import Any

from portal.benchmark.timing import median_ms, seconds
from portal.demo import shapes
from rates.calendar import WEEKDAYS, Calendar
from rates.formulas.tariff import EXAMPLES, schedule_of
from rates.hours import Month, start_of
from rates.inputs import Contract, Facts, Inputs
from rates.pricing import price
from rates.schedule import TableName, published
from rates.series import FEDERAL_OUTPUT, Series
from rates.terms import Terms

YEAR = Month(2007, 1).through(Month(2007, 12))
SCHEDULE = (
    published()["PF-02"]
    .copy_for(id="PF", start=YEAR[0], end=YEAR[-1])
    .model_copy(update={"calendar": Calendar(weekdays=WEEKDAYS[:5])})
)
LOAD = {month: tuple(shapes.hourly("load", month.hours, 92_000_000)) for month in YEAR}
TOLERANCE = 0.016
"""Dollars. We round each of three lines to the cent, and they round none."""


def tailrace() -> list[Any]:
    terms = Terms.parse({"energy_table": "five-year", "delivered": ["in"], "load_variance": False})
    contract = Contract("one", "full-service", YEAR[0], YEAR[-1], terms)
    totals = []
    for month, load in LOAD.items():
        series = {(id, month): Series(id, month, load) for id in ("in", FEDERAL_OUTPUT)}
        totals.append(
            price(Inputs(facts=Facts(contract=contract, month=month), schedule=SCHEDULE, series=series)).total
        )
    return totals


def tiered() -> Callable[[], Sequence[Decimal]]:
    """The same readings under the tiered example, which is written as formulas and asks more than PySAM's tariff."""
    schedule = schedule_of((EXAMPLES / "tiered.toml").read_text("utf-8"), id="TIERED", start=YEAR[0], end=YEAR[-1])
    agreed = {"load": ["in"], "toca": "1.12238", "cdq": 4500, "resource": 4000, "tier2_block": 2500, "density": 5}

    def year() -> Sequence[Decimal]:
        contract = Contract("one", "load-following", YEAR[0], YEAR[-1], Terms.held(agreed, by_formulas=True))
        totals = []
        for month, load in LOAD.items():
            series = {("in", month): Series("in", month, load)}
            totals.append(
                price(Inputs(facts=Facts(contract=contract, month=month), schedule=schedule, series=series)).total
            )
        return totals

    return year


def _by_clock(month: Month) -> list[float]:
    """kWh in days of 24 hours: the others know no change of clocks."""
    kwh = [0.0] * (24 * len(month.days))
    for start, value in zip(map(start_of, month.hours), LOAD[month], strict=True):
        kwh[24 * (start.day - 1) + start.hour] += value / 1000
    return kwh


def _rates(table: TableName, divisor: int = 1) -> list[float]:
    return [float(value) / divisor for value in SCHEDULE.tables[table].values]


@cache
def pysam() -> Callable[[], Sequence[float]]:
    from PySAM import Utilityrate5

    load, nothing = [kwh for month in YEAR for kwh in _by_clock(month)], [0.0] * 8760
    heavy, light, demand = _rates("energy_hlh", 1000), _rates("energy_llh", 1000), _rates("demand")

    # It has only twelve periods, so half a year's rates fit one model. The year's work is still done once for each.
    def half(first: int) -> Sequence[float]:
        model = Utilityrate5.new()
        periods = [[2 * (at % 6) + 1 + (not 6 <= hour < 22) for hour in range(24)] for at in range(12)]
        weekend = [[2 * (at % 6) + 2] * 24 for at in range(12)]
        months = range(first, first + 6)
        energy = [rate for at in months for rate in (heavy[at], light[at])]
        peaks = [rate for at in months for rate in (demand[at], 0)]
        model.assign(
            {
                "Lifetime": {"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0},
                "SystemOutput": {"gen": nothing, "degradation": [0]},
                "Load": {"load": load, "load_escalation": [0]},
                "ElectricityRates": {
                    "rate_escalation": [0],
                    "ur_metering_option": 0,
                    "ur_ec_sched_weekday": periods,
                    "ur_ec_sched_weekend": weekend,
                    "ur_ec_tou_mat": [[at + 1, 1, 1e38, 0, rate, 0] for at, rate in enumerate(energy)],
                    "ur_dc_enable": 1,
                    "ur_dc_sched_weekday": periods,
                    "ur_dc_sched_weekend": weekend,
                    "ur_dc_tou_mat": [[at + 1, 1, 1e38, rate] for at, rate in enumerate(peaks)],
                    "ur_dc_flat_mat": [[at, 1, 1e38, 0] for at in range(12)],
                },
            }
        )
        model.execute()
        return model.Outputs.year1_monthly_utility_bill_w_sys

    _agree("PySAM", [*half(0)[:6], *half(6)[6:]])
    return lambda: half(0)


def pysam_seconds(years: int) -> float:
    year = pysam()
    return seconds(lambda: [year() for _ in range(years)])


def eeco() -> Callable[[], Sequence[float]]:
    import numpy
    import pandas
    from eeco import costs

    loads = [numpy.array(_by_clock(month)) for month in YEAR]
    rates = list(zip(_rates("demand"), _rates("energy_hlh", 1000), _rates("energy_llh", 1000), strict=True))
    columns = ("type", "name", "weekday_start", "weekday_end", "hour_start", "hour_end", "charge")

    def year() -> Sequence[float]:
        totals = []
        for month, load, (demand, heavy, light) in zip(YEAR, loads, rates, strict=True):
            rows = [
                ("demand", "heavy", 0, 4, 6, 22, demand),
                ("energy", "heavy", 0, 4, 6, 22, heavy - light),
                ("energy", "all", 0, 6, 0, 24, light),
            ]
            tariff = pandas.DataFrame(rows, columns=columns).assign(
                utility="electric", month_start=1, month_end=12, basic_charge_limit=0
            )
            first, end = (datetime.fromisoformat(f"{each}-01") for each in (month, month + 1))
            charges = costs.get_charge_dict(first, end, tariff, resolution="1h")
            totals.append(costs.calculate_cost(charges, {"electric": load}, resolution="1h")[0])
        return totals

    _agree("eeco", year())
    return year


def _agree(name: str, totals: Sequence[float]) -> None:
    if (apart := max(abs(float(ours) - theirs) for ours, theirs in zip(tailrace(), totals, strict=True))) > TOLERANCE:
        raise SystemExit(f"{name} and Tailrace are ${apart:,.2f} apart on a bill.")


def ms_a_bill(year: Callable[[], object], times: int = 200) -> float:
    return median_ms(year, times) / 12
