"""A contract's form: its groups, its grids, the products that it offers, and terms of any name."""

import re

import pytest

from billing.models import Amendment, Contract, Schedule
from rates.hours import Month
from tests.support.forms import fields_of, submit
from tests.support.world import amend, block, contract, issue, load, person

NEW = "/contracts/+/?customer=alder&schedule="
EDIT = "/contracts/alder-block/edit/"
FORTY_FIVE = dict.fromkeys(map(str, Month(2003, 1).through(Month(2006, 9))), "4321")


@pytest.fixture
def desk(browse):
    return browse(person("rate-admin"))


def open_groups(page):
    return re.findall(r'<details class="group" open>\s*<summary>(.*?)<', page.text)


def products(page):
    return re.findall(r'<option value="([^"]+)"', re.search(r'name="product".*?</select>', page.text, re.S)[0])


@pytest.mark.parametrize("act", ["edit", "amend", "correct"])
def test_a_group_is_open_if_it_is_needed_or_has_a_value_or_a_fault(desk, act):
    block(ldd_percent=2)
    page = desk.get(f"/contracts/alder-block/{act}/")
    assert open_groups(page) == ["What this product needs", "Low density discount"]
    refused = submit(desk, page, load_variance="yes", reason="Agreed.")
    assert open_groups(refused) == ["What this product needs", "Meters", "Load variance", "Low density discount"]


def test_only_products_that_the_customer_may_buy_are_offered(desk):
    contract(kind="investor-owned", schedule="NR-02", block_hlh_kw=1, block_llh_kw=1, energy_table="five-year")
    assert products(desk.get("/contracts/+/")) == []
    offered = products(page := desk.get(NEW + "PF-02"))
    assert "exchange-program" in offered and "full-service" not in offered
    assert "offers investor-owned customers these" in submit(desk, page, product="full-service", opened=None).text
    assert "offers nothing to investor-owned customers" in desk.get(NEW + "IP-02").text


def test_a_grid_takes_numbers_as_they_are_printed_and_shows_them_again(desk):
    block()
    cells = {"block_hlh_kw": "50,000 kW", "block_hlh_kw.oct": "56,000.5", "block_hlh_kw.from": ["2003-01", "2002-02"]}
    cells |= {"block_hlh_kw.through": ["2006-09", ""], "block_hlh_kw.value": ["4,321", "0"]}
    assert submit(desk, desk.get(EDIT), **cells).status_code == 302
    stored = {"default": "50000", "oct": "56000.5", "2002-02": "0", **FORTY_FIVE}
    assert Contract.objects.get().terms["block_hlh_kw"] == stored

    page = desk.get("/contracts/alder-block/amend/")
    assert fields_of(page)["block_hlh_kw.value"] == ["0", "4321", "", ""]
    assert submit(desk, page, ldd_percent="2", reason="Agreed.").status_code == 302
    assert Amendment.objects.get().terms == {"ldd_percent": "2"}


@pytest.mark.parametrize(
    ("row", "complaint"),
    [
        (("2003-01", "2002-01", "5"), "the last month must be the first"),
        (("", "2003-01", "5"), "has no month"),
        (("", "", "5"), "has no month"),
        (("2003-01", "", ""), "2003-01: "),
        (("2003-13", "", "5"), "is not a month"),
        (("2003-01", "", "lots"), "is not a number"),
    ],
)
def test_a_mistake_in_a_grid_is_named_and_every_cell_is_kept(desk, row, complaint):
    block()
    cells = {f"block_hlh_kw.{key}": cell for key, cell in zip(("from", "through", "value"), row, strict=True)}
    refused = submit(desk, desk.get(EDIT), **cells, **{"block_hlh_kw.may": "1,200"})
    assert refused.status_code == 400 and complaint in refused.text
    shown = fields_of(refused)
    assert (shown["block_hlh_kw"], shown["block_hlh_kw.may"]) == ("1000", "1,200")
    assert tuple(shown[name][0] for name in cells) == row


def test_a_grid_outlasts_a_change_of_product(desk):
    block()
    again = submit(desk, desk.get(EDIT), product="block-shaping", **{"block_hlh_kw.may": "7"})
    assert "shaping_kw" in fields_of(again) and fields_of(again)["block_hlh_kw.may"] == "7"


def test_a_form_with_a_value_for_every_month_of_many_terms_is_not_too_long_to_send(desk):
    rising = {str(month): at + 1 for at, month in enumerate(Month(2001, 10).through(Month(2006, 9)))}
    block(
        **dict.fromkeys(("block_hlh_kw", "block_llh_kw", "demand_kw", "cr_annual_kwh", "green_kwh"), rising),
        green_mills=1,
    )
    assert submit(desk, desk.get(EDIT)).status_code == 302


def test_a_value_that_holds_for_45_months_prints_once(desk):
    made = block()
    issue()
    typed = {"block_hlh_kw": "default = 1,100, 2003-01 to 2006-09 = 4,321", "reason": "Misread."}
    assert submit(desk, desk.get("/contracts/alder-block/correct/"), **typed).text.count("4,321") == 2  # and its cell
    amend(made, "2002-10", block_llh_kw=FORTY_FIVE | {"default": 1})
    assert "4,321 kW from 2003-01 to 2006-09" in desk.get("/contracts/alder-block/").text


TARIFF = """
title = "Names"
source = "Made up"
[products.member]
title = "Member"
[products.member.terms]
load = {{ title = "Load", kind = "meters" }}
{name} = {{ title = "Awkward", unit = "$" }}
extra = {{ title = "Extra", unit = "$", default = 0 }}
[[products.member.lines]]
code = "fee"
description = "Fee"
quantity = "1"
unit = "month"
rate = "{name} + extra"
rate_unit = "$/month"
citation = "A"
"""
BOOK = """
customer = [{ id = "alder", name = "Alder", kind = "public" }]
meter = [{ id = "in", customer = "alder" }]
schedule = [{ id = "N", file = "names.toml", start = "2002-01", end = "2002-12" }]
"""


@pytest.mark.parametrize(
    "name",
    ["opened", "preview", "file", "elements", "heading", "load_factor"],
)
def test_a_formula_term_may_have_any_name(desk, tmp_path, name):
    (tmp_path / "names.toml").write_text(TARIFF.format(name=name))
    load(tmp_path, BOOK)
    page = desk.get(NEW + "N")
    assert "<h1>Add a contract" in page.text and open_groups(page) == ["What this product needs"]
    field = re.search(r'<label for="field-([^"]+)">Awkward', page.text)[1]
    made = submit(desk, page, **{"id": "c", "start": "2002-01", "end": "2002-12", "load": "in", field: "$1,500"})
    assert made.status_code == 302 and Contract.objects.get().terms == {"load": ["in"], name: "1500"}

    page = desk.get("/contracts/c/amend/")
    assert fields_of(page)[field] == "1500"
    assert submit(desk, page, **{"reason": "Agreed.", field: "7"}).status_code == 302
    assert Amendment.objects.get().terms == {name: "7"}


def test_the_next_period_is_as_long_as_the_last_from_whatever_start(desk):
    assert submit(desk, desk.get("/schedules/PF-02/next/"), id="PF-26", start="2025-10").status_code == 302
    assert Schedule.objects.get(pk="PF-26").versions.get().rates.end == Month(2030, 9)


def test_the_admin_shows_terms_in_words_and_keeps_them(desk):
    before = block().terms
    page = desk.get("/admin/billing/contract/alder-block/change/")
    assert "Heavy-hour block: 1,000 kW" in page.text and "terms" not in fields_of(page)
    assert submit(desk, page, end="2005-09").status_code == 302
    assert Contract.objects.values_list("end", "terms").get() == (Month(2005, 9), before)
    assert desk.get("/admin/billing/contract/add/").url == "/contracts/+/terms/"


def test_a_determinations_page_prints_what_it_set_once(api, desk):
    block()
    inputs = {"cost_mills": "31", "kwh": "4321", "start": "2003-01"}
    made = api("rate-admin").post("determinations/", {"kind": "green", "contract": "alder-block", "inputs": inputs})
    assert made.status_code == 201, made.text
    path = f"determinations/{made.json()['id']}/"
    assert api(person("approver")).post(f"{path}approve/").status_code == 200
    page = desk.get(f"/{path}").text
    assert page.partition("What it set on the contract")[2].partition("</section>")[0].count("4,321") == 1
