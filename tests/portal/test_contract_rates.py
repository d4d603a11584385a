"""Where a contract's determinations meet each other, other schedules and other contracts. Worked by hand."""

from decimal import Decimal

import pytest

from billing.models import Schedule
from billing.operations import schedules
from billing.operations.determinations import work_out
from billing.queries.inputs import gather
from billing.queries.outdated import outdated
from rates.errors import Refused
from rates.hours import Month
from rates.money import rounded
from tests.support.rulings import approve, withdraw
from tests.support.world import SYSTEM, amend, block, contract, person

pytestmark = pytest.mark.usefixtures("books")

TEN_MW = {"block_hlh_kw": 10_000, "block_llh_kw": 10_000}
JANUARY = {"start": "2002-01", "end": "2002-01"}
"""432 heavy and 312 light hours. At $2.16, 20.12 and 14.14 mills, ten MW cost $152,635.20."""
TAC = {"load_kwh": 1_488_000, "inventory_kwh": 0, "cost_mills": 50}
MELD = {"stepped_kw": 0, "five_year_kw": 8000, "other_kw": 2000, "sent": "2001-11-01", "start": "2002-01"}
ADDER = {"other_adder_mills": "32.387741935"}  # 50 less January's flat 17.612258065
NR = {"schedule": "NR-02", "kind": "investor-owned"}
IP = {"schedule": "IP-02", "kind": "industrial", "iptac": "A", "energy_table": None}


def priced(made, month="2002-01"):
    made.refresh_from_db()
    return gather([made], Month.parse(month))[0].price()


def tac(made, month="2002-01"):
    return str(sum(line.amount for line in priced(made, month).lines if line.code == "tac"))


@pytest.mark.parametrize("adder", [ADDER, {}])
def test_tac_load_that_is_melded_in_is_charged_once(adder):
    made = block(**TEN_MW)
    approve("tac", made, **TAC | JANUARY)
    assert str(priced(made).total) == "200828.16"
    meld = approve("meld", made, end="2002-01", **MELD | adder)
    assert (str(priced(made).total), tac(made)) == ("200828.16", "0")
    withdraw(meld)
    assert tac(made) == "48192.96"


def test_a_meld_awaits_redoing_while_its_tac_differs():
    made = block(**TEN_MW)
    approve("tac", made, **TAC | JANUARY)
    meld = approve("meld", made, end="2002-01", **MELD)
    redone = approve("tac", made, **TAC | JANUARY | {"cost_mills": 25})
    assert outdated() == [meld]
    withdraw(redone)
    assert outdated() == []


def test_tac_still_bills_on_load_that_the_meld_did_not_take_in():
    made = block(**TEN_MW, tac_kwh=1_488_000, tac_inventory_kwh=744_000, tac_cost_mills=50)
    approve("meld", made, **MELD | {"five_year_kw": 9000, "other_kw": 1000})
    assert (str(priced(made).total), tac(made)) == ("176731.68", "12048.24")  # Half of 744 MWh × 32.387742.
    amend(made, "2002-01", tac_kwh=2_232_000)
    assert tac(made) == "36144.72"  # And all of the further 744 MWh.
    approve("meld", made, apart_from_tac=True, **MELD | ADDER)
    assert tac(made) == "48192.96"


def test_tac_bills_again_once_a_crac_ends_the_meld():
    made = block(**TEN_MW, tac_kwh=719_000, tac_cost_mills=50)
    approve("meld", made, **MELD)
    approve("crac", fiscal_year=2001, net_revenues=-420, revenue_basis=1400)
    assert (tac(made, "2002-03"), tac(made, "2002-04")) == ("0", "27794.66")  # 35,950 − 5,482.88 − 2,672.46


def test_a_tac_typed_beside_melded_rates_is_billed_as_entered():
    own = {"own_rates": "melded", "own_demand_rate": 2, "own_hlh_mills": 25, "own_llh_mills": 20}
    assert tac(block(tac_kwh=1_488_000, tac_cost_mills=50, **own)) == "48192.96"


def test_a_meld_refuses_a_negative_load_and_another_choice_with_no_price():
    with pytest.raises(Refused, match="five_year_kw: cannot be negative"):
        work_out("meld", MELD | ADDER | {"five_year_kw": -1}, block())
    with pytest.raises(Refused, match="other_adder_mills"):
        work_out("meld", MELD, block())


FLEXIBLE = {"demand_kw": 10_000, "hlh_kwh": 4_320_000, "llh_kwh": 3_120_000, "demand_rate": "9.60"}
FLEXIBLE |= {"hlh_mills": "10.12", "llh_mills": "4.14", "discount_percent": 7, "tolerance_percent": "0.1"} | JANUARY


@pytest.mark.parametrize(
    ("terms", "changes", "difference"),
    [
        ({}, {}, 0),  # $7.44 more on 10,000 kW, and 10 mills less on 7,440 MWh.
        ({}, {"limit_kw": 5000}, -37_200),
        ({}, {"limit_kwh": 3_720_000}, 37_200),
        ({}, {"limit_kw": 5000, "limit_kwh": 3_720_000}, 0),
        ({}, {"limit_kw": 0, "limit_kwh": 10**8}, -74_400),
        (NR, {"limit_kw": 5000, "hlh_mills": "31.47", "llh_mills": "19.57"}, -37_200),
        (IP, {"limit_kw": 5000, "limit_kwh": 0}, 37_200),
    ],
)
def test_the_flexible_test_honours_the_limits_as_the_bill_does(terms, changes, difference):
    made = block(**TEN_MW | terms)
    results, posted = work_out("flexible", FLEXIBLE | changes, made).results, priced(made).total
    assert results["Difference"].replace("−", "-").replace("$", "") == f"{difference:,}.00"
    assert (results["Test"] == "Passed") is (difference == 0)
    approve("flexible", made, **FLEXIBLE | changes | {"tolerance_percent": 100})
    assert priced(made).total - posted == difference


def stepped_up():
    sizes = {"default": 12_000, **{str(Month(2001, 10) + at): 10_000 for at in range(12)}}
    return block(block_hlh_kw=sizes, block_llh_kw=sizes, **NR)


def sumy(made):
    return str(rounded(work_out("sumy", {"on_peak": 40, "off_peak": 28}, made).terms["sumy_mills"], 6))


def test_sumy_under_nr_takes_off_the_pf_rates_in_force_in_each_month(api):
    made = stepped_up()
    asked = {"kind": "sumy", "contract": made.pk, "inputs": {"on_peak": 40, "off_peak": 28}}
    answer = api(person("rate-admin")).post("determinations/calculate/", asked).json()
    assert answer["results"] == [["SUMY charge", "2.022549048 mills/kWh"]]
    dates = {"start": Month(2004, 10), "end": Month(2009, 9)}
    copied = schedules.copy_schedule(SYSTEM, id="PF-05", copy_of="PF-02", succeeds="PF-02", **dates)
    raised = [value + 5 for value in Schedule.objects.get(pk="PF-02").current.rates.tables["energy_hlh"].values]
    schedules.revise_schedule(SYSTEM, schedule=copied.schedule, changes={"tables": {"energy_hlh": raised}})
    schedules.publish_schedule(SYSTEM, schedule=copied.schedule)
    assert sumy(made) == "1.843878"


def test_sumy_that_starts_later_still_measures_from_the_first_year():
    """2 MW × (432 × (40 − 16.27) − 1,760 + 313 × (28 − 11.76)) = $27,148.96, over 8,940 MWh."""
    asked = {"on_peak": 40, "off_peak": 28, "start": "2002-10", "end": "2002-10"}
    assert str(rounded(work_out("sumy", asked, stepped_up()).terms["sumy_mills"], 6)) == "3.036796"


def test_sumy_is_refused_for_months_that_have_no_pf_rates():
    dates = {"start": Month(2006, 10), "end": Month(2009, 9)}
    copied = schedules.copy_schedule(SYSTEM, id="NR-07", copy_of="NR-02", succeeds="NR-02", **dates)
    schedules.publish_schedule(SYSTEM, schedule=copied.schedule)
    with pytest.raises(Refused, match="No PF schedule is in force in 2007-10"):
        sumy(block(start="2006-10", end="2007-10", block_hlh_kw={"default": 1, "2007-10": 2}, **NR))


def premium(made, **changes):
    inputs = {"cost_mills": 45, "kwh": 1000, "start": "2003-08", "end": "2003-08"} | changes
    return rounded(work_out("green", inputs, made).terms["green_mills"][Month(2003, 8)], 3)


OWN = {"own_rates": "flexible", "own_demand_rate": 2, "own_hlh_mills": 30, "own_llh_mills": 20}


@pytest.mark.parametrize(
    ("terms", "mills"),
    [
        ({}, "27.990"),  # FY2003 averages 17.009614.
        ({"start": "2003-08", "end": "2003-08"}, "27.990"),
        ({"energy_table": "stepped"}, "28.590"),
        (NR, "9.726"),
        (OWN, "19.283"),  # 5,008 heavy and 3,752 light hours.
        (IP | {"aluminum_midpoint_cents": 70}, "21.500"),
    ],
)
def test_the_green_premium_takes_the_years_average_of_the_customers_own_charges(terms, mills):
    assert premium(block(**terms)) == Decimal(mills)


def test_a_green_premium_over_several_schedules_weights_them_by_expected_load():
    made = block(block_hlh_kw=3000, block_llh_kw=3000)
    large = {"schedule": "NR-02", "meters": ["mill"], "delivered": ["mill"], "energy_table": "five-year"}
    contract("alder", "nlsl", **large)
    assert "alder-nlsl" in " ".join(work_out("green", {"cost_mills": 45, "kwh": 1}, made).steps)
    assert premium(made) == Decimal("27.990")
    # Three parts at 17.009614, and one at 35.273646.
    assert premium(made, loads=[{"contract": "alder-nlsl", "average_kw": 1000}]) == Decimal("23.424")
    contract("alder", "nlsl", cr_annual_kwh=8_760_000, **large)
    assert premium(made) == Decimal("23.424")
    with pytest.raises(Refused, match="loads: basalt-block is not"):
        premium(made, loads=[{"contract": block("basalt").pk, "average_kw": 1}])


def test_the_pages_work_them_out(client):
    client.force_login(person("rate-admin"))
    made, market = stepped_up(), {"on_peak": 40, "off_peak": 28}
    assert "2.022549" in client.post("/determinations/new/sumy/", market | {"contract": made.pk, "preview": ""}).text
    residential = block(id="alder-rl", kind="investor-owned", schedule="RL-02", energy_table=None)
    green = {
        "contract": residential.pk,
        "cost_mills": 45,
        "kwh": 1,
        "start": "2003-08",
        "end": "2003-08",
        "preview": "",
    }
    for loads, mills in (("", "11.131"), ("alder-rl, 3000\nalder-block, 1000", "23.424")):  # 1 : 12, and 3 : 1.
        assert mills in client.post("/determinations/new/green/", green | {"loads": loads}).text
