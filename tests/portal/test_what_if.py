"""April 2002 has 416 heavy hours at 13.18 mills and 303 light at 8.82. Demand is $1.45, and load variance 0.8 mills."""

import csv
from decimal import Decimal

import pytest

from billing.models import Contract, User
from portal.actions.tariffs import example_text
from tests.portal.test_formula_tariffs import JUNE, MAY, TARIFF, member  # noqa: F401
from tests.support.world import APRIL, block, contract, full_service, issue, person, readings

SPAN = "first=2002-04&last=2002-04"
PARTIAL = "product=partial-simple&resource_hlh_kw=400&resource_llh_kw=400"
HEAVY = 10
"""The position of a heavy hour: HE11 on Monday the 1st."""


@pytest.fixture
def ask(api):
    def asked(query="", path="", span=SPAN):
        return api(the_viewer()).get(f"contracts/{Contract.objects.get().pk}/what-if/{path}?{span}&{query}")

    return asked


@pytest.fixture
def see(browse):
    def seen(query="", path=""):
        return browse(the_viewer()).get(f"/contracts/{Contract.objects.get().pk}/what-if/{path}?{query}")

    return seen


@pytest.fixture
def desk(api):
    client = api(person("rate-admin"))

    def post(path, data=None):
        answer = client.post(f"schedules/{path}", data)
        assert answer.status_code < 300, answer.text
        return answer.json() if answer.content else None

    return post


@pytest.fixture
def billed(books):
    full_service()
    issue()


def the_viewer():
    return User.objects.filter(username="viewer").first() or person("viewer", "alder")


def amounts(answer):
    assert answer.status_code == 200, answer.text
    [month] = answer.json()["months"]
    assert not month["blocked"]
    return {line["code"]: line["amount"] for line in month["lines"]}


def supply(answer, side="supply"):
    found = answer.json()["total"][side]
    return [found[key] for key in ("delivered_kwh", "elsewhere_kwh", "elsewhere_kw", "surplus_kwh")]


def prices():
    for index in ("spin-cob", "spin-nob", "np15", "dj-mid-c-peak", "dj-mid-c-off-peak"):
        readings(index, APRIL, 1)


def partial(delivered=600):
    own = {"resource_hlh_kw": 400, "resource_llh_kw": 400, "resource_peak_kw": 400}
    meters = {"meters": ["in", "load"], "delivered": ["in"], "retail_load": ["load"]}
    contract(product="partial-simple", energy_table="five-year", **meters, **own)
    for meter, kwh in {"in": delivered, "load": 1000, "federal-output": 7_000_000}.items():
        readings(meter, APRIL, kwh)
    prices()
    issue()


@pytest.mark.parametrize("product", ["partial-simple", "partial-complex"])
def test_own_generation_lowers_the_bill(billed, ask, product):
    prices()
    answer = ask(PARTIAL.replace("partial-simple", product))
    assert answer.json()["total"]["difference"] == "-3842.13"
    assert amounts(answer) == {
        "demand": "870.00",
        "energy_hlh": "3289.73",
        "energy_llh": "1603.48",
        "load_variance": "575.20",
    }
    assert supply(answer) == ["431400", "287600", "400", "0"]
    assert supply(answer, "billed_supply") == ["719000", "0", "0", "0"]
    assert "BPA delivers the rest of the load" in " ".join(answer.json()["assumptions"])


def test_generation_beyond_the_load_is_surplus(billed, ask):
    answer = ask(PARTIAL.replace("400", "1,200"))
    assert amounts(answer) == {"load_variance": "575.20"}
    assert supply(answer) == ["0", "719000", "1000", "143800"]


def test_an_hour_below_the_resource_is_netted_as_the_bill_nets_it(ask):
    full_service()
    readings("alder-in", APRIL, 1000, {HEAVY: 100})
    issue()
    assert supply(ask(PARTIAL))[:2] == ["430500", "287600"]


def test_a_block_leaves_a_shortfall_in_some_hours_and_a_surplus_in_others(billed, ask):
    answer = ask("product=block&block_hlh_kw=800&block_llh_kw=1100")
    assert amounts(answer) == {"demand": "1160.00", "energy_hlh": "4386.30", "energy_llh": "2939.71"}
    assert supply(answer) == ["666100", "83200", "200", "30300"]


def test_a_block_is_not_delivered_above_its_demand_entitlement(billed, ask):
    answer = ask("product=block&block_hlh_kw=1000&block_llh_kw=1000&demand_kw=700")
    assert supply(answer)[1:3] == ["124800", "300"]


def test_it_says_that_a_forecast_stays_and_that_a_bill_is_out_of_date(ask):
    full_service(cr_annual_kwh=12_000)
    issue()
    assert ask().json()["assumptions"] == ["The load is as metered on alder-in.", "Deliveries are as metered."]
    readings("alder-in", APRIL, 1100)
    said = " ".join(ask(PARTIAL).json()["assumptions"])
    assert "stay as they were: Forecast purchases" in said and "2002-04 has changed since it was billed" in said


def test_a_shared_draft_is_listed_among_a_customers_rates(billed, desk, browse):
    next_period(desk)
    assert "PF-07" not in browse(the_viewer()).get("/schedules/?all=1").text
    desk("PF-07/share/")
    assert "PF-07" in browse(the_viewer()).get("/schedules/").text


def test_a_shaping_band_is_spent_on_the_peak(ask):
    full_service()
    readings("alder-in", APRIL, 1000, {HEAVY: 1500})
    issue()
    sizes = "block_hlh_kw=800&block_llh_kw=1000"
    assert supply(ask(f"product=block-factoring&{sizes}"))[1:3] == ["83700", "700"]
    assert supply(ask(f"product=block-shaping&{sizes}&shaping_kw=300"))[1:3] == ["83700", "400"]


def test_a_slice_delivers_its_share_of_federal_output(billed, ask):
    answer = ask("product=slice&slice_percent=0.01")
    assert amounts(answer) == {"slice": "14194.30"}
    assert supply(answer) == ["503300", "215700", "300", "0"]


def test_a_smaller_slice_scales_its_right_to_power_and_draws_no_penalty(ask):
    contract(product="slice", slice_percent=2, meters=["in", "right"], delivered=["in"], entitled=["right"])
    readings("in", APRIL, 1000)
    readings("right", APRIL, 1000)
    issue()
    answer = ask("slice_percent=1")
    assert amounts(answer) == {"slice": "1419430.00"}
    assert supply(answer) == ["359500", "359500", "500", "0"]


def test_full_service_delivers_the_whole_retail_load(ask):
    partial()
    answer = ask("product=full-service")
    assert answer.json()["total"]["repriced"] == "10180.54"
    assert (supply(answer)[1], supply(answer, "billed_supply")[1]) == ("0", "287600")


def test_a_penalty_stays_only_while_the_entitlement_does(ask):
    partial(delivered=610)
    assert amounts(ask("energy_table=stepped"))["uai_energy"] == "719.00"
    assert ask("resource_hlh_kw=400").json()["total"]["difference"] == "0.00"
    more = amounts(ask("resource_hlh_kw=500"))
    assert "uai_energy" not in more and more["demand"] == "725.00"  # The resource at peak follows.


def test_a_large_load_is_held_to_its_contract(ask):
    contract(product="nlsl", schedule="NR-02", energy_table="five-year", meters=["in"], delivered=["in"])
    readings("in", APRIL, 1000)
    issue()
    answer = ask("demand_kw=900")
    lines = {line["code"]: line["quantity"] for line in answer.json()["months"][0]["lines"]}
    assert lines == {"demand": "900", "energy_hlh": "374400", "energy_llh": "303000", "load_variance": "677400"}
    assert supply(answer) == ["677400", "41600", "100", "0"]
    answer = ask("contract_hlh_kwh=208000&contract_llh_kwh=400000")
    assert "uai_energy" not in amounts(answer) and supply(answer) == ["511000", "208000", "500", "97000"]


def test_load_growth_raises_what_follows_the_load(billed, ask):
    assert ask("load_growth_percent=10").json()["total"]["repriced"] == "11198.60"
    assert amounts(ask(f"{PARTIAL}&load_growth_percent=10"))["demand"] == "1015.00"
    assert amounts(ask("load_growth_percent=-50"))["demand"] == "725.00"
    assert "must be from −99 to 1,000" in ask("load_growth_percent=-100").json()["errors"][0]["detail"]


@pytest.mark.parametrize("meters", [{}, {"meters": ["in"], "delivered": ["in"]}])
def test_a_blocks_load_growth_is_found_elsewhere(ask, meters):
    block(**meters)
    if meters:
        readings("in", APRIL, 1000)
    issue()
    answer = ask("load_growth_percent=10")
    assert answer.json()["total"]["difference"] == "0.00"
    assert supply(answer) == ["719000", "71900", "100", "0"]


def test_missing_federal_output_leaves_a_slices_supply_unknown(ask):
    block()
    issue()
    found = ask("product=slice&slice_percent=1").json()
    assert (found["total"]["repriced"], found["total"]["supply"]) == ("1419430.00", None)
    assert "federal-output has no reading" in found["assumptions"][-1]


def test_only_products_that_can_be_priced_are_offered(ask, see):
    block()
    issue()
    assert set(ask(path="choices/").json()["products"]) == {"block", "block-shaping", "slice"}
    assert "full-service" not in see().text and ask("product=full-service").status_code == 400


def test_the_form_shows_only_the_chosen_products_terms(billed, see):
    assert 'name="block_hlh_kw"' not in see().text
    page = see("product=block&refresh=product")
    assert 'name="block_hlh_kw"' in page.text and "resource_hlh_kw" not in page.text
    assert "aria-invalid" not in page.text


@pytest.mark.parametrize("path", ["", "lines/"])
@pytest.mark.parametrize(
    ("field", "typed"),
    [("resource_hlh_kw", "ten"), ("resource_hlh_kw", "-5"), ("resource_hlh_kw", ""), ("load_growth_percent", "5000"),
     ("first", "April"), ("last", "2001-01"), ("schedule", "nothing")],
)  # fmt: skip
def test_a_mistake_shows_beside_its_field_and_keeps_what_was_typed(billed, see, field, typed, path):
    page = see(f"{SPAN}&{PARTIAL}&{field}={typed}", path)
    shown = {each.name: each for each in (*page.context["choices"], *page.context["terms"])}
    assert [name for name, each in shown.items() if each.errors] == [field]
    assert (shown[field].value, shown["resource_llh_kw"].value) == (typed, "400")


def test_the_lines_are_shown_and_exported_by_month(billed, ask, see):
    query = "product=block&block_hlh_kw=800&block_llh_kw=1100"
    page, file = see(f"{SPAN}&{query}").text, see(f"{SPAN}&{query}", "lines/").text
    assert "$4,386.30" in page and "83,200 kWh" in page and file == ask(query, "lines/").text
    rows = {row["code"]: row for row in csv.DictReader(file.splitlines())}
    assert [rows["demand"][key] for key in ("billed_quantity", "quantity", "difference")] == ["1000", "800", "-290.00"]
    assert (rows["load_variance"]["billed"], rows["load_variance"]["repriced"]) == ("575.20", "0.00")
    assert sum(Decimal(row["difference"]) for row in rows.values()) == Decimal("-1694.53")


def next_period(desk):
    desk("PF-02/next/", {"id": "PF-07", "start": "2006-10", "end": "2011-09"})
    desk("PF-07/draft/", {"figures": {"load_variance": "1.8765"}})
    return "PF-07", "PF-07", 1


def revision(desk):
    desk("PF-02/draft/", {"figures": {"load_variance": "1.8765"}})
    return "PF-02", "PF-02:draft", 2


@pytest.mark.parametrize("drafted", [next_period, revision])
@pytest.mark.parametrize("ending", [("unshare/", {}), ("draft/", {"figures": {"slice": "1"}}), ("discard/", {})])
def test_a_customer_reaches_a_draft_only_while_it_is_shared(billed, ask, see, desk, api, browse, drafted, ending):
    id, key, number = drafted(desk)

    def doors():
        client, browser, query = api(the_viewer()), browse(the_viewer()), f"schedule={key}"
        asked = [ask(query), ask(query, "lines/"), see(f"{SPAN}&{query}"), see(f"{SPAN}&{query}", "lines/")]
        read = [client.get(f"schedules/{id}/versions/"), browser.get(f"/schedules/{id}/?version={number}")]
        listed = [key in ask(path="choices/").text, key in see().text]
        return {*("1.8765" in each.text for each in (*asked, *read)), *listed}

    assert doors() == {False}
    assert desk(f"{id}/share/")["shared_at"] and doors() == {True}
    assert ask(f"schedule={key}").json()["total"]["difference"] == "774.00"  # 719 MWh × 1.0765
    desk(f"{id}/{ending[0]}", ending[1])
    assert doors() == {False} and "PF-07" not in api(the_viewer()).get("schedules/").text


def test_staff_may_try_an_unshared_draft_and_anyone_a_published_successor(billed, ask, desk, api):
    next_period(desk)
    tried = api(person("analyst")).get(f"contracts/alder-full-service/what-if/?{SPAN}&schedule=PF-07")
    assert tried.json()["total"]["difference"] == "774.00"
    desk("PF-07/publish/")
    assert ask("schedule=PF-07").json()["total"]["difference"] == "774.00"


def test_a_future_schedule_prices_a_penalty_at_the_months_own_indexes(ask, desk):
    partial(delivered=610)
    next_period(desk)
    desk("PF-07/share/")
    assert amounts(ask("schedule=PF-07"))["uai_energy"] == "719.00"


def test_a_shared_formula_tariff_takes_the_load_and_its_own_terms(billed, ask, see, desk, api):
    desk("", {"id": "TIERED", "text": example_text("tiered"), "start": "2011-10"})
    assert api(the_viewer()).get("schedules/TIERED/file/").status_code == 404
    desk("TIERED/share/")
    form = see("schedule=TIERED&product=block&refresh=schedule").text
    assert 'name="toca"' in form and 'value="load-following" selected' in form and "energy_table" not in form
    assert "toca: is required" in ask("schedule=TIERED").text
    answer = ask("schedule=TIERED&toca=0.01&cdq=0&resource=400")
    # 600 kW for 416 hours, less 0.01 % of 3,100 GWh, at 33.1 mills
    assert amounts(answer)["load_shaping_hlh"] == "-1999.24" and answer.json()["total"]["supply"] is None
    assert "whole load: alder-in" in answer.json()["assumptions"][0]


def test_a_look_back_sees_the_what_ifs_own_months_even_one_not_issued(member, ask, desk):  # noqa: F811
    def repriced(query):
        return [each["repriced"] for each in ask(query, span="first=2002-04&last=2002-06").json()["months"]]

    issue(MAY, JUNE, day="2002-07-10")
    assert repriced("load_growth_percent=50") == ["300.00"] * 2  # April's 150 kW at $2
    dearer = TARIFF.replace('rate = "2"', 'rate = "3"').replace("products.member", "products.other")
    desk("", {"id": "R2", "text": dearer, "start": "2010-01"})
    desk("R2/share/")
    assert repriced("schedule=R2&energy_table=2") == ["600.00"] * 2


def test_a_formula_contract_can_try_a_built_in_successor(member, ask, desk):  # noqa: F811
    readings("federal-output", APRIL, 7_000_000)
    issue(APRIL)
    desk("PF-02/copy/", {"id": "P", "start": "2003-04", "end": "2008-03"})
    desk("P/draft/", {"succeeds": "R"})
    desk("P/share/")
    answer = ask("schedule=P&product=partial-simple&energy_table=five-year&resource_hlh_kw=40&resource_llh_kw=40")
    assert amounts(answer)["demand"] == "87.00" and supply(answer) == ["43140", "28760", "40", "0"]


def test_an_input_that_changed_since_billing_is_kept_out_of_the_difference(billed, ask, see):
    readings("alder-in", APRIL, None, {0: 2000})  # 1,000 kWh at 8.82 + 0.8 mills
    total = ask().json()["total"]
    assert [total[key] for key in ("billed", "changed_since_billed", "difference")] == ["10180.54", "9.62", "0.00"]
    assert "$9.62" in see(SPAN).text
    rows = list(csv.DictReader(ask("product=block&block_hlh_kw=1000&block_llh_kw=1000", "lines/").text.splitlines()))
    sums = [str(sum(Decimal(row[key]) for row in rows)) for key in ("billed", "changed_since_billed", "difference")]
    assert sums == ["10180.54", "9.62", "-584.82"]  # 9,605.34 − 10,190.16


def test_the_file_has_its_totals_and_assumptions_once(billed, ask):
    first, *rest = csv.DictReader(ask("product=block&block_hlh_kw=800&block_llh_kw=1100", "lines/").text.splitlines())
    assert (first["total_billed"], first["total_difference"]) == ("10180.54", "-1694.53")
    assert "Product: Block" in first["asked"] and "1,100" in first["asked"]
    assert "BPA delivers the block" in first["assumptions"]
    assert {row[key] for row in rest for key in ("total_difference", "assumptions")} == {""}


def test_the_form_leads_to_own_generation_and_names_the_product_in_words(billed, see):
    query = see().context["own_generation"]
    assert "Try generation of your own" in see().text and 'name="resource_hlh_kw"' in see(query).text
    assert "Try generation of your own" not in see(query).text
    assert "required for partial service, simple" in see(f"{SPAN}&product=partial-simple").text


def test_a_term_that_the_tariff_has_under_another_key_is_not_said_to_be_refused(ask, desk):
    full_service(ldd_percent=5)
    issue()
    desk("", {"id": "TIERED", "text": example_text("tiered"), "start": "2011-10"})
    desk("TIERED/share/")
    found = ask("schedule=TIERED&toca=0.01&cdq=0").json()
    assert "Low density discount" not in found["dropped"]
    assert "“Low density discount” is not carried over" in " ".join(found["assumptions"])
