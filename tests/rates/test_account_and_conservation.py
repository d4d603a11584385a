from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from rates import conservation
from rates.account import Item, paid_off, settle
from rates.hours import Month

PRIME = {date(2002, 10, 1): Fraction(9), date(2002, 11, 1): Fraction("4.75"), date(2002, 12, 1): Fraction("4.25")}.get


def bill(id, amount, due="2002-10-25", **options):
    return Item(id, f"Bill {id}", date(2002, 10, 5), Decimal(amount), date.fromisoformat(due), **options)


def paid(amount, day):
    return Item(99, "Payment", date.fromisoformat(day), -Decimal(amount), is_payment=True)


def charges(*items):
    return [str(charge.amount) for charge in settle(items, PRIME).charges]


def test_the_worked_example_uses_the_prime_of_the_month_of_payment():
    assert charges(bill(1, 100_000), paid(100_000, "2002-11-14")) == ["479.45"]
    assert charges(bill(1, 100_000), paid(100_000, "2002-10-25")) == []


def test_each_part_payment_is_charged_at_its_own_rate_and_there_is_no_interest_on_interest():
    # 36,500 × 8.75 % ÷ 365 × 20, then × 8.25 % × 40.
    account = settle([bill(1, 73_000), paid(36_500, "2002-11-14"), paid(36_600, "2002-12-04")], PRIME)
    assert ([str(each.amount) for each in account.charges], account.balance) == (["175.00", "330.00"], 405)
    assert not paid_off(account, date(2002, 12, 31), PRIME).charges


def test_a_payment_goes_to_the_oldest_due_first_and_to_late_charges_last():
    account = settle([bill(1, 1000, "2002-12-20"), bill(2, 36_500), paid(36_675, "2002-11-14")], PRIME)
    assert (list(account.open.values()), account.unpaid_charges) == ([825], 175)


def test_a_credit_goes_to_its_own_bill_and_bears_no_charge():
    credit = Item(3, "Credit", date(2002, 11, 20), Decimal(-100), about="second")
    account = settle([bill(1, 500), bill(2, 500, "2002-11-05", about="second"), credit], PRIME)
    assert (list(account.open.values()), account.charges) == ([500, 400], [])


def test_money_in_hand_pays_a_later_bill_on_time():
    assert settle([paid(700, "2002-10-01"), bill(1, 500)], PRIME).in_hand == 200


def test_a_missing_prime_is_not_zero():
    assert settle([bill(1, 5), paid(5, "2003-01-09")], PRIME).without_prime == {date(2003, 1, 1)}


@pytest.mark.parametrize(("spending", "repaid"), [(450_000, 110_000), (580_000, 20_000), (620_000, 0)])
def test_two_dollars_beyond_the_discount_keep_one_of_dividend(spending, repaid):
    assert conservation.reimbursement(Decimal(500_000), Decimal(60_000), Decimal(spending)) == repaid


def test_the_dates_and_margins_of_the_discount():
    period = conservation.DiscountPeriod(Month(2001, 10), Month(2006, 9))
    assert (str(period.final_report_due), str(period.money_due), str(conservation.forecast_due(2003))) == (
        "2006-11-01",
        "2006-12-01",
        "2002-09-01",
    )
    assert [conservation.is_behind(Decimal(100), Decimal(spent)) for spent in ("95", "95.01")] == [True, False]
    assert [conservation.forecast_moves(100, kwh) for kwh in (105, 106, 95, 94)] == [False, True, False, True]
    assert [conservation.is_exempt(Decimal(spent), Decimal(100)) for spent in ("3", "2.99")] == [True, False]
