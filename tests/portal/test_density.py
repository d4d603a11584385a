"""The LDD knows the customer's history. A K/I of 20 and a C/M of 2.9 give 6.5 %, and a half point on top."""

import pytest

from billing.models import Contract
from billing.operations.determinations import work_out
from billing.operations.requests import flow
from billing.queries.awaiting import awaiting
from billing.queries.deadlines import deadlines
from billing.queries.inputs import gather
from billing.queries.outdated import outdated
from rates.errors import Refused
from rates.hours import Month
from tests.support.forms import submit
from tests.support.rulings import approve, withdraw
from tests.support.waivers import grant
from tests.support.world import APRIL, act, amend, block, contract, issue, person

pytestmark = pytest.mark.usefixtures("books")

FIGURES = {"year": 2001, "resells": True, "passes_through": True, "retail_mills": "60", "bpa_cost_mills": "30"}
FIGURES |= {"retail_kwh": "200", "plant": "10", "consumers": "29", "miles": "10"}
LDD = FIGURES | {"submitted": "2002-06-20"}
NEXT = FIGURES | {"year": 2002, "submitted": "2003-06-20"}
BRACKETS = [{"percent": 1, "discounts": 200, "mwh": 1000}, {"percent": 2, "discounts": 400, "mwh": 1000}]


def send(made, day, **changes):
    return flow.save_request(act(day=day), kind="ldd", contract=made, details=FIGURES | {"certified": True} | changes)


def filed(made, day, **changes):
    return dict(grant(send(made, day, **changes), day=day).details["outcome"]["results"])["Discount"]


def discount(made, inputs=LDD, **changes):
    return work_out("ldd", inputs | changes, made).results["Discount"]


def test_it_steps_from_the_contracts_own_percent_unless_one_is_typed():
    made = block(ldd_percent=5)
    assert (discount(made), discount(made, existing_percent=2), discount(block("basalt"))) == ("6 %", "3 %", "7 %")


def test_it_steps_from_what_staff_made_of_last_years_filing():
    made = block(ldd_percent=5)
    assert (filed(made, "2002-06-20"), discount(made, NEXT)) == ("6 %", "6.5 %")
    approve("ldd", made, existing_percent=3, **LDD)
    assert discount(made, NEXT) == "4.5 %"
    amend(made, "2003-01", "2003-09", ldd_percent=2)
    assert (discount(made, NEXT), filed(made, "2003-06-20", year=2002)) == ("3 %", "3 %")
    assert "2002 data" in work_out("ldd", LDD, made).results["To do"]


@pytest.mark.parametrize(("end", "start"), [("2002-09", "2002-10"), ("2002-03", "2002-04")])
def test_a_renewed_contract_is_no_newcomer(end, start):
    block(ldd_percent="3.5", end=end)
    renewed = block(id="alder-renewed", start=start)
    assert (discount(renewed), filed(renewed, "2002-06-20")) == ("4.5 %", "4.5 %")


def test_a_renewal_steps_without_the_half_point_and_a_missed_year_from_nothing():
    filed(block(ldd_percent=5, end="2003-09"), "2002-06-20")
    renewed = block(id="alder-renewed", start="2003-10")
    assert discount(renewed, NEXT) == "6.5 %"
    assert discount(renewed, year=2003, submitted="2004-06-01") == "1 %"


@pytest.mark.parametrize("first", ["granted", "withdrawn", "determined", "on the old contract"])
def test_an_august_revision_of_timely_data_is_not_late(first):
    old = block(ldd_percent=5, end="2002-12")
    made = block(id="alder-renewed", start="2003-01")
    assert discount(made, submitted="2002-08-20") == "0 %"
    if first == "determined":
        approve("ldd", made, **LDD)
    elif first == "withdrawn":
        flow.withdraw(act(day="2002-08-19"), request=send(made, "2002-06-20"))
    else:
        filed(made if first == "granted" else old, "2002-06-20")
    assert [filed(made, day) for day in ("2002-08-20", "2003-06-20")] == ["6 %", "6 %"]
    assert discount(made, submitted="2002-08-20") == "6 %"
    with pytest.raises(Refused, match="12 months"):
        send(made, "2003-06-21")


def test_a_revision_cannot_come_first():
    with pytest.raises(Refused, match="revised: is before"):
        discount(block(), revised="2002-06-19")


def slice_contract(**terms):
    return contract("alder", "slice", slice_percent=1, critical_slice_kwh=1_000_000, **terms)


def credit(made, month):
    made.refresh_from_db()
    return -sum(line.amount for line in gather([made], Month.parse(month))[0].price().lines if line.code == "ldd")


def test_a_slice_customer_files_and_its_rate_follows_its_bracket(api, client, time_machine):
    made, manager = slice_contract(ldd_slice_mills="0.25"), person("manager", "alder")
    approve("slice-ldd", made, year=2000, brackets=BRACKETS, percent=3)
    time_machine.move_to("2002-06-20 20:00Z")
    assert [each.what for each in deadlines(Contract.objects.all(), act().today)] == ["LDD filing for 2001"]
    client.force_login(manager)
    for page in ("/contracts/alder-slice/", "/filings/"):
        assert "/contracts/alder-slice/ldd/" in client.get(page).text
    assert api(manager).post("contracts/alder-slice/ldd/", FIGURES | {"certified": True}).status_code == 201
    grant(made.requests.get(), day="2002-06-21")
    with pytest.raises(Refused, match="percent: must be 4,"):
        approve("slice-ldd", made, year=2001, brackets=BRACKETS, percent=7)
    approve("slice-ldd", made, year=2001, brackets=BRACKETS, percent=4)
    assert (credit(made, "2003-01"), discount(made, NEXT)) == (800, "4.5 %")


def test_a_slice_customer_that_is_not_eligible_gets_nothing():
    made = slice_contract()
    approve("slice-ldd", made, year=2001, brackets=BRACKETS, percent=3)
    found = approve("ldd", made, **LDD | {"consumers": 120})
    assert credit(made, "2003-01") == 0
    with pytest.raises(Refused, match="no discount on its 2001 data"):
        approve("slice-ldd", made, year=2001, brackets=BRACKETS, percent=3)
    withdraw(found)
    assert credit(made, "2003-01") == 600


def test_a_year_that_turns_to_slice_loses_both_discounts_when_late():
    made = block(ldd_percent=5)
    terms = {"slice_percent": 1, "critical_slice_kwh": 1_000_000, "ldd_slice_mills": 1}
    amend(made, "2003-04", product="slice", drop=list(made.terms), **terms)
    filed(made, "2002-07-01")
    assert [credit(made, month) for month in ("2003-03", "2003-04", "2003-10")] == [0, 0, 1000]


def test_what_rests_on_a_revised_filing_awaits_redoing(client):
    made, desk = slice_contract(), person("rate-admin")
    filed(made, "2002-06-20")
    rate = approve("slice-ldd", made, year=2001, brackets=BRACKETS, percent=7)
    following = approve("ldd", made, **NEXT)
    assert outdated() == []
    filed(made, "2002-08-20", retail_kwh="300", consumers="80")
    assert outdated() == [rate, following]
    assert f"Redo {rate}: its grounds have changed" in [task.text for task in awaiting(desk, act().today)]
    client.force_login(desk)
    assert "that this rests on has changed" in client.get(f"/determinations/{rate.pk}/").text


def test_a_late_filing_says_what_acceptance_would_do_and_has_no_number_yet(browse, time_machine):
    block(ldd_percent=5)
    issue(APRIL)
    time_machine.move_to("2002-06-20 20:00Z")
    client, path = browse(person("manager", "alder")), "/contracts/alder-block/ldd/"
    page = client.post(path, FIGURES | {"year": 2000, "certified": True})
    assert "If this is accepted, the discount is 0 % for 2001-10 to 2002-09." in page.text
    assert "the issued bill for 2002-04, and you would owe about $480.27 more" in page.text  # 5 % of $9,605.34
    assert "would move no issued bill" not in page.text and "alder: LDD filing\n" in page.text
    assert submit(client, page).status_code == 302


def test_a_late_forecast_names_the_issued_bills_that_it_would_lower():
    made = block(cr_annual_kwh=2_400_000)
    issue(Month(2002, 10), Month(2002, 11), day="2002-12-10")
    sender = act(day="2002-12-11")
    sent = flow.save_request(sender, kind="cr-forecast", contract=made, details={"year": 2003, "kwh": "4800000"})
    (told,) = flow.KINDS[sent.kind].cautions(sender, sent)
    assert "bills for 2002-10 to 2002-11, and you would owe about $200.00 less" in told  # $100 a month becomes $200.


def test_a_preview_numbers_only_the_records_that_already_exist(api):
    made, client = block(), api(person("analyst"))
    sent = send(made, "2002-06-20")

    def told(path, body):
        return client.post(f"{path}?dry_run=true", body).json()["records"]

    assert told(f"requests/{sent.pk}/ask/", {"text": "More."})[0]["subject"] == f"alder: LDD filing {sent.pk}"
    charge = told("customers/alder/charge/", {"amount": "850", "reason": "A test."})
    assert {each["subject"] for each in charge} == {"alder: Manual charge"} and "Reference" not in str(charge)


def test_an_ended_contract_is_not_offered_a_filing(browse, time_machine):
    block(ldd_percent=5, end="2002-09")
    viewer = person("manager", "alder")
    for day, offered in (("2002-09-30", True), ("2002-10-01", False)):
        time_machine.move_to(f"{day} 20:00Z")
        pages = (browse(viewer).get(path).text for path in ("/filings/", "/contracts/alder-block/"))
        assert ["File for the LDD" in page for page in pages] == [offered] * 2
