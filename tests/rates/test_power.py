"""The power rules that no case covers, worked by hand for February 2002.

A flat 1,000 kW on PF table 3 is 2,030.00 + 384 MWh × 18.58 + 288 MWh × 13.14 = 2,030.00 + 7,134.72 + 3,784.32.
"""

from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from rates.eligibility import contract_faults, holding_faults, industrial_warnings
from rates.errors import Blocked, Refused
from rates.events import Adjustment, Sale
from rates.hours import Month
from rates.pricing import price
from rates.schedule import IndexChoice, published
from rates.series import Series
from tests.support.tariff import FEBRUARY, at, daily, hourly, inputs, lines, meter

SIZE = {"block_hlh_kw": 1000, "block_llh_kw": 1000}
BLOCK = {"energy_table": "five-year", **SIZE}
BASE = {"demand": "2030.00", "energy_hlh": "7134.72", "energy_llh": "3784.32"}
MARKET = [
    hourly("np15", 30),
    hourly("spin-cob", 1),
    hourly("spin-nob", 1),
    daily("dj-mid-c-peak", 30),
    daily("dj-mid-c-off-peak", 20),
]


def adjusted(*adjustments):
    return {
        "adjustments": tuple(
            Adjustment(kind, Decimal(value), start, Month(2003, 3)) for kind, value, start in adjustments
        )
    }


@pytest.mark.parametrize(("iptac", "mills"), [("A", "23.5"), ("B", "25.0")])
def test_a_flat_five_year_ip_block_averages_its_midpoint(iptac, mills):
    months = Month(2001, 10).through(Month(2006, 9))
    cost = sum(price(inputs("block", schedule="IP-02", month=month, iptac=iptac, **SIZE)).total for month in months)
    assert str(round(cost / sum(len(month.hours) for month in months), 1)) == mills


def test_the_system_peak_is_the_earliest_highest_heavy_hour():
    federal = meter("federal-output", 5, {at(3, 12): 99, at(4, 9): 9, at(5, 9): 9})  # The third is a Sunday.
    delivered = meter("in", 100, {at(4, 9): 700, at(5, 9): 900})
    assert lines("full-service", federal, delivered, energy_table="five-year", delivered=["in"])["demand"] == "1421.00"


@pytest.mark.parametrize("hour", [at(4, 9), at(4, 3)], ids=["heavy", "light"])
def test_a_gap_in_either_period_of_any_meter_blocks_full_service(hour):
    series = meter("federal-output", 5), meter("in", 100), meter("out", 100, {hour: None})
    with pytest.raises(Blocked, match="out has no reading for 1 of 672 hours"):
        lines("full-service", *series, energy_table="five-year", delivered=["in", "out"])


@pytest.mark.parametrize(("product", "schedule"), [("full-service", "PF-02"), ("nlsl", "NR-02")])
def test_no_delivery_meter_is_not_a_delivery_of_nothing(product, schedule):
    with pytest.raises(Blocked, match="names no meter"):
        lines(product, meter("federal-output", 5), schedule=schedule)


def test_a_month_of_too_many_readings_is_refused():
    long = Series("in", FEBRUARY, [1000] * 673)
    with pytest.raises(Refused, match="in has 673 readings for the 672 hours of 2002-02"):
        lines("full-service", meter("federal-output", 5), long, energy_table="five-year", delivered=["in"])


def test_several_cracs_add_up_and_the_other_percentages_apply_to_the_raised_base():
    facts = adjusted(("crac", 6, FEBRUARY), ("crac", 4, FEBRUARY), ("ddc", 2, FEBRUARY))
    # Base 12,949.04; 10 % is 1,294.90; raised 14,243.94.
    extra = {"crac": "1294.90", "ddc": "-284.88", "ldd": "-712.20", "conservation_surcharge": "1424.39"}
    assert lines("block", facts=facts, ldd_percent=5, surcharge_percent=10, **BLOCK) == BASE | extra
    assert lines("block", facts=facts, pre_subscription=True, **SIZE) == BASE


def test_load_gained_by_retail_access_gets_no_discount():
    assert lines("block", ldd_percent=4, retail_access_kwh=168_000, **BLOCK)["ldd"] == "-388.47"  # 3 % of 12,949.04


def test_a_block_can_take_load_variance_less_what_is_exempt():
    terms = {"load_variance": True, "retail_load": ["load"], "variance_exempt_kwh": 44_000}
    assert lines("block", meter("load", 2000), **BLOCK | terms)["load_variance"] == "1040.00"  # 1,300 MWh × 0.8


def test_the_demand_adjuster_stops_at_six_tenths():
    series = [meter("federal-output", 5, {at(1, 10): 9}), meter("load", 1000, {at(2, 10): 4000})]
    assert lines("block-factoring", *series, retail_load=["load"], **BLOCK)["demand"] == "1218.00"


@pytest.mark.parametrize(("period", "amount"), [("month", "10.00"), ("day", "30.00"), ("hour", "50.00")])
def test_unauthorized_energy_is_tested_by_month_day_or_hour(period, amount):
    taken = meter("in", 1000, {at(1, 10): 1500, at(1, 11): 800, at(2, 10): 800, at(1, 1): 0})
    found = lines("block", taken, *MARKET, delivered=["in"], uai_period=period, **BLOCK)
    assert (found["uai_energy"], found["uai_demand"]) == (amount, "3045.00")  # 500 kW × 3 × 2.03


def test_an_outage_adjustment_lowers_the_demand_that_is_penalized():
    outage = {"outage_demand_kw": {"2002-02": 1100}, "outage_reason": "A line was down."}
    assert (
        lines("block", meter("in", 900, {at(1, 10): 1500}), *MARKET, delivered=["in"], **BLOCK | outage)["uai_demand"]
        == "609.00"
    )


def test_a_price_blocks_only_when_a_quantity_needs_it():
    assert lines("block", meter("in", 1000), delivered=["in"], **BLOCK) == BASE
    gap = [*MARKET, daily("dj-mid-c-peak", 30, {2: None, 3: None})]  # The third is a Sunday, and no gap.
    with pytest.raises(Blocked, match=r"^dj-mid-c-peak has no price for 2002-02-04\.$"):
        lines("block", meter("in", 1000, {0: 2000}), *gap, delivered=["in"], **BLOCK)


def test_a_successor_index_takes_over_from_its_day():
    rates = published()["PF-02"]
    successor = IndexChoice(role="hourly", index="next", start=date(2002, 2, 15))
    rates = rates.model_copy(update={"indexes": (*rates.indexes, successor)})
    series = [*MARKET, hourly("np15", 30, {at(20, 1): 900}), hourly("next", 250, {0: None})]
    assert (
        lines("block", meter("in", 1000, {0: 2000}), *series, schedule=rates, delivered=["in"], **BLOCK)["uai_energy"]
        == "250.00"
    )


def test_the_cash_settlement_is_market_value_less_the_cost_under_rl():
    # 672 MWh × 28.10 = 18,883.20, less 12,949.04 × 1.1 = 14,243.94.
    found = lines("block", schedule="RL-02", facts=adjusted(("crac", 10, FEBRUARY)), settlement_kw=1000, **SIZE)
    assert found["settlement_cash"] == "-4639.26"


@pytest.mark.parametrize(("floor", "discount"), [("20", "-336.00"), ("23", "-15.92"), ("30", None)])
def test_an_industrial_discount_stops_at_the_floor_rate(floor, discount):
    # 2,030.00 + 384 × 22.33 + 288 × 16.90 = 15,471.92; at 23 mills the floor is 15,456.00.
    found = lines("block", schedule="IP-02", iptac="A", cr_annual_kwh=672_000 * 12, floor_mills=floor, **SIZE)
    assert found.get("cr_discount") == discount


def test_a_dividend_is_a_line_of_its_own_before_the_discount():
    found = lines("block", facts=adjusted(("cr-dividend", "0.2", FEBRUARY)), cr_annual_kwh=1_200_000, **BLOCK)
    assert list(found.items())[-2:] == [("cr_dividend", "-20.00"), ("cr_discount", "-50.00")]


@pytest.mark.parametrize(("cents", "mills"), [(70, "23.5"), (68, "22.0"), (73, "26.0"), (60, "19.0"), (90, "28.5")])
def test_the_indexed_ip_rate_follows_its_curve(cents, mills):
    aluminum = daily("lme-aluminum", Decimal("22.0462") * cents, {0: None}, month=FEBRUARY - 1)
    found = lines("block", aluminum, schedule="IP-02", iptac="A", aluminum_midpoint_cents=70, **SIZE)
    assert found == {"energy": f"{Decimal(mills) * 672:.2f}"}


def test_the_indexed_pf_rate_has_no_demand_line():
    terms = {"index_hlh": "peak", "index_llh": "night", "mima_hlh_mills": -5, "mima_llh_mills": 1, **BLOCK}
    prices = [daily("peak", 30, {0: 300, 27: 45}), daily("night", 20)]
    closes = lines("block", *prices, index_method="last-15-closes", **terms)
    assert closes == {"energy_hlh": "9984.00", "energy_llh": "6048.00"}  # 384 × (31 − 5); 288 × 21
    volumes = daily("traded", 0, {0: 1, 1: 9})
    weighted = lines(
        "block", *prices, volumes, index_method="volume-weighted", volume_hlh="traded", volume_llh="traded", **terms
    )
    assert weighted["energy_hlh"] == "19968.00"  # 384 × ((300 + 270) ÷ 10 − 5)


OWN = {"own_demand_rate": 1, "own_hlh_mills": 20, "own_llh_mills": 10, **BLOCK}


def test_flexible_rates_apply_up_to_their_limit():
    found = lines("block", own_rates="flexible", own_limit_kw=600, own_limit_kwh=336_000, **OWN)
    # 600 × 1 + 400 × 2.03; half of each period's energy at each rate.
    assert found == {"demand": "1412.00", "energy_hlh": "7407.36", "energy_llh": "3332.16"}


def test_a_meld_ends_when_a_later_adjustment_begins():
    assert lines("block", own_rates="melded", **OWN)["demand"] == "1000.00"
    assert lines("block", own_rates="melded", facts=adjusted(("crac", 1, FEBRUARY)), **OWN)["demand"] == "2030.00"
    assert lines("block", own_rates="melded", own_end="2002-01", **OWN)["demand"] == "2030.00"


def sale(rate, mills, hour=0, guaranteed=False):
    return Sale(FEBRUARY.hours[hour], Decimal(1000), rate, mills and Decimal(mills), guaranteed)


def test_nonfirm_energy_beyond_an_hours_sales_is_unauthorized():
    facts = {"sales": (sale("contract", None, guaranteed=True), sale("standard", 20, 1, True))}
    found = lines(
        "nonfirm", meter("in", 0, {0: 1300, 1: 900}), *MARKET, schedule="NF-02", facts=facts, delivered=["in"]
    )
    assert found == {
        "nonfirm_standard": "20.00",
        "nonfirm_contract": "25.18",
        "guaranteed_delivery": "2.00",
        "uai_energy": "30.00",
    }


@pytest.mark.parametrize(
    "sales",
    [
        [sale("standard", "30.23")],
        [sale("market-expansion", "30.22")],
        [sale("standard", 20), sale("market-expansion", 20)],
        [sale("incremental", "28.22")],
    ],
)
def test_a_nonfirm_sale_outside_its_limits_is_not_priced(sales):
    with pytest.raises(Blocked, match="NF-02 II"):
        lines("nonfirm", schedule="NF-02", facts={"sales": tuple(sales)})


@pytest.mark.parametrize(
    ("schedule", "product", "buyer", "terms", "fault"),
    [
        ("PF-02", "block", "investor-owned", BLOCK, "PF-02 section I sells block to public"),
        ("PF-02", "slice", "federal", {"slice_percent": 1}, "PF-02 section I"),
        ("NR-02", "block", "public", BLOCK, "NR-02 section I"),
        ("RL-02", "block", "investor-owned", SIZE | {"block_llh_kw": 1}, "equal hourly amounts"),
        ("RL-02", "block", "investor-owned", SIZE | {"ldd_percent": 1}, "does not list GRSP II.Q"),
        ("IP-02", "block", "industrial", SIZE, "iptac: is required"),
        (
            "IP-02",
            "block",
            "industrial",
            SIZE | {"iptac": "A", "reserves_kw": 1, "reserves_rate": "5.64"},
            "5.63 (GRSP II.U)",
        ),
        ("IP-02", "block", "industrial", SIZE | {"iptac": "A", "aluminum_midpoint_cents": 65}, "least allowed, 66"),
        ("PF-02", "block", "public", SIZE, "energy_table: is required"),
        ("PF-02", "block", "public", BLOCK | {"settlement_kw": 1}, "does not list GRSP II.J"),
        ("PF-02", "block", "public", BLOCK | {"green_kwh": 1, "green_mills": 41}, "most allowed, 40"),
        ("PF-02", "block", "public", BLOCK | {"tac_kwh": 1}, "tac_cost_mills: is required with tac_kwh"),
        ("PF-02", "block", "public", BLOCK | {"delivered": ["in", "in"]}, "twice"),
    ],
)
def test_what_the_tariff_does_not_allow_is_refused_with_its_section(schedule, product, buyer, terms, fault):
    made = inputs(product, schedule=schedule, **terms)
    (found,) = contract_faults(made.facts.contract, made.schedule, buyer)
    assert fault in found


def test_rl_cannot_be_held_with_the_exchange_program():
    held = [inputs("block", schedule="RL-02", **SIZE), inputs("exchange-program", exchange_kwh=1, load_factor=1)]
    assert "RL-02 section I" in next(holding_faults((each.facts.contract, each.schedule) for each in held))


def test_industrial_sales_beyond_the_totals_bring_a_warning():
    def warnings(kw):
        sold = inputs("block", schedule="IP-02", iptac="B", block_hlh_kw=kw, block_llh_kw=kw)
        return list(industrial_warnings([sold.facts.contract], sold.schedule))

    assert not warnings(230_000) and "GRSP II.P" in warnings(230_001)[0]


def test_every_line_is_its_quantity_times_its_rate():
    priced = price(
        inputs("block", facts=adjusted(("crac", 6, FEBRUARY)), ldd_percent="2.5", cr_annual_kwh=1_000_001, **BLOCK)
    )
    assert all(
        abs(line.quantity * line.rate / line.basis.divisor - Fraction(line.amount)) <= Fraction(1, 200)
        for line in priced.lines
    )
