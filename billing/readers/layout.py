"""Which columns of a table tell the time, and what their headings say about it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, time, tzinfo

from billing.readers.numbers import is_number
from billing.readers.source import Source, Stamps, zone_named
from billing.readers.stamps import HOUR_NUMBER, OFFSETS, Impossible, Stamp, at_time, is_stamp, parse_stamp, tidy
from billing.readers.tables import TIME_WORD, Table
from rates.errors import Refused
from rates.hours import PACIFIC

ENDING = re.compile(r"\b(end|ends|ended|ending|he|to)\b|end(time|ing|date)|(hour|interval|period)end|^he ?[0-9]")
BEGINNING = re.compile(r"\b(begin|begins|hb|from)\b|start|beginning|^hb ?[0-9]")
HOUR_WORD = re.compile(r"hour|time|\b(he|hb|hr|h|interval|period|start|end|ending|beginning|from|to)\b")
OTHER_ZONE = re.compile(r"\b([pmce][sd]t|[mce]pt|eastern|central|mountain|standard|cet)\b")
SAMPLE = 40


@dataclass(frozen=True)
class Layout:
    day: int
    """The column of dates, which may carry their times."""
    has_time: bool = False
    time: int | None = None
    """A column of clock times or hour numbers beside the dates."""
    numbered: bool = False
    across: tuple[int, ...] = ()
    """For a day to a row, the columns of its hours."""
    until: int | None = None
    """A column where each row ends: an interval's end, or a delivery's last day."""
    zone: int | None = None
    used: frozenset[int] = frozenset()

    @property
    def is_daily(self) -> bool:
        return not self.has_time and self.time is None and not self.across


def sample(table: Table, column: int) -> list[str]:
    cells = table.columns[column]
    return [cell for cell in (*cells[:SAMPLE], *cells[SAMPLE :: max(1, len(cells) // SAMPLE)]) if cell.strip()]


def says(name: str) -> Stamps | None:
    ending, beginning = ENDING.search(name), BEGINNING.search(name)
    return None if bool(ending) == bool(beginning) else "ending" if ending else "beginning"


def layout_of(table: Table) -> Layout:
    dated = [at for at in range(min(len(table.names), 30)) if _holds_dates(table, at)]
    if not dated:
        raise Refused("has no column of dates under its headings; put the dates or times in one")
    timed = [at for at in dated if any(map(_has_time, sample(table, at)))]
    others = [at for at in range(len(table.names)) if at not in dated]
    hours = [at for at in others if HOUR_WORD.search(table.names[at]) and _mostly(table, at, _is_time_of_day)]
    zone = next((at for at in others[:30] if _mostly(table, at, lambda cell: tidy(cell) in OFFSETS)), None)
    across = tuple(at for at in others if _is_time_of_day(table.headings[at]))
    used = frozenset({*dated, *hours, *([] if zone is None else [zone])})

    def best(columns: list[int]) -> tuple[int, int | None]:
        """The column to go by, and the one that ends what it begins."""
        starts = [at for at in columns if says(table.names[at]) == "beginning"]
        ends = [at for at in columns if says(table.names[at]) == "ending"]
        return (starts or ends or columns)[0], ends[0] if starts and ends else None

    if timed and (says(table.names[timed[0]]) or any(map(_has_hour, sample(table, timed[0])))):
        day, until = best(timed)
        return Layout(day, has_time=True, until=until, zone=zone, used=used)
    day, until = best(dated)
    if len(across) >= 23:
        numbered = all(HOUR_NUMBER.fullmatch(tidy(table.headings[at])) for at in across)
        return Layout(day, across=across, numbered=numbered, used=frozenset({*dated, *across}))
    if hours:
        hour = best(hours)[0]
        numbered = _mostly(table, hour, lambda cell: bool(HOUR_NUMBER.fullmatch(tidy(cell))))
        return Layout(day, time=hour, numbered=numbered, zone=zone, used=used)
    return Layout(day, until=until, used=used)


def stamps_meant(table: Table, layout: Layout, source: Source) -> Stamps:
    """Ending or beginning: from the heading, or as told, and never guessed."""
    column = layout.across[0] if layout.across else layout.day if layout.time is None else layout.time
    written = says(table.names[column])
    if not written and layout.time is not None:
        written = says(tidy(sample(table, layout.time)[0])) or says(table.names[layout.day])
    if written and source.stamps and written != source.stamps:
        raise Refused(
            f'its heading "{table.headings[column]}" says {written}, but stamps says {source.stamps}; remove one'
        )
    titled = set(re.findall(r"(?:hour|interval|period)s?[ -](ending|beginning)", table.titles.lower()))
    if meant := written or source.stamps or (says(titled.pop()) if len(titled) == 1 else None):
        return meant
    raise Refused(
        f'"{table.headings[column]}" does not say whether a time ends or begins its interval; '
        'say which with stamps = "ending" or stamps = "beginning"'
    )


def zone_meant(table: Table, layout: Layout, source: Source, days: set[date]) -> tzinfo:
    """The zone of stamps that have no offset."""
    heading = " ".join(table.names[at] for at in (layout.day, layout.time) if at is not None)
    written = re.search(r"\b(utc|gmt)( ?[+-][0-9:]+)?", heading)
    if source.time_zone:
        zone = zone_named(source.time_zone)
        if written and not written[2] and zone.utcoffset(None) != zone_named("UTC").utcoffset(None):
            raise Refused(f"its heading says {written[0].upper()}, but time_zone says {source.time_zone}; remove one")
        return zone
    if written:
        try:
            return zone_named(written[0])
        except ValueError as error:
            raise Refused(f"{error}; say which with time_zone") from None
    titled = re.search(
        r"\b(?:times?|zone|hours?)\b[^.0-9]{0,20}\b(utc|gmt|[mce][sdp]t|eastern|central|mountain|standard)\b",
        table.titles.lower(),
    )
    if titled and titled[1] in ("utc", "gmt"):
        return zone_named("UTC")
    # PST is often written for Pacific time all year round. That matters only if some of the days are in PDT.
    named = set(re.findall(r"\bp[sd]t\b", heading))
    if (
        named
        and {datetime.combine(day, time(hour), PACIFIC).strftime("%Z").lower() for day in days for hour in (0, 23)}
        <= named
    ):
        return PACIFIC
    if doubt := OTHER_ZONE.search(heading) or titled:
        raise Refused(
            f'it says "{doubt[1].upper()}", which may or may not follow daylight saving; say which with time_zone, '
            'as in "America/Los_Angeles" or "-08:00"'
        )
    return PACIFIC


def _mostly(table: Table, column: int, test: Callable[[str], bool]) -> bool:
    cells = sample(table, column)
    return 2 * sum(map(test, cells)) > len(cells)


def _holds_dates(table: Table, column: int) -> bool:
    named = bool(TIME_WORD.search(table.names[column])) and not re.search(
        r"[km]wh?\b|usage|load|energy", table.names[column]
    )
    cells = sample(table, column)
    return 2 * sum(is_stamp(cell) and (named or not is_number(cell)) for cell in cells) >= max(1, len(cells))


def _stamp(cell: str) -> Stamp | None:
    try:
        return parse_stamp(cell)
    except Impossible:
        return None


def _has_time(cell: str) -> bool:
    stamp = _stamp(cell)
    return bool(stamp and (stamp.seconds or stamp.offset is not None))


def _has_hour(cell: str) -> bool:
    """Days may be written as their midnights."""
    stamp = _stamp(cell)
    return bool(stamp and stamp.seconds)


def _is_time_of_day(cell: str) -> bool:
    if match := HOUR_NUMBER.fullmatch(tidy(cell)):
        return int(match["number"]) <= 25
    try:
        return bool(re.search(r"[:apm.]|^[0-9]{1,2}(00|15|30|45)$", tidy(cell))) and at_time(date.min, cell) is not None
    except Impossible:
        return False
