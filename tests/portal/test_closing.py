"""Closing a month: its journal stays as it is, and the roll-forward agrees with the ageing."""

import csv
from datetime import date
from decimal import Decimal

import pytest
import time_machine
from django.db import IntegrityError, transaction

from billing.models import Close, Customer, Entry
from billing.operations import payments, records
from billing.queries.items import DOCUMENTS
from billing.queries.ledger_accounts import DEFAULTS
from rates.hours import Month
from tests.support.world import APRIL, SYSTEM, act, block, command, draft, full_service, issue, person, readings

JUNE, JULY, AUGUST = (Month(2002, number) for number in (6, 7, 8))


@pytest.fixture
def staff(api):
    """Alder's April is billed at $10,180.54 on 14 June, and due on 5 July. It is now 20 August."""
    with time_machine.travel(act(day="2002-08-20").at):
        full_service()
        issue()
        yield api(person("analyst"))


def pay(day, amount, reference="A"):
    customer, day = Customer.objects.get(pk="alder"), date.fromisoformat(day)
    return payments.record_payment(
        act(day="2002-08-20"), customer=customer, date=day, amount=Decimal(amount), reference=reference
    )


def journal(staff, month):
    return staff.get(f"journal/?first={month.first_day}&last={month.days[-1]}").content


def posted(staff, month):
    rows = list(csv.DictReader(journal(staff, month).decode().splitlines()))
    assert sum(Decimal(row["debit"] or 0) - Decimal(row["credit"] or 0) for row in rows) == 0
    return [(row["date"], row["account"], row["debit"], row["credit"]) for row in rows]


def set_account(staff, key, account):
    return staff.post("ledger-accounts/", {"key": key, "account": account})


def test_every_kind_of_entry_has_a_default_account():
    assert set(Entry.Kind) - {*DOCUMENTS, Entry.Kind.REVERSAL} <= DEFAULTS.keys()


def test_a_closed_journal_is_the_same_whatever_comes_later(staff):
    late = pay("2002-07-15", "1000")
    command("close", JULY)
    before = journal(staff, JUNE), journal(staff, JULY)
    assert before[0].startswith(b"entry,date,customer,document,account,debit,credit\n") and b"1000.00" in before[1]

    readings("prime", JULY, 6)
    pay("2002-06-20", "500", "B")
    readings("alder-in", APRIL, 1000, {0: 2000})
    issue(day="2002-07-10")
    records.save_customer(SYSTEM, id="alder", name="Alder Light", kind="public")
    set_account(staff, "receivables", "1310")
    set_account(staff, "payment", "1010")
    set_account(staff, "line:energy_llh", "4200")

    assert (journal(staff, JUNE), journal(staff, JULY)) == before
    assert posted(staff, AUGUST) == [
        ("2002-08-01", "1310", "2.74", ""),  # 1,000 × (6 + 4) % ÷ 365 × 10 days
        ("2002-08-01", "Revenue:late_charges", "", "2.74"),
        ("2002-08-01", "1310", "", "500.00"),
        ("2002-08-01", "1010", "500.00", ""),
        ("2002-08-01", "1310", "9.62", ""),
        ("2002-08-01", "4200", "", "8.82"),
        ("2002-08-01", "Revenue:load_variance", "", "0.80"),
    ]
    assert staff.get("customers/alder/statement/?as_of=2002-06-30").json()["balance"] == "9680.54"
    payments.reverse_payment(act(day="2002-08-20"), payment=late, reason="Bounced.", date=date(2002, 7, 16))
    assert (journal(staff, JUNE), journal(staff, JULY)) == before


def test_each_entry_is_in_the_month_that_was_open_when_it_came(staff):
    set_account(staff, "payment", "First bank")
    command("close", JUNE)
    pay("2002-06-20", "1")
    set_account(staff, "payment", "Second bank")
    command("close", JULY)
    pay("2002-06-21", "2", "B")
    set_account(staff, "payment", "")
    assert len(posted(staff, JUNE)) == 5
    assert posted(staff, JULY)[1:] == [("2002-07-01", "Second bank", "1.00", "")]
    assert posted(staff, AUGUST)[1:] == [("2002-08-01", "Cash", "2.00", "")]
    whole = staff.get("journal/?first=2002-06-01&last=2002-08-31").content.splitlines()[1:]
    assert whole == [row for month in (JUNE, JULY, AUGUST) for row in journal(staff, month).splitlines()[1:]]


def test_lines_that_share_an_account_are_one_row(staff):
    for code in ("energy_hlh", "energy_llh"):
        set_account(staff, f"line:{code}", "=Energy")
    assert ("2002-06-14", "'=Energy", "", "8155.34") in posted(staff, JUNE)  # 5,482.88 + 2,672.46


def test_a_mistyped_key_is_refused_or_warned_of(staff):
    assert "line:demand" in set_account(staff, "demand", "4100").json()["errors"][0]["detail"]
    assert "No recent bill" in set_account(staff, "line:demnad", "4100").json()["warnings"][0]
    assert set_account(staff, "payment", "10\n10").status_code == 400
    listed = {each["key"]: each["account"] for each in staff.get("ledger-accounts/").json()["accounts"]}
    assert (listed["payment"], listed["line:demand"], listed["line:demnad"]) == ("Cash", "Revenue:demand", "4100")


def test_a_month_that_has_not_ended_is_refused_and_a_closed_one_stays_closed(staff):
    assert "can be closed from 2002-09-01" in command("close", AUGUST, refused=True)[1]
    assert staff.post("closes/", {"month": "2002-09"}).status_code == 400
    command("close", JULY)
    assert "already closed through 2002-07" in command("close", JUNE)
    assert "already closed" in staff.post("closes/", {"month": "2002-07"}).json()["warnings"][0]
    assert [each["month"] for each in staff.get("closes/").json()["closes"]] == ["2002-07"]
    with pytest.raises(IntegrityError, match="stays closed"), transaction.atomic():
        Close.objects.all().delete()


def test_what_is_still_open_is_listed_and_warned_of(staff, browse):
    block("basalt")
    draft()
    pay("2002-07-15", "1000")
    matters = [
        "The bill of basalt-block for April 2002 is an unissued draft of $9,605.34.",
        "Contracts with no bill or draft for July 2002: 2.",
        "A late charge of alder waits for the prime rate of 2002-07-01.",
    ]
    assert [each["text"] for each in staff.get("closes/2002-07/").json()["still_open"]] == matters
    assert "prime" not in staff.get("closes/2002-06/").text
    assert all(each in browse("analyst").get("/closes/2002-07/").text for each in matters)
    asked = browse("analyst").post("/closes/new/", {"month": "2002-07"})
    assert "cannot be opened again" in asked.text and matters[0] in asked.text and not Close.objects.exists()
    assert staff.post("closes/", {"month": "2002-07"}).json()["warnings"] == [f"Still open: {each}" for each in matters]


def test_the_roll_forward_runs_from_month_to_month_and_agrees_with_the_ageing(staff, browse):
    block("basalt")
    issue()
    readings("prime", JULY, 6)
    pay("2002-07-15", "1000")
    bounced = pay("2002-07-01", "300", "B")
    command("close", JULY)
    pay("2002-06-20", "500", "C")
    payments.reverse_payment(act(day="2002-08-20"), payment=bounced, reason="Bounced.")

    assert staff.get("closes/2002-07/roll-forward/file/").text.splitlines() == [
        "customer,name,opening,billed,paid,adjusted,closing,later,ageing",
        "alder,Alder PUD,10180.54,0.00,1300.00,2.74,8883.28,-200.00,8683.28",
        "basalt,Basalt PUD,9605.34,0.00,0.00,0.00,9605.34,0.00,9605.34",
        ",Total,19785.88,0.00,1300.00,2.74,18488.62,-200.00,18288.62",
    ]
    june, august = (staff.get(f"closes/{month}/roll-forward/").json() for month in (JUNE, AUGUST))
    assert (june["total"]["billed"], august["total"]["opening"], august["total"]["paid"]) == (
        "19785.88",
        "18488.62",
        "200.00",
    )
    aged = {each["id"]: each["balance"] for each in staff.get("receivables/").json()["results"]}
    assert august["agrees"] and {each["customer"]: each["closing"] for each in august["customers"]} == aged
    page = browse("analyst").get("/closes/").text
    assert all(
        each in page for each in ("Month end: August 2002", "$18,288.62", "Dated in a closed month", "Payment C")
    )


def test_entries_made_by_hand_and_their_reversals_are_adjustments_to_their_own_accounts(staff):
    why = {"reason": "Agreed."}
    charge = staff.post("customers/alder/charge/", why | {"amount": "250"}).json()["id"]
    staff.post("customers/alder/credit/", why | {"amount": "40"})
    written_off = staff.post(f"entries/{charge}/write-off/", why | {"amount": "100"}).json()["id"]
    staff.post(f"entries/{written_off}/reverse/", why)
    assert [row[1:] for row in posted(staff, AUGUST)[1::2]] == [
        ("Revenue:other_charges", "", "250.00"),
        ("Revenue:allowances", "40.00", ""),
        ("Expense:bad_debts", "100.00", ""),
        ("Expense:bad_debts", "", "100.00"),
    ]
    rolled = staff.get("closes/2002-08/roll-forward/").json()
    assert (rolled["total"]["paid"], rolled["total"]["adjusted"], rolled["agrees"]) == ("0.00", "210.00", True)
