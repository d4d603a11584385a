"""A field takes back whatever the portal prints."""

from datetime import date
from decimal import Decimal

import pytest
from rest_framework.serializers import Serializer, ValidationError

from portal.actions.calculators import MonthlyField, RowsField
from portal.actions.fields import DayField, HourField, MomentField, MonthField, NumberField, WholeNumberField
from rates.determinations.density import Bracket
from rates.hours import Month, hours_of, label, stamp


def read(field, text):
    form = type("Form", (Serializer,), {"value": field})(data={"value": text})
    form.is_valid(raise_exception=True)
    return form.validated_data["value"]


@pytest.mark.parametrize(
    ("heading", "text", "number"),
    [
        ("Amount ($)", "12,500.00", "12500.00"),
        ("Amount ($)", " $1,500 ", "1500"),
        ("Amount ($)", "−$75.63", "-75.63"),
        ("Amount ($)", "+$1,000,000.10", "1000000.10"),
        ("Discount (%)", "3.5 %", "3.5"),
        ("Discount (%)", "−3.5\N{NO-BREAK SPACE}%", "-3.5"),
        ("Forecast (kWh)", "510,000,000 kWh", "510000000"),
        ("Rate ($/MWh)", "$31.5/MWh", "31.5"),
        ("Rate ($/kW-month)", "1.45 $/kW-month", "1.45"),
    ],
)
def test_a_printed_number_is_read(heading, text, number):
    assert read(NumberField(label=heading), text) == Decimal(number)


@pytest.mark.parametrize("text", ["1,5", "1.500,00", "1,50", "0,500", "12,5000", "1 500", "$", "−$−5", "3.5 %", "5 MW"])
def test_an_ambiguous_number_or_another_unit_is_refused(text):
    with pytest.raises(ValidationError):
        read(NumberField(label="Amount ($)"), text)


def test_a_whole_number_may_have_marks_and_its_unit():
    assert read(WholeNumberField(label="Capacity (kW)"), "12,500 kW") == 12500
    with pytest.raises(ValidationError):
        read(WholeNumberField(), "1,5")


@pytest.mark.parametrize("day", [date(2026, 11, 10), date(2026, 11, 1), date(2026, 3, 8)])
def test_every_hour_of_a_day_is_read_from_its_name(day):
    assert [read(HourField(), label(hour)) for hour in hours_of(day)] == list(hours_of(day))


@pytest.mark.parametrize(
    ("text", "ends"),
    [
        ("2026-11-10 HE10", "2026-11-10T10:00-08:00"),
        ("2026-11-10 he 24", "2026-11-11T00:00-08:00"),
        ("2026-11-01 HE02", "2026-11-01T01:00-08:00"),
        ("2026-11-01 HE02*", "2026-11-01T02:00-08:00"),
    ],
)
def test_an_hour_is_named_by_its_end(text, ends):
    assert stamp(read(HourField(), text)) == ends


@pytest.mark.parametrize("text", ["2026-03-08 HE03", "2026-11-10 HE02*", "2026-11-10 HE25", "2026-11-10 HE00"])
def test_an_hour_that_the_day_lacks_is_refused(text):
    with pytest.raises(ValidationError, match="has no HE"):
        read(MomentField(), text)


def test_months_and_days_may_be_named():
    assert {read(MonthField(), text) for text in ("November 2026", "nov 2026", "2026-11")} == {Month(2026, 11)}
    assert read(DayField(), "November 10, 2026") == date(2026, 11, 10)
    for field, text in ((MonthField(), "November"), (DayField(), "01/02/2026"), (DayField(), "February 30, 2026")):
        with pytest.raises(ValidationError):
            read(field, text)


@pytest.mark.parametrize(
    "text",
    [
        "Oct 56,000; 2004-10 61,196; otherwise 50,000",
        "default = 50,000, October = 56,000, October 2004 = 61,196",
        "default=50000,oct=56000,2004-10=61196",
        "default\t50,000\nOct\t56,000\n2004-10\t61,196",
    ],
)
def test_values_by_month_are_read_as_printed(text):
    assert read(MonthlyField(), text) == {"default": "50000", "oct": "56000", "2004-10": "61196"}


@pytest.mark.parametrize("text", ["oct = 1,5", "oct = 1, October = 2", "1,5", "oct = 5, 6"])
def test_unclear_values_by_month_are_refused(text):
    with pytest.raises(ValidationError):
        read(MonthlyField(), text)


@pytest.mark.parametrize("text", ["3.5 %, $12,500.00, 9,000", "3.5\t12,500.00\t9,000", "3.5,12500.00,9000"])
def test_a_row_is_read_as_printed(text):
    assert read(RowsField(Bracket), text) == [{"percent": "3.5", "discounts": "12500.00", "mwh": "9000"}]


def test_a_thousands_mark_is_never_taken_to_part_two_cells():
    with pytest.raises(ValidationError):
        read(RowsField(Bracket), "3.5, 12,500")
