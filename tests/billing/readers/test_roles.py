"""Every column is accounted for: it changes the reading as it should, or it is asked about."""

from datetime import date
from decimal import Decimal

import pytest

from rates.errors import Refused
from rates.hours import Month, first_hour, hours_of
from tests.support.files import by_hour, read

MIDNIGHT = first_hour(date(2022, 4, 12))


def kwh(file, **source):
    """By hour ending on 2022-04-12. A row is ended by a bar, and @ stands for that day."""
    reading = read(file.replace("|", "\n").replace("@", "2022-04-12"), **source)
    return {hour - MIDNIGHT + 1: value for hour, value in by_hour(reading).items()}


def hourly(headings, *rows):
    return "|".join([f"Date,Hour Ending,{headings}", *(f"@,{at},{row}" for at, row in enumerate(rows, 1))])


READ = {
    "a flag of the calendar": (hourly("kWh,Holiday flag", "5,N", "6,Y"), {1: 5, 2: 6}),
    "letters under any heading": (hourly("kWh,Read", "5,A", "0,M", "4,E"), {1: 5, 3: 4}),
    "a source": (hourly("kWh,Source", "5,AMI", "0,Missing"), {1: 5}),
    "lengths in hours": (hourly("kWh,Hours", "5,1", "6,3"), {1: 5}),
    "a blank end": ("Start,End,kWh|@ 00:00,,5|@ 01:00,@ 02:00,6|@ 02:00,,7", {1: 5, 2: 6}),
    "spans with no minutes": ("Date,Time,kWh|@,12am - 1am,5|@,1am - 2am,6", {1: 5, 2: 6}),
    "to in a heading": (hourly("MW to Alder", 12, 14), {1: 12000, 2: 14000}),
    "per hour": (hourly("kWh per hour", 12, 14), {1: 12, 2: 14}),
    "unit run on": (hourly("kWhDelivered", 5), {1: 5}),
    "unit in capitals": (hourly("TOTALKWH", 5), {1: 5}),
    "camel megawatts": (hourly("LoadMWh", 5), {1: 5000}),
    "unit spelt out": (hourly("Usage (kilowatt-hours)", 5), {1: 5}),
    "kW-hr": (hourly("Usage kW-hr", 5), {1: 5}),
    "decoys": (hourly("Forecast MWh,kVARh,Temp,Peak kW,Cost,kWh", "1,2,3,4,5,6"), {1: 6}),
    "an empty spare": (hourly("Delivered kWh,Received kWh", "7,"), {1: 7}),
    "a dial beside usage": (hourly("Register (kWh),Multiplier,Usage (kWh)", "100,40,7"), {1: 7}),
    "quality letters": (hourly("kWh,Quality", "1,A", "0,M", "3,E"), {1: 1, 3: 3}),
    "invalid": (hourly("kWh,Remark 2", "1,", "9,invalid"), {1: 1}),
    "valid or not": (hourly("kWh,Valid", "1,Y", "9,N"), {1: 1}),
    "an unnamed status": (hourly("kWh,Code", "1,Actual", "0,Missing"), {1: 1}),
    "directions": ("Date,HE,Flow,kWh|@,1,Delivered,5|@,1,Received,2|@,2,Received,1", {1: 5}),
    "units by row": (hourly("Value,UOM", "900,kWh", "0.8,MWh"), {1: 900, 2: 800}),
    "reactive rows": ("Date,HE,Value,Unit|@,1,5,kWh|@,1,2,kVARh|@,2,1,kVARh", {1: 5}),
    "forecast rows": ("Date,HE,Type,MWh|@,1,Demand,5|@,2,Day-ahead forecast,6", {1: 5000}),
    "raw values": (hourly("Raw value (kWh),Multiplier", "2,40", "3,80"), {1: 80, 2: 240}),
    "powers of ten": (hourly("Wh,powerOfTenMultiplier", "2,3", "3000,0"), {1: 2, 2: 3}),
    "durations": (
        "Start,Duration,kWh|@ 00:00,60,9|@ 01:00,30,1|@ 01:30,30,2|@ 02:00,180,50|@ 05:00,15,1",
        {1: 9, 2: 3},
    ),
    "seconds, ending": ("End,Length (s),kW|@ 00:45,2700,4|@ 01:00,900,8|@ 03:00,7200,1", {1: 5}),
    "long numbered hours": (hourly("Duration (min),kWh", "60,1", "15,2", "60,3"), {1: 1, 3: 3}),
    "end times": ("Date,Start time,End time,kWh|@,21:00,23:00,9|@,23:00,00:00,4", {24: 4}),
    "inclusive ends": ("DATE,START TIME,END TIME,USAGE,UNITS|@,00:00,00:29,1,kWh|@,00:30,00:59,2,kWh", {1: 3}),
    "a minute past": ("Start,End,kWh|@ 00:01,@ 00:30,1|@ 00:31,@ 01:00,2", {1: 3}),
    "overlap": ("Start,End,kWh|@ 00:00,@ 01:00,1|@ 01:00,@ 02:00,2|@ 01:30,@ 02:00,1", {1: 1}),
    "swap with no ends": ("Start,kWh|@ 00:00,9|@ 01:00,8|@ 02:00,1|@ 02:15,1|@ 02:30,1|@ 02:45,1", {1: 9, 2: 8, 3: 4}),
    "three quarters": ("Date,HE,Interval,kW|@,1,1,4|@,1,2,4|@,1,3,8|@,1,4,8|@,2,1,4|@,2,2,4|@,2,4,4", {1: 6}),
    "minutes": ("Date,Hour beginning,Minute,kWh|@,0,0,1|@,0,30,2", {1: 3}),
    "through the day": (
        "Date,Interval,kWh|" + "|".join(f"@,{n},1" for n in range(1, 97)),
        dict.fromkeys(range(1, 25), 4),
    ),
    "UTC second": ("Local hour ending,UTC,kWh|@ 04:00,@ 08:00,1", {1: 1}),
    "UTC in two columns": ("Date,Time ending,UTC date,UTC time ending,kWh|@,02:00,@,08:00,1", {1: 1}),
    "a column of zones": ("Date,HE,Time zone,kWh|@,4,EDT,1", {1: 1}),
    "a column of offsets": ("Hour ending,UTC offset,kWh|@ 02:00,-06:00,1", {1: 1}),
    "spans of times": ("Date,Period,kWh|@,00:00-01:00,1|@,01:00-02:00,2", {1: 1, 2: 2}),
    "spans after a date": ("Period,kWh|@ 00:00-01:00,1|@ 01:00-02:00,2", {1: 1, 2: 2}),
    "a span to midnight": ("Period,kWh|@ 11:00 PM - 12:00 AM,1", {24: 1}),
    "ISO spans": ("Period,kWh|@T07:00Z/@T08:00Z,1", {1: 1}),
    "not a span": ("hour_ending,kWh|@ 06:00-07:00,1", {6: 1}),
    "a date of revision": (
        "USAGE_DATE,REVISION_DATE,USAGE_START_TIME,USAGE_END_TIME,USAGE_KWH,ESTIMATED_ACTUAL,CONSUMPTION_SURPLUS"
        "|@,2022-04-14 11:18:06,00:00,01:00,5,A,Consumption|@,2022-04-14 11:18:06,00:00,01:00,2,A,Surplus Generation",
        {1: 5},
    ),
    "notes between blocks": (
        'Usage report||"Data for period starting: @ 00:00:00 for 24 hours"'
        "|Energy Delivered time period,Usage(Real energy in kilowatt-hours),Reading quality|@ 00:00 to @ 01:00,5,"
        '||"Data for period starting: @ 00:00:00 for 24 hours"'
        "|Energy Received time period,Usage(Real energy in kilowatt-hours),Reading quality|@ 00:00 to @ 01:00,2,"
        "|Day's usage:,7|Energy Delivered time period,Usage(Real energy in kilowatt-hours),Reading quality"
        "|@ 01:00 to @ 02:00,6,",
        {1: 5, 2: 6},
    ),
    "a register's own times": ("Read time,Register kWh|@ 00:00,100|@ 01:00,124|@ 02:00,147", {1: 24, 2: 23}),
    "reads beside usage": (hourly("Start read (kWh),End read (kWh),Usage (kWh)", "100,107,7"), {1: 7}),
    "no exports": (hourly("Import (kWh),Export (kWh),Net (kWh)", "7,0.00,7"), {1: 7}),
    "a year beside demand": (hourly("Demand (kW),Year", "7,2022"), {1: 7}),
    "unit by the interval": (hourly("kWh/interval", 70), {1: 70}),
    "unit and a dash": (hourly("kWh-Delivered", 7), {1: 7}),
    "a phrase for missing": (hourly("kWh,Event", "5,", "0,Outage - no data"), {1: 5}),
    "a note of trouble": (hourly("kWh,Notes", "5,No data issues", "0,Meter offline", "0,Missing interval"), {1: 5}),
    "a run-on flag": (hourly("kWh,IsMissing", "5,0", "0,1"), {1: 5}),
    "marks with no word for actual": (hourly("kWh,Indicator", "5,", "0,M", "4,E"), {1: 5, 3: 4}),
    "marks under no heading": (hourly("kWh", "5,", "0,missing"), {1: 5}),
    "letters that are no flows": (hourly("kWh,Day type", "5,D", "6,R"), {1: 5, 2: 6}),
    "a span that is no length": (hourly("kWh,Span", "5,12", "6,13"), {1: 5, 2: 6}),
    "a period that is no hour": (hourly("kWh,Period", "5,1-2", "6,1-2"), {1: 5, 2: 6}),
    "a row that is no note": ("Feeder,Date,HE,kWh|Alder,@,1,5|Scale 2,@,2,6", {1: 5, 2: 6}),
    "one way in": (hourly("kWh,Direction", "5,In"), {1: 5}),
    **{
        f"flows as {out}": (f"Date,HE,{heading},kWh|@,1,{into},5|@,2,{out},1", {1: 5})
        for heading, into, out in (
            ("FlowDirection", 1, 19),
            ("Register", "kWh+", "kWh-"),
            ("D/R", "D", "R"),
            ("Type", "Delivered to customer", "Received from customer"),
        )
    },
    **{
        f"lengths under {heading}": (
            f"Start,{heading},kWh|@ 00:00,{one},5|@ 01:00,{one},6|@ 02:00,{3 * one},9",
            {1: 5, 2: 6},
        )
        for heading, one in (("Elapsed (min)", 60), ("Hrs", 1), ("Interval", 60), ("Interval (h)", 1))
    },
    "a stop": ("Start,Stop,kWh|@ 00:00,@ 01:00,5|@ 01:00,@ 04:00,9", {1: 5}),
    "minutes past": ("Date,Hour beginning,Minutes,kWh|@,0,0,1|@,0,30,2", {1: 3}),
    "quarters ending": ("Date,HE,Interval ending,kWh|@,1,1,5|@,1,2,5|@,1,3,5|@,1,4,5", {1: 20}),
    "UTC run on": ("LocalStart,UTCStart,kWh|@ 03:00,@ 07:00,1", {1: 1}),
    "UTC spelt out": ("Start local,Start universal time,kWh|@ 03:00,@ 07:00,1", {1: 1}),
    "a register": (hourly("Cumulative kWh,Multiplier", "100,10", "103,10", ",10", "110,10", "112,10"), {2: 30, 5: 20}),
}
ASKED = {
    "power beside empty energy": (hourly("kWh,kW", ",3"), "column", {"column": "kW"}, {1: 3}),
    "an unnamed count": ("Date,HE,Seq,kWh|@,1,1,5|@,1,2,5", "roles", {"roles": {"Seq": "interval"}}, {1: 10}),
    "hours in UTC": (hourly("UTC hour ending,kWh", "9,5"), "time_zone", {"time_zone": "America/Anchorage"}, {2: 5}),
    "two meters in turn": (
        "Meter,Start,End,kWh|A,@ 00:00,@ 01:00,5|B,@ 01:00,@ 01:30,1|B,@ 01:30,@ 02:00,1",
        "select",
        {"roles": {"Meter": "ignored"}},
        {1: 5, 2: 2},
    ),
    "an empty usage": (hourly("Usage (kWh),Solar (kWh)", ",3"), "column", {"column": "solar"}, {1: 3}),
    "only a forecast": (hourly("Forecast kWh", 3), "column", {"column": "forecast"}, {1: 3}),
    "only exports": (hourly("Export kWh", 3), "column", {"column": "export"}, {1: 3}),
    "usage or demand": (hourly("Usage,Demand (kW)", "2,3"), "column", {"column": "usage", "unit": "kWh"}, {1: 2}),
    "thousands": (hourly("Usage (1000 kWh)", 3), "unit", {"unit": "MWh"}, {1: 3000}),
    "only received": (hourly("Direction,kWh", "Received,3"), "direction", {"direction": "received"}, {1: 3}),
    "unknown codes": (hourly("kWh,Status", "1,OK", "0,X7"), "statuses", {"statuses": {"X7": "missing"}}, {1: 1}),
    "multiplied or not": (hourly("kWh,Mult", "2,40"), "roles", {"roles": {"Mult": "multiplier"}}, {1: 80}),
    "energy and power": ("Date,HE,Value,Unit|@,1,5,kWh|@,1,7,kW", "select", {"select": "kWh"}, {1: 5}),
    "several kinds": ("Date,HE,Feeder,kWh|@,1,east,5|@,1,west,7", "select", {"select": "west"}, {1: 7}),
    "a reading that is no dial": ("Time,Reading kWh|@ 01:00,9|@ 02:00,7", "stamps", {"stamps": "ending"}, {1: 9, 2: 7}),
    "a plan": (hourly("Alder,Planned kWh", "2,3"), "column", {"column": "alder", "unit": "kWh"}, {1: 2}),
    "a rate": (hourly("Alder,kWh rate", "2,3"), "unit", {"unit": "kWh"}, {1: 2}),
    "other letters": (hourly("kWh,Q", "1,A", "0,X", "2,E"), "statuses", {"statuses": {"X": "missing"}}, {1: 1, 3: 2}),
    "an error code": (hourly("kWh,Error code", "1,0", "0,17"), "statuses", {"statuses": {"17": "missing"}}, {1: 1}),
    "from the customer": (hourly("kWh received from customer", 3), "column", {"direction": "received"}, {1: 3}),
    "an unnamed roll-over": (
        hourly("kWh", 99960, 99983, 5, 30),
        "register",
        {"roles": {"kWh": "register"}},
        {2: 23, 3: 22, 4: 25},
    ),
    "an unnamed dial": (
        hourly("Reading (kWh)", 500, 503, 510),
        "register",
        {"roles": {"Reading (kWh)": "register"}},
        {2: 3, 3: 7},
    ),
    "a roll-over and a reset": (
        hourly("Register kWh", 99980, 99992, 3, 15, 0, 9),
        "register",
        {"roles": {"Register kWh": "register"}},
        {2: 12, 3: 11, 4: 12, 6: 9},
    ),
    "a dial that drops out": (
        hourly("Dial kWh", 5000, 5010, 0, 5030, 5041, 5050),
        "register",
        {"roles": {"Dial kWh": "register"}},
        {2: 10, 5: 11, 6: 9},
    ),
}


@pytest.mark.parametrize("name", READ)
def test_a_file_that_says_enough_is_read_with_no_question(name):
    file, expected = READ[name]
    assert kwh(file) == expected


@pytest.mark.parametrize("name", ASKED)
def test_a_doubt_names_the_key_that_settles_it(name):
    file, key, cure, expected = ASKED[name]
    with pytest.raises(Refused, match=key):
        kwh(file)
    assert kwh(file, **cure) == expected


@pytest.mark.parametrize(("column", "values"), [("North", {1: 1}), ("South", {2: 4})])
@pytest.mark.parametrize("statuses", [("North status", "South status"), ("Flag", "Flag")])
def test_each_meter_of_a_wide_file_has_its_own_status(statuses, column, values):
    file = hourly("North kWh,{},South kWh,{}".format(*statuses), "1,ok,0,missing", "0,missing,4,ok")
    assert kwh(file, column=column) == values


def test_an_hour_is_an_estimate_if_any_of_its_intervals_is():
    rows = ["00:00,1,", "00:30,1,* This data was estimated", "01:00,1,", "01:30,1,Meter inspected"]
    reading = read("\n".join(["Start,kWh,Notes", *(f"2022-04-01 {row}" for row in rows)]))
    assert reading.estimated == {Month(2022, 4): [0]}


def test_an_estimated_price_is_a_gap():
    file = hourly("Price,Status", "30,Final", "31,Estimated")
    assert kwh(file, meter=False) == {1: Decimal(30_000)}


def test_numbered_quarters_survive_the_long_day():
    rows = [f"2022-11-06,{he},{n},{at}" for at, he in enumerate([1, 2, 2, *range(3, 25)]) for n in (1, 2, 3, 4)]
    found = by_hour(read("\n".join(["Date,HE,Interval,kW", *rows])))
    assert found == {hour: at for at, hour in enumerate(hours_of(date(2022, 11, 6)))}


def test_a_role_for_a_heading_that_is_not_there_is_refused():
    with pytest.raises(Refused, match='roles: no heading is "kWhh"; the nearest known one is "kWh"'):
        kwh(hourly("kWh", 1), roles={"kWhh": "value"})


def test_a_meters_name_is_not_taken_for_a_unit_or_a_role():
    rows = [f"{at % 7},{at},{at * 3}" for at in range(1, 25)]
    file = hourly("M3 at 115 kV,Flag Creek,Scale House", *rows)
    assert kwh(file, column="M3", unit="kWh") == {at: at % 7 for at in range(1, 25)}
