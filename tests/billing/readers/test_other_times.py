"""Times written as bare numbers, as spans of hours, or away from their rows."""

import pytest

from rates.errors import Refused
from tests.billing.readers.test_roles import MIDNIGHT, kwh

START = MIDNIGHT * 3600
BLANKS = "," * 22
FILES = {
    "seconds since 1970": f"start,duration,kWh|{START},3600,5|{START + 3600},3600,6",
    "milliseconds": f"End time,kWh|{START + 3600}000,5|{START + 7200}000,6",
    "beside a local clock": f"epoch,Start time,kWh|{START},@ 02:00,5|{START + 3600},@ 03:00,6",
    "beside a time of receipt": f"Start,Received time,kWh|@ 00:00,{START + 90000},5|@ 01:00,{START + 90000},6",
    "run together": "Hour ending,kWh|202204120100,5|202204120200,6",
    "run together, to the hour": "Hour ending,kWh|2022041201,5|2022041202,6",
    "hour spans": "Date,Hour,kWh|@,0-1,5|@,1-2,6",
    "padded spans": "Date,Hours,kWh|@,00 - 01,5|@,01 - 02,6|@,02 - 05,30",
    "military spans": "Date,Time,kWh|@,0000-0100,5|@,0100-0200,6",
    "spans across": "In kWh|Date," + ",".join(f"{at}-{at + 1}" for at in range(24)) + f"|@,5,6{BLANKS}",
    "clock spans across": "In kWh|Date," + ",".join(f"{at}:00-{at + 1}:00" for at in range(24)) + f"|@,5,6{BLANKS}",
    "year, month and day": "Year,Month,Day,Hour ending,kWh|2022,4,12,1,5|2022,4,12,2,6",
    "a month by name": "Year,Month,Day,Hour ending,kWh|2022,Apr,12,1,5|2022,April,12,2,6",
    "at": "Start,kWh|04/12/2022 at 12:00 AM,5|04/12/2022 at 1:00 AM,6",
    "a dash": "Start,kWh|04/12/2022 - 00:00,5|04/12/2022 - 01:00,6",
    "a database's points": "Start,kWh|12-APR-22 12.00.00.000 AM,5|12-APR-22 01.00.00.000 AM,6",
    "a zone in brackets": "Start,kWh|@T02:00-05:00[America/Chicago],5|@T03:00-05:00[America/Chicago],6",
}


@pytest.mark.parametrize("name", FILES)
def test_each_way_of_telling_the_time_gives_the_same_hours(name):
    assert kwh(FILES[name]) == {1: 5, 2: 6}


def test_hour_spans_survive_the_long_day():
    rows = [f"2022-11-06,{hour}-{(hour + 1) % 24},{at}" for at, hour in enumerate([0, 1, 1, *range(2, 24)])]
    found = kwh("|".join(["Date,Hour,kWh", *rows]))
    assert [found[hour] for hour in range(min(found), max(found) + 1)] == list(range(25))


@pytest.mark.parametrize(
    "file",
    [
        "Printed 05/01/2022||Date: 04/12/2022|HE,kWh|1,5|2,6|Total,11||Date: 04/13/2022|HE,kWh|1,7",
        "Start time,kWh|Tuesday, April 12, 2022|00:00,5|01:00,6|Wednesday, April 13, 2022|00:00,7",
        "Hour ending,kWh|04/12/2022,|1,5|2,6|04/13/2022,|1,7",
        "Usage for,@|Bill date: 2022-05-01|Hours,kWh|0-1,5|1-2,6|Usage for,2022-04-13|Hours,kWh|0-1,7",
    ],
)
def test_a_note_dates_the_rows_below_it(file):
    assert kwh(file) == {1: 5, 2: 6, 25: 7}


@pytest.mark.parametrize(
    "file",
    [
        "HE,kWh|1,5|2,6|Date: @|1,7|Date: 2022-04-13",
        "From @ to 2022-04-13|HE,kWh|1,5|2,6",
        "Printed @|HE,kWh|1,5|2,6",
        "Date: @|HE,kWh|1,5|2,6|The next day|HE,kWh|1,7|2,8",
    ],
)
def test_rows_that_no_one_note_dates_are_refused(file):
    with pytest.raises(Refused, match="date"):
        kwh(file)
