"""A word in the name of a series or a place says nothing of what its column holds."""

import pytest

from billing.readers.series import SeriesFile, Wanted
from billing.readers.source import Source
from rates.errors import Refused
from tests.billing.readers.test_roles import hourly, kwh
from tests.support.files import by_hour

IDS = "status-7-x export-1 scale-house cumulative-1 estimated-1 min-1 duration-1 kvar-1 tz-1 missing-link ytd"


def plain(id, headings, *rows):
    lines = [f"hour_ending,{headings}", *(f"2022-04-12T0{at}:00-07:00,{row}" for at, row in enumerate(rows, 1))]
    reading = SeriesFile("\n".join(lines).encode()).read(Source(unit="kWh"), Wanted(id, True))
    assert not reading.estimated
    return list(by_hour(reading).values())


@pytest.mark.parametrize("id", IDS.split())
def test_a_plain_file_is_read_whatever_its_series_are_called(id):
    assert plain(id, id, 4, 5) == [4, 5]
    assert plain(id, f"alder,{id}", "7,0", "8,1") == [0, 1]
    assert plain("alder", f"alder,{id}", "7,0", "8,1") == [7, 8]


def test_a_plain_file_may_still_have_a_status_or_hold_a_forecast():
    with pytest.raises(Refused, match="statuses"):
        plain("alder", "alder,quality-code", "7,0", "0,9")
    with pytest.raises(Refused, match="statuses"):
        plain("alder", "alder,alder-status", "7,0", "0,9")
    with pytest.raises(Refused, match="a forecast"):
        plain("alder", "alder-forecast", 7)


def test_a_meters_own_name_may_have_a_unit_after_it():
    assert plain("twin-peak", "Twin Peak (kWh),Other (kWh)", "7,1") == [7]


@pytest.mark.parametrize(
    "name",
    ["Price Creek", "Pikes Peak Substation", "Rec Center", "Thousand Springs", "Running Springs", "Quality Foods"],
)
def test_a_place_is_not_a_quantity(name):
    assert kwh(hourly(f"{name} kW", 4, 5)) == kwh(hourly(f"{name} kWh", 4, 5)) == {1: 4, 2: 5}


@pytest.mark.parametrize(
    "heading",
    [
        "Peak kW",
        "Price Creek peak kW",
        "Forecast plant kWh",
        "Plant export kWh",
        "Peak substation kW",
        "Received plant kWh",
    ],
)
def test_a_lone_column_that_is_not_usage_is_asked_about(heading):
    with pytest.raises(Refused, match="say which with column"):
        kwh(hourly(heading, 4, 5))


@pytest.mark.parametrize(
    "heading", ["Volume-weighted price", "Peak", "Export price", "Status quo price", "Target price"]
)
def test_an_index_takes_its_lone_price(heading):
    assert kwh(hourly(heading, 4), meter=False) == {1: 4000}


@pytest.mark.parametrize("id", ["peak", "export", "status-7", "alder-1-2", "alder-12", "alder"])
def test_an_id_with_its_unit_is_matched_exactly(id):
    ids = ["peak", "export", "status-7", "alder-1-2", "alder-12", "alder"]
    file = SeriesFile(f"hour_ending,{' (kWh),'.join(ids)} (kWh)\n2022-04-01T01:00-07:00,0,1,2,3,4,5".encode())
    assert file.named(ids) == sorted(ids)
    for wanted in (Wanted(id, True), Wanted(id, True, by_name=True)):
        assert list(by_hour(file.read(Source(), wanted)).values()) == [ids.index(id)]
