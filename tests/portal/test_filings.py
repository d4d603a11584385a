from datetime import date
from decimal import Decimal

import pytest
from django.core import mail
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.models import Contract, Entry, Request
from billing.operations import calendar, records
from billing.operations.reimbursements import approve_reimbursement
from billing.queries.contracts import timeline_of
from tests.support.waivers import grant
from tests.support.world import APRIL, SYSTEM, act, block, issue, person

FINAL = {"report": "final", "basis": "certified"}
FIGURES = {
    "year": 2002,
    "resells": True,
    "passes_through": True,
    "certified": True,
    "retail_mills": "60",
    "bpa_cost_mills": "30",
}
FIGURES |= {"retail_kwh": "200", "plant": "10", "consumers": "29", "miles": "10"}


@pytest.fixture
def manager(api, time_machine):
    """Alder's manager, signed in on a given day."""

    def on(day):
        time_machine.move_to(f"{day} 20:00Z")
        return api(person("manager", "alder", name=f"manager-{day}"))

    return on


@pytest.fixture
def discounted(books):
    """Two months of $500, ending in May 2002."""
    made = block(start="2002-04", end="2002-05", cr_annual_kwh=12_000_000)
    issue(APRIL, APRIL + 1)
    return made


def spend(client, amount, day="2002-05-10"):
    item = {"date": day, "category": "conservation", "amount": amount, "description": "Rebates"}
    return client.post("contracts/alder-block/spending/", item)


def decide(response, day):
    assert response.status_code == 201, response.text
    grant(Request.objects.get(pk=response.json()["id"]), day=day)


def approve(day, period=None):
    approve_reimbursement(act(day=day), contract=Contract.objects.get(), period=period)


def reimbursed():
    return [(str(entry.amount), entry.due_date) for entry in Entry.objects.filter(kind="reimbursement").order_by("id")]


def test_a_shortfall_is_posted_once_and_a_revised_report_reduces_it(discounted, manager, api):
    client = manager("2002-06-20")
    spend(client, "600")
    doubtful = spend(client, "150").json()["added"][0]["id"]
    assert client.get("contracts/alder-block/conservation/").json()["to_repay"] == "250.00"
    api(person("analyst")).post(f"spending/{doubtful}/review/", {"decision": "disallow", "reason": "Not eligible."})
    decide(client.post("contracts/alder-block/report/", FINAL), "2002-06-21")
    approve("2002-06-22")
    assert reimbursed() == [("400.00", date(2002, 8, 1))]

    client = manager("2002-07-20")
    spend(client, "300", "2002-07-15")
    assert "revised final" in client.post("contracts/alder-block/report/", FINAL).text
    decide(client.post("contracts/alder-block/report/", FINAL | {"report": "revised-final"}), "2002-07-21")
    assert reimbursed()[1:] == [("-300.00", None)]

    records.set_terms(SYSTEM, discounted, {"cr_mills": {"default": "0.5", "may": "0.6"}})
    manager("2002-09-03")
    issue(APRIL + 1, day="2002-09-03")
    assert reimbursed()[2:] == [("100.00", date(2002, 9, 23))]


def test_a_report_that_never_comes_is_chased_and_the_whole_discount_falls_due(discounted, manager):
    client = manager("2002-07-02")
    calendar.run_calendar(act(day="2002-07-02"))
    assert client.get("deadlines/").json()[0]["overdue"] and reimbursed() == []
    assert "Your C&R final report was due on 2002-07-01" in [message.subject for message in mail.outbox]
    approve("2002-08-01")
    assert reimbursed() == [("1000.00", date(2002, 8, 1))]


def test_an_interim_report_that_is_behind_needs_a_plan_and_an_exemption_must_be_true(manager):
    block(cr_annual_kwh=12_000_000)
    issue()
    client, interim = manager("2002-10-10"), {"report": "interim", "year": 2002, "basis": "certified"}
    spend(client, "475")
    url = "contracts/alder-block/report/"
    assert client.post(url, interim).json()["errors"][0]["attr"] == "plan"
    exempt = interim | {"plan": "More rebates.", "basis": "share-of-revenue"}
    assert client.post(url, exempt | {"retail_revenue": "15834"}).json()["errors"][0]["attr"] == "retail_revenue"
    assert client.post(url, exempt | {"retail_revenue": "15833"}).status_code == 201
    assert "before its period ends" in client.post(url, FINAL).text


@pytest.mark.parametrize(("kwh", "discount"), [("12600000", "-500.00"), ("12600001", "-525.00")])
def test_a_forecast_changes_the_discount_only_beyond_five_percent(manager, kwh, discount):
    block(cr_annual_kwh=12_000_000)
    decide(manager("2002-08-20").post("contracts/alder-block/forecast/", {"year": 2003, "kwh": kwh}), "2002-08-21")
    bills = issue(APRIL + 5, APRIL + 6, day="2002-11-05")
    assert [str(bill.amounts["cr_discount"]) for bill in bills] == ["-500.00", discount]


def test_an_ldd_filing_sets_the_term_from_october_and_next_years_step_ignores_the_half_point(manager):
    block(ldd_percent=5)
    url = "contracts/alder-block/ldd/"
    assert ["Discount", "6 %"] in manager("2003-06-29").post(url + "preview/", FIGURES).json()["results"]
    decide(manager("2003-06-30").post(url, FIGURES), "2003-07-15")
    decide(manager("2004-06-30").post(url, FIGURES | {"year": 2003}), "2004-07-15")
    decide(manager("2005-07-01").post(url, FIGURES | {"year": 2004}), "2005-07-15")
    timeline, months = timeline_of(Contract.objects.get()), [APRIL + months for months in (17, 18, 30, 42)]
    assert [timeline.at(each).contract.terms.ldd_percent.at(each) for each in months] == [5, 6, Decimal("6.5"), 0]


def test_files_of_spending_and_payments_count_once(discounted, manager, api):
    client = manager("2002-06-20")
    spending = b'Spending 2002\n\nDate;Category;Amount;Description\n10.05.2002;Renewable resources;"1.200,50";Solar\nTotal;;1.200,50;\n'
    bank = b'Date,Payer,Amount ($),Ref\n6/20/2002,ALDER PUD,"$1,000.00",00417\n'
    analyst = api(person("analyst"), ["payments"])
    for _ in range(2):
        assert (
            client.upload(
                "contracts/alder-block/spending/upload/", {"file": SimpleUploadedFile("s.csv", spending)}
            ).status_code
            == 201
        )
        assert analyst.upload("payments/upload/", {"file": SimpleUploadedFile("b.csv", bank)}).status_code == 201
    assert [str(item.amount) for item in discounted.spending.all()] == ["1200.50"]
    assert [(entry.reference, str(entry.amount)) for entry in Entry.objects.filter(kind="payment")] == [
        ("00417", "-1000.00")
    ]
    refused = analyst.upload(
        "payments/upload/", {"file": SimpleUploadedFile("b.csv", bank + b"6/21/2002,alder,5,new\n6/21/2002,aldr,5,x\n")}
    )
    assert (
        'row 4: customer: there is no \\"aldr\\"' in refused.text and Entry.objects.filter(kind="payment").count() == 1
    )
