"""What a person can say about a file where the file does not say it itself."""

from datetime import timedelta, timezone, tzinfo
from typing import Annotated, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BeforeValidator

from billing.readers.stamps import offset_of
from rates.errors import nearest
from rates.hours import PACIFIC
from rates.record import About, Record

Unit = Literal["Wh", "kWh", "MWh", "W", "kW", "MW"]
Stamps = Literal["ending", "beginning"]
Direction = Literal["delivered", "received", "net"]
Status = Literal["actual", "estimated", "missing"]
Role = Literal[
    "time", "value", "register", "status", "direction", "length", "interval", "unit", "multiplier", "name", "ignored"
]
WATT_HOURS: dict[Unit, int] = {"Wh": 1, "kWh": 1000, "MWh": 10**6, "W": 1, "kW": 1000, "MW": 10**6}
UNITS: dict[str, Unit] = {unit.lower(): unit for unit in WATT_HOURS}


def zone_named(name: str) -> tzinfo:
    """An IANA zone, or a fixed offset such as UTC, PST or -08:00."""
    if name.lower() in ("pacific", "ppt", "pt"):
        return PACIFIC
    if (offset := offset_of(name)) is not None:
        return timezone(timedelta(seconds=offset), name.upper())
    if name not in available_timezones():
        raise ValueError(f'"{name}" is not a time zone{nearest(name, available_timezones())}')
    return ZoneInfo(name)


def _known_zone(name: str | None) -> str | None:
    if name is not None:
        zone_named(name)
    return name


def _any_case(unit: object) -> object:
    return UNITS.get(unit.lower(), unit) if isinstance(unit, str) else unit


class Source(Record):
    column: Annotated[str | None, About("Column", help="The value's heading, or a part that only one heading has.")] = (
        None
    )
    select: Annotated[str | None, About("Select", help="The hub, node, meter or sheet to take from several.")] = None
    unit: Annotated[
        Unit | None,
        BeforeValidator(_any_case),
        About("Unit", help="Wh, kWh and MWh are energy; kW and MW, mean power."),
    ] = None
    time_zone: Annotated[
        str | None,
        AfterValidator(_known_zone),
        About("Time zone", help="For stamps with no offset. Pacific if left out."),
    ] = None
    stamps: Annotated[Stamps | None, About("Stamps", help="Whether a time marks its interval's end or beginning.")] = (
        None
    )
    decimal: Annotated[
        Literal["point", "comma"] | None, About("Decimal mark", help="If 1,234 could be read both ways.")
    ] = None
    dates: Annotated[
        Literal["month-first", "day-first"] | None, About("Date order", help="If 01/02/2024 could be read both ways.")
    ] = None
    direction: Annotated[
        Direction | None, About("Direction", help="Which flow to take where rows say. Delivered if left out.")
    ] = None
    roles: dict[str, Role] | None = None
    """By heading, for columns that the file leaves unclear."""
    statuses: dict[str, Status] | None = None
    """What a file's own status codes mean."""
