"""Amendments and rate periods, by page and API."""

import pytest

from billing.models import Amendment, Bill
from rates.hours import Month
from tests.support.forms import fields_of, submit
from tests.support.world import APRIL, amend, block, draft, full_service, issue, person

CONTRACT = "/contracts/alder-block/"


@pytest.fixture
def analyst(browse):
    return browse(person("analyst"))


def test_the_ordinary_button_offers_the_first_open_month_and_amends_only_what_changed(analyst):
    block(ldd_percent="2.0", surcharge_percent=1)
    issue()
    form = fields_of(analyst.get(CONTRACT + "amend/"))
    assert form["start"] == "2002-05"
    changed = form | {"reason": "A new mill.", "block_hlh_kw": "2000", "ldd_percent": "2", "surcharge_percent": ""}
    assert analyst.post(CONTRACT + "amend/", changed).status_code == 302
    made = Amendment.objects.get()
    assert (made.terms, made.drop, made.product) == ({"block_hlh_kw": "2000"}, ["surcharge_percent"], None)
    too_early = analyst.get(CONTRACT + "amend/?start=2002-04")
    assert "Correct the past" in submit(analyst, too_early, reason="Late.", ldd_percent="3").text


def test_another_product_shows_its_own_terms_and_drops_those_that_it_does_not_take(analyst):
    block()
    page = submit(analyst, analyst.get(CONTRACT + "amend/"), start="2002-05", product="slice", reason="To Slice.")
    assert not Amendment.objects.exists() and "block_hlh_kw" not in fields_of(page)
    submit(analyst, page, slice_percent="1")
    assert [str(bill.total) for bill in draft(APRIL, APRIL + 1)] == ["9605.34", "1419430.00"]


def test_correcting_the_past_says_how_many_bills_it_reaches_and_what_each_moves(analyst):
    block()
    issue(APRIL, APRIL + 1)
    page = analyst.get(CONTRACT + "correct/?start=2002-04")
    assert "<strong>2 issued bills</strong>" in page.text
    page = submit(analyst, page, reason="Mistyped.", ldd_percent="2")
    assert "−$192.11" in page.text and not Amendment.objects.exists()
    submit(analyst, page)
    assert Bill.objects.filter(revision=1).count() == 2


def test_a_customer_sees_its_timeline_and_each_bill_its_own_months_terms(browse, api):
    amend(block(), "2002-05", "2002-05", reason="A <b>fair</b>.", block_hlh_kw=2500)
    april, may = issue(APRIL, APRIL + 1)
    viewer = person("viewer", "alder")
    client = browse(viewer)
    page = client.get(CONTRACT).text
    assert "1,000 kW →</span> 2,500 kW" in page and "A &lt;b&gt;fair" in page and "Withdraw" not in page
    assert ["2,500 kW" in client.get(f"/bills/{bill.pk}/").text for bill in (april, may)] == [False, True]
    stages = api(viewer).get("contracts/alder-block/timeline/").json()
    assert [(each["start"], each["terms"]["block_hlh_kw"]) for each in stages] == [
        ("2001-10", "1000"),
        ("2002-05", "2500"),
        ("2002-06", "1000"),
    ]


def test_the_api_amends_warns_of_a_later_amendment_and_withdraws(api):
    amend(block(), "2003-01", ldd_percent=3)
    client, body = api(person("analyst")), {"start": "2002-04", "reason": "Sparse.", "terms": {"ldd_percent": 2}}
    made = client.post("contracts/alder-block/amend/", body).json()
    assert made["warnings"] == [
        "Low density discount follows the amendment from 2003-01, not this one, from 2003-01 to 2006-09."
    ]
    assert client.post(f"amendments/{made['id']}/withdraw/", {"reason": "No."}).json()["status"] == "withdrawn"
    assert "ldd" not in draft()[0].amounts


def test_a_meter_is_replaced_on_one_form_and_its_days_survive_the_next_edit(analyst):
    full_service()
    url = "/contracts/alder-full-service/"
    form = {"old": "alder-in", "new": "north", "first_day": "2002-05-16", "factor": "1.02", "reason": "Rebuilt."}
    analyst.post(url + "replace-meter/", form)
    form = fields_of(page := analyst.get(url + "amend/?start=2002-06"))
    assert (form["delivered"][:2], form["delivered_last_day"][:2]) == (["alder-in", "north"], ["2002-05-15", ""])
    submit(analyst, page, reason="Sparse.", ldd_percent="1")
    assert Amendment.objects.last().terms == {"ldd_percent": "1"}


def test_the_next_period_shows_who_moves_and_who_would_be_left_invalid(browse, api):
    block(end="2011-09", ldd_percent=6), block("basalt", end="2011-09"), block("camas")
    desk = person("rate-admin")
    client = browse(desk)
    form = fields_of(client.get("/schedules/PF-02/next/"))
    assert (form["start"], form["end"]) == ("2006-10", "")
    client.post("/schedules/PF-02/next/", form | {"id": "PF-07"})
    api(desk).post("schedules/PF-07/draft/", {"figures": {"ldd_cap": 5}})
    moves = api(desk).get("schedules/PF-07/moves/").json()
    assert [(each["contract"], len(each["faults"])) for each in moves] == [("alder-block", 1), ("basalt-block", 0)]
    assert "6 is above the most allowed, 5" in client.get("/schedules/PF-07/").text
    assert "alder-block is not valid under PF-07" in client.post("/schedules/PF-07/publish/", follow=True).text
    assert [bill.status for bill in draft(Month(2006, 10))] == ["blocked", "draft"]
