"""Interchange that outlives its contract, or goes to a third party. Until May 2002 every MWh is $22.55."""

import json
from decimal import Decimal

import pytest

from billing.documents.formats import _workbook
from billing.models import Bill
from billing.operations import activity, retiring
from billing.operations.calendar import run_calendar
from billing.queries.corrections import correction_of
from billing.queries.interchange import account_month
from rates.errors import Refused
from rates.hours import Month
from tests.billing.test_documents import recalculated
from tests.billing.test_interchange import move
from tests.support.cases import amounts
from tests.support.world import SYSTEM, act, amend, command, contract, draft, issue, person, readings

pytestmark = pytest.mark.usefixtures("books")
JANUARY, FEBRUARY, JULY = Month(2001, 1), Month(2001, 2), Month(2001, 7)
CASH_OUT = {"ie_cash_out": Decimal("180400.00")}  # 8,000 MWh × $22.55.


def party(name="alder", start="2001-01", end="2001-05", interim=False, **more):
    return contract(name, "interchange", schedule="PNCA-IE", start=start, end=end, interim_payments=interim, **more)


def owing(**more):
    account = party(**more)
    move(account, JANUARY, 10, "delivered", 8000)
    return account


def refill(year, percent):
    activity.save_refill(SYSTEM, year=year, percent=Decimal(percent))


def billed(month):
    return {bill.contract_id: bill.amounts for bill in draft(month)}


def test_what_was_deferred_is_billed_once_at_the_next_cash_out(tmp_path):
    owing(), refill(2001, 99), refill(2002, 99)
    printed = command("bill", "2001-06", "2001-07", "2001-08", "2002-07", "--format", "json")
    assert amounts(printed) == {("alder-interchange", "2001-07"): ("180400.00", {"ie_cash_out": "180400.00"})}
    command("bill", "2001-07", "--contract", "alder-interchange", "--issue", "--date", "2001-08-05")
    statement = command("statement", "alder", "--as-of", "2001-08-06", "--format", "json")
    assert json.loads(statement)["balance"] == "180400.00"
    assert "Bills recomputed: 1." in command("audit")
    assert recalculated([_workbook(Bill.objects.get(month=JULY))], tmp_path) == list(amounts(printed).values())


def test_the_calendar_drafts_it_blocked_until_the_refill_is_known():
    owing()
    run_calendar(act(day="2001-08-02"))
    assert "needs the refill figure for 2001" in Bill.objects.get(month=JULY).reason
    refill(2001, 98)
    assert Bill.objects.get(month=JULY).amounts == CASH_OUT


def test_it_waits_through_a_july_that_does_not_refill_and_follows_a_corrected_figure():
    owing(), refill(2001, "97.9"), refill(2002, 99)
    waiting, settled = issue(JULY, JULY + 12, day="2002-08-05")
    assert (waiting.total, settled.amounts) == (0, CASH_OUT)
    assert "$180,400.00" in " ".join(waiting.notes)
    refill(2001, 98)
    first, second = Bill.objects.filter(revision=1).order_by("month")
    assert (first.amount_cents, second.amount_cents) == (18040000, -18040000)
    assert [cause.input for cause in correction_of(second).causes] == ["The opening balance, from an earlier month"]


def test_an_account_that_reopens_is_drafted_in_a_july_that_was_already_run():
    owing(), party("basalt", end="2002-12"), refill(2001, 99), refill(2002, 99)
    assert list(billed(JULY + 12)) == ["basalt-interchange"]
    refill(2001, 90)
    assert Bill.objects.get(contract="alder-interchange", month=JULY + 12).amounts == CASH_OUT


def test_an_account_with_nothing_deferred_closes_with_its_contract():
    owing(interim=True)
    move(owing(name="basalt"), FEBRUARY, 1, "return-received", 8000)
    assert billed(JULY) == billed(JULY + 12) == {}


def test_what_was_deferred_before_interim_payments_began_is_still_owed():
    amend(owing(), "2001-03", interim_payments=True), refill(2001, 99)
    assert billed(JULY) == {"alder-interchange": CASH_OUT}


def test_movements_count_only_within_the_contracts_dates_as_they_move():
    move(owing(end="2001-09"), JULY, 3, "delivered", 1000), refill(2001, 99)
    assert billed(JULY)["alder-interchange"]["ie_cash_out"] == Decimal("202950.00")
    party(end="2001-05")
    assert Bill.objects.get(month=JULY).amounts == CASH_OUT
    party(end="2001-07")
    assert Bill.objects.get(month=JULY).total == Decimal("202950.00")


def test_neither_retiring_nor_renewing_forgives_it_or_bills_it_twice():
    retiring.retire(SYSTEM, record=owing(end="2003-12"), reason="Renewed.", last_month=Month(2001, 5))
    move(party(id="renewal", start="2001-06", end="2003-12"), JULY - 1, 5, "delivered", 100), refill(2001, 99)
    assert billed(JULY) == {"alder-interchange": CASH_OUT, "renewal": {"ie_cash_out": Decimal("2255.00")}}


def test_its_pages_run_on_to_the_cash_out(client):
    account = owing()
    refill(2001, 99)
    assert account_month(account, JULY - 1).closing.deferred == 180400
    client.force_login(person("analyst"))
    pages = [f"/contracts/alder-interchange/interchange/2001-0{number}/" for number in (5, 6, 7, 8)]
    may, june, july = (client.get(page).text for page in pages[:3])
    assert pages[1] in may and pages[2] in june and pages[3] not in july
    assert "$180,400.00" in june
    with pytest.raises(Refused, match="no interchange account in 2001-08"):
        account_month(account, JULY + 1)


def test_energy_cannot_be_passed_to_an_account_that_has_ended():
    alder, basalt = owing(), party("basalt")
    move(alder, FEBRUARY, 2, "passed-on", 300, basalt.pk), draft(FEBRUARY)
    party("basalt", end="2001-01")
    assert "basalt-interchange, which is not in force in 2001-02" in Bill.objects.get(month=FEBRUARY).reason
    with pytest.raises(Refused, match="in force in that month"):
        move(alder, FEBRUARY, 3, "passed-on", 1, basalt.pk)


def test_a_pass_that_falls_after_its_own_contracts_end_reaches_nobody():
    alder, basalt = owing(), party("basalt")
    move(alder, FEBRUARY, 2, "passed-on", 300, basalt.pk), party(end="2001-01")
    assert billed(FEBRUARY) == {"basalt-interchange": {}}


def test_what_bpa_passes_on_lowers_its_debt_and_leaves_the_takers_account_alone():
    supplier, taker = party(interim=True), party("basalt", interim=True)
    move(supplier, FEBRUARY, 1, "received", 900), move(supplier, FEBRUARY, 2, "passed-on", 300, taker.pk)
    assert billed(FEBRUARY) == {
        "alder-interchange": {"ie_received": Decimal("-20295.00"), "ie_passed_on": Decimal("6765.00")},
        "basalt-interchange": {},
    }
    assert [account_month(each, FEBRUARY + 1).opening.mwh for each in (supplier, taker)] == [-600, 0]


@pytest.mark.parametrize(
    ("month", "index", "cited"),
    [
        (Month(2002, 4), None, "PNCA-02-A-02, section 1.1"),
        (Month(2002, 5), "dj-mid-c-peak", "PNCA-02-A-02 Attachment A, Formula 1"),
        (Month(2014, 10), "ice-mid-c-peak", "PNC-14-E-BPA-01 Attachment A, Formula 1"),
    ],
)
def test_a_delivery_cites_the_price_rule_of_its_day(month, index, cited):
    move(party(start=str(month), end=str(month)), month, 2, "delivered", 10)
    if index:
        readings(index, month, 30)
    assert [line["citation"] for line in draft(month)[0].lines] == [cited, "PNCA-02-A-02, section 2.0"]
