"""What cannot be read for certain is refused, with the key that settles it."""

import io
from contextlib import suppress

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.readers import limits
from billing.readers.money import read_payments, read_spending
from billing.readers.rate_tables import read_rate_tables
from billing.readers.records import read_movements, read_sales
from rates.errors import Refused
from rates.hours import Month
from rates.schedule import published
from tests.support.files import FORMS, by_hour, read, zipped

ROWS = "\n2026-01-14 01:00,{0}\n2026-01-14 02:00,{0}"


@pytest.mark.parametrize(
    ("file", "key", "cure"),
    [
        ("Time,kWh" + ROWS.format(1), "stamps", "ending"),
        ("Date,Hour,kWh\n2026-01-14,1,1\n2026-01-14,2,1", "stamps", "ending"),
        ("Hour ending,Load" + ROWS.format(1), "unit", "MW"),
        ("Hour ending,North kWh,South kWh" + ROWS.format("1,2"), "column", "south"),
        ("Hour ending,Meter,kWh" + ROWS.format("a,1") + ROWS.format("b,1"), "select", "b"),
        ("Hour ending\tkWh" + ROWS.replace(",", "\t").format("1,234"), "decimal", "comma"),
        ("Hour ending (PST),kWh" + ROWS.format(1).replace("01-14", "07-14"), "time_zone", "PST"),
        ("Hour ending,kWh\n01/04/2026 01:00,1\n02/04/2026 01:00,1", "dates", "day-first"),
    ],
)
def test_an_ambiguous_file_names_the_key_that_settles_it(file, key, cure):
    with pytest.raises(Refused, match=key):
        read(file)
    assert len(by_hour(read(file, **{key: cure}))) == 2


@pytest.mark.parametrize(
    ("file", "source", "cause"),
    [
        ("", {}, "no table"),
        ("Dear colleague,\nthe readings follow.", {}, "no table"),
        ("hour_ending,kWh" + ROWS.format(""), {}, "holds no whole value"),
        ("hour_ending,kWh" + ROWS.format("24,402"), {}, "row 2: has more cells than headings"),
        ("hour_ending,kWh" + ROWS.format("1 2"), {}, "is not a number"),
        ("hour_ending,kWh" + ROWS.format(1), {"stamps": "beginning"}, "says ending"),
        ("hour_ending,kWh" + ROWS.format(1), {"unit": "MWh"}, "says kWh"),
        ("hour_ending,kWh" + ROWS.format(1), {"column": "north"}, "no heading has"),
        ("date,kWh\n2026-01-14,1\n2026-01-15,1", {}, "holds days"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\x81", {}, "not text"),
        (b"PK\x03\x04 and no more", {}, "damaged"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', {}, "read safely"),
    ],
)
def test_a_file_that_is_not_understood_is_refused_whole(file, source, cause):
    with pytest.raises(Refused, match=cause):
        read(file, **source)


def far_cell():
    output = io.BytesIO()
    with xlsxwriter.Workbook(output) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1), sheet.write("XFD1048576", 1)
    return output.getvalue()


@pytest.mark.parametrize(
    ("limit", "file", "what"),
    [
        ("FILE_BYTES", b"x" * 1001, "bytes"),
        ("UNPACKED_BYTES", zipped(a="0" * 1001), "bytes unpacked"),
        ("UNPACKED_BYTES", zipped(a=zipped(b="0" * 1001)), "bytes unpacked"),
        ("ROWS", b"\n" * 1001, "rows"),
        ("XML_DEPTH", b"<a>" * 1001, "levels of XML nesting"),
        ("CELLS", far_cell(), "cells in a sheet"),
    ],
    ids=range(6),
)
def test_a_file_past_a_limit_is_refused_at_once(monkeypatch, limit, file, what):
    monkeypatch.setattr(limits, limit, 1000)
    with pytest.raises(Refused, match=f"limit of 1,000 {what}"):
        read(file)


def test_a_table_of_records_lists_every_bad_row_and_a_misspelt_heading():
    with pytest.raises(Refused) as refusal:
        read_movements(
            b"hour_ending,movement,mwh,loand\n2002-10-27 01:00,delivered,1,\n2002-03-05 04:00,sent,1,\n2002-03-05 04:00,Received,,\n"
        )
    assert [fault[:16] for fault in refusal.value.faults] == [
        'the heading "loa',
        'row 2: "2002-10-',
        "row 3: movement ",
        "row 4: mwh is bl",
    ]


DAY = dict.fromkeys(Month(2025, 11).hours[24:49], 1234)
SAMPLES = [data if isinstance(data := form(DAY), bytes) else data.encode() for form in FORMS.values()]
SAMPLES += [
    b"hour_ending,kwh,rate,mills,guaranteed,movement,mwh\n2002-07-02T20:00-07:00,36000,standard,25.10,yes,returned,5\n",
    b"date,customer,amount,reference,category,description,month\n6/20/2002,alder,10.50,a1,support,text,May\n",
    b"Hub,Delivery start,Delivery end,Wtd avg price\nMid C,5-Jan-01,6-Jan-01,(1.50)\nMid C,8-Jan-01,8-Jan-01,2\n",
]
SPLICES = st.one_of(
    st.binary(max_size=4),
    st.sampled_from([b",", b"\n", b'"', b"24:00", b"9999", b"e99", b"-", b"HE25", b";", b"+99:00", b"\t", b"0"]),
)


@settings(max_examples=700)
@given(st.sampled_from(SAMPLES), st.lists(st.tuples(st.integers(0, 4000), st.integers(0, 12), SPLICES), max_size=5))
def test_every_input_gives_values_or_a_clear_refusal(data, edits):
    for at, length, splice in edits:
        at %= len(data) + 1
        data = data[:at] + splice + data[at + length :]
    readers = [
        lambda: read(data).months,
        lambda: read(data, meter=False, resolution="daily").months,
        lambda: read_rate_tables(data, published()["PF-02"].tables),
        *(lambda reader=reader: reader(data) for reader in (read_sales, read_movements, read_payments, read_spending)),
    ]
    for reader in readers:
        with suppress(Refused):
            assert reader()
