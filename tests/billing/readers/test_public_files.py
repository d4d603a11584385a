"""Real files, as their publishers emit them."""

from datetime import date
from decimal import Decimal

import pytest

from billing.models import Series
from billing.queries.series import value_on
from rates.hours import Month, hours_of, stamp
from rates.quality import suspect_hours
from tests.support.cases import public
from tests.support.files import by_hour, read
from tests.support.world import command


def real(name, **options):
    return read(public(f"data/{name}").read_bytes(), **options)


@pytest.mark.parametrize(
    ("name", "prices", "warning"),
    [
        (
            "ice_electric-2022final.xlsx",
            {"2022-09-01": "1001.46", "2022-09-02": "1001.46", "2022-09-03": "128.87", "2022-09-05": None},
            "",
        ),
        (
            "ice_electric-2020final.xlsx",
            {"2020-05-21": "-0.06", "2020-05-22": "-0.06", "2020-03-31": None},
            "row 94: a delivery",
        ),
        (
            "ice_electric-2014final.xls",
            {"2014-02-06": "216.32", "2014-08-26": None, "2014-08-27": "42.67"},
            'row 509 and sheet "2014" row 510',
        ),
        ("MID-C Hub.csv", dict.fromkeys(("2002-04-16", "2002-04-17", "2002-04-18"), "16.26"), ""),
    ],
)
def test_ice_workbooks(name, prices, warning):
    reading = real(f"ice/{name}", meter=False, resolution="daily", select="Mid C Peak")
    for text, price in prices.items():
        day = date.fromisoformat(text)
        value = reading.months[Month.of(day)][day.day - 1]
        assert (value and f"{Decimal(value) / 10**6:.2f}") == price
    assert warning in " ".join(reading.warnings)


def test_caiso_downloads():
    hourly = real(
        "caiso/20191101_20191201_PRC_LMP_DAM_20200603_00_24_23_v1.csv", meter=False, select="NP15SLAK_5_N001"
    ).months[Month(2019, 11)]
    assert (len(hourly), sum(hourly), hourly[48:52]) == (
        721,
        30191_832660,
        [41_859980, 39_662630, 40_095790, 38_085450],
    )
    quarters = by_hour(real("caiso/20230917_20230919_PRC_RTPD_LMP_RTPD_20230921_11_49_39_v2.csv", meter=False))
    assert (len(quarters), quarters[hours_of(date(2023, 9, 17))[17]] / 1000) == (48, Decimal("39.0775"))


def test_bpas_five_minute_files():
    source = {"column": "CONTROL AREA LOAD", "stamps": "beginning"}
    kwh = by_hour(real("bpa/WindGenTotalLoadYTD_2014_2.csv", **source))
    day = [kwh[hour] for hour in hours_of(date(2014, 11, 2))]
    assert (len(day), day[1:3]) == (25, [Decimal("4865083.333"), Decimal("4800166.667")])
    assert {month.number for month in real("bpa/WindGenTotalLoadYTD_2014_short.xls", **source).months} >= {1, 6, 7, 12}


def test_green_button():
    kwh = by_hour(real("green-button/TestGBDataHourlyNineDaysBinnedDaily.xml"))
    assert (len(kwh), sum(kwh.values())) == (216, Decimal("199.563"))


@pytest.mark.parametrize("name", ["PRIME.csv", "DPRIME.csv"])
def test_the_prime_rate_holds_until_its_next_value(books, tmp_path, name):
    (tmp_path / "book.toml").write_text(f"[[index]]\nid = 'prime'\nfile = '{public(f'data/prime/{name}')}'")
    command("load", tmp_path)
    assert [value_on(Series.objects.get(pk="prime"), date(2002, month, 1)) for month in (11, 12)] == [4.75, 4.25]


def test_seattles_false_readings_are_caught():
    months = real("load/SCL.csv", time_zone="UTC", stamps="ending").months
    suspects = {
        stamp(month.hours[at]): values[at] // 10**6 for month, values in months.items() for at in suspect_hours(values)
    }
    # The second stands between hours of 1,135 and 1,102 MW, and is false too.
    assert suspects == {"2021-06-15T15:00-07:00": 9497, "2021-10-31T14:00-07:00": 5105, "2024-04-02T11:00-07:00": -2030}
