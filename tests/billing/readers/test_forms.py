"""A file in any form reads as the clean one does."""

from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rates.calendar import Calendar
from rates.hours import Month, first_hour, hours_of
from tests.support.cases import CASES
from tests.support.files import FORMS, by_hour, read, text
from tests.support.world import command

every_form = pytest.mark.parametrize("form", FORMS)


@pytest.mark.parametrize(("case", "month"), [("files-spring", "2002-04"), ("files-autumn", "2002-10")])
def test_every_meter_of_a_case_reads_as_its_plain_file(books, case, month):
    command("load", CASES / case)
    plain = (CASES / case / "plain.csv").read_text().splitlines()[1:]
    meters = [path.stem for path in (CASES / case).iterdir() if path.name != "book.toml"]
    assert len(meters) == 8
    for meter in meters:
        assert command("series", meter, month).splitlines()[1:] == plain, meter


@every_form
@pytest.mark.parametrize(("month", "hours"), [(Month(2025, 11), 721), (Month(2026, 3), 743), (Month(2028, 2), 696)])
def test_one_kilowatt_flat_gives_a_kilowatt_hour_for_each_hour(form, month, hours):
    reading = read(FORMS[form](dict.fromkeys(month.hours, 1)))
    assert (list(reading.months), sum(reading.months[month]), reading.warnings[form == "xlsx with noise" :]) == (
        [month],
        hours * 1000,
        [],
    )
    assert month.year != 2028 or Calendar().shape(month).heavy.total(reading.months[month]) == 400_000


@every_form
def test_hours_ending_7_to_22_are_the_heavy_ones(form):
    day, month = hours_of(date(2026, 1, 14)), Month(2026, 1)
    kwh = dict.fromkeys(day, 0) | {day[5]: 1, day[6]: 10, day[21]: 100, day[22]: 1000}
    values = [value or 0 for value in read(FORMS[form](kwh)).months[month]]
    assert Calendar().shape(month).heavy.total(values) == 110_000


@every_form
@settings(max_examples=6)
@given(
    st.sampled_from([date(2002, 4, 6), date(2002, 10, 26), date(2025, 11, 1), date(2026, 3, 7), date(2023, 12, 30)]),
    st.randoms(),
)
def test_any_readings_survive_any_form(form, first, dice):
    hours = range(first_hour(first), first_hour(date.fromordinal(first.toordinal() + 3)))
    kwh = {hour: dice.choice([0, dice.randint(1, 999), dice.randint(1000, 99_999)]) for hour in hours}
    assert by_hour(read(FORMS[form](kwh))) == kwh


@pytest.mark.parametrize("minutes", [5, 15, 30])
@pytest.mark.parametrize("negative", ["-10", "(10.00)", "-$10", "−10"])
def test_prices_in_one_hour_are_averaged(minutes, negative):
    rows = [[f"2026-01-14 00:{at:02}", negative if at < 30 else "$30"] for at in range(0, 60, minutes)]
    reading = read(text([["Interval start", "Price"], *rows]), meter=False)
    assert [value for value in reading.months[Month(2026, 1)] if value is not None] == [10_000_000]


def hours(*rows, heading="hour_ending,kWh", **source):
    reading = read("\n".join([heading, *rows]), **source)
    return list(by_hour(reading).values()), " ".join(reading.warnings)


def test_zero_is_a_value_and_these_are_gaps():
    cells = ["0", "", ".", "EMPTY", "missing", "1.5e3"]
    assert hours(*(f"2026-01-14 {at + 1}:00,{cell}" for at, cell in enumerate(cells))) == ([0, 1500], "")


def test_rows_that_contradict_each_other_leave_a_gap_and_are_named():
    values, warnings = hours("2026-01-14 01:00,1", "2026-01-14 02:00,2", "2026-01-14 01:00,1", "2026-01-14 02:00,3")
    assert values == [1] and "row 3 and row 5" in warnings


@pytest.mark.parametrize(
    ("rows", "values", "warning"),
    [
        (["2026-02-28 01:00,1", "2026-02-30 01:00,2"], [1], "row 3: there is no day 30"),
        (
            ["2026-03-08 00:00,1", "2026-03-08 01:00,2", "2026-03-08 02:00,9", "2026-03-08 03:00,3"],
            [1, 2, 3],
            "row 4: clocks skip",
        ),
        (
            ["2025-11-02 00:00,1", "2025-11-02 01:00,2", "2025-11-02 02:00,3", "2025-11-02 03:00,4"],
            [1, 3, 4],
            "row 3: that time comes twice",
        ),
        (
            [f"2026-01-14 00:{at:02},1" for at in (0, 15, 30, 45)] + ["2026-01-14 01:00,1"],
            [4],
            "Only a part of the hour",
        ),
        (
            [f"2026-01-14 0{at}:00,1" for at in range(5)] + ["2026-01-14 02:30,1"],
            [1] * 4,
            "row 7: its time does not fit",
        ),
    ],
)
def test_a_row_that_cannot_be_true_leaves_a_gap_and_is_named(rows, values, warning):
    found, warnings = hours(*rows, heading="Interval start,kWh")
    assert found == values and warning in warnings


def test_a_second_heading_with_other_columns_is_followed():
    assert hours(
        "2026-01-14 01:00,1,x", "Hour ending,Note,MWh", "2026-01-14 02:00,x,2", heading="Hour ending,kWh,Note"
    )[0] == [1, 2000]


def test_caiso_numbers_the_repeated_hour_25():
    rows = [f"2019-11-03,{number},{at}" for at, number in enumerate([1, 2, 25, *range(3, 25)])]
    assert hours(*rows, heading="Date,HE,kWh")[0] == list(range(25))


def test_one_meter_is_selected_from_several():
    rows = [f"{meter},2026-01-14 0{at}:00,{at}.{meter[-1]}" for at in (1, 2) for meter in ("00417", "00418")]
    assert hours(*rows, heading="Meter ID,Hour ending,kWh", select="418")[0] == [Decimal("1.8"), Decimal("2.8")]


@pytest.mark.parametrize(
    "heading", ["Hour ending (PST),kWh", "Hour ending (PST/PDT),Usage\n,(kWh)", "Hour ending,kWh\n,-"]
)
def test_a_zone_that_cannot_mislead_and_a_row_of_units_are_understood(heading):
    assert by_hour(read(f"{heading}\n2026-01-14 01:00,7")) == {first_hour(date(2026, 1, 14)): 7}


def test_days_may_be_written_as_midnights():
    reading = read(
        "Date,Mid C\n2026-01-01T00:00:00Z,1\n2026-01-02T00:00:00Z,2", meter=False, resolution="daily", column="mid-c"
    )
    assert reading.months[Month(2026, 1)][:2] == [10**6, 2 * 10**6]
