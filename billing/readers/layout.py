"""Which columns of a table tell the time, and what their headings say about it."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, tzinfo
from typing import Any

from billing.readers import clues
from billing.readers.clues import BEGINNING as BEGINNING
from billing.readers.clues import ENDING as ENDING
from billing.readers.clues import HOUR_WORD as HOUR_WORD
from billing.readers.clues import SAMPLE as SAMPLE
from billing.readers.clues import UTC_SPELT, UTC_WORD
from billing.readers.clues import sample as sample
from billing.readers.clues import says as says
from billing.readers.names import series_columns
from billing.readers.replies import EIA_HOUR
from billing.readers.source import Role, Source, Stamps, zone_named
from billing.readers.stamps import (
    HOUR_NUMBER,
    Stamp,
    tidy,
)
from billing.readers.tables import Table
from rates.errors import Refused
from rates.hours import PACIFIC

OTHER_ZONE = re.compile(r"\b([pmce][sd]t|[mce]pt|eastern|central|mountain|standard|cet)\b")
BOOKKEEPING = re.compile(
    r"revis|updat|modif|creat|publish|export|retriev|download|posted|insert|loaded|printed|^realtime (start|end)"
)


class Undated(Refused):
    """No column holds dates."""


class Unsaid(Refused):
    """Nothing says whether a time ends or begins its interval."""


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


def layout_of(table: Table, told: Mapping[int, Role] | None = None) -> Layout:
    told = told or {}
    series = series_columns(table)
    open_ = [at for at in range(len(table.names)) if told.get(at) == "time" or not (at in told or at in series)]
    dated = [at for at in open_ if at < 30 and clues.holds_dates(table, at)]
    if not dated:
        raise Undated("has no column of dates under its headings; put the dates or times in one")
    days = [at for at in dated if at in told or not BOOKKEEPING.search(table.names[at])] or dated
    timed = [at for at in days if any(map(clues.has_time, sample(table, at)))]
    others = [at for at in open_ if at not in dated]
    length = _told(told, "length", [at for at in others[:30] if at not in told and clues.holds_lengths(table, at)])
    hours = [at for at in others if at != length and clues.holds_hours(table, at, told=at in told)]
    zone = next((at for at in others[:30] if clues.holds_zones(table, at)), None)
    hours = [at for at in hours if at != zone]
    counts = [at for at in others[:30] if at not in told and at != length and clues.counts_intervals(table, at)]
    across = tuple(at for at in others if clues.is_time_of_day(table.headings[at]))

    def laid_out(day: int, **parts: Any) -> Layout:
        found = Layout(day, zone=zone, **parts)
        chosen = (found.time, found.until_time, found.length, found.interval, zone)
        return replace(found, used=frozenset({*dated, *hours, *(at for at in chosen if at is not None)}))

    if timed and (says(table.names[timed[0]]) or any(map(clues.has_hour, sample(table, timed[0])))):
        clocks = [at for at in timed if at in told] or [at for at in timed if clues.is_absolute(table, at)] or timed
        day, until = _best(table, clocks)
        local = _best(table, [at for at in timed if at not in clocks])[0] if clocks != timed else None
        ends = [at for at in hours if says(table.names[at]) == "ending" and not clues.is_numbered(table, at)]
        paired = until is None and local is None and says(table.names[day]) == "beginning"
        return laid_out(
            day,
            has_time=True,
            until=until,
            until_time=ends[0] if ends and paired and not clues.is_absolute(table, day) else None,
            length=length,
            interval=_told(told, "interval", counts),
            local=local,
        )
    day, until = _best(table, days)
    if len(across) >= 23:
        numbered = all(HOUR_NUMBER.fullmatch(tidy(table.headings[at])) for at in across)
        return Layout(day, across=across, numbered=numbered, used=frozenset({*dated, *across}))
    if clocks := [at for at in hours if at not in counts] or [at for at in hours if not clues.passes_24(table, at)]:
        universal = [[at for at in each if UTC_WORD.search(table.names[at])] for each in (days, clocks)]
        if all(universal):
            (day, until), clocks = _best(table, universal[0]), universal[1]
        else:
            clocks = [at for at in clocks if at not in universal[1]] or clocks
        hour, end = _best(table, clocks)
        return laid_out(
            day,
            time=hour,
            numbered=clues.is_numbered(table, hour),
            until=until if end is not None else None,
            until_time=end
            if end is not None and clues.is_numbered(table, end) == clues.is_numbered(table, hour)
            else None,
            length=length,
            interval=_told(told, "interval", [at for at in counts if at not in (hour, end)]),
        )
    if (interval := _told(told, "interval", [at for at in counts if clues.passes_24(table, at)])) is not None:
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
    if _is_eias(table, layout):
        return "ending"
    raise Unsaid(
        f'"{table.headings[column]}" does not say whether a time ends or begins its interval; '
        'say which with stamps = "ending" or stamps = "beginning"'
    )


def zone_meant(table: Table, layout: Layout, source: Source, days: set[date]) -> tzinfo:
    """The zone of stamps that have no offset."""
    heading = " ".join(table.names[at] for at in (layout.day, layout.time) if at is not None)
    heading = UTC_SPELT.sub(" utc", heading)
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
    _check_against_utc(table, layout, days)
    titled = re.search(
        r"\b(?:times?|zone|hours?)\b[^.0-9]{0,20}\b(utc|gmt|[mce][sdp]t|eastern|central|mountain|standard)\b",
        table.titles.lower(),
    )
    if (titled and titled[1] in ("utc", "gmt")) or _is_eias(table, layout):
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


def _is_eias(table: Table, layout: Layout) -> bool:
    """The rows of EIA's API, saved as a table. Its hours are stamped at their ends, in UTC unless they give an offset."""
    named = table.names[layout.day] == "period" and not {"respondent", "value-units"}.isdisjoint(table.names)
    return named and bool(EIA_HOUR.fullmatch(table.columns[layout.day][0]))


def _best(table: Table, columns: list[int]) -> tuple[int, int | None]:
    """The column to go by, and the one that ends what it begins."""
    starts = [at for at in columns if says(table.names[at]) == "beginning"]
    ends = [at for at in columns if says(table.names[at]) == "ending"]
    return (starts or ends or columns)[0], ends[0] if starts and ends else None


def _told(told: Mapping[int, Role], role: Role, found: list[int]) -> int | None:
    return next(iter([at for at in told if told[at] == role] or found), None)


def _same_instants(table: Table, universal: int, local: int) -> bool:
    """False if the two clocks could as well be the two ends of a Pacific interval."""
    first, second = (clues.stamp_in(table.columns[at][0]) for at in (universal, local))
    if not first or not second:
        return False
    pacific = datetime.fromtimestamp(first.local - (first.offset or 0), PACIFIC)
    ahead = second.local - Stamp(pacific.date(), pacific.hour * 3600 + pacific.minute * 60).local
    return not ahead or abs(ahead) > 3600


def _check_against_utc(table: Table, layout: Layout, days: set[date]) -> None:
    """Hours in UTC with no date of their own cannot place a row, but they show whether the local ones are Pacific."""
    if layout.time is None:
        return
    behind = {
        datetime.combine(day, time(hour), PACIFIC).astimezone(UTC).hour - hour for day in days for hour in (0, 12)
    }
    for at in layout.used - {layout.time, layout.zone}:
        if UTC_WORD.search(table.names[at]) and says(table.names[at]) in (None, says(table.names[layout.time])):
            universal, local = (
                re.fullmatch(r"([0-9]{1,2})(:[0-9:]+)?", table.columns[each][0]) for each in (at, layout.time)
            )
            if universal and local and (int(universal[1]) - int(local[1])) % 24 not in behind:
                raise Refused(
                    f'"{table.headings[at]}" shows that its local times are not Pacific; say their zone with time_zone'
                )


def _zone_of_rows(table: Table, column: int) -> tzinfo | None:
    names = {cell.strip() for cell in sample(table, column)}
    if all(name.lower() in ("pst", "pdt") or name.lower().startswith(("pacific", "prevailing")) for name in names):
        return None
    if len(names) == 1:
        with suppress(ValueError):
            return zone_named(min(names))
    raise Refused(
        f'"{table.headings[column]}" gives the zone as {", ".join(sorted(names)[:4])}; say which with time_zone'
    )
