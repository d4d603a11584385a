"""Green Button feeds, and the replies of EIA, CAISO and FRED."""

import json
from datetime import date

import pytest

from rates.errors import Refused
from rates.hours import Month, first_hour
from tests.support.files import by_hour, read, zipped

MIDNIGHT = first_hour(date(2022, 4, 12))
APRIL = Month(2022, 4)


def hours(data, **source):
    """By hour ending on 2022-04-12: kWh, or for a price its thousandths."""
    return {hour - MIDNIGHT + 1: value for hour, value in by_hour(read(data, **source)).items()}


def interval(minute, value, minutes=60, *qualities):
    marks = "".join(f"<ReadingQuality><quality>{each}</quality></ReadingQuality>" for each in qualities)
    period = f"<duration>{minutes * 60}</duration><start>{MIDNIGHT * 3600 + minute * 60}</start>"
    return f"<IntervalReading>{marks}<timePeriod>{period}</timePeriod><value>{value}</value></IntervalReading>"


def channel(number, *intervals, point=1, **kind):
    href, type = f"/UsagePoint/{point}/MeterReading/{number}", f"/ReadingType/{number}"
    kind = {"uom": 72, "powerOfTenMultiplier": 3, "flowDirection": 1} | kind
    return (
        f'<entry><link rel="self" href="{href}"/><link rel="related" href="{type}"/></entry>'
        f'<entry><link rel="self" href="{type}"/><ReadingType>{tags(kind)}</ReadingType></entry>'
        f'<entry><link rel="up" href="{href}/IntervalBlock"/>{"".join(intervals)}</entry>'
    )


def tags(fields):
    return "".join(f"<{name}>{value}</{name}>" for name, value in fields.items())


def feed(*channels):
    return f'<feed xmlns="http://www.w3.org/2005/Atom">{"".join(channels)}</feed>'


def test_each_interval_has_its_own_length():
    quarters = (interval(60 + at, 200, 15) for at in (0, 15, 30, 45))
    data = feed(
        channel(1, interval(0, 900), *quarters, interval(120, 2400, 180), interval(300, 850), interval(360, 1, 15))
    )
    assert hours(data) == {1: 900, 2: 800, 6: 850}


@pytest.mark.parametrize(
    ("kind", "said"),
    [
        ({"flowDirection": 19}, "reverse flow"),
        ({"flowDirection": 4}, "net flow"),
        ({"uom": 38, "dataQualifier": 8}, "peak"),
        ({"uom": 73}, "reactive energy"),
        ({"commodity": 7}, "other than electric"),
        ({"accumulationBehaviour": 9}, "register"),
    ],
)
def test_another_kind_of_channel_never_stands_in_for_delivered_energy(kind, said):
    other = channel(2, interval(60, 30), **kind)
    both = feed(channel(1, interval(0, 900), interval(120, 700)), other)
    assert hours(both) == {1: 900, 3: 700}
    assert said in read(both).warnings[0]
    with pytest.raises(Refused, match=said):
        read(feed(other))


@pytest.mark.parametrize(("minutes", "expected"), [(0, {1: 23, 2: 22}), (60, {2: 23, 3: 22})])
def test_a_register_that_is_asked_for_is_differenced(minutes, expected):
    dials = (interval(60 * at, dial, minutes) for at, dial in enumerate((500, 523, 545)))
    assert hours(feed(channel(1, *dials, accumulationBehaviour=9)), select="1/MeterReading/1") == expected


def test_reverse_flow_is_read_by_its_name_with_its_own_multiplier_but_reactive_energy_never():
    data = feed(
        channel(1, interval(0, 900)),
        channel(2, interval(0, 4), flowDirection=19, powerOfTenMultiplier=6),
        channel(3, interval(0, 5), uom=73),
    )
    assert hours(data, select="1/MeterReading/2") == hours(data, direction="received") == {1: 4000}
    with pytest.raises(Refused, match="no net energy"):
        read(data, direction="net")
    with pytest.raises(Refused, match="reactive"):
        read(data, select="1/MeterReading/3")


def test_two_meters_are_asked_about_and_one_meters_periods_are_joined():
    first = channel(1, interval(0, 900), interval(120, 700))
    for second in (channel(2, interval(60, 30)), channel(2, interval(180, 30), point=2)):
        with pytest.raises(Refused, match=r'several channels: "1/MeterReading/1", .* with select'):
            read(feed(first, second))
    assert hours(feed(first, channel(2, interval(180, 30)))) == {1: 900, 3: 700, 4: 30}


def test_a_channel_of_days_is_set_aside():
    assert hours(feed(channel(1, interval(0, 900)), channel(2, interval(0, 20000, 1440)))) == {1: 900}


def test_quality_makes_an_estimate_or_a_gap():
    marked = (interval(0, 1, 60, 19), interval(60, 2, 60, 8, 17), interval(120, 3, 60, 10), interval(180, 4))
    data = feed(channel(1, *marked, defaultQuality=9))
    assert hours(data) == {1: 1, 2: 2, 4: 4}
    assert read(data).estimated == {APRIL: [MIDNIGHT - APRIL.hours.start + at for at in (1, 3)]}


def eia_row(period, value, type="D", respondent="ALDR"):
    names = {"respondent": respondent, "respondent-name": f"{respondent} PUD", "type": type, "type-name": "Some"}
    return {"period": period, **names, "value": value, "value-units": "megawatthours"}


def eia_json(*rows, **more):
    return json.dumps({"response": {"total": str(len(rows)), "data": rows, **more}, "apiVersion": "2.1.8"})


def eia_xml(*rows):
    return f"<eia_api><response><data>{''.join(f'<row>{tags(row)}</row>' for row in rows)}</data></response></eia_api>"


@pytest.mark.parametrize("reply", [eia_json, eia_xml])
def test_eia_stamps_hours_at_their_end_and_a_forecast_is_no_reading(reply):
    rows = [eia_row("2022-04-12T08", "24"), eia_row("2022-04-12T02-07", 23.5), eia_row("2022-04-12T10", 9, "DF")]
    assert hours(reply(*rows)) == {1: 24000, 2: 23500}
    assert hours(reply(*rows), column="value", unit="MWh", time_zone="UTC", stamps="ending") == {1: 24000, 2: 23500}
    two = reply(*rows, eia_row("2022-04-12T11", 5, respondent="BSLT"))
    assert (hours(two, select="ALDR"), hours(two, select="BSLT PUD")) == ({1: 24000, 2: 23500}, {4: 5000})
    for data, said in (
        (two, "several channels"),
        (reply(rows[2]), "forecast"),
        (reply(eia_row("2022-04", 1)), "period"),
    ):
        with pytest.raises(Refused, match=said):
            read(data)


def test_eias_null_is_a_gap_and_a_reply_cut_short_says_so():
    data = eia_json(eia_row("2022-04-12T08", 24), eia_row("2022-04-12T09", None), total="6000")
    assert hours(data) == {1: 24000}
    assert "only 2 of 6,000 rows" in read(data).warnings[0]


def test_eias_series_of_pairs():
    series = {"series_id": "EBA.ALDR-ALL.D.H", "units": "megawatthours", "data": [["20220412T09Z", 23]]}
    assert hours(json.dumps({"series": [series]})) == {2: 23000}


def oasis_row(node, item, hour, value):
    start, end = (f"2022-04-12T{each:02}:00:00-00:00" for each in (hour + 6, hour + 7))
    return {
        "DATA_ITEM": item,
        "RESOURCE_NAME": node,
        "INTERVAL_START_GMT": start,
        "INTERVAL_END_GMT": end,
        "VALUE": value,
    }


def oasis_xml(*rows):
    header = f"<REPORT_HEADER>{tags({'REPORT': 'PRC_LMP', 'MKT_TYPE': 'DAM', 'UOM': 'US$/MWh'})}</REPORT_HEADER>"
    items = "".join(f"<REPORT_ITEM>{header}<REPORT_DATA>{tags(row)}</REPORT_DATA></REPORT_ITEM>" for row in rows)
    return (
        f'<?xml version="1.0"?><OASISReport xmlns="http://www.caiso.com/soa/OASISReport_v1.xsd">{items}</OASISReport>'
    )


@pytest.mark.parametrize("reply", [oasis_xml, lambda *rows: zipped(a=oasis_xml(*rows)), lambda *rows: json.dumps(rows)])
def test_only_caisos_whole_price_is_read(reply):
    rows = [oasis_row("N1", "LMP_PRC", 2, "-1.5"), oasis_row("N1", "LMP_PRC", 1, "41.125")]
    rows += [oasis_row("N1", "LMP_CONG_PRC", 3, "2"), oasis_row("N2", "LMP_PRC", 1, "7")]
    assert hours(reply(*rows), meter=False, select="N1") == {1: 41125, 2: -1500}
    with pytest.raises(Refused, match="several channels"):
        read(reply(*rows), meter=False)


@pytest.mark.parametrize(
    ("data", "said"),
    [
        ('<m:OASISReport xmlns:m="x"><m:ERROR><m:ERR_DESC>No data</m:ERR_DESC></m:ERROR></m:OASISReport>', "No data"),
        ('{"error": "Invalid facet", "code": 400}', "Invalid facet"),
        ('{"response": {"data": [', "not whole JSON"),
        ("<eia_api><response>", "not XML"),
        ('{"a": 1}', "holds no values"),
        ('{"a":' * 5000, "JSON"),
        ('{"series_id": "x", "data": [[1, 2], [1, {}], 3]}', "period"),
        (
            json.dumps([oasis_row("N1", "LMP_PRC", 1, "1") | {"INTERVAL_START_GMT": "", "INTERVAL_END_GMT": ""}]),
            "no time",
        ),
    ],
    ids=range(8),
)
def test_a_reply_without_values_says_why(data, said):
    with pytest.raises(Refused, match=said):
        read(data)


@pytest.mark.parametrize(
    "data",
    [
        "observation_date,MPRIME\n2002-10-01,4.75\n2002-12-01,4.25\n",
        "Series Description,Prime\nUnit:,Percent\nTime Period,RIFSPBLP_N.M\n2002-10,4.75\n2002-12,4.25\n",
        '{"observations": [{"realtime_start": "2026-01-01", "date": "2002-10-01", "value": "4.75"},'
        '{"realtime_start": "2026-01-01", "date": "2002-12-01", "value": "4.25"}]}',
        '<observations><observation realtime_start="2026-01-01" date="2002-10-01" value="4.75"/>'
        '<observation realtime_start="2026-01-01" date="2002-12-01" value="4.25"/></observations>',
    ],
    ids=["fred", "h15", "json", "xml"],
)
def test_monthly_prime_holds_from_each_first_day(data):
    reading = read(data, meter=False, resolution="step")
    assert {str(month): days[0] for month, days in reading.months.items()} == {"2002-10": 4750000, "2002-12": 4250000}
    assert any("is an average" in each for each in reading.warnings) == (data[0] not in "{<")


def test_firsts_of_months_that_could_be_days_of_january_are_asked_about():
    with pytest.raises(Refused, match="day first"):
        read("Date,MPRIME\n01/10/2002,4.75\n01/11/2002,4.35\n01/12/2002,4.25\n", meter=False, resolution="step")


def test_months_are_not_taken_for_days():
    with pytest.raises(Refused, match="a value for each month"):
        read("Month,Price\n2002-10,30\n2002-11,31\n", meter=False, resolution="daily")
