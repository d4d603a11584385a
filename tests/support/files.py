"""One set of hourly readings, saved in each of the ways that people and publishers save them."""

import io
import zipfile
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import xlsxwriter

from billing.readers.series import SeriesFile, Wanted
from billing.readers.source import Source

PACIFIC = ZoneInfo("America/Los_Angeles")


def read(data, *, meter=True, resolution="hourly", **source):
    return SeriesFile(data.encode() if isinstance(data, str) else data).read(
        Source(**source), Wanted("wanted", meter, resolution)
    )


def by_hour(reading):
    """Each hour's value in kWh."""
    return {
        hour: Decimal(value) / 1000
        for month, values in reading.months.items()
        for hour, value in zip(month.hours, values, strict=True)
        if value is not None
    }


def clock(hour, minutes=0, zone=PACIFIC):
    return datetime.fromtimestamp(hour * 3600 + minutes * 60, zone)


def text(rows, delimiter=","):
    return "\r\n".join(delimiter.join(map(str, row)) for row in rows) + "\r\n"


def workbook(*sheets):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"default_date_format": "m/d/yy h:mm", "remove_timezone": True}) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
    return output.getvalue()


def zipped(**members):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return output.getvalue()


def _stamped(kwh, heading, form, minutes=60, zone=PACIFIC):
    return [[heading, "kWh"], *([clock(hour, minutes, zone).strftime(form), value] for hour, value in kwh.items())]


def _plain(kwh):
    return [["hour_ending", "kWh"], *([clock(hour, 60).isoformat(), value] for hour, value in kwh.items())]


def _days(kwh):
    days = {}
    for hour, value in kwh.items():
        days.setdefault(clock(hour).date(), []).append((clock(hour).hour + 1, clock(hour).fold, value))
    return days.items()


def _day_to_a_row(kwh):
    def cells(hours):
        values = [value for *_, value in hours]
        return ([*values[:2], "", *values[2:]] if len(values) == 23 else values) + [""] * (len(values) < 25)

    return [["Date", *(f"HE{number}" for number in range(1, 26))], *([day, *cells(hours)] for day, hours in _days(kwh))]


def _serial(moment):
    return Decimal((moment.replace(tzinfo=None) - datetime.fromisoformat("1899-12-30")) // timedelta(minutes=1)) / 1440


def _green_button(kwh):
    period = "<timePeriod><duration>3600</duration><start>{}</start></timePeriod>"
    readings = "".join(
        f"<IntervalReading>{period.format(hour * 3600)}<value>{value}</value></IntervalReading>"
        for hour, value in kwh.items()
    )
    kind = "<ReadingType><powerOfTenMultiplier>3</powerOfTenMultiplier><uom>72</uom></ReadingType>"
    return f'<feed xmlns="http://www.w3.org/2005/Atom"><entry>{kind}</entry><entry><IntervalBlock>{readings}</IntervalBlock></entry></feed>'


def _halves(rows):
    middle = len(rows) // 2
    return rows[:middle], [rows[0], *rows[middle:]]


FORMS = {
    "plain": lambda kwh: text(_plain(kwh)),
    "newest first": lambda kwh: text([["Hour Ending", "kWh"], *_stamped(kwh, "", "%Y-%m-%d %H:%M")[:0:-1]]),
    "utf-16 with tabs": lambda kwh: text(
        [["Añil & Sons"], [], *_stamped(kwh, "HOUR ENDING", "%m/%d/%Y %I:%M %p")], "\t"
    ).encode("utf-16"),
    "cp1252": lambda kwh: text([["Coût — août"], *_stamped(kwh, "Hour beginning", "%d-%b-%y %H:%M", 0)]).encode(
        "cp1252"
    ),
    "zone names": lambda kwh: text([*_stamped(kwh, "hour ending", "%Y%m%d %H:%M %Z"), ["Total", sum(kwh.values())]]),
    "utc": lambda kwh: text(_stamped(kwh, "Interval start (GMT)", "%Y-%m-%d %H:%M:%S", 0, UTC)).encode("utf-8-sig"),
    "decimal commas": lambda kwh: text(
        [
            ["Hour ending", "MWh"],
            *([at, f"{Decimal(value) / 1000:.4f}".replace(".", ",")] for at, value in _plain(kwh)[1:]),
        ],
        ";",
    ),
    "thousands": lambda kwh: text(
        [["Hour ending", "Wh"], *([at, f'" {value * 1000:,} "'] for at, value in _plain(kwh)[1:])]
    ),
    "numbered hours": lambda kwh: text(
        [
            ["Date", "HE", "kWh"],
            *([day, number, value] for day, hours in _days(kwh) for number, (*_, value) in enumerate(hours, 1)),
        ]
    ),
    "labelled hours": lambda kwh: text(
        [
            ["Date", "Hour ending", "kWh"],
            *([day, f"{number}{'*' * fold}", value] for day, hours in _days(kwh) for number, fold, value in hours),
        ]
    ),
    "24:00": lambda kwh: text(
        [
            ["Date", "Time ending", "kWh"],
            *([day, f"{number:02}:00", value] for day, hours in _days(kwh) for number, _, value in hours),
        ]
    ),
    "a day to a row": lambda kwh: text([["Usage in kWh"], *_day_to_a_row(kwh)]),
    "5-minute power": lambda kwh: text(
        [
            ["Interval ending", "kW"],
            *(
                [clock(hour, end).strftime("%m/%d/%y %H:%M"), value + (1 if end % 2 else -1)]
                for hour, value in kwh.items()
                for end in range(5, 65, 5)
            ),
        ]
    ),
    "30-minute energy": lambda kwh: text(
        [
            ["Start", "End", "Usage kWh"],
            *(
                [
                    clock(hour, at).strftime("%m/%d/%y %H:%M"),
                    clock(hour, at + 30).strftime("%m/%d/%y %H:%M"),
                    Decimal(value) / 2,
                ]
                for hour, value in kwh.items()
                for at in (0, 30)
            ),
        ]
    ),
    "serials": lambda kwh: text(
        [["Time ending", "kWh"], *([f"{_serial(clock(hour, 60)):.8f}", value] for hour, value in kwh.items())]
    ),
    "xlsx with noise": lambda kwh: workbook(
        [["Notes"]],
        *_halves(
            [["Hour beginning", "kWh"], *([clock(hour), (value + 0.1 + 0.2) - 0.3] for hour, value in kwh.items())]
        ),
    ),
    "zip": lambda kwh: zipped(**dict(zip(("a.csv", "b.csv"), map(text, _halves(_plain(kwh))), strict=True))),
    "green button": _green_button,
}
