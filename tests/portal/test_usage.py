from decimal import Decimal

import pytest

from billing.models import Series
from billing.operations import records, schedules
from portal.actions.tariffs import example_text
from rates.hours import Month
from tests.support.world import APRIL, SYSTEM, amend, block, contract, full_service, issue, load, person, readings

LATER, OCTOBER = APRIL + 12, Month(2002, 10)
MONDAY_HE08 = 7


@pytest.fixture
def alder(books):
    """April 2002 is 1,000 kW flat. April 2003 is 1,100 kW, but for 2,200 in one hour."""
    made = full_service()
    readings("federal-output", APRIL, 7_000_000, {MONDAY_HE08: 7_500_000})
    readings("federal-output", LATER, 7_000_000)
    readings("alder-in", LATER, 1100, {30: 2200})
    issue(APRIL)
    issue(LATER, day="2003-05-05")
    person("manager", "alder")
    return made


def test_a_month_stands_beside_the_same_month_a_year_before(alder, api):
    year = api("manager").get("customers/alder/usage/").json()
    april = year["months"][-1]
    assert (april["month"], year["counted"]) == ("2003-04", ["2003-04"])
    assert april["year_before"] == {
        "energy_kwh": "719000",
        "peak_kw": "1000",
        "peak_hour": "2002-04-01T01:00-08:00",
        "load_factor_percent": "100",
        "cost": "10180.54",
        "cents_per_kwh": "1.415930459",  # 1,018,054 ¢ over 719,000 kWh
        "hours_missing": 0,
    }
    assert (april["now"]["energy_kwh"], april["now"]["peak_kw"]) == ("792000", "2200")  # 718 × 1,100 + 2,200
    assert round(Decimal(april["now"]["load_factor_percent"]), 2) == Decimal("50.07")  # 792,000 over 719 × 2,200
    assert year["total"]["now"] == april["now"]


def test_the_page_says_how_the_year_compares(alder, browse):
    page = browse("manager").get("/usage/", follow=True).text
    assert "The 1 month that both years have" in page
    assert "+10.2 % on the year before" in page  # 792,000 against 719,000


def test_a_gap_leaves_the_energy_unknown_and_not_smaller(alder, api):
    readings("alder-in", OCTOBER, 1000, {5: None, 6: None})
    months = {each["month"]: each["now"] for each in api("manager").get("customers/alder/usage/").json()["months"]}
    assert [months["2002-10"][name] for name in ("energy_kwh", "peak_kw", "hours_missing")] == [None, None, 2]
    assert (months["2002-11"]["energy_kwh"], months["2002-11"]["hours_missing"]) == (None, 720)


def test_the_cost_follows_an_issued_correction_and_never_a_draft(alder, api):
    def cost():
        return api("manager").get("customers/alder/usage/2002-04/").json()["use"]["cost"]

    readings("alder-in", APRIL, 2000)
    assert cost() == "10180.54"
    issue(APRIL, day="2003-06-01")
    assert cost() == "20361.08"


def test_a_contract_with_no_meter_stays_out_of_the_cost_per_kwh(books, api):
    full_service()
    block()
    issue(APRIL)
    year = api(person("manager", "alder")).get("customers/alder/usage/").json()
    assert (year["total"]["now"]["cost"], year["left_out"]) == ("10180.54", ["alder-block"])
    alone = api("manager").get("customers/alder/usage/?contract=alder-block").json()["total"]["now"]
    assert (alone["cost"], alone["energy_kwh"], alone["cents_per_kwh"]) == ("9605.34", None, None)


def test_the_load_is_the_meters_as_the_contract_counted_them_that_month(alder, api):
    records.save_meter(SYSTEM, id="alder-mill", customer="alder")
    readings("alder-mill", LATER, 100)
    amend(alder, "2003-04", delivered=["alder-in", {"meter": "alder-mill", "factor": -2, "first_day": "2003-04-30"}])
    april = api("manager").get("customers/alder/usage/").json()["months"][-1]
    assert (april["year_before"]["energy_kwh"], april["now"]["energy_kwh"]) == ("719000", "787200")  # less 24 × 200
    mill = api("manager").get("customers/alder/usage/?meter=alder-mill").json()["months"][-1]["now"]
    assert (mill["energy_kwh"], mill["cost"]) == ("71900", None)


def test_a_formula_contract_has_usage_and_the_hour_that_set_its_demand(books, api):
    draft = schedules.write_tariff(SYSTEM, id="T", text=example_text("tiered"), start=APRIL, end=None)
    schedules.publish_schedule(SYSTEM, schedule=draft.schedule)
    contract("yew", "load-following", schedule="T", start="2002-04", meters=["m"], load=["m"], toca="0.01", cdq=0)
    readings("m", APRIL, 1000, {MONDAY_HE08: 1500})
    issue(APRIL)
    month = api(person("manager", "yew")).get("customers/yew/usage/2002-04/").json()
    assert month["use"]["energy_kwh"] == "719500"
    assert [each["hours"] for each in month["demands"]] == [["2002-04-01T08:00-08:00"]]
    assert not any(hour["heavy"] for hour in month["hours"])


def test_the_month_names_the_system_peak_and_shades_heavy_hours(alder, api, browse):
    month = api("manager").get("customers/alder/usage/2002-04/").json()
    assert month["system_peak"] == month["demands"][0]["hours"][0] == "2002-04-01T08:00-08:00"
    assert sum(hour["heavy"] for hour in month["hours"]) == 416
    page = browse("manager").get("/customers/alder/usage/2002-04/?day=2002-04-07").text
    assert "<strong>2002-04-01 HE08</strong>" in page
    assert page.count('<td class="heat-') == 719
    assert page.count('<td class="when">2002-04-07 HE') == 23


@pytest.mark.parametrize(("form", "name"), [("csv", "back.csv"), ("workbook", "back.xlsx")])
def test_a_download_reads_back_as_it_is(alder, api, tmp_path, form, name):
    for id in ("alder-in-2", "alder-in-copy"):
        records.save_meter(SYSTEM, id=id, customer="alder")
    readings("alder-in", OCTOBER, Decimal("1234.567"), {624: 7, 625: 8, 626: 9, 700: None})
    readings("alder-in-2", OCTOBER, Decimal("0.001"))
    days = "first_day=2002-10-01&last_day=2002-10-31"
    (tmp_path / name).write_bytes(
        api("manager").get(f"readings/{form}/?meters=alder-in&meters=alder-in-2&{days}").content
    )
    entry = '[[meter]]\nid = "{}"\ncustomer = "alder"\nfile = "' + name + '"\n'
    load(
        tmp_path,
        entry.format("alder-in") + entry.format("alder-in-2") + entry.format("alder-in-copy") + 'column = "alder-in"',
    )
    stored = {each.pk: each.months.filter(month=OCTOBER) for each in Series.objects.filter(customer="alder")}
    assert [rows.count() for rows in stored.values()] == [1, 1, 1]
    copy = stored["alder-in-copy"].get().values
    assert (list(copy[623:628]), copy[700]) == ([1234567, 7000, 8000, 9000, 1234567], None)


@pytest.mark.parametrize(
    ("asked", "complaint"),
    [
        ("meters=alder-in&first_day=2002-05-01&last_day=2002-04-01", "is before the first day"),
        ("meters=alder-in&first_day=1950-01-01&last_day=2002-04-01", "choose fewer days or meters, or take the CSV"),
        ("meters=basalt-in&first_day=2002-04-01&last_day=2002-04-01", "not one of those that you can choose"),
        ("first_day=2002-04-01&last_day=2002-04-01", "meters"),
    ],
)
def test_a_download_that_cannot_be_made_says_why_and_keeps_the_form(alder, api, browse, asked, complaint):
    full_service("basalt")
    for answer in (
        api("manager").get(f"readings/workbook/?{asked}"),
        browse("manager").get(f"/customers/alder/readings/?form=workbook&{asked}"),
    ):
        assert (answer.status_code, complaint in answer.text) == (400, True)
    assert "Download workbook" in answer.text


def test_a_block_is_not_told_of_full_services_peak(books, browse):
    block(meters=["in"], delivered=["in"])
    readings("in", APRIL, 1000), readings("federal-output", APRIL, 7_000_000)
    page = browse(person("viewer", "alder")).get("/customers/alder/usage/2002-04/").text
    assert "The hour that set demand" not in page and "Full service pays" not in page


def test_usage_does_not_lead_into_the_future_or_call_it_unread(books, browse, time_machine):
    full_service()
    time_machine.move_to("2002-06-20 20:00Z")
    client = browse(person("viewer", "alder"))

    def see(path):
        return client.get(f"/customers/alder/usage/{path}").text

    assert "?through=2002-05&" in see("") and "Later" not in see("?through=2002-05")
    assert see("?through=2002-08").count("744 hours unread") == see("?through=2002-05").count("744 hours unread")
    assert "July 2002 →" not in see("2002-06/") and "is not over" in see("2002-07/")


def test_a_reversed_range_is_marked_on_its_field(books, browse):
    full_service()
    asked = {"meters": "alder-in", "first_day": "2002-04-02", "last_day": "2002-04-01", "form": "csv"}
    page = browse(person("viewer", "alder")).get("/customers/alder/readings/", asked)
    assert [each.name for each in page.context["controls"] if each.errors] == ["last_day"]
    assert "last_day:" not in page.text
