"""Deleting what nothing issued rests on, and retiring the rest."""

from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.models import Bill, Contract, Customer, Event, Series
from billing.operations import records
from billing.operations.requests import flow
from rates.errors import Refused
from tests.billing.test_interchange import START, move, party
from tests.support.forms import confirmed
from tests.support.world import (
    APRIL,
    SYSTEM,
    amend,
    block,
    command,
    contract,
    draft,
    full_service,
    issue,
    load,
    person,
    readings,
)

WHY = {"reason": "A slip."}
FULL, METER, ALDER = "contracts/alder-full-service", "series/alder-in", "customers/alder"
BOOK = """
customer = [{ id = "alder", name = "Alder PUD", kind = "public" }]
amendment = [{ contract = "alder-block", start = "2004-01", reason = "Growth", block_hlh_kw = 2000 }]
[[contract]]
id = "alder-block"
customer = "alder"
schedule = "PF-02"
product = "block"
start = "2001-10"
end = "2006-09"
energy_table = "five-year"
block_hlh_kw = 1000
block_llh_kw = 1000
"""


@pytest.fixture
def analyst(api):
    return api(person("analyst"))


@pytest.fixture
def do(analyst):
    def post(verb, *paths, refused="", **body):
        for path in paths:
            answer = analyst.post(f"{path}/{verb}/", WHY | body)
            assert answer.status_code in ((400,) if refused else (200, 204)) and refused in answer.text, answer.text

    return post


def listed(client, path):
    return [each["id"] for each in client.get(path).json()["results"]]


def test_a_contract_goes_with_its_drafts_and_the_log_says_what_it_was(analyst, browse, mailoutbox):
    block(), draft(), person("viewer", "alder")
    client = browse("analyst")
    assert "Nothing issued rests on it" in client.get("/contracts/alder-block/").text
    assert confirmed(client, "/contracts/alder-block/delete/", {"reason": " "}).status_code == 400
    assert confirmed(client, "/contracts/alder-block/delete/", WHY).url == "/contracts/"
    assert not Contract._base_manager.exists() and not Bill.objects.exists()
    logged = Event.objects.get(action="contract.deleted")
    assert (logged.before["terms"]["block_hlh_kw"], logged.before["with it"], logged.after) == (
        "1000",
        {"drafts": 1},
        WHY,
    )
    assert [each.subject for each in mailoutbox] == ["Your contract alder-block is deleted"]


def test_what_is_in_use_is_deleted_from_the_outside_in(analyst, do):
    full_service(), draft()
    wheeled = ["birch-in", {"meter": "alder-in", "factor": -1}]
    contract("birch", "full-service", meters=["birch-in"], energy_table="five-year", delivered=wheeled)
    do("delete", METER, refused="alder-full-service lists alder-in")
    do("delete", ALDER, refused="It has the contract alder-full-service")
    do("delete", FULL)
    do("delete", ALDER, refused="birch-full-service lists alder-in")
    do("delete", "contracts/birch-full-service", ALDER)
    assert listed(analyst, "customers/") == ["birch"]
    assert listed(analyst, "series/?kind=meter") == ["birch-in", "federal-output"]
    assert [analyst.get(f"{path}/").status_code for path in (ALDER, METER, f"{METER}/2002-04")] == [404] * 3
    do("delete", "series/federal-output", "series/prime", refused="no customer's meter")
    command("audit")


def test_a_deleted_meters_id_starts_empty_and_its_readings_can_be_brought_back(analyst, do):
    full_service()
    do("delete", FULL, ALDER)
    with pytest.raises(Refused, match="was a meter"):
        records.save_index(SYSTEM, id="alder-in", resolution="daily")
    contract("birch", "full-service", meters=["alder-in"], energy_table="five-year", delivered=["alder-in"])
    assert draft()[0].status == "blocked"
    analyst.post(f"{METER}/2002-04/restore/", WHY | {"version": 1})
    assert Bill.objects.get().total == Decimal("10180.54")
    assert analyst.post("customers/", {"id": "alder", "name": "Another", "kind": "federal"}).status_code == 201
    assert not Customer.objects.get(name="Another").meters.exists()


def test_a_contract_with_history_is_gone_from_lists_and_runs_and_starts_afresh(analyst, do, tmp_path):
    load(tmp_path, BOOK)
    made = Contract.objects.get()
    amend(made, "2002-01", block_llh_kw=5, cr_annual_kwh=1200)
    filing = flow.save_request(SYSTEM, kind="cr-forecast", contract=made, details={"year": 2004, "kwh": "1"})
    do("delete", "contracts/alder-block")
    assert [listed(analyst, f"{path}/") for path in ("contracts", "amendments", "requests")] == [[], [], []]
    assert draft() == [] and analyst.get(f"requests/{filing.pk}/").status_code == 404
    with pytest.raises(Refused, match="another customer's filings"):
        block("birch", id="alder-block")
    load(tmp_path, BOOK)
    assert draft()[0].total == Decimal("9605.34")
    assert [each.reason for each in made.amendments.standing()] == ["Growth"]


def test_energy_passed_on_holds_both_accounts(do):
    alder, basalt = party("alder"), party("basalt")
    move(alder, START, 1, "delivered", 100), move(alder, START, 2, "passed-on", 40, basalt.pk)
    assert draft(START)[1].total == Decimal("902.00")
    do("delete", "contracts/basalt-interchange", refused="alder-interchange passes energy on to it in 1996-08")
    do("delete", "contracts/alder-interchange")
    assert Bill.objects.get().total == 0
    alder = party("alder")
    assert [bill.total for bill in draft(START)] == [0, 0]
    move(alder, START, 1, "delivered", 100), move(alder, START, 2, "passed-on", 40, basalt.pk)
    command("bill", START, "--contract", basalt.pk, "--issue")
    do("delete", "contracts/alder-interchange", refused="Bill 1 has energy that it passed on")


def test_what_was_issued_can_only_be_retired(do, browse):
    full_service(), issue()
    do("delete", FULL, METER, ALDER, refused="retire it instead")
    for path in (FULL, METER, ALDER):
        assert "So it can be retired, but not deleted." in browse("analyst").get(f"/{path}/").text
    assert "No longer needed" not in browse(person("manager", "alder")).get(f"/{FULL}/").text


def test_a_meter_that_another_customers_bill_once_subtracted_is_kept(do):
    full_service()
    block("birch"), records.save_meter(SYSTEM, id="wheeled", customer="birch"), readings("wheeled", APRIL, 1)
    made = Contract.objects.get(customer="alder")
    records.set_terms(SYSTEM, made, {"delivered": ["alder-in", {"meter": "wheeled", "factor": -1}]})
    command("bill", APRIL, "--contract", made.pk, "--issue")
    records.set_terms(SYSTEM, made, {"delivered": ["alder-in"]})
    do("delete", "contracts/birch-block")
    do("delete", "series/wheeled", "customers/birch", refused="Bill 1 read it")


def test_a_retired_contract_ends_with_its_last_month_until_it_is_brought_back(analyst, do, mailoutbox):
    made, path = block(), "contracts/alder-block"
    issue(), draft(APRIL + 1, APRIL + 2), person("viewer", "alder")
    do("retire", path, last_month="2002-03", refused="cannot be before 2002-04")
    do("retire", path, last_month="2002-05")
    assert [(bill.month, bill.status) for bill in draft(APRIL, APRIL + 1, APRIL + 2)] == [
        (APRIL, "issued"),
        (APRIL + 1, "draft"),
    ]
    assert "It is retired, and its last month is 2002-05" in mailoutbox[0].body
    assert listed(analyst, "contracts/?retired=true") == ["alder-block"] and not listed(
        analyst, "contracts/?retired=false"
    )
    do("retire", path, refused="already retired")
    with pytest.raises(Refused, match="outside the dates"):
        amend(made, "2002-06", block_hlh_kw=5)
    with pytest.raises(Refused, match="end: alder-block was retired"):
        block(end="2003-09")
    do("bring-back", path)
    assert analyst.get(f"{path}/").json()["end"] == "2006-09" and len(draft(APRIL + 2)) == 1


def test_a_contract_cannot_come_back_to_a_meter_that_another_now_bills(do):
    full_service(), issue()
    do("retire", FULL)
    contract("alder", "full-service", id="next", start="2002-05", energy_table="five-year", delivered=["alder-in"])
    do("bring-back", FULL, refused="next also bills alder-in on 2002-05-01")


def test_a_retired_meter_is_kept_but_takes_nothing_new(analyst, do, browse):
    full_service(), issue()
    do("retire", METER, refused="counts alder-in in 2002-05")
    do("retire", FULL, METER)
    client = browse("analyst")
    assert "alder-in" not in client.get("/series/").text and "alder-in" in client.get("/series/?retired=true").text
    assert "A slip." in client.get(f"/{METER}/2002-04/").text
    assert readings("alder-in", APRIL, 1000) == []
    with pytest.raises(Refused, match="alder-in was retired"):
        readings("alder-in", APRIL, 5)
    do("bring-back", FULL, refused="alder-in is retired")
    amend(Contract.objects.get(), "2002-04", ldd_percent=1)
    do("bring-back", METER, FULL)
    assert readings("alder-in", APRIL, 5) and not Series.objects.get(pk="alder-in").retired_on


def test_a_retired_customer_still_pays_and_takes_nothing_new(analyst, do, browse):
    block(end="2090-09"), issue()
    do("retire", ALDER, refused="alder-block runs until 2090-09")
    do("retire", "contracts/alder-block", ALDER)
    do("bring-back", "contracts/alder-block", refused="alder was retired")
    assert "alder was retired" in analyst.post("series/", {"id": "new", "kind": "meter", "customer": "alder"}).text
    with pytest.raises(Refused, match="customer: alder was retired"):
        block(id="another")
    client = browse("analyst")
    assert "Alder PUD" not in client.get("/contracts/+/").text
    assert "Alder PUD (retired)" in client.get("/payments/?customer=alder").text
    assert "Alder PUD (retired)" in client.get(f"/people/{person('viewer', 'alder').pk}/").text
    paid = {"customer": "alder", "date": "2002-06-20", "amount": "9605.34", "reference": "wire"}
    assert confirmed(client, "/payments/", paid).status_code == 302
    assert not Customer.objects.get().open_items.exists()


def test_a_book_revives_nothing(do, tmp_path):
    load(tmp_path, BOOK), issue()
    do("retire", "contracts/alder-block", ALDER)
    last = Event.objects.first()
    load(tmp_path, BOOK)
    assert Event.objects.first() == last and Contract.objects.get().end == APRIL
    for changed in (BOOK.replace("2006-09", "2006-08"), BOOK.replace("2004-01", "2005-01")):
        assert "alder-block was retired" in load(tmp_path, changed, refused=True)[1]


def test_a_retired_meter_is_in_no_picker_and_takes_no_upload(analyst, do, browse):
    block(meters=["spare"])
    do("retire", "series/spare")
    assert "spare" not in browse("analyst").get("/contracts/alder-block/edit/").text
    file = SimpleUploadedFile("meter.csv", b"hour_ending,kWh\n2002-05-01T01:00-07:00,5\n")
    assert "spare was retired" in analyst.upload("uploads/", {"file": file, "series": "spare"}).json()["faults"][0]


def test_a_retired_contract_is_reminded_of_no_filing(analyst, do):
    block(cr_annual_kwh=1200), issue()
    assert analyst.get("deadlines/").json()
    do("retire", "contracts/alder-block")
    assert analyst.get("deadlines/").json() == []
