"""A forecast of 12,000,000 kWh a year is a discount of $500 a month."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.models import Contract, Entry, Schedule, Spending, User
from billing.operations import amendments, calendar, schedules
from billing.operations.conservation import reconcile, review_spending
from billing.queries.awaiting import awaiting
from billing.queries.contracts import timeline_of
from billing.queries.deadlines import deadlines
from billing.queries.reimbursements import reimbursements_due
from rates.errors import Refused
from rates.hours import Month
from tests.portal import test_filings
from tests.portal.test_filings import FIGURES, FINAL, approve, decide, spend
from tests.support.world import APRIL, SYSTEM, act, block, issue, person

pytestmark = pytest.mark.usefixtures("books")
manager = test_filings.manager
KWH = 12_000_000
BLOCK = ["energy_table", "block_hlh_kw", "block_llh_kw"]
PAGE, REPORT = "contracts/alder-block/conservation/", "contracts/alder-block/report/"


def copy(id, start, end, succeeds="PF-02", day="2002-06-14"):
    months = {"start": Month.parse(start), "end": Month.parse(end)}
    version = schedules.copy_schedule(SYSTEM, id=id, copy_of="PF-02", succeeds=succeeds, **months)
    schedules.publish_schedule(act(day=day), schedule=version.schedule)


def amend(made, start, end=None, **changes):
    months = {"start": Month.parse(start), "end": end and Month.parse(end)}
    return amendments.amend(SYSTEM, contract=made, reason="Agreed.", corrects=True, **months, **changes)


def posted():
    entries = Entry.objects.filter(kind="reimbursement").order_by("id")
    return [(entry.reference, str(entry.amount), entry.due_date and str(entry.due_date)) for entry in entries]


def due(day, kind=""):
    found = deadlines(Contract.objects.all(), date.fromisoformat(day))
    return [each.what for each in found if kind in each.what]


def periods(client):
    return [(each["starts"], each["ends"]) for each in client.get(PAGE).json()["periods"]]


def figures(client, month, *names):
    shown = client.get(f"{PAGE}?period={month}").json()
    return [shown[name] for name in names]


@pytest.fixture
def two_periods():
    """$1,000 of discount to May 2002, when a successor cuts PF-02 short, and $1,500 to August."""
    made = block(start="2002-04", end="2002-08", cr_annual_kwh=KWH)
    copy("PF-03", "2002-06", "2007-05")
    issue(*APRIL.through(APRIL + 4), day="2002-09-05")
    return made


def test_each_period_is_reconciled_by_itself_and_a_surplus_does_not_carry(two_periods, manager):
    client = manager("2002-09-20")
    spend(client, "1300"), spend(client, "400", "2002-08-02")
    first = client.post(REPORT, FINAL)
    decide(first, "2002-09-21")
    assert first.json()["details"]["period"] == "2002-04" and posted() == []
    assert [item.status for item in Spending.objects.order_by("date")] == ["accepted", "recorded"]
    assert due("2002-09-21") == ["C&R final report for 2002-06 to 2002-08"]
    decide(client.post(REPORT, FINAL), "2002-09-21")
    approve("2002-11-01")
    assert posted() == [("alder-block/2002-06/1", "1100.00", "2002-11-01")] and due("2002-11-01") == []
    assert "revised final" in client.post(REPORT, FINAL).text
    revised = FINAL | {"report": "revised-final"}
    assert client.post(REPORT, revised).json()["details"]["period"] == "2002-06"
    assert client.post(REPORT, revised | {"period": "2002-05"}).json()["details"]["period"] == "2002-04"
    assert client.post(REPORT, revised | {"period": "2002-09"}).json()["errors"][0]["attr"] == "period"


def test_spending_in_the_grace_counts_once_and_moves_when_the_shortfall_does(two_periods, manager):
    client = manager("2002-11-02")
    spend(client, "700"), spend(client, "500", "2002-08-01")
    assert [figures(client, month, "spending", "to_repay") for month in ("2002-04", "2002-06")] == [
        ["1000.00", "0.00"],
        ["200.00", "1300.00"],
    ]
    decide(client.post(REPORT, FINAL), "2002-11-02")
    approve("2002-11-02")
    assert [amount for _, amount, _ in posted()] == ["1300.00"]
    review_spending(act(day="2002-11-04"), item=Spending.objects.get(date="2002-05-10"), accept=False, reason="No.")
    approve("2002-11-04"), approve("2002-11-04")
    assert [figures(client, month, "accepted", "reimbursed") for month in ("2002-04", "2002-06")] == [
        ["500.00", "500.00"],
        ["0.00", "1500.00"],
    ]
    assert reconcile(act(day="2002-11-05"), contract=two_periods) is None


def test_the_page_and_the_api_show_the_current_period_and_offer_the_others(two_periods, manager, browse):
    client = manager("2002-09-20")
    spend(client, "123.45")
    assert client.get(PAGE).json()["discount"] == "1500.00"
    assert periods(client) == [("2002-04", "2002-05"), ("2002-06", "2002-08")]
    assert "name a month of 2002-04 to 2002-05, 2002-06 to 2002-08" in client.get(f"{PAGE}?period=2003-01").text
    assert client.get(f"{PAGE}?period=soon").status_code == 400
    viewer = browse(person("viewer", "alder"))
    current, earlier = viewer.get(f"/{PAGE}").text, viewer.get(f"/{PAGE}?period=2002-04").text
    assert "$1,500.00" in current and 'href="?period=2002-04"' in current and "123.45" not in current
    assert "$876.55" in earlier and 'name="period" value="2002-04"' in earlier


def test_only_a_change_of_rate_period_ends_a_period(manager):
    made, client = block(end="2021-09", cr_annual_kwh=KWH), manager("2002-06-20")
    copy("PF-twin", "2001-10", "2006-09", succeeds=None)
    amend(made, "2003-01", product="block-shaping")
    amend(made, "2004-01", "2004-12", schedule="PF-twin")
    amend(made, "2005-01", "2011-09", drop=["cr_annual_kwh"])
    assert periods(client) == [("2001-10", "2006-09")]
    copy("PF-07", "2006-10", "2011-09"), copy("PF-12", "2011-10", "2016-09", "PF-07")
    copy("PF-other", "2014-10", "2019-09", succeeds=None)
    amend(made, "2015-10", schedule="PF-other")
    assert periods(client) == [("2001-10", "2006-09"), ("2011-10", "2015-09"), ("2015-10", "2019-09")]
    client = manager("2012-01-10")
    assert "from 2001-10-01 to 2006-12-01, or from 2011-10-01 to 2012-01-10" in spend(client, "1", "2008-01-01").text


def test_a_discount_that_begins_by_amendment_is_chased_from_its_own_year(manager):
    made = block(end="2011-09")
    copy("PF-07", "2006-10", "2011-09")
    assert "does not take" in manager("2002-06-20").get(PAGE).text
    amend(made, "2004-10", terms={"cr_annual_kwh": KWH})
    assert due("2004-09-01") == []
    assert due("2006-09-01") == ["C&R interim report for fiscal year 2005", "C&R forecast for fiscal year 2007"]
    client = manager("2007-10-10")
    assert client.post(REPORT, FINAL).status_code == 201
    assert due("2007-10-10") == ["C&R interim report for fiscal year 2007"]
    interim = client.post(REPORT, {"report": "interim", "year": 2007, "basis": "certified"})
    assert interim.json()["details"]["period"] == "2006-10" and due("2007-10-10") == []


def test_issued_bills_keep_a_period_until_they_are_corrected(manager):
    made = block(start="2002-04", end="2002-05")
    amendment = amend(made, "2002-04", terms={"cr_annual_kwh": KWH})
    issue(APRIL, APRIL + 1)
    amendments.withdraw_amendment(SYSTEM, amendment=amendment, reason="In error.")
    assert due("2002-07-02") == ["C&R final report"]
    approve("2002-08-01")
    manager("2002-08-05")
    issue(APRIL, APRIL + 1, day="2002-08-05")
    assert [entry[:2] for entry in posted()] == [
        ("alder-block/1", "1000.00"),
        ("alder-block/2", "-500.00"),
        ("alder-block/3", "-500.00"),
    ]
    assert due("2002-08-05") == []


def test_a_reimbursement_stays_with_the_first_period_when_a_second_is_added(manager):
    block(start="2006-09", end="2006-10", cr_annual_kwh=KWH)
    issue(Month(2006, 9), day="2006-10-05")
    decide(manager("2006-10-10").post(REPORT, FINAL), "2006-10-11")
    approve("2006-10-11")
    copy("PF-07", "2006-10", "2011-09", day="2006-10-12")
    issue(Month(2006, 10), day="2006-11-05")
    for day, period in (("2006-12-31", None), ("2007-01-01", Month(2006, 9))):
        with pytest.raises(Refused, match="No reimbursement awaits"):
            approve(day, period)
    approve("2007-01-01")
    assert posted() == [("alder-block/1", "500.00", "2006-12-01"), ("alder-block/2006-10/2", "500.00", "2007-01-01")]


def test_a_successor_that_is_put_off_takes_back_the_reimbursement_and_the_final_report(manager):
    block(start="2002-04", cr_annual_kwh=KWH)
    copy("PF-03", "2002-06", "2007-05")
    issue(APRIL, APRIL + 1)
    decide(manager("2002-06-20").post(REPORT, FINAL), "2002-06-21")
    approve("2002-06-21")
    successor = Schedule.objects.get(pk="PF-03")
    schedules.revise_schedule(SYSTEM, schedule=successor, changes={"start": "2002-09"})
    schedules.publish_schedule(SYSTEM, schedule=successor)
    for day in ("2002-06-25", "2002-09-01"):
        calendar.run_calendar(act(day=day))
    assert [amount for _, amount, _ in posted()] == ["1000.00", "-1000.00"]
    assert due("2002-09-01", "final") == ["C&R final report"]


def test_a_mistyped_end_posts_nothing_by_itself_and_restoring_it_removes_what_was_approved():
    block(start="2002-04", end="2002-04", cr_annual_kwh=KWH)
    issue()
    calendar.run_calendar(act(day="2002-07-01"))
    assert posted() == [] and reimbursements_due(date(2002, 7, 1)).count() == 1
    approve("2002-07-01")
    block(start="2002-04", end="2006-09", cr_annual_kwh=KWH)
    assert [amount for _, amount, _ in posted()] == ["500.00", "-500.00"] and not reimbursements_due(date(2002, 7, 1))


def tasks_about_conservation():
    tasks = awaiting(User.objects.get(username="analyst"), date(2002, 8, 14))
    return [task.text for task in tasks if task.page[:1] == ("conservation",) and not task.due]


def test_a_reimbursement_waits_for_unreviewed_spending_and_is_not_due_before_its_date(manager, api):
    block(start="2002-04", end="2002-04", cr_annual_kwh=KWH)
    issue()
    item = spend(manager("2002-08-14"), "200").json()["added"][0]["id"]
    analyst = api(person("analyst"))
    assert "Spending awaits review" in analyst.post("contracts/alder-block/reimburse/").text
    calendar.run_calendar(act(day="2002-08-14"))
    assert tasks_about_conservation() == ["Review the C&R spending of alder-block"]
    analyst.post(f"spending/{item}/review/", {"decision": "accept"})
    assert posted() == [] and tasks_about_conservation() == ["Approve the C&R reimbursement of alder-block"]
    analyst.post("contracts/alder-block/reimburse/")
    assert posted() == [("alder-block/1", "300.00", "2002-09-03")]


def forecast(manager, year, kwh):
    return manager(f"{year - 1}-08-20").post("contracts/alder-block/forecast/", {"year": year, "kwh": str(kwh)})


def forecasts(made, *months):
    held = (timeline_of(made).at(Month.parse(month)).terms.get("cr_annual_kwh") for month in months)
    return [kwh and Decimal(kwh) for kwh in held]


def test_a_forecast_reads_september_and_amends_only_the_months_with_the_discount(manager):
    made = block(end="2011-09", cr_annual_kwh=100)
    copy("PF-07", "2006-10", "2011-09")
    amend(made, "2006-01", terms={"cr_annual_kwh": 200})
    amend(made, "2007-01", "2007-03", drop=["cr_annual_kwh"])
    amend(made, "2008-10", drop=["cr_annual_kwh"])
    amend(made, "2009-10", terms={"cr_annual_kwh": 900})
    months = ("2006-09", "2006-10", "2007-01", "2007-04", "2008-10", "2009-10")
    decide(forecast(manager, 2007, 210), "2006-08-21")
    assert forecasts(made, *months) == [200, 200, None, 200, None, 900]
    client = manager("2006-08-22")
    for kwh in (211, 300):
        decide(client.post("contracts/alder-block/forecast/", {"year": 2007, "kwh": str(kwh)}), "2006-08-22")
        assert forecasts(made, *months) == [200, kwh, None, kwh, None, 900]
    assert "2003 to 2008, 2011" in forecast(manager, 2009, 500).text


def test_a_forecast_with_no_month_left_to_change_is_refused(manager):
    made = block(cr_annual_kwh=100)
    amend(made, "2002-10", drop=["cr_annual_kwh"])
    amend(made, "2003-01", terms={"cr_annual_kwh": 900})
    assert "already set by a later amendment" in forecast(manager, 2003, 500).text


def test_the_ldd_is_chased_in_the_years_that_have_it_and_can_keep_it(manager, browse):
    made = block()
    amend(made, "2002-10", terms={"ldd_percent": 5})
    amend(made, "2004-10", drop=["ldd_percent"])
    assert [due(f"{year}-06-15") for year in (2002, 2003, 2004, 2005)] == [[], ["LDD filing for 2002"], [], []]
    assert "2002-10 to 2004-09" in browse(person("viewer", "alder")).get("/filings/").text


def test_an_ldd_that_a_filing_set_is_chased_unless_the_next_product_cannot_take_it(manager):
    made = block()
    decide(manager("2003-06-30").post("contracts/alder-block/ldd/", FIGURES), "2003-07-15")
    assert due("2004-06-15") == ["LDD filing for 2003"]
    amend(made, "2004-10", product="slice", terms={"slice_percent": 1}, drop=BLOCK)
    assert due("2004-06-15") == ["LDD filing for 2003"]
    amend(made, "2004-10", schedule="NF-02", product="nonfirm", drop=["slice_percent"])
    assert due("2004-06-15") == []


def test_deadlines_take_the_same_queries_however_many_contracts_are_amended():
    def count():
        with CaptureQueriesContext(connection) as captured:
            return len(due("2002-10-15")), len(captured)

    block(cr_annual_kwh=KWH)
    _, few = count()
    for name in "bcd":
        amend(block(name), "2002-01", terms={"cr_annual_kwh": KWH})
    assert count() == (4, few)
