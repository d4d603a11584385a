"""One cell as a date, a time of day or an hour's number."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from rates.errors import Refused
from rates.hours import FIRST_YEAR, LAST_YEAR, MONTH_NAMES

DAY = 86400
EPOCH = date(1970, 1, 1).toordinal()
SERIAL_EPOCH = date(1899, 12, 30).toordinal()
MONTHS = {name.lower()[:size]: number for number, name in enumerate(MONTH_NAMES, 1) for size in (3, 4, 9)}
OFFSETS = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "pst": -8,
    "pdt": -7,
    "mst": -7,
    "mdt": -6,
    "cst": -6,
    "cdt": -5,
    "est": -5,
    "edt": -4,
}

WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
DATE_FORMS = [
    re.compile(form + r"(?![0-9])")
    for form in (
        r"(?P<year>[0-9]{4})[-/.](?P<month>[0-9]{1,2})[-/.](?P<day>[0-9]{1,2})",
        r"(?P<first>[0-9]{1,2})[-/](?P<second>[0-9]{1,2})[-/](?P<year>[0-9]{4}|[0-9]{2})",
        r"(?P<day>[0-9]{1,2})\.(?P<month>[0-9]{1,2})\.(?P<year>[0-9]{4}|[0-9]{2})",
        r"(?P<day>[0-9]{1,2})[- /]?(?P<name>[a-z]{3,9})\.?[- /,]{0,2}(?P<year>[0-9]{4}|[0-9]{2})",
        r"(?P<name>[a-z]{3,9})\.?[- ](?P<day>[0-9]{1,2})(?:st|nd|rd|th)?,?[- ](?P<year>[0-9]{4})",
        r"(?P<year>(?:19|20|21)[0-9]{2})(?P<month>[01][0-9])(?P<day>[0-3][0-9])",
    )
]
EITHER_WAY = re.compile(r"(?<![0-9/.:-])" + DATE_FORMS[1].pattern)
TIME_OF_DAY = r"[0-9]{1,2}:[0-9]{2}[0-9:.]*(?: ?[ap]\.?m\.?)?(?: ?(?:utc|gmt|[pmce][sd]t|[+-][0-9:]{4,5}))?"
CTIME = re.compile(rf"(?P<date>[a-z]{{3,9}} [0-9]{{1,2}}) (?P<time>{TIME_OF_DAY})(?P<year> [0-9]{{4}})")
TIME_FIRST = re.compile(
    rf"(?P<time>{TIME_OF_DAY}|[0-9]{{1,2}} ?[ap]m),? (?:on )?(?:{WEEKDAY.pattern})?(?P<date>.{{6,}})(?P<year>)"
)
DRIFT = 15
"""A meter's clock may be out by fewer seconds than this."""
SERIAL = re.compile(r"[1-7][0-9]{4}(?:[.,][0-9]{1,20})?")
CLOCK = re.compile(
    r"(?P<hour>[0-9]{1,2}?)(?::?(?P<minute>[0-5][0-9])(?::?(?P<second>[0-5][0-9])(?:[.,][0-9]+)?)?)? ?"
    r"(?::?(?P<half>[ap])\.?m\.?)? ?\(?(?P<zone>[a-z]{1,3}|(?:utc|gmt)? ?[+-][0-9:]{1,5})?\)?(?P<again>\*)?"
)
POINTED = re.compile(r"^([0-9]{1,2})\.([0-9]{2})\.(?=[0-9]{2})")
NAMED_ZONE = re.compile(r"(?<=[+-][0-9]{2}:[0-9]{2})\[.*|(?<=[+-][0-9]{4}) \([a-z ]*\)?$")
RUN_TOGETHER = re.compile(r"((?:199|20[0-9])[0-9][01][0-9][0-3][0-9])([0-2][0-9])([0-5][0-9])?([0-5][0-9])?")
SINCE_1970 = re.compile(r"(9[0-9]{8}|1[0-9]{9})(?:\.0*|(?:[0-9]{3}){1,3})?")
OFFSET = re.compile(r"(?:utc|gmt)? ?([+-])([01]?[0-9])(?::?([0-5][0-9]))?")
SPAN = re.compile(
    r"(.*?[0-9]:[0-9]{2}.*?)(?:\s+to\s+|\s+[-–—]\s+|/(?=[0-9]{4}-))(.*[0-9]:[0-9]{2}.*)"
    r"|(.*[0-9]:[0-9]{2}(?: ?[ap]m)?) ?[-–—] ?([0-9]{1,2}:[0-9:]{2,5}(?: ?[ap]m)?)"
    r"|(.*[0-9] ?[ap]m) ?(?:[-–—]|to) ?([0-9]{1,2} ?[ap]m)",
    re.IGNORECASE,
)
HOUR_NUMBER = re.compile(
    r"(?P<says>he|hb|h|hr|hour(?: ending| beginning)?)?[ _-]?(?P<number>[0-9]{1,2})(?:[.,]0+)?"
    r" ?(?P<again>[*xbrd']|\(2\)|_2|dst|pst)?(?:a|pdt)?"
)


class Impossible(ValueError):
    """Written like a date or time, but no such one exists."""


class Stamp(NamedTuple):
    """A day, and seconds after its midnight if the cell gave a time. 24:00 is a whole day of them."""

    day: date
    seconds: int | None = None
    offset: int | None = None
    again: bool = False
    """Marked as the second of the autumn day's two like hours."""

    @property
    def local(self) -> int:
        return (self.day.toordinal() - EPOCH) * DAY + (self.seconds or 0)


def tidy(text: str) -> str:
    return " ".join(text.lower().replace("−", "-").replace("–", "-").split()).lstrip("'")


@lru_cache(maxsize=2**8)
def offset_of(zone: str) -> int | None:
    zone = tidy(zone)
    if match := OFFSET.fullmatch(zone):
        return int(match[1] + "1") * (int(match[2]) * 3600 + int(match[3] or 0) * 60)
    return OFFSETS[zone] * 3600 if zone in OFFSETS else None


def parse_stamp(cell: str, day_first: bool = False) -> Stamp | None:
    """A date with or without a time. None if the cell is something else."""
    text = tidy(cell[:80])
    if SERIAL.fullmatch(text):
        days, minutes = divmod(round(Decimal(text.replace(",", ".")) * 1440), 1440)
        return Stamp(date.fromordinal(SERIAL_EPOCH + days), minutes * 60 if len(text) > 5 else None)
    if weekday := WEEKDAY.match(text):
        text = text[weekday.end() :]
    match = next(filter(None, (form.match(text) for form in DATE_FORMS)), None)
    if not match and (turned := CTIME.fullmatch(text) or TIME_FIRST.fullmatch(text)):
        text = "{date}{year} {time}".format_map(turned.groupdict())
        match = next(filter(None, (form.match(text) for form in DATE_FORMS)), None)
    if not match or (day := _day(match.groupdict(), day_first)) is None:
        return None
    rest = text[match.end() :].lstrip("t,_: ").removeprefix("at ").removeprefix("- ")
    if len(rest) == 2 and rest.isdigit():
        rest += ":00"
    return at_time(day, rest) if rest else Stamp(day)


def at_time(day: date, cell: str) -> Stamp | None:
    """A day at a clock time: 13:00, 1:00 PM, 24:00, 0100 PDT, or a spreadsheet's fraction of a day."""
    text = tidy(cell[:40])
    if re.fullmatch(r"0?[.,][0-9]{1,20}", text):
        return Stamp(day, round(Decimal(text.replace(",", ".")) * 1440) * 60)
    match = CLOCK.fullmatch(text) or CLOCK.fullmatch(POINTED.sub(r"\1:\2:", NAMED_ZONE.sub("", text)))
    if not match or not (match["minute"] or match["half"] or match["zone"]):
        return None
    offset = offset_of(match["zone"]) if match["zone"] else None
    if match["zone"] and offset is None and match["zone"] not in ("pt", "ppt"):
        return None
    hour, second = int(match["hour"]), int(match["second"] or 0)
    if match["half"] and hour <= 12:
        hour = hour % 12 + 12 * (match["half"] == "p")
    # A spreadsheet's 00:59:59 is 01:00, and so is the 01:00:03 at which some meters begin an interval.
    seconds = (
        hour * 3600 + int(match["minute"] or 0) * 60 + (0 if second < DRIFT else 60 if second > 60 - DRIFT else second)
    )
    if seconds > DAY:
        raise Impossible(f'"{cell}" is not a time of day')
    return Stamp(day, seconds, offset, bool(match["again"]))


def numeral_as_stamp(cell: str) -> str | None:
    """2022041201, or seconds or their thousandths since 1970, as `parse_stamp` reads it."""
    if match := RUN_TOGETHER.fullmatch(cell.strip()):
        return "{} {}:{}:{}".format(*match.groups("00"))
    match = SINCE_1970.fullmatch(cell.strip())
    return datetime.fromtimestamp(int(match[1]), UTC).isoformat() if match else None


def is_stamp(cell: str) -> bool:
    try:
        return parse_stamp(cell) is not None
    except Impossible:
        return True


def halves(cell: str) -> tuple[str, str] | None:
    """The two ends of a cell that is written like a span of time."""
    match = SPAN.fullmatch(cell.strip()) if len(cell) < 100 else None
    return (match[1] or match[3] or match[5], match[2] or match[4] or match[6]) if match else None


def reads_day_first(cells: Iterable[str], told: str | None, *, dense: bool) -> bool:
    """Whether 01/02/2024 is February 1. Dates are American unless the column shows otherwise."""
    if told:
        return told == "day-first"
    matches = filter(None, (EITHER_WAY.search(cell) for cell in cells if cell[4:5] != "-" or not cell[:4].isdigit()))
    written = sorted({(int(match["year"]), int(match["first"]), int(match["second"])) for match in matches})
    if any(second > 12 for _, _, second in written):
        return False
    # Days that run 01/04, 02/04, 03/04 are far likelier to be April's than the fourths of three months.
    runs_on = dense and len(written) > 1 and all(a[::2] == b[::2] and b[1] - a[1] == 1 for a, b in pairwise(written))
    late = sum(first > 12 for _, first, _ in written)
    # And a rate's 01/10, 01/11, 01/12 may as well be the firsts of three months.
    firsts = (
        not dense and len(written) > 2 and all(first == 1 for _, first, _ in written) and written[0][2] != written[1][2]
    )
    if firsts or (runs_on and not late) or (late == 1 and not runs_on and len(written) > 1):
        raise Refused('its dates could be day first; say which with dates = "day-first" or dates = "month-first"')
    return late > 0


def _day(parts: dict[str, str], day_first: bool) -> date | None:
    year = int(parts["year"])
    year += 0 if len(parts["year"]) == 4 else 1900 if year >= 50 else 2000
    if "first" in parts:
        month, day = (int(parts[key]) for key in (("second", "first") if day_first else ("first", "second")))
    elif "name" in parts and parts["name"] not in MONTHS:
        return None
    else:
        month, day = MONTHS[parts["name"]] if "name" in parts else int(parts["month"]), int(parts["day"])
    if FIRST_YEAR < year < LAST_YEAR:
        with suppress(ValueError):
            return date(year, month, day)
    raise Impossible(f"there is no day {day} in month {month} of {year}")
