"""A long file is read in blocks, kept as codes, and placed in time once. None of that may show in what it reads as."""

from datetime import timedelta

import pytest

from billing.readers.series import SeriesFile, Wanted
from billing.readers.source import Source
from rates.errors import Refused
from rates.hours import Month, start_of

APRIL, JUNE = Month(2023, 4), Month(2023, 6)
METERS = {"north": 1, "south": 2, "west": 5}


def stamps(month):
    first = start_of(month.hours.start)
    return [(first + timedelta(minutes=5 * step)).isoformat() for step in range(1, 12 * len(month.hours) + 1)]


def rows_of(meter, month=APRIL):
    """Each five minutes of hour h hold h % 7 + the meter's own figure, in kWh."""
    return [(end, meter, str(step // 12 % 7 + METERS[meter])) for step, end in enumerate(stamps(month))]


def expected(meter):
    return [12_000 * (hour % 7 + METERS[meter]) for hour in range(720)]


def saved(folder, rows, heading=("interval_ending", "meter", "kWh"), encoding="utf-8"):
    (path := folder / "long.csv").write_text("".join(",".join(row) + "\n" for row in (heading, *rows)), encoding)
    return path


def read(file, meter):
    return file.read(Source(), Wanted(meter, is_meter=True))


@pytest.mark.parametrize("order", ["by meter", "by time", "names first", "from the end"])
def test_each_meter_of_a_long_file_has_its_own_readings(tmp_path, order):
    rows = [row for meter in METERS for row in rows_of(meter)]
    if order == "names first":
        path = saved(tmp_path, [(meter, end, kwh) for end, meter, kwh in rows], ("meter", "interval_ending", "kWh"))
    else:
        path = saved(tmp_path, rows if order == "by meter" else sorted(rows, reverse=order == "from the end"))
    file = SeriesFile(path)
    assert {meter: read(file, meter).months for meter in METERS} == {
        meter: {APRIL: expected(meter)} for meter in METERS
    }


def test_a_meter_with_as_many_rows_at_other_times_is_placed_by_its_own(tmp_path):
    file = SeriesFile(saved(tmp_path, [*rows_of("north"), *rows_of("south", JUNE), *rows_of("west")]))
    assert [list(read(file, meter).months) for meter in METERS] == [[APRIL], [JUNE], [APRIL]]


def test_a_fault_deep_in_a_long_file_names_its_own_row(tmp_path):
    west = rows_of("west")
    west[8000] = (west[8000][0], "west", "1.2.3")
    rows = [*rows_of("north"), (), ("interval_ending", "meter", "kWh"), *rows_of("south"), *west]
    file = SeriesFile(saved(tmp_path, rows))
    assert read(file, "south").months == {APRIL: expected("south")}
    with pytest.raises(Refused, match=f"row {1 + 8640 + 2 + 8640 + 8001}:"):
        read(file, "west")


def test_a_number_split_in_two_is_refused_though_the_times_were_placed_before(tmp_path):
    west = rows_of("west")
    west[8000] = (west[8000][0], "west", "1", "234")
    file = SeriesFile(saved(tmp_path, [*rows_of("north"), *rows_of("south"), *west]))
    read(file, "south")
    with pytest.raises(Refused, match="more cells than headings"):
        read(file, "west")


def test_the_last_row_can_settle_the_encoding(tmp_path):
    late = [(end, "peña", kwh) for end, _, kwh in rows_of("west")[:12]]
    file = SeriesFile(saved(tmp_path, [*(row for meter in METERS for row in rows_of(meter)), *late], encoding="cp1252"))
    assert file.read(Source(select="peña"), Wanted("x", is_meter=True)).months[APRIL][:2] == [60_000, None]
