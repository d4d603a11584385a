from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rates.calendar import ON_PEAK, Calendar, Period, nerc_holidays
from rates.hours import Month, hours_of, label, month_of, name_hours, stamp
from rates.money import dollars, parse_number, plain, rounded
from rates.monthly import Monthly
from rates.payment import due_date, notice_received
from rates.schedule import published

months = st.builds(Month, st.integers(1990, 2040), st.integers(1, 12))


@pytest.mark.parametrize(
    ("month", "heavy", "light"),
    [("2001-10", 432, 313), ("2002-02", 384, 288), ("2002-04", 416, 303), ("2028-02", 400, 296)],
)
def test_heavy_and_light_hours_are_counted_with_holidays_included(month, heavy, light):
    spans = Calendar().shape(Month.parse(month)).spans
    assert (len(spans[Period.HLH]), len(spans[Period.LLH])) == (heavy, light)


@pytest.mark.parametrize(
    ("day", "count"),
    [("2002-04-07", 23), ("2002-10-27", 25), ("2007-03-11", 23), ("2007-11-04", 25), ("2007-04-01", 24)],
)
def test_clocks_change_by_the_rule_of_the_year(day, count):
    assert len(hours_of(date.fromisoformat(day))) == count


@given(months)
def test_every_hour_is_in_one_month_and_one_period(month):
    spans = Calendar().shape(month).spans
    assert sorted(spans[Period.HLH].positions + spans[Period.LLH].positions) == list(range(len(month.hours)))
    assert len(spans[Period.HLH]) == 16 * sum(day.weekday() != 6 for day in month.days)
    assert month_of(month.hours[0]) == month_of(month.hours[-1]) == month
    assert month.hours.stop == (month + 1).hours.start


def test_an_hour_is_named_by_its_end_and_belongs_to_the_day_it_starts():
    day = hours_of(date(2002, 10, 27))
    assert [label(hour)[11:] for hour in day[:4]] == ["HE01", "HE02", "HE02*", "HE03"]
    assert (label(day[-1]), stamp(day[-1])) == ("2002-10-27 HE24", "2002-10-28T00:00-08:00")
    assert name_hours([day[5], day[6], day[9]]) == "2002-10-27 HE05 to 2002-10-27 HE06, 2002-10-27 HE09"


def test_a_nerc_holiday_moves_off_a_sunday_but_not_off_a_saturday():
    assert sorted(map(str, nerc_holidays(2004))) == [
        "2004-01-01",
        "2004-05-31",
        "2004-07-05",
        "2004-09-06",
        "2004-11-25",
        "2004-12-25",
    ]
    assert len(ON_PEAK.shape(Month(2002, 7)).heavy) == 432 - 16


@given(st.decimals(-(10**9), 10**9, places=5))
def test_rounding_is_half_away_from_zero(number):
    assert rounded(Fraction(number)) == number.quantize(Decimal("0.01"), ROUND_HALF_UP)


def test_numbers_are_written_exactly():
    assert (plain(Fraction(-1, 8)), plain(Fraction(2, 3)), plain(Decimal("1E+3"))) == ("-0.125", "0.666666667", "1000")
    assert (dollars(Decimal("-1234.505")), str(rounded(Fraction(-1, 1000)))) == ("−$1,234.51", "0.00")


@pytest.mark.parametrize("value", [0.1, True, "NaN", "1e99", "1,000", None, "0.0000000000001"])
def test_what_is_not_an_exact_number_is_refused(value):
    with pytest.raises(ValueError, match=r"must|not a number|at most"):
        parse_number(value)


def test_the_most_specific_month_key_wins():
    term = Monthly.parse({"default": 50000, "oct": 56000, "2004-10": 61196})
    assert [term.at(Month.parse(month)) for month in ("2004-09", "2003-10", "2004-10")] == [50000, 56000, 61196]


@pytest.mark.parametrize(
    ("issued", "due"),
    [
        ("2002-06-14", "2002-07-05"),
        ("2002-10-05", "2002-10-25"),
        ("2002-09-22", "2002-10-15"),
        ("2021-12-11", "2022-01-03"),
        ("2019-12-04", "2019-12-24"),
    ],
)
def test_a_bill_is_due_on_the_twentieth_day_or_the_next_business_day(issued, due):
    assert str(due_date(date.fromisoformat(issued))) == due


def test_a_notice_is_received_the_day_after_it_arrives():
    assert notice_received(date(2002, 1, 31)) == date(2002, 2, 1)


def test_a_copy_moves_its_dated_parts_and_keeps_each_months_rates():
    copy = published()["PF-02"].copy_for(id="PF-22", start=Month(2022, 1), end=Month(2026, 12))
    assert (copy.step, copy.indexes[0].start) == (Month(2025, 1), date(2022, 1, 1))
    assert copy.tables["demand"].at(Month(2022, 1)) == Fraction("2.16")


@given(st.integers(-(10**13), 10**13), st.sampled_from([1, 8, 100, 1000, 3, 7, 10**7]), st.integers(0, 9))
def test_a_number_is_written_as_decimal_arithmetic_writes_it(numerator, denominator, places):
    nearest = (Decimal(numerator) / denominator).quantize(Decimal(10) ** -places, ROUND_HALF_UP)
    assert plain(Fraction(numerator, denominator), places, ",") == f"{nearest.normalize() + 0:,f}"


@given(st.integers(-(10**15), 10**15), st.integers(0, 4))
def test_dollars_are_written_alike_from_a_decimal_and_a_fraction(units, places):
    amount = Decimal(units).scaleb(-places)
    cents = amount.quantize(Decimal("0.01"), ROUND_HALF_UP)
    assert dollars(amount) == dollars(Fraction(amount)) == f"{'−' * (cents < 0)}${abs(cents):,}"
