"""Small files in the shapes of utilities' and publishers' own downloads."""

from datetime import date

import pytest

from rates.errors import Refused
from rates.hours import Month
from tests.billing.readers.test_roles import hourly, kwh
from tests.support.files import read

TWO = {1: 5, 2: 6}
WHOLE_DAY = {hour: hour % 7 for hour in range(1, 25)}
CLOCKS = [f"{hour % 12 or 12} {'am' if hour % 24 < 12 else 'pm'}" for hour in range(1, 25)]
SDGE = (
    "Meter Number,71|Interval UOM,Minute(s)|Reading Start,4/12/2022 00:00|Reading End,4/12/2022 01:00|UOM,kWh"
    "|Meter Number,Date,Start Time,Duration,Consumption,Generation,Net"
    "|71,4/12/2022,12:00 AM,60,5,{}|71,4/12/2022,1:00 AM,60,6,0.0000,6"
)
SCE_BLOCK = (
    '|"Data for period starting: @ 00:00:00  for 24 hours"'
    "|Energy  {0} time period,Usage {0}(Real energy in kilowatt-hours),Reading quality"
    "|@ 00:00:00 to @ 01:00:00,{1},|@ 01:00:00 to @ 02:00:00,{2},|"
)
SCE = SCE_BLOCK.format("Delivered", 5, 6) + SCE_BLOCK.format("Received", 1, 2)
BC_HYDRO = (
    "Account Number,Interval Start Date/Time,Inflow (kWh),Outflow (kWh),Net Consumption (kWh),Demand (kW)"
    "|71,@ 00:00,{},5,N/A|71,@ 01:00,{},6,N/A"
)


def across(headings):
    return f"Date,{','.join(headings)}|@,{','.join(map(str, WHOLE_DAY.values()))}"


def duke(*qualities, unit="kWH", service="ELECTRIC"):
    readings = "".join(
        f"<IntervalReading><timePeriod><start>{1649746800 + 1800 * at}</start></timePeriod>"
        f"<readingQuality>{quality}</readingQuality><value>2.5</value></IntervalReading>"
        for at, quality in enumerate(qualities)
    )
    return (
        f"<entry><content><IntervalBlock><interval><serviceType>{service}</serviceType>"
        f"<unitOfMeasure>{unit}</unitOfMeasure><secondsPerInterval>1800</secondsPerInterval>"
        f"<duration>86400</duration></interval>{readings}</IntervalBlock></content></entry>"
    )


READ = {
    "SDG&E": (SDGE.format("0.0000,5"), {}, TWO),
    "SDG&E with solar": (SDGE.format("1,4"), {"direction": "delivered"}, TWO),
    "lengths in words": ("Date,Start Time,Duration,kWh|@,00:00,Hour,5|@,01:00,Hour,6|@,02:00,Day,90", {}, TWO),
    "SCE": (SCE, {}, TWO),
    "SCE's exports": (SCE, {"direction": "received"}, {1: 1, 2: 2}),
    "BC Hydro": (BC_HYDRO.format("5,0", "6,0"), {}, TWO),
    "BC Hydro with only a net": (BC_HYDRO.format("N/A,N/A", "N/A,N/A"), {}, TWO),
    "Duke": (duke("ACTUAL", "ACTUAL", "ACTUAL", "MISSING"), {}, {1: 5}),
    "EIA's rows as CSV": ("period,respondent,value,value-units|@T08,BPAT,5,megawatthours", {}, {1: 5000}),
    "EIA's local rows": ("period,respondent,value,value-units|@T01-07,BPAT,5,megawatthours", {}, {1: 5000}),
    "hours across with a unit": (across(f"HE{hour} (kWh)" for hour in WHOLE_DAY), {}, WHOLE_DAY),
    "clocks across with a unit": (across(f"{each} kWh Usage" for each in CLOCKS), {"stamps": "ending"}, WHOLE_DAY),
    "midnight last, across": (across(CLOCKS), {"stamps": "ending", "unit": "kWh"}, WHOLE_DAY),
    "midnight last, down": ("Date,End time,kWh|@,22:00,5|@,23:00,6|@,00:00,4", {}, {22: 5, 23: 6, 24: 4}),
    "midnight first, newest first": ("Date,End time,kWh|@,00:00,4|@,23:00,6|@,22:00,5", {}, {22: 5, 23: 6, 24: 4}),
    "clocks sorted as text": ("Date,End time,kWh|@,11:00 AM,5|@,11:00 PM,6|@,12:00 AM,4", {}, {11: 5, 23: 6, 0: 4}),
    "ctime": ("End,kWh|Tue Apr 12 01:00:00 2022,5|Tue Apr 12 03:00:00 MDT 2022,6", {}, TWO),
    "a browser's stamps": ("End,kWh|Tue Apr 12 2022 01:00:00 GMT-0700 (Pacific Daylight Time),5", {}, {1: 5}),
    "time first": ('End,kWh|01:00 4/12/2022,5|"2:00 AM, April 12, 2022",6', {}, TWO),
    "time first, day first": ("End,kWh|23:00 12/04/2022,5|00:00 13/04/2022,6", {}, {23: 5, 24: 6}),
    "a weekday, day first": ("End,kWh|Tue 12/04/2022 23:00,5|Wed 13/04/2022 00:00,6", {}, {23: 5, 24: 6}),
    "ordinals": ('End,kWh|"April 12th, 2022 1:00 AM",5|2 AM 4/12/2022,6', {}, TWO),
    "minutes under IN": ("Date,Hour ending,IN,kWh|@,100,60,5|@,200,60,6", {}, TWO),
    "units in the cells": (hourly("Usage,Peak", "5 kWh,9 kW", "0.006 MWh,9 kW"), {}, TWO),
    "seconds late": ("Start,kWh|@ 00:00:03,5|@ 01:00:07,6", {}, TWO),
    "seconds either way": ("Start,End,kWh|@ 00:00:03,@ 01:00:02,5|@ 01:00:02,@ 01:59:58,6", {}, TWO),
    "marked cells": (hourly("kWh", "5 A", "6E", "0 M", "9 (invalid)"), {}, TWO),
    "marks of its own": (hourly("kWh", 5, "6*", "7 X"), {"statuses": {"*": "estimated", "X": "missing"}}, TWO),
}
REFUSED = {
    "SDG&E with solar": (SDGE.format("1,4"), "say which with column"),
    "a day's length": ("Date,Start Time,Duration,kWh|@,00:00,Day,90", "1440 minutes long"),
    "Duke's gas": (duke("ACTUAL", unit="THERM", service="GAS"), "other than electric energy"),
    "Duke's blocks of two units": (f"<feed>{duke('ACTUAL')}{duke('ACTUAL', unit='Wh')}</feed>", "several units"),
    "CAISO's forecast": ("Interval start,LABEL,MW|@T07:00Z,Demand Forecast Day Ahead,5", "hold Demand Forecast"),
    "an unknown mark": (hourly("kWh", 5, "6 X"), 'statuses = { "X"'),
    "M, which may be measured": (hourly("kWh", 5, "6 M"), 'statuses = { "M"'),
    "ten-second rows": ("Start,kWh|" + "|".join(f"@ 00:0{m}:{s}0,1" for m in "01" for s in range(6)), "minutes apart"),
}


@pytest.mark.parametrize("name", READ)
def test_an_ordinary_download_is_read(name):
    file, settings, expected = READ[name]
    assert kwh(file, **settings) == expected


@pytest.mark.parametrize("name", REFUSED)
def test_a_download_in_doubt_is_refused(name):
    file, complaint = REFUSED[name]
    with pytest.raises(Refused, match=complaint):
        kwh(file)


def test_a_mark_in_a_cell_or_in_dukes_feed_is_an_estimate():
    in_cells = read("Date,HE,kWh\n2022-04-12,1,5\n2022-04-12,2,6 E")
    in_feed = read(duke("ACTUAL", "ACTUAL", "ESTIMATED", "ACTUAL"))
    assert in_cells.estimated == in_feed.estimated == {Month(2022, 4): [11 * 24 + 1]}


def test_a_price_marked_in_its_cell_as_an_estimate_is_a_gap():
    assert kwh(hourly("Price", 30, "31 E"), meter=False) == {1: 30_000}


def test_freds_rows_are_dated_by_the_observation_and_not_by_the_download():
    file = "realtime_start,realtime_end,date,value\n2024-01-05,2024-01-05,2022-03-17,3.5"
    months = read(file, meter=False, resolution="step").months
    assert {month: values[16] for month, values in months.items()} == {Month.of(date(2022, 3, 17)): 3_500_000}


def fred(units="lin", count=1):
    observation = '{"realtime_start": "2024-01-05", "date": "2022-04-01", "value": "3.85"}'
    return f'{{"realtime_start": "2024-01-05", "units": "{units}", "count": {count}, "observations": [{observation}]}}'


@pytest.mark.parametrize("file", [fred(units="pch"), "observation_date,MPRIME_PCH\n2022-04-01,3.85"])
def test_a_change_in_prime_is_not_prime(file):
    with pytest.raises(Refused, match="not the rate itself"):
        read(file, meter=False, resolution="step")


def test_one_page_of_freds_reply_says_so():
    assert "only 1 of 900 rows" in read(fred(count=900), meter=False, resolution="step").warnings[0]
