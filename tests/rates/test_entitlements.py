"""What a customer may take, and the terms that the source leaves to the contract, worked by hand.

February 2002 has 384 heavy and 288 light hours. PF table 3 is then $2.03, 18.58 and 13.14 mills.
"""

from dataclasses import replace
from decimal import Decimal

import pytest

from rates.eligibility import contract_faults
from rates.errors import Blocked
from rates.events import Sale
from rates.hours import Month
from rates.inputs import Facts
from rates.mends import FIRST_EDITION
from rates.pricing import price, series_needed
from tests.rates.test_power import BASE, BLOCK, MARKET, SIZE
from tests.support.tariff import FEBRUARY, at, daily, hourly, inputs, lines, meter

JANUARY = Month(2002, 1)
JANUARY_MARKET = [
    *(hourly(id, 1, month=JANUARY) for id in ("np15", "spin-cob", "spin-nob")),
    *(daily(id, 30, month=JANUARY) for id in ("dj-mid-c-peak", "dj-mid-c-off-peak")),
]
NLSL = {"schedule": "NR-02", "energy_table": "five-year", "delivered": ["in"]}
FIRST = {"facts": {"edition": FIRST_EDITION}}


def faults(product, **terms):
    given = inputs(product, **terms)
    buyer = given.schedule.products[product].buyers[0]
    return [fault.partition(":")[0] for fault in contract_faults(given.facts.contract, given.schedule, buyer)]


def test_a_large_load_pays_for_demand_above_its_contract():
    """20,000 kW at three times January's $2.16."""
    series = (meter("in", 10_000, {at(2, 10): 30_000, at(2, 3): 90_000}, JANUARY), *JANUARY_MARKET)
    terms = NLSL | {"month": JANUARY, "demand_kw": 10_000}
    billed = lines("nlsl", *series, **terms)
    assert billed["uai_demand"] == "129600.00" and "uai_energy" not in billed
    assert "uai_demand" not in lines("nlsl", *series, **terms | FIRST)
    assert "uai_demand" not in lines("nlsl", *series, **terms, outage_demand_kw=10_000, outage_reason="A storm.")


def test_a_large_load_within_its_demand_needs_no_prices():
    assert lines("nlsl", meter("in", 900), demand_kw=1000, **NLSL)["demand"] == "2030.00"


def test_a_large_load_may_be_billed_on_contract_energy():
    """1,000 kW is 384,000 heavy kWh, 84,000 above the contract's, and 288,000 light, below it."""
    terms = NLSL | {"contract_hlh_kwh": 300_000, "contract_llh_kwh": 400_000}
    billed = {line.code: line for line in price(inputs("nlsl", meter("in", 1000), *MARKET, **terms)).lines}
    quantities = {code: line.quantity for code, line in billed.items()}
    assert quantities == {
        "demand": 1000,
        "energy_hlh": 300_000,
        "energy_llh": 400_000,
        "load_variance": 672_000,
        "uai_energy": 84_000,
    }
    assert faults("nlsl", contract_hlh_kwh=1, **NLSL) == ["contract_llh_kwh"]


@pytest.mark.parametrize("span", ["hour", "day"])
def test_partial_service_is_billed_for_each_spans_entitlement(span):
    """5,000 kW for 15 days: 208 heavy hours at 20.12 mills and 152 light at 14.14."""
    load = meter("load", 5000, dict.fromkeys(range(15 * 24), 15_000), JANUARY)
    take = meter("in", 0, dict.fromkeys(range(15 * 24), 5000), JANUARY)
    series = (load, take, meter("federal-output", 1, month=JANUARY), *JANUARY_MARKET)
    terms = {"month": JANUARY, "energy_table": "five-year", "delivered": ["in"], "retail_load": ["load"]}
    terms |= {"resource_hlh_kw": 10_000, "resource_llh_kw": 10_000, "uai_period": span}
    billed = lines("partial-simple", *series, **terms)
    assert (billed["energy_hlh"], billed["energy_llh"]) == ("20924.80", "10746.40") and "uai_energy" not in billed
    assert "energy_hlh" not in lines("partial-simple", *series, **terms | FIRST)


def test_slice_is_tested_by_the_hour_against_its_right_to_power():
    """300 and 50 kWh over, at the floor of 100 mills. An hour below makes up for nothing."""
    series = (meter("in", 1000, {at(1, 2): 1300, at(1, 9): 0}), meter("right", 1000, {at(4, 9): 950}), *MARKET)
    terms = {"slice_percent": 1, "delivered": ["in"], "entitled": ["right"]}
    assert lines("slice", *series, **terms) == {"slice": "1419430.00", "uai_energy": "35.00"}
    given = inputs("slice", **terms)
    assert {("right", FEBRUARY), ("np15", FEBRUARY)} <= series_needed(given.facts.contract, given.schedule, FEBRUARY)
    with pytest.raises(Blocked, match="right has no reading for 1 of"):
        lines("slice", series[0], meter("right", 1000, {5: None}), **terms)
    assert lines("slice", slice_percent=1, delivered=["in"]) == {"slice": "1419430.00"}
    assert faults("slice", slice_percent=1, entitled=["right"]) == ["delivered"]


@pytest.mark.parametrize(
    ("span", "changes", "penalties"),
    [
        ("hour", {at(1, 9): 1200, at(2, 9): 800}, {}),
        ("day", {at(1, 9): 1200, at(2, 9): 800}, {"uai_energy": "20.00"}),
        ("month", {at(1, 9): 1200, at(1, 10): 1150}, {"uai_energy": "35.00"}),
        ("month", {at(1, 9): 1300, at(2, 9): 0}, {"uai_demand": "609.00", "uai_energy": "10.00"}),
        ("hour", {at(1, 2): 1100, at(1, 3): 900}, {"uai_energy": "10.00"}),
    ],
)
def test_shaping_moves_energy_among_heavy_hours_within_the_bandwidth(span, changes, penalties):
    """1,200 kW of demand at $2.03. Beyond the band, 100 kW at $6.09; energy at 100 mills."""
    terms = BLOCK | {"shaping_kw": 200, "delivered": ["in"], "uai_period": span}
    assert (
        lines("block-shaping", meter("in", 1000, changes), *MARKET, **terms) == BASE | {"demand": "2436.00"} | penalties
    )


@pytest.mark.parametrize(
    ("gained", "discount"),
    [
        ({"retail_access_kwh": 168_000}, "-485.59"),  # 5 % of three quarters of 12,949.04.
        ({"retail_access_kwh": 168_000, "retail_access_kw": 1000}, "-409.46"),  # Of three quarters of 10,919.04.
        # Of 1,827.00 + 3,567.36 + 3,784.32.
        ({"retail_access_kw": 100, "retail_access_hlh_kwh": 192_000, "retail_access_llh_kwh": 0}, "-458.93"),
        ({"retail_access_kw": 9999, "retail_access_hlh_kwh": 10**9, "retail_access_llh_kwh": 0}, "-189.22"),
    ],
)
def test_retail_access_load_takes_its_own_share_of_each_line(gained, discount):
    assert lines("block", ldd_percent=5, **BLOCK | gained)["ldd"] == discount


def test_retail_access_energy_is_given_once():
    parts = {"retail_access_hlh_kwh": 1, "retail_access_llh_kwh": 1}
    assert faults("block", retail_access_kwh=2, **BLOCK | parts) == ["retail_access_kwh"]
    assert faults("block", retail_access_kw=2, **BLOCK) == ["retail_access_kwh"]


@pytest.mark.parametrize(("index", "mills"), [(400, "23.5"), (417, "24.4"), (900, "27"), (100, "20")])
def test_another_commodity_moves_the_ip_rate_along_the_contracts_curve(index, mills):
    curve = {"commodity_index": "chlorine", "commodity_midpoint": 400, "commodity_slope_mills": "0.05"}
    terms = (
        {"schedule": "IP-02", "iptac": "B", "commodity_floor_mills": 20, "commodity_ceiling_mills": 27} | curve | SIZE
    )
    assert lines("block", daily("chlorine", index, month=JANUARY), **terms) == {"energy": f"{Decimal(mills) * 672:.2f}"}
    assert faults("block", **terms) == []
    assert faults("block", aluminum_midpoint_cents=70, **terms) == ["commodity_index"]
    with pytest.raises(Blocked, match="chlorine has no price"):
        lines("block", **terms)


def sold(rate, mills, **terms):
    sales = (Sale(FEBRUARY.hours[5], Decimal(1000), rate, mills and Decimal(mills)),)
    return lines("nonfirm", schedule="NF-02", facts={"sales": sales}, **terms)


def test_the_intertie_charge_raises_the_least_incremental_cost():
    """30.22 + 1.50 − 2.00 = 29.72."""
    assert sold("incremental", "29.73", intertie_mills="1.5") == {"nonfirm_incremental": "31.73"}
    with pytest.raises(Blocked, match=r"must exceed 29\.72"):
        sold("incremental", "29.72", intertie_mills="1.5")


@pytest.mark.parametrize(("rate", "mills"), [("standard", "25.01"), ("incremental", "29"), ("contract", None)])
def test_a_wspp_sale_stays_within_the_agreements_cap(rate, mills):
    assert sold("standard", "25", wspp_cap_mills=25) == {"nonfirm_standard": "25.00"}
    with pytest.raises(Blocked, match="WSPP"):
        sold(rate, mills, wspp_cap_mills=25)


def test_lines_cite_the_section_that_sets_them():
    def cited(product, **terms):
        return [line.citation for line in price(inputs(product, **terms)).lines][:2]

    own = {"own_demand_rate": 1, "own_hlh_mills": 1, "own_llh_mills": 1}
    assert cited("exchange-subscription", **SIZE) == ["PF-02 IV.H.2.a.1.1", "PF-02 IV.H.2.a.1.2"]
    assert cited("block", own_rates="flexible", **BLOCK | own)[0] == "PF-02 IV.D.1.1; GRSP II.M"
    assert cited("block", own_rates="melded", **BLOCK | own)[1] == "PF-02 IV.D.1.2; GRSP II.R"


def test_facts_keep_their_edition():
    facts = inputs("block", **BLOCK).facts
    first = replace(facts, edition=FIRST_EDITION)
    assert "edition" not in first.as_json()
    assert [Facts.from_json(each.as_json()) for each in (first, facts)] == [first, facts]
