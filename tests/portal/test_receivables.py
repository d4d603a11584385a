"""Payments that name their bills, the two undoings, entries made by hand, and ageing. Prime is 4.75 %, so lateness costs 8.75 %."""

import json
from datetime import date
from decimal import Decimal

import pytest

from billing.models import Bill, Customer, Entry
from billing.operations import manual, payments
from billing.operations.voiding import void_bill
from billing.queries.accounts import receivables
from rates.errors import Refused
from rates.hours import Month
from tests.billing.test_late_charges import account
from tests.support.world import APRIL, act, block, command, issue, person, readings

pytestmark = pytest.mark.usefixtures("books")
TODAY = act(day="2002-09-10")


def owe(april, may=50_000):
    block(block_hlh_kw=0, block_llh_kw=0, green_kwh={"2002-04": april * 100, "2002-05": may * 100}, green_mills=10)


@pytest.fixture
def bills():
    """$100,000 due on July 5, and $50,000 due on July 30."""
    readings("prime", Month(2002, 1), None, {0: Decimal("4.75")})
    owe(100_000)
    issue(day="2002-06-14"), issue(APRIL + 1, day="2002-07-10")
    return list(Bill.objects.order_by("number"))


def pay(amount, day="2002-07-25", reference="W", **more):
    paid = {"date": date.fromisoformat(day), "amount": Decimal(amount), "reference": reference}
    return payments.record_payment(TODAY, customer=Customer.objects.get(), **paid, **more)


def unpaid():
    return [each.amount for each in payments.statement(Customer.objects.get(), date(2030, 1, 1)).open]


def aged(day):
    row = receivables(Customer.objects.all(), date.fromisoformat(day)).get()
    return {age: cents for age in ("current", "days_30", "days_60", "older", "in_hand") if (cents := getattr(row, age))}


def late_charge():
    return Entry.objects.filter(kind="late-charge").earliest("pk")


def test_a_payment_goes_to_the_bill_that_it_names_and_late_charges_follow_a_move(bills):
    """Twenty days on 50,000 are 239.73, and on 10,000 47.95."""
    april, may = bills
    payment = pay(50_000, pays=[(may, None)])
    assert (unpaid(), account()[1]) == ([100_000], "0.00")
    payments.move_payment(TODAY, payment=payment, pays=[], reason="It was for April.")
    assert (unpaid(), account("2002-07-25")[1]) == ([50_000, 50_000], "239.73")
    payments.move_payment(TODAY, payment=payment, pays=[(may, Decimal(40_000)), (april, Decimal(1))], reason="Both.")
    assert (unpaid(), account()[1]) == ([90_000, 10_000], "47.95")


def test_what_a_named_bill_does_not_need_goes_to_the_oldest(bills):
    pay(60_000, pays=[(bills[1], None)])
    assert (unpaid(), account()) == ([90_000], ("90047.95", "47.95"))


def test_a_payment_follows_its_month_through_a_void(bills):
    pay(50_000, pays=[(bills[1], None)])
    void_bill(act(day="2002-07-20"), bill=bills[1], reason="Wrong address.")
    issue(APRIL + 1, day="2002-07-20")
    assert (unpaid(), account()[1]) == ([100_000], "0.00")


@pytest.mark.parametrize(
    ("day", "parts", "complaint"),
    [("2002-07-09", [None], "after this payment"), ("2002-07-25", [1, 1], "twice"), ("2002-07-25", [51], "more than")],
)
def test_an_impossible_split_is_refused(bills, day, parts, complaint):
    with pytest.raises(Refused, match=complaint):
        pay(50, day, pays=[(bills[1], part and Decimal(part)) for part in parts])


def load(folder, amount=50_000, bill=2):
    entry = f'customer = "alder"\ndate = 2002-07-25\namount = {amount}\nreference = "W"\nbill = {bill}'
    (folder / "book.toml").write_text(f"[[payment]]\n{entry}\n")
    return command("load", folder, refused=bill > 2)


def test_a_book_names_a_bill_and_undoes_neither_a_move_nor_a_reversal(bills, tmp_path):
    assert "no bill numbered 9" in load(tmp_path, bill=9)[1]
    load(tmp_path)
    payment = Entry.objects.get(kind="payment")
    assert unpaid() == [100_000]
    payments.move_payment(TODAY, payment=payment, pays=[], reason="It was for April.")
    load(tmp_path)
    assert unpaid() == [50_000, 50_000]
    payments.reverse_payment(TODAY, payment=payment, reason="Not theirs.", error=True)
    load(tmp_path)
    assert account() == ("150000.00", "0.00")


def test_a_typo_is_void_from_its_own_day_and_is_entered_again(bills):
    payments.reverse_payment(TODAY, payment=pay(500_000), reason="A zero too many.", error=True)
    assert pay(50_000) == pay(50_000)
    assert account("2002-07-25") == account() == ("100239.73", "239.73")


def test_a_bounce_counts_until_its_day_and_is_not_revived_by_accident(bills):
    payments.reverse_payment(TODAY, payment=pay(50_000), reason="Returned.", date=date(2002, 8, 1))
    assert [account(day)[0] for day in ("2002-07-31", "2002-08-01")] == ["100239.73", "150000.00"]
    with pytest.raises(Refused, match="was reversed on 2002-08-01"):
        pay(50_000)
    assert pay(50_000, "2002-08-04").reference == "W (2)"


def test_a_charge_falls_due_in_twenty_days_and_its_reversal_takes_its_interest_too(bills):
    """Due on July 1. Twenty-four days on 1,000 are 5.75."""
    charge = manual.charge(
        act(day="2002-06-11"), customer=Customer.objects.get(), amount=Decimal(1000), reason="A test."
    )
    pay(1000, pays=[])
    assert account() == ("150005.75", "5.75")
    manual.reverse(TODAY, entry=charge, reason="Not theirs.")
    assert account() == ("149004.79", "4.79")  # The payment is now twenty days late, on April.
    with pytest.raises(Refused, match="only once"):
        manual.reverse(TODAY, entry=charge, reason="Again.")


def test_a_credit_on_a_bill_lowers_its_late_charge_and_never_exceeds_it(bills):
    pay(100_000, pays=[(bills[0], None)])
    allow = {"customer": Customer.objects.get(), "bill": bills[0], "reason": "Agreed."}
    credit = manual.allow(TODAY, amount=Decimal(50_000), **allow)
    assert account() == ("239.73", "239.73")
    with pytest.raises(Refused, match=r"more than the \$50,000\.00"):
        manual.allow(TODAY, amount=Decimal("50000.01"), **allow)
    with pytest.raises(Refused, match="Reverse it first"):
        void_bill(TODAY, bill=bills[0], reason="Wrong.")
    manual.reverse(TODAY, entry=credit, reason="In error.")
    assert account() == ("50479.45", "479.45")


def test_a_waiver_follows_the_late_charge_down_and_up(bills):
    pay(100_000)
    waiver = manual.waive(TODAY, late_charge=late_charge(), reason="A first lapse.")
    assert (waiver.amount, account()[0]) == (Decimal("-479.45"), "50000.00")
    with pytest.raises(Refused, match="nothing of it stands"):
        manual.waive(TODAY, late_charge=late_charge(), reason="Again.")
    owe(50_000), issue(day="2002-09-10")
    assert account() == ("0.00", "239.73")
    manual.reverse(TODAY, entry=waiver, reason="It was not the first.")
    assert account() == ("239.73", "239.73")


def test_a_write_off_clears_its_own_debt_and_never_becomes_money_in_hand(bills):
    written = manual.write_off(TODAY, debt=bills[1].entries.get(), reason="Uncollectable.")
    assert unpaid() == [100_000]
    owe(100_000, may=20_000), issue(APRIL + 1, day="2002-09-10")
    assert (unpaid(), account()[0]) == ([100_000], "100000.00")
    pay(120_000, "2002-07-01")
    assert account() == ("0.00", "0.00")
    manual.reverse(TODAY, entry=written, reason="They had paid.")
    assert account() == ("0.00", "0.00")


def test_money_is_not_refunded_beside_a_written_off_debt(bills):
    manual.write_off(act(day="2002-07-20"), debt=bills[1].entries.get(), reason="Uncollectable.")
    pay(150_000)
    with pytest.raises(Refused, match="Reverse the write-off"):
        payments.refund(TODAY, customer=Customer.objects.get(), date=TODAY.today, amount=Decimal(1), reference="R")


def test_late_charges_age_and_money_in_hand_stands_apart(bills):
    pay(150_000)
    assert (aged("2002-08-14"), aged("2002-08-15")) == ({"current": 47_945}, {"days_30": 47_945})
    owed = payments.statement(Customer.objects.get(), date(2002, 8, 15)).unpaid
    assert [(each.due_date, str(each.amount)) for each in owed] == [(date(2002, 8, 14), "479.45")]
    pay(1000, reference="More")
    assert aged("2002-08-15") == {"in_hand": -52_055}


def test_the_doors_take_a_split_and_an_entry_error(bills, api):
    paid = {"customer": "alder", "date": "2002-07-25", "amount": "$50,000.00", "reference": "W"}
    client = api(person("analyst"))
    assert client.post("payments/", paid | {"split": "2 = 4, 1"}).status_code == 400
    url = f"entries/{client.post('payments/', paid | {'split': '2 = 40,000; 1 = 10000'}).json()['id']}/"
    assert client.get(url).json()["pays"] == [{"bill": 2, "amount": "40000.00"}, {"bill": 1, "amount": "10000.00"}]
    assert client.post(url + "move/", {"bill": 2, "reason": "Their advice."}).json()["pays"] == [
        {"bill": 2, "amount": None}
    ]
    assert client.post(url + "reverse/", {"cause": "error", "reason": "A typo."}).json()["date"] == "2002-07-25"
    warned = client.post("payments/?dry_run=true", paid | {"date": "1999-07-25"}).json()["warnings"]
    assert "before Alder PUD's first contract" in json.dumps(warned)
