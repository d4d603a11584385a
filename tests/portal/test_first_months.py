"""What an installation's only administrator is told while billing its first months, long after they ended."""

import re
from decimal import Decimal

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from billing.models import Bill, Entry, Request, Upload, User
from billing.operations.biller import change_biller
from billing.operations.closing import close_month
from rates.hours import Month, stamp
from tests.support.forms import confirmed, fields_of, submit
from tests.support.world import APRIL, SYSTEM, act, amend, block, contract, draft, full_service, issue, person, readings

MAY = APRIL + 1
PAYMENT = {"customer": "alder", "date": "2002-06-14", "amount": "9,605.34", "reference": "W-1"}
DISPUTE = {"line": "demand", "amount": "100", "grounds": "The meter was wrong."}


@pytest.fixture
def desk(browse):
    with time_machine.travel("2026-05-20T18:00Z"):
        yield browse(User.objects.create_superuser("first", "first@tests.example", role="analyst"))


def words(page):
    return " ".join(re.sub("<[^>]*>", " ", page.text).replace("&#x27;", "'").split())


def file(heading, value, months=(APRIL,)):
    rows = "".join(f"{stamp(hour)},{value(hour)}\n" for month in months for hour in month.hours)
    return SimpleUploadedFile("meter.csv", f"hour_ending,{heading}\n{rows}".encode())


def test_a_preview_totals_each_column_of_new_drafts(desk):
    """A block of 1,000 kW is $9,605.34 in April, so two are $19,210.68."""
    for customer in ("alder", "birch"):
        block(customer)
    assert "Total — $19,210.68 —" in words(desk.post("/runs/new/", {"month": "2002-04", "seen": "nothing"}))


@pytest.mark.parametrize("value", [lambda hour: 1001 + hour % 50, lambda hour: 1001 + hour % 2])
def test_a_preview_counts_every_hour_that_it_leaves_out(desk, value):
    full_service()
    issue()
    page = desk.post("/uploads/new/", {"file": file("alder-in (kWh)", value), "confirm": "true"})
    assert "And 709 more values" in page.text


def test_a_payments_preview_warns_of_all_that_looks_mistyped(desk):
    block()
    issue()
    close_month(SYSTEM, month=APRIL)
    said = words(desk.post("/payments/", PAYMENT | {"date": "2002-04-15", "amount": "96,053.40"}))
    assert "It is $86,448.06 more than the $9,605.34 that Alder PUD owes" in said
    assert "April 2002 is closed, so what is dated in it goes into the journal of May 2002" in said
    assert "2002-04-15 is before Alder PUD's first bill, which is dated 2002-06-14" in said
    assert "Amount: $96,053.40" in said
    assert desk.post("/payments/", PAYMENT).context["confirmation"].effects.warnings == []


def test_a_payment_is_not_called_too_large_for_the_late_charge_that_it_draws(desk):
    """30 days at 8.75 % on $9,605.34 is $69.08."""
    block()
    issue()
    readings("prime", Month(2002, 1), None, {0: Decimal("4.75")})
    late = PAYMENT | {"date": "2002-08-04"}
    assert desk.post("/payments/", late | {"amount": "9,674.42"}).context["confirmation"].effects.warnings == []
    assert "It is $325.58 more than the $9,674.42" in words(desk.post("/payments/", late | {"amount": "10,000"}))


def test_staff_are_told_before_issuing_that_bills_name_no_account(desk):
    block()
    issue()
    draft(MAY)
    pages = (lambda: desk.get("/"), lambda: desk.post(reverse("run-issue"), {"month": "2002-05"}))
    assert ["name no account to pay" in page().text for page in pages] == [True, True]
    change_biller(
        SYSTEM,
        name="Example Power",
        payee="Example Power",
        bank="Bank",
        routing_number="123456780",
        account_number="12345",
    )
    assert ["name no account to pay" in page().text for page in pages] == [False, False]


@pytest.mark.parametrize(
    "named", [{"bill": "No. 1"}, {"bill": "Bill 1"}, {"bill": "#1"}, {"split": "No. 1 = 9,605.34"}]
)
def test_a_bill_is_named_as_it_is_printed(desk, named):
    block()
    (bill,) = issue()
    assert confirmed(desk, "/payments/", PAYMENT | named).status_code == 302
    assert Entry.objects.get(kind="payment").allocations.get().parts[0][0] == bill.pk


def test_a_month_leads_to_the_ledger_that_holds_its_bills(desk):
    block()
    draft()
    assert 'href="/closes/2026-05/"' in (page := desk.get("/months/2002-04/")).text
    assert "It can be closed from 2026-06-01" in words(page)
    issue()
    assert 'href="/closes/2002-06/">Then close the ledger of June 2002' in desk.get("/months/2002-04/").text
    elsewhere = "Bills for April 2002 are in the ledger of June 2002"
    assert elsewhere in words(desk.get("/closes/2002-04/"))
    assert elsewhere in words(desk.post("/closes/new/", {"month": "2002-04"}))
    confirmed(desk, "/closes/new/", {"month": "2002-06"})
    said = words(desk.get("/months/2002-04/"))
    assert "Then close" not in said and "The ledger of June 2002 is closed" in said


def test_a_bill_is_issued_from_its_page_with_one_confirmation_on_a_day_chosen_there(desk):
    block()
    (bill,) = draft()
    opened, url = desk.get(f"/bills/{bill.pk}/"), f"/bills/{bill.pk}/issue/"
    assert f'<form method="post" action="{url}"' in opened.text
    asked = desk.post(url, {"version": bill.version})
    assert fields_of(asked)["issue_date"] == ""
    asked = submit(desk, asked, issue_date="2002-05-06")
    assert "Dated 2002-05-06" in asked.text and "The date has changed" in asked.text
    asked = submit(desk, asked, redate="true")
    assert not Bill.objects.issued()
    submit(desk, asked)
    assert str(Bill.objects.issued().get().issue_date) == "2002-05-06"


def test_staff_are_led_to_a_letter_and_customers_to_the_biller_by_name(desk, browse):
    block(ldd_percent=2)
    change_biller(SYSTEM, name="River Power")
    url, manager = f"/bills/{issue()[0].pk}/", browse(person("manager", "alder"))
    for staff in (desk, browse(person("analyst"))):
        page = staff.get(url).text
        assert f'"{url}dispute/letter/"' in page and f'"{url}dispute/"' not in page
    assert '/ldd/"' not in desk.get("/contracts/alder-block/").text
    assert "/letter/" not in manager.get(url).text
    form = manager.get(f"{url}dispute/")
    assert "Send to River Power" in form.text and "BPA may" not in words(form)
    said = words(manager.get(submit(manager, form, **DISPUTE).url))
    assert "is sent to River Power" in said and "to BPA" not in said


def test_a_proposed_decision_stays_in_sight_of_its_proposer(desk):
    block()
    confirmed(desk, f"/bills/{issue()[0].pk}/dispute/letter/", DISPUTE | {"received_on": "2002-06-20"})
    url = f"/requests/{Request.objects.get().pk}/"
    confirmed(desk, f"{url}propose/", {"decision": "deny", "reason": "It was right."})
    for page in ("/", "/proposals/"):
        assert f'href="{url}"' in desk.get(page).text
    assert all("nvite an approver" in desk.get(page).text for page in ("/", "/proposals/", url))
    person("approver")
    assert not any("nvite an approver" in desk.get(page).text for page in ("/", "/proposals/", url))


def test_home_and_meter_data_open_on_the_months_that_have_readings(desk):
    contract(product="full-service", meters=["in"], delivered=["in"], energy_table="five-year")
    readings("in", MAY, 1000)
    readings("prime", Month(2026, 4), 7)
    assert "Closing May 2002" in desk.get("/").text
    assert 'href="/series/in/2002-05/"' in desk.get("/series/").text
    assert 'href="/series/in/2002-05/"' not in desk.get("/series/?last=2026-04").text


def test_an_uploads_page_asks_for_its_series_and_shows_its_dollars_before_one_confirmation(desk):
    """1 % more on each line: 14.50 + 54.83 + 26.72 + 5.75 = $101.80."""
    full_service()
    issue()
    url = desk.post("/uploads/new/", {"file": file("load", lambda hour: 1010), "unit": "kWh"}).url
    form = desk.get(url).text.partition(f'action="{url}settings/"')[2].partition("</form>")[0]
    assert 'name="series"' in form and 'name="unit" value="kWh"' in form and 'value="alder-in"' in form
    desk.post(f"{url}settings/", {"series": "alder-in", "unit": "kWh"})
    page = desk.get(url)
    assert "$101.80" in page.text and Upload.objects.get().state == "ready"
    assert desk.post(f"{url}confirm/", {"seen": re.search('name="seen" value="(.*?)"', page.text)[1]}).url == url
    assert Upload.objects.get().state == "confirmed"


def test_the_billers_name_is_not_called_optional(desk):
    said = words(desk.get("/setup/biller/"))
    assert "Name (optional)" not in said and "Address (optional)" in said


@pytest.mark.parametrize(
    ("cells", "marked"),
    [
        ({"block_hlh_kw.jun": "lots"}, "block_hlh_kw.jun"),
        ({"block_hlh_kw.jun": "5", "block_hlh_kw": "lots"}, "block_hlh_kw"),
        ({"block_hlh_kw.from": "2003-01", "block_hlh_kw.value": "lots"}, "block_hlh_kw.value"),
    ],
)
def test_a_fault_in_a_grid_marks_its_own_cell(desk, cells, marked):
    block()
    page = submit(desk, desk.get("/contracts/alder-block/edit/"), **cells)
    assert re.findall(r'name="([^"]+)"[^>]* aria-invalid', page.text) == [marked]


def test_people_read_titles_and_not_keys(desk):
    amend(block(), "2003-01", block_hlh_kw=2000)
    (bill,) = draft()
    submit(desk, desk.post(f"/bills/{bill.pk}/issue/"))
    close_month(act(), month=APRIL)
    accounts, events = words(desk.get("/ledger-accounts/")), words(desk.get("/events/"))
    assert "line:" not in accounts and all(line["description"] in accounts for line in bill.lines)
    assert "Month closed" in events and "month.closed" not in events and "issue-reviewed" not in events
    assert "month.closed" in desk.get("/events/?export=csv").text
    assert "April 2002" in words(desk.get("/events/?action=Month closed"))
    for page in ("/series/", "/series/spin-nob/"):
        assert "Spinning reserve price" in desk.get(page).text
