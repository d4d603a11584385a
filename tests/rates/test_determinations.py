"""The tariff's worked examples, and the rest worked by hand."""

from decimal import Decimal
from fractions import Fraction

import pytest

from rates.determinations import CALCULATORS
from rates.determinations.base import Subject
from rates.determinations.density import table_c
from rates.determinations.true_ups import slice_rate
from rates.errors import Refused
from rates.hours import Month
from rates.money import rounded
from tests.support.tariff import FEBRUARY, inputs

BLOCK = {"energy_table": "five-year", "block_hlh_kw": 1000, "block_llh_kw": 1000}


def subject(product="block", start=FEBRUARY, end=FEBRUARY, **terms):
    made = inputs(product, start=start, end=end, **terms if product == "slice" else BLOCK | terms)
    return Subject(made.facts.contract, made.schedule)


def work(kind, about=None, **figures):
    return CALCULATORS[kind].parse(figures).work(about)


def spans(outcome):
    return [(each.kind, str(each.value), str(each.start), str(each.end)) for each in outcome.adjustments]


@pytest.mark.parametrize(
    ("year", "revenues", "expected"),
    [
        (2002, -420, [("crac", "5", "2003-04", "2004-03")]),
        (2001, -900, [("crac", "8.928571429", "2002-04", "2003-03")]),
        (2005, -390, [("crac", "5", "2006-04", "2006-09")]),
        (2005, -900, [("crac", "6.25", "2006-04", "2006-09")]),
        (2003, -250, []),
    ],
)
def test_crac(year, revenues, expected):
    assert spans(work("crac", fiscal_year=year, net_revenues=revenues, revenue_basis=1400)) == expected


def test_crac_warns_near_next_years_threshold_and_gives_the_notice_dates():
    steps = {
        revenues: " ".join(work("crac", fiscal_year=2002, net_revenues=revenues, revenue_basis=1400).steps)
        for revenues in (-99, -100, -420)
    }
    assert "II.F.3.b" in steps[-100] and "II.F.3.b" not in steps[-99]
    assert all(day in steps[-420] for day in ("2002-08-31", "2002-12-01", "2003-01-15", "2003-02-01", "2003-03-01"))


@pytest.mark.parametrize(
    ("year", "revenues", "cash", "expected"),
    [
        (2003, 400, 85, [("ddc", "5", "2004-05", "2005-04"), ("cr-dividend", "0.25", "2004-05", "2005-04")]),
        (2005, 256, 85, [("cr-dividend", "0.24", "2006-05", "2006-09")]),
        (2003, 250, 85, []),
    ],
)
def test_ddc(year, revenues, cash, expected):
    figures = {"fiscal_year": year, "net_revenues": revenues, "spare_cash": cash}
    assert spans(work("ddc", revenue_basis=1400, discount_kwh=60 * 10**9, **figures)) == expected


LDD = {
    **{"year": 2002, "resells": True, "passes_through": True, "retail_mills": 55, "bpa_cost_mills": 50},
    **{"retail_kwh": 200, "plant": 10, "consumers": 29, "miles": 10, "existing_percent": 5, "submitted": "2003-06-30"},
}


@pytest.mark.parametrize(
    ("changes", "discount", "basis"),
    [
        ({}, "6 %", "5.5 %"),
        ({"existing_percent": None}, "7 %", "6.5 %"),
        ({"existing_percent": 7, "retail_kwh": 30, "consumers": 10}, "7 %", "7 %"),
        ({"consumers": 100}, "4.5 %", "4.5 %"),
        ({"submitted": "2003-07-01"}, "0 %", "0 %"),
        ({"retail_mills": "54.99"}, "0 %", "0 %"),
        ({"passes_through": False}, "0 %", "0 %"),
        ({"resells": False}, "0 %", "0 %"),
        ({"consumers": 120}, "0 %", "0 %"),
        ({"retail_kwh": 1000}, "0 %", "0 %"),
        ({"whole_retail_kwh": 200, "whole_plant": 10, "whole_consumers": 70, "whole_miles": 10}, "5 %", "5 %"),
    ],
)
def test_ldd(changes, discount, basis):
    outcome = work("ldd", subject(end=Month(2006, 9)), **LDD | changes)
    assert (outcome.results["Discount"], outcome.results["Next year's existing discount"]) == (discount, basis)
    assert list(outcome.terms["ldd_percent"]) == Month(2003, 10).through(Month(2004, 9))


def test_ldd_table_edges_and_the_year_for_revising():
    assert [table_c(Fraction(ratio), Fraction(12))[0] for ratio in ("35", "34.99", "3.51", "3.5")] == [0, 0.5, 4.5, 5]
    assert [table_c(Fraction(35), Fraction(ratio))[1] for ratio in ("1.2", "1.19")] == [4.5, 5]
    assert work("ldd", subject(end=Month(2006, 9)), **LDD, revised="2004-06-30").results["Discount"] == "6 %"
    with pytest.raises(Refused, match="12 months"):
        work("ldd", subject(end=Month(2006, 9)), **LDD, revised="2004-07-01")


def test_slice_ldd_fills_an_empty_bracket_by_regression_and_trues_up():
    rows = [
        {"percent": percent, "discounts": dollars, "mwh": 1000} for percent, dollars in ((1, 200), (2, 500), (3, 500))
    ]
    about = subject("slice", end=Month(2006, 9), slice_percent=1, critical_slice_kwh=1_000_000)
    figures = {"year": 2002, "brackets": rows, "percent": 4}
    assert work("slice-ldd", about, **figures).results["Rate"] == "0.7 mills/kWh"  # 0.4 + 0.15 × 2
    assert (
        work("slice-ldd", about, **figures | {"percent": 2, "rate_change_percent": 10}).results["Rate"]
        == "0.55 mills/kWh"
    )
    assert work("slice-ldd", about, **figures, estimated_mills="0.6").contract_charge == Decimal("-1200.00")


def test_sumy_spreads_the_present_cost_over_the_present_energy():
    # One month steps up 1,000 kW in light hours: October 2002's 313 h × (21.76 − 11.76) = $3,130, a year out.
    sizes = {"block_hlh_kw": 0, "block_llh_kw": {"default": 0, "2001-10": 1000, "2002-10": 2000}}
    outcome = work("sumy", subject(start=Month(2001, 10), end=Month(2002, 10), **sizes), on_peak=50, off_peak="21.76")
    assert rounded(outcome.terms["sumy_mills"], 6) == Decimal("3.259452")  # 3,130 ÷ (313 × 1.068 + 626)


def test_tac_starts_from_the_months_flat_rate_and_the_green_premium_from_the_years():
    # February's flat rate: (384 × 18.58 + 288 × 13.14) ÷ 672 = 16.248571…
    assert (
        work("tac", subject(), load_kwh=772_000, inventory_kwh=100_000, cost_mills=20).results["In all"] == "$2,520.96"
    )
    premiums = [
        work("green", subject(), cost_mills=cost, kwh=1).terms["green_mills"][FEBRUARY] for cost in (10, 20, 99)
    ]
    assert premiums == [0, Decimal("2.972230594"), 40]  # FY2002 averages 17.027769406.


def test_insurance_raises_the_indexed_price():
    figures = {"method": "last-15-closes", "index_hlh": "a", "index_llh": "b", "forecast_hlh": 30, "forecast_llh": 20}
    terms = work("indexed-pf", subject(), **figures, insurance_mills=1).terms
    assert terms["mima_llh_mills"] == {FEBRUARY: Decimal("-5.86")}
    assert terms["mima_hlh_mills"] == {FEBRUARY: Decimal("-5.133541667")}  # 1 − 30 + 18.58 + 2,030 ÷ 384


@pytest.mark.parametrize(("mills", "passes"), [("20.61", True), ("20.50", False)])
def test_a_flexible_rate_must_have_the_posted_rates_present_value(mills, passes):
    figures = {"demand_kw": 1000, "hlh_kwh": 10**6, "llh_kwh": 0, "demand_rate": 0, "hlh_mills": mills, "llh_mills": 0}
    assert bool(work("flexible", subject(), **figures, discount_percent=7, tolerance_percent="0.1").terms) is passes


def test_a_meld_weights_the_choices_and_waits_thirty_days():
    figures = {"stepped_kw": 1, "five_year_kw": 3, "start": "2002-02"}
    assert work("meld", subject(), **figures, sent="2002-01-01").terms["own_hlh_mills"] == {FEBRUARY: Decimal("18.43")}
    with pytest.raises(Refused, match="until 2002-02-02"):
        work("meld", subject(), **figures, sent="2002-01-02")


def test_the_true_ups():
    assert rounded(slice_rate(), 0) == 1_419_430
    assert (
        work(
            "slice-true-up", fiscal_year=2002, forecast=1_700_000_000, audited=1_688_000_000
        ).slice_charge.per_percent_month
        == -10_000
    )
    figures = {"forecast": 7000, "solution_mw": 1000, "net_cost": 120_000_000, "start": "2001-10", "end": "2006-09"}
    assert [work("inventory-true-up", contracted=load, **figures).results["Each month"] for load in (7100, 6900)] == [
        "$1,000,000.00",
        "$0.00",
    ]


@pytest.mark.parametrize(
    ("changes", "rate"),
    [
        ({}, "15 mills/kWh"),
        ({"decremental_mills": 27}, "Not eligible"),
        ({"decremental_mills": 27, "through_third_party": True}, "15 mills/kWh"),
        ({"offers": [10, 17, 18]}, "17 mills/kWh"),
        ({"offers": [18, 19]}, "Not eligible"),
        ({"displaces": False}, "Not eligible"),
    ],
)
def test_market_expansion(changes, rate):
    figures = {"displaceable": True, "displaces": True, "decremental_mills": 20, "standard_mills": 25, "offers": [15]}
    assert work("market-expansion", **figures | changes).results["Rate"] == rate


def test_a_reassignment_may_not_pass_the_higher_rate():
    figures = {"original_rate": "1.00", "provider_rate": "1.20", "eligible": True}
    assert [work("reassignment", price=price, **figures).results["Allowed"] for price in ("1.20", "1.21")] == [
        "Yes",
        "No",
    ]
