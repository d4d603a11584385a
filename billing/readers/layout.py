"""Which columns of a table tell the time, and what their headings say about it."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, time, tzinfo
from typing import Any

from billing.readers.headings import MEASURE, units_in
from billing.readers.lengths import is_duration
from billing.readers.numbers import is_number
from billing.readers.source import Role, Source, Stamps, zone_named
from billing.readers.stamps import (
    HOUR_NUMBER,
    OFFSETS,
    Impossible,
    Stamp,
    at_time,
    is_stamp,
    offset_of,
    parse_stamp,
    tidy,
)
from billing.readers.tables import TIME_WORD, Table
from rates.errors import Refused
from rates.hours import PACIFIC

ENDING = re.compile(r"\b(end|ends|ended|ending|he|to)\b|end(time|ing|date)|(hour|interval|period)end|^he ?[0-9]")
BEGINNING = re.compile(r"\b(begin|begins|hb|from)\b|start|beginning|^hb ?[0-9]")
HOUR_WORD = re.compile(r"hour|time|\b(he|hb|hr|h|interval|period|start|end|ending|beginning|from|to)\b")
OTHER_ZONE = re.compile(r"\b([pmce][sd]t|[mce]pt|eastern|central|mountain|standard|cet)\b")
UTC_WORD = re.compile(r"\b(utc|gmt|zulu)\b|(utc|gmt)$")
ONLY_TIME = re.compile(
    r"(\b(hour|hours|time|he|hb|hr|h|interval|period|start|end|ending|beginning|starting|from|to|of|day|number|no|num"
    r"|local|utc|gmt|p[sdp]?t|opr|trade|delivery)\b|\W)+"
)
BOOKKEEPING = re.compile(r"revis|updat|modif|creat|publish|export|retriev|download|posted|insert|loaded|printed")
LENGTH_WORD = re.compile(r"duration|length|resolution|granularity|\b(minutes|mins|seconds|secs)\b|interval \(?min")
INTERVAL_WORD = re.compile(r"\b(interval|int|intvl|subinterval|period|quarter|minute|min)\b")
LENGTHS = {"5", "10", "15", "20", "30", "60", "300", "600", "900", "1800", "3600"}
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
    until_time: int | None = None
    """A column of the clock times or hour numbers at which rows end."""
    length: int | None = None
    interval: int | None = None
    """A column that numbers the intervals of each hour or, if it stands alone, of each day."""
    local: int | None = None
    """A second clock, which gave way to one in UTC."""

    @property
    def has_ends(self) -> bool:
        return (self.until, self.until_time, self.length) != (None, None, None)

    @property
    def is_daily(self) -> bool:
        return not self.has_time and self.time is None and not self.across and self.interval is None


def sample(table: Table, column: int) -> list[str]:
    cells = table.columns[column]
    return [cell for cell in (*cells[:SAMPLE], *cells[SAMPLE :: max(1, len(cells) // SAMPLE)]) if cell.strip()]


def says(name: str) -> Stamps | None:
    ending, beginning = ENDING.search(name), BEGINNING.search(name)
    return None if bool(ending) == bool(beginning) else "ending" if ending else "beginning"


def layout_of(table: Table, told: Mapping[int, Role] | None = None) -> Layout:
    told = told or {}
    open_ = [at for at in range(len(table.names)) if told.get(at, "time") == "time"]
    dated = [at for at in open_ if at < 30 and _holds_dates(table, at)]
    if not dated:
        raise Refused("has no column of dates under its headings; put the dates or times in one")
    days = [at for at in dated if at in told or not BOOKKEEPING.search(table.names[at])] or dated
    timed = [at for at in days if any(map(_has_time, sample(table, at)))]
    others = [at for at in open_ if at not in dated]
    length = _told(told, "length", [at for at in others[:30] if at not in told and _holds_lengths(table, at)])
    hours = [at for at in others if at != length and _holds_hours(table, at, told=at in told)]
    zone = next((at for at in others[:30] if _holds_zones(table, at)), None)
    hours = [at for at in hours if at != zone]
    counts = [at for at in others[:30] if at not in told and at != length and _counts_intervals(table, at)]
    across = tuple(at for at in others if _is_time_of_day(table.headings[at]))

    def laid_out(day: int, **parts: Any) -> Layout:
        found = Layout(day, zone=zone, **parts)
        chosen = (found.time, found.until_time, found.length, found.interval, zone)
        return replace(found, used=frozenset({*dated, *hours, *(at for at in chosen if at is not None)}))

    if timed and (says(table.names[timed[0]]) or any(map(_has_hour, sample(table, timed[0])))):
        clocks = [at for at in timed if at in told] or [at for at in timed if _is_absolute(table, at)] or timed
        day, until = _best(table, clocks)
        local = _best(table, [at for at in timed if at not in clocks])[0] if clocks != timed else None
        ends = [at for at in hours if says(table.names[at]) == "ending" and not _is_numbered(table, at)]
        paired = until is None and local is None and says(table.names[day]) == "beginning"
        return laid_out(
            day,
            has_time=True,
            until=until,
            until_time=ends[0] if ends and paired and not _is_absolute(table, day) else None,
            length=length,
            interval=_told(told, "interval", counts),
            local=local,
        )
    day, until = _best(table, days)
    if len(across) >= 23:
        numbered = all(HOUR_NUMBER.fullmatch(tidy(table.headings[at])) for at in across)
        return Layout(day, across=across, numbered=numbered, used=frozenset({*dated, *across}))
    if clocks := [at for at in hours if at not in counts] or [at for at in hours if not _passes_24(table, at)]:
        universal = [[at for at in each if UTC_WORD.search(table.names[at])] for each in (days, clocks)]
        if all(universal):
            (day, until), clocks = _best(table, universal[0]), universal[1]
        else:
            clocks = [at for at in clocks if at not in universal[1]] or clocks
        hour, end = _best(table, clocks)
        return laid_out(
            day,
            time=hour,
            numbered=_is_numbered(table, hour),
            until=until if end is not None else None,
            until_time=end if end is not None and _is_numbered(table, end) == _is_numbered(table, hour) else None,
            length=length,
            interval=_told(told, "interval", [at for at in counts if at not in (hour, end)]),
        )
    if (interval := _told(told, "interval", [at for at in counts if _passes_24(table, at)])) is not None:
        return laid_out(day, interval=interval)
    return Layout(day, until=until, used=frozenset(dated))


def stamps_meant(table: Table, layout: Layout, source: Source) -> Stamps:
    """Ending or beginning: from the heading, or as told, and never guessed."""
    column = layout.across[0] if layout.across else layout.day if layout.time is None else layout.time
    written = says(table.names[column])
    if not written and layout.time is not None:
        written = says(tidy(sample(table, layout.time)[0])) or says(table.names[layout.day])
    if (
        not written
        and not source.stamps
        and layout.local is not None
        and _same_instants(table, layout.day, layout.local)
    ):
        written = says(table.names[layout.local])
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
    if source.time_zone and not (written and layout.local is not None):
        zone = zone_named(source.time_zone)
        if written and not written[2] and zone.utcoffset(None) != zone_named("UTC").utcoffset(None):
            raise Refused(f"its heading says {written[0].upper()}, but time_zone says {source.time_zone}; remove one")
        return zone
    if written:
        try:
            return zone_named(written[0])
        except ValueError as error:
            raise Refused(f"{error}; say which with time_zone") from None
    if layout.zone is not None and (zone_of_rows := _zone_of_rows(table, layout.zone)):
        return zone_of_rows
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


def _best(table: Table, columns: list[int]) -> tuple[int, int | None]:
    """The column to go by, and the one that ends what it begins."""
    starts = [at for at in columns if says(table.names[at]) == "beginning"]
    ends = [at for at in columns if says(table.names[at]) == "ending"]
    return (starts or ends or columns)[0], ends[0] if starts and ends else None


def _told(told: Mapping[int, Role], role: Role, found: list[int]) -> int | None:
    return next(iter([at for at in told if told[at] == role] or found), None)


def _is_absolute(table: Table, column: int) -> bool:
    """Whether its stamps need no zone. They beat a local clock, whose zone may not be Pacific."""
    return bool(UTC_WORD.search(table.names[column])) or _mostly(
        table, column, lambda cell: bool((stamp := _stamp(cell)) and stamp.offset is not None)
    )


def _same_instants(table: Table, universal: int, local: int) -> bool:
    """False if the two clocks could as well be the two ends of a Pacific interval."""
    first, second = (_stamp(table.columns[at][0]) for at in (universal, local))
    if not first or not second:
        return False
    pacific = datetime.fromtimestamp(first.local - (first.offset or 0), PACIFIC)
    ahead = second.local - Stamp(pacific.date(), pacific.hour * 3600 + pacific.minute * 60).local
    return not ahead or abs(ahead) > 3600


def _zone_of_rows(table: Table, column: int) -> tzinfo | None:
    names = {cell.strip() for cell in sample(table, column)}
    if all(name.lower() in ("pst", "pdt") or name.lower().startswith("pacific") for name in names):
        return None
    if len(names) == 1:
        with suppress(ValueError):
            return zone_named(min(names))
    raise Refused(
        f'"{table.headings[column]}" gives the zone as {", ".join(sorted(names)[:4])}; say which with time_zone'
    )


def _holds_zones(table: Table, column: int) -> bool:
    name = table.names[column]
    if re.search(r"time ?zone|\btz\b", name) and sample(table, column):
        return True
    return _mostly(
        table, column, lambda cell: tidy(cell) in OFFSETS or ("offset" in name and offset_of(cell) is not None)
    )


def _holds_hours(table: Table, column: int, *, told: bool) -> bool:
    """A word of time in a heading is not enough: "Hourly MW" and "MW from BPA" hold values."""
    name = table.names[column]
    if not (told or HOUR_WORD.search(name)) or not _mostly(table, column, _is_time_of_day):
        return False
    if told or ONLY_TIME.fullmatch(name) or _mostly(table, column, lambda cell: ":" in cell):
        return True
    if units_in(name) or re.search(r"\b(per|hourly)\b", name):
        return False
    if MEASURE.search(name):
        return bool(re.search(r"\b(hour|hr|he|time|ending|beginning)$", name))
    return bool(re.search(r"hour|time|\b(he|hb|hr|interval|period|ending|beginning)\b", name))


def _holds_lengths(table: Table, column: int) -> bool:
    name = table.names[column]
    if LENGTH_WORD.search(name):
        return not units_in(name) and not MEASURE.search(name) and _mostly(table, column, is_duration)
    if name not in ("interval", "period", "hours"):
        return False
    cells = {tidy(cell) for cell in sample(table, column)}
    if len(cells) == 1 and cells <= LENGTHS and len(table) > 1:
        return True
    return bool(cells) and all(is_duration(cell) and cell[-1].isalpha() for cell in cells)


def _counts_intervals(table: Table, column: int) -> bool:
    name = table.names[column]
    return (
        bool(INTERVAL_WORD.search(name))
        and not (units_in(name) or MEASURE.search(name.replace("delivery", "")) or says(name))
        and bool(
            re.fullmatch(
                r"((opr|trade|delivery|settlement|sub|of|in|the|hour|day|number|no|num|id|index)\b|\W)*",
                INTERVAL_WORD.sub("", name),
            )
        )
        and _mostly(table, column, lambda cell: bool(re.fullmatch(r"[0-9]{1,3}", cell.strip())))
    )


def _passes_24(table: Table, column: int) -> bool:
    return any(
        cell.strip().isdecimal() and int(cell[:20]) > 25 for cell in set(table.columns[column])
    ) and _counts_intervals(table, column)


def _is_numbered(table: Table, column: int) -> bool:
    return _mostly(table, column, lambda cell: bool(HOUR_NUMBER.fullmatch(tidy(cell))))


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
