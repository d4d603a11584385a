import json
from decimal import Decimal

import pytest

from rates.errors import Refused
from rates.money import rounded
from rates.rto_west.model import RATE_LINES, company_rates
from rates.rto_west.scenario import Scenario, published_scenario
from tests.support.cases import CASES
from tests.support.world import command


def test_the_command_gives_the_printed_tables():
    printed = json.loads((CASES / "rto-west/expected.json").read_text())["lines"]
    ours = json.loads(command("company_rates", CASES / "rto-west/inputs.toml", "--format", "json"))
    assert ours["lines"].keys() == printed.keys()
    for line, row in printed.items():
        for name, figure in row.items():
            assert abs(Decimal(ours["lines"][line][name]) - Decimal(figure)) <= (0 if int(line) in RATE_LINES else 2), (
                line,
                name,
            )
    assert (ours["external_interface_fee"], ours["cumulative_recovery"]) == ("31.71", "127029905")
    assert "$31.71/kW-year" in command("company_rates", CASES / "rto-west/inputs.toml")


def test_the_books_balance_as_printed():
    results = company_rates(published_scenario())
    assert results.before["Total"] == results.after["Total"]
    assert abs(rounded(results.before["Total"], 0) - 1_312_411_700) <= 2


def test_an_expired_contract_raises_its_owners_cost_and_share_of_the_pool():
    def utility(name, expired):
        zeros = dict.fromkeys(("long_term_external", "long_term_merchant", "short_term_nwpp", "short_term_merchant"), 0)
        return {
            "name": name,
            "revenue_requirement": 1000,
            "load_mw": 1,
            "short_term_lost": 100,
            "expired_long_term": expired,
        } | zeros

    general = {
        "operating_cost": 0,
        "excess_fto_revenue": 0,
        "owners_share_of_gmc": 1,
        "pool_collected": 200,
        "pool_carry_over": 0,
    }
    results = company_rates(Scenario.parse(general | {"export_mw": 0, "utility": [utility("A", 200), utility("B", 0)]}))
    assert results.lines[71] == {"A": 1050, "B": 950, "total": 2000}


def test_a_scenario_survives_its_download_and_a_stranger_is_refused():
    text = published_scenario().as_toml()
    assert Scenario.from_toml(text.encode()) == published_scenario()
    with pytest.raises(Refused, match="not one of the other utilities"):
        Scenario.from_toml(text.replace('name = "Puget"', 'name = "Sound"').encode())
