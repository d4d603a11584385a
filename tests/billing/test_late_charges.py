"""Late charges stand as if what was lowered had never been billed, and an act that is undone leaves them as they were."""

import json
from datetime import date
from decimal import Decimal

import pytest

from billing.models import Bill, Customer, Entry, Request
from billing.operations import payments
from billing.operations.requests import flow
from billing.operations.voiding import void_bill
from rates.errors import Refused
from rates.hours import Month
from tests.support.waivers import grant
from tests.support.world import APRIL, act, block, command, issue, readings

pytestmark = pytest.mark.usefixtures("books")
SIXTY_DAYS_LATE = "2002-09-03"


def owe(dollars, day=None):
    """Make April's bill, of one line, come to so much; and issue it or its correction."""
    block(block_hlh_kw=0, block_llh_kw=0, green_kwh={"2002-04": Decimal(dollars) * 100}, green_mills=10)
    return day and issue(day=day)[0]


@pytest.fixture
def bill():
    """$418,415.56, due on 2002-07-05. At 8.75 %, sixty days cost $6,018.31."""
    readings("prime", Month(2002, 1), None, {0: Decimal("4.75")})
    return owe("418415.56", "2002-06-14")


def cash(operation, amount, day, reference="wire"):
    paid = {"date": date.fromisoformat(day), "amount": Decimal(amount), "reference": reference}
    return operation(act(day=day), customer=Customer.objects.get(), **paid)


def pay(amount, day, reference="wire"):
    return cash(payments.record_payment, amount, day, reference)


def dispute(bill, amount, day):
    details = {"line": "green_premium", "amount": amount, "grounds": "Too high."}
    request = flow.save_request(
        act(day=day), kind=Request.Kind.DISPUTE, contract=bill.contract, bill=bill, details=details
    )
    grant(request, day=day)
    flow.settle(act(day=day), request_id=request.pk)
    return request


def account(day="2030-01-01"):
    printed = json.loads(command("statement", "alder", "--as-of", day, "--format", "json"))
    assert "All is in order" in command("audit")
    return printed["balance"], printed["late_charges"]


def test_a_bill_that_is_cancelled_after_it_was_paid_late_costs_nothing(bill):
    pay("418415.56", SIXTY_DAYS_LATE)
    block(end="2002-03")
    issue(day="2002-09-20")
    assert (account("2002-09-19"), account()) == (("6018.31", "6018.31"), ("-418415.56", "0.00"))


def test_a_credit_takes_its_share_of_the_interest_and_its_reversal_brings_it_back(bill, time_machine):
    time_machine.move_to("2002-09-20 20:00Z")
    pay("418415.56", SIXTY_DAYS_LATE)
    request = dispute(bill, "200000", "2002-09-20")
    assert account() == ("-196858.41", "3141.59")  # 218,415.56 × 8.75 % × 60 ÷ 365
    flow.reverse_grant(act(day="2002-12-02"), request=request, reason="Granted in error.")
    assert account() == ("6018.31", "6018.31")


@pytest.mark.parametrize("wrong", ["900000", "1000", "0"])
@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("2002-06-15", "2002-06-16"),
        ("2002-08-01", "2002-08-02"),
        ("2002-09-10", "2002-09-11"),
        ("2002-09-10", "2003-05-01"),
    ],
)
def test_a_wrong_correction_that_is_undone_leaves_the_interest(bill, wrong, first, second):
    owe(wrong, first)
    owe("418415.56", second)
    pay("418415.56", SIXTY_DAYS_LATE)
    assert account() == ("6018.31", "6018.31")


def test_the_undoing_of_an_earlier_correction_belongs_to_that_one(bill):
    pay("418415.56", "2002-07-01")
    owe("518415.56", "2002-07-10"), owe("554915.56", "2002-08-14"), owe("454915.56", "2002-08-20")
    pay("36500", "2002-09-13", "rest")
    assert account() == ("87.50", "87.50")  # The 36,500 was due on September 3.


@pytest.mark.parametrize(("raised", "due"), [("2002-06-25", "2002-07-15"), ("2002-10-01", "2002-10-21")])
def test_who_pays_each_document_by_its_own_due_date_is_never_late(bill, raised, due):
    owe("400000", "2002-06-20")
    owe("418415.56", raised)
    pay("400000", "2002-07-05"), pay("18415.56", due, "rest")
    assert account() == ("0.00", "0.00")


def test_a_dispute_and_the_correction_that_mends_it_count_once(bill, time_machine):
    time_machine.move_to("2002-06-20 20:00Z")
    dispute(bill, "200000", "2002-06-20")
    pay("218415.56", SIXTY_DAYS_LATE)
    owe("218415.56", "2002-09-20")
    assert account() == ("3141.59", "3141.59")


def test_a_bounce_behind_a_refund_leaves_a_debt_that_is_due_in_twenty_days(bill):
    pay("418415.56", "2002-07-01")
    twice = pay("36500", "2002-07-02", "twice")
    cash(payments.refund, "36500", "2002-07-10")
    payments.reverse_payment(act(day="2002-07-17"), payment=twice, reason="Bounced.")
    pay("36500", "2002-08-16", "again")
    assert account() == ("87.50", "87.50")  # Ten days from August 6.


def test_a_reversed_refund_is_in_hand_again(bill):
    pay("500000", "2002-07-01")
    refund = cash(payments.refund, "1000", "2002-07-10")
    payments.reverse_refund(act(day="2002-07-11"), refund=refund, reason="Never sent.")
    assert account() == ("-81584.44", "0.00")
    with pytest.raises(Refused, match="only once"):
        payments.reverse_refund(act(day="2002-07-11"), refund=refund, reason="Again.")


def test_money_cannot_move_in_the_future(bill):
    payment, today = pay("500000", "2002-07-01"), act(day="2002-07-01")
    ahead = {"customer": bill.customer, "date": date(2003, 7, 1), "amount": Decimal(1), "reference": "typo"}
    for refused in (
        lambda: payments.record_payment(today, **ahead),
        lambda: payments.refund(today, **ahead),
        lambda: payments.reverse_payment(today, payment=payment, reason="No.", date=date(2002, 7, 2)),
    ):
        with pytest.raises(Refused, match="is in the future"):
            refused()
    assert Entry.objects.count() == 2


def test_a_month_that_is_voided_is_billed_again_from_its_new_date(bill):
    pay("418415.56", SIXTY_DAYS_LATE)
    owe("420000", "2002-09-05")
    void = void_bill(act(day="2002-09-10"), bill=bill, reason="It went to the wrong address.")
    assert (str(void), str(void.amount), account()) == ("Void 3", "-420000.00", ("-418415.56", "0.00"))
    with pytest.raises(Refused, match="A new bill cannot be dated before 2002-09-10"):
        issue(day="2002-08-14")  # A statement of any day between would count the month twice.
    (again,) = issue(day="2002-09-10")
    assert (str(again), str(again.amount), account()) == ("Bill 4", "420000.00", ("1584.44", "0.00"))
    assert [each.voided for each in Bill.objects.with_state().order_by("number")] == [True, True, False, False]
    for document in (bill, void):
        with pytest.raises(Refused, match="only once"):
            void_bill(act(day="2002-09-10"), bill=document, reason="Again.")


@pytest.mark.parametrize("wrong", ["900000", "1000"])
def test_voiding_a_correction_leaves_its_bill_as_it_was(bill, wrong):
    pay("418415.56", SIXTY_DAYS_LATE)
    void_bill(act(day="2002-09-12"), bill=owe(wrong, "2002-09-10"), reason="Mistyped.")
    owe("418415.56")
    assert account() == ("6018.31", "6018.31") and not Bill.objects.unissued().filter(month=APRIL).exists()
