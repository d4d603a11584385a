"""A file as months of hourly or daily values. This is the readers' front door."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from hashlib import sha256
from pathlib import Path

from billing.readers import limits, monthly, numbers
from billing.readers.cells import picked
from billing.readers.clock import HOUR
from billing.readers.columns import UNIT_WORD, Absent, Columns, same_name
from billing.readers.dating import with_dates
from billing.readers.feeds import tables_to_read
from billing.readers.headings import FORECAST
from billing.readers.intervals import Part as Part
from billing.readers.intervals import days_of, estimated_hours, hours_of
from billing.readers.kinds import check_flow, of_one_kind
from billing.readers.layout import Undated, Unsaid
from billing.readers.marks import by_unit, check_all_placed, with_multiplier, with_own_marks, with_statuses
from billing.readers.names import meters_in_titles
from billing.readers.numerals import with_numerals_as_stamps
from billing.readers.placed import Timelines
from billing.readers.registers import differenced, is_read_at_a_moment, is_register
from billing.readers.sheets import Sheet, sheets_of
from billing.readers.source import Source
from billing.readers.spans import with_spans_split
from billing.readers.suffixes import with_units_split
from billing.readers.tables import Table, heading_over_dates, tables_of, words
from billing.readers.timeline import Timeline
from billing.readers.titles import with_titles_as_columns
from rates.errors import Refused, nearest
from rates.hours import Month, month_of
from rates.series import Resolution

LARGEST_STORED = 10**15


@dataclass(frozen=True)
class Wanted:
    id: str
    is_meter: bool
    resolution: Resolution | None = "hourly"
    """None for a new index, which takes the file's."""
    by_name: bool = False
    """Whether the file must name it, as when several are read from one."""


@dataclass
class Reading:
    """What a file holds for one series, and how it was understood."""

    months: dict[Month, list[int | None]]
    is_hourly: bool
    understood: dict[str, str]
    warnings: list[str] = field(default_factory=list)
    estimated: dict[Month, list[int]] = field(default_factory=dict)
    """The places in each month whose values the file marks as estimates."""
    span: range = range(0)
    """The hours or days from its first row to its last, with or without values."""
    names: set[str] = field(default_factory=set)
    """What the file calls the series, as `same_name` leaves it."""


class SeriesFile:
    """A file, parsed once however many series are read from it."""

    def __init__(self, data: bytes | Path) -> None:
        self.tables: list[Columns] = []
        self.skipped: list[str] = []
        self.feeds: list[Sheet] = []
        try:
            self._gather(sheets_of(data))
        except Undated:
            self._gather(map(with_dates, sheets_of(data)))
            if not self.tables:
                raise
        self.is_monthly = not self.tables and not self.feeds
        if self.is_monthly:
            dated = (tables_of(monthly.from_first_days(sheet), heading_over_dates) for sheet in sheets_of(data))
            self.tables, self.skipped = [Columns(table) for tables in dated for table in tables if len(table)], []
        if not self.tables and not self.feeds:
            self.is_monthly = False
            self._gather(map(with_dates, sheets_of(data)))
        if not self.tables and not self.feeds:
            raise Refused(
                "has no table that can be read: it needs a row of headings, then rows with a date or time and a value"
            )
        self._timelines = Timelines(kept=len(self.tables))
        self._told: dict[tuple, list[Columns]] = {(): self.tables}

    def _gather(self, sheets: Iterable[Sheet]) -> None:
        self.tables, self.skipped, self.feeds = [], [], []
        for sheet in sheets:
            titled = with_titles_as_columns(tables_of(sheet, heading_over_dates))
            found = [Columns(_tidied(table)) for table in titled if len(table)]
            self.tables += found
            if sheet.channel:
                self.feeds.append(sheet)
            elif sheet.name and not found:
                self.skipped.append(f"{sheet.name}: has no headings over dates, and was passed over.")

    def columns(self, source: Source) -> list[Columns]:
        """Its tables, with any roles that were told."""
        roles = source.roles or {}
        if (key := tuple(roles.items())) not in self._told:
            labels = [label for each in self.tables for label in each.labels]
            if unknown := [label for label in roles if words(label) not in map(words, labels)]:
                raise Refused(*(f'roles: no heading is "{label}"{nearest(label, labels)}' for label in unknown))
            self._told[key] = [Columns(each.table, roles) for each in self.tables]
        return self._told[key]

    @property
    def layout(self) -> str:
        """The same for any two files that have the same headings in the same order."""
        headings = sorted({_laid_out(each.table) for each in self.tables})
        return sha256(json.dumps(headings).encode()).hexdigest()

    def named(self, ids: Iterable[str]) -> list[str]:
        """Those of some ids that head a column, or name some rows."""
        rows = {name for columns in self.tables for key in columns.keys for name in columns.groups(key)}
        return sorted(id for id in ids if any(each.headed(id) for each in self.tables) or same_name(id) in rows)

    def read(self, source: Source, wanted: Wanted) -> Reading:
        if wanted.by_name:
            source = source.model_copy(update={"select": wanted.id})
        if self.is_monthly and wanted.resolution != "step":
            raise Refused(f"holds a value for each month, but {wanted.id} is not a step index; give days or hours")
        daily = any(each.layout.is_daily for each in self.columns(source)[:1])
        hourly = wanted.resolution == "hourly" if wanted.resolution else not daily
        parts, warnings = self._parts(source, wanted, hourly)
        if len(headings := {part.heading.lower() for part in parts}) > 1 and not source.column and not wanted.is_meter:
            raise Refused(f"its tables hold different things ({', '.join(sorted(headings))}); say which with column")
        warnings += dict.fromkeys(warning for part in parts for warning in (*part.timeline.warnings, *part.warnings))
        values = hours_of(parts, warnings) if hourly else days_of(parts, warnings)
        if not values:
            raise Refused(f"holds no whole value for {wanted.id}; check its column, select and stamps", *warnings[:5])
        monthly.check_are_levels({part.heading for part in parts})
        warnings += monthly.averages({part.heading for part in parts})
        if max(map(abs, values.values())) >= LARGEST_STORED:
            raise Refused("holds a value too large to be true; check its unit")
        line = parts[0].timeline
        understood = {
            "column": parts[0].heading,
            "unit": " and ".join(dict.fromkeys(part.unit or "" for part in parts)),
            "time_zone": line.zone,
            "stamps": line.stamps or "",
            "interval": f"{line.interval // 60} minutes" if hourly else "a day",
        }
        estimated = defaultdict(list)
        for hour in sorted(estimated_hours(parts) & values.keys()):
            estimated[month_of(hour)].append(hour - month_of(hour).hours[0])
        return Reading(
            _by_month(values, hourly),
            hourly,
            understood,
            limits.first_few(warnings),
            dict(estimated),
            span=_span(parts, hourly),
            names={name for part in parts for name in _names(part)},
        )

    def _parts(self, source: Source, wanted: Wanted, hourly: bool) -> tuple[list[Part], list[str]]:
        parts, absent, warnings = [], [], list(self.skipped)
        for columns, settings in tables_to_read(self.columns(source), self.feeds, source, wanted.id, warnings):
            name = columns.table.sheet.name
            try:
                if columns.layout.is_daily == hourly:
                    has, needs = ("days", "hours") if hourly else ("hours", "days")
                    warnings.append(f"{name}: holds {has}, not {needs}, and was passed over.")
                    raise Absent(f"holds {has}, but {wanted.id} is kept in {needs}; give a file of {needs}")
                parts += self._share(columns, settings, wanted, hourly)
            except Absent as error:
                absent.append(error)
            except Refused as error:
                raise Refused(
                    *(fault if fault.startswith(name) else f"{name}: {fault}" for fault in error.faults)
                ) from None
        if not parts:
            raise Refused(*absent[0].faults)
        return parts, warnings

    def _share(self, columns: Columns, source: Source, wanted: Wanted, hourly: bool) -> list[Part]:
        table, layout = columns.table, columns.layout
        rows, selected = columns.rows(source, wanted.id)
        if wanted.is_meter:
            check_flow(columns, source)
        column = (
            None if layout.across else columns.value_column(source, wanted.id, meter=wanted.is_meter, selected=selected)
        )
        rows, notes = of_one_kind(columns, rows, column, source) if wanted.is_meter else (rows, [])
        said = "" if column is None else columns.said(column, wanted.id)
        placed = partial(self._timelines.of, columns, rows, hourly=hourly, dense=wanted.resolution != "step")
        try:
            line, unsaid = placed(source), None
        except Unsaid as question:
            if column is None or not wanted.is_meter or not is_read_at_a_moment(columns, column, said):
                raise
            line = placed(source.model_copy(update={"stamps": "ending"}))
            unsaid = question
        if column is None:
            cells = [table.columns[layout.across[slot % len(layout.across)]][row] for slot, row in enumerate(line.rows)]
        else:
            cells = picked(table.columns[column], line.rows)
        heading = "a day to a row" if column is None else table.headings[column]
        if not wanted.is_meter and "/kwh" in heading.lower() and "mills" not in heading.lower():
            raise Refused(f'"{heading}" is a price per kWh; give prices in $/MWh')
        if not wanted.is_meter and not source.column and FORECAST.search(said):
            notes.append(f'"{heading}" may be a forecast. Check that it is the price that bills should use.')
        unit = columns.unit(column, rows, source, wanted.id) if wanted.is_meter else None
        values, marks, faults = _numbers(columns, line, cells, source)
        if faults := line.faults + faults:
            raise Refused(*limits.first_few(faults))
        part = Part(columns, line, heading, unit, values, warnings=notes)
        if any(marks):
            part = with_own_marks(part, marks, source)
        if wanted.is_meter:
            check_all_placed(part, column, source, wanted.id)
        if unsaid and column is not None and not is_register(part, column, said):
            raise unsaid
        return _as_marked(part, column, source, said)


def _tidied(table: Table) -> Table:
    """With one thing to a cell, and each time as a stamp."""
    return with_units_split(with_numerals_as_stamps(with_spans_split(table)))


def _laid_out(table: Table) -> tuple[str, ...]:
    """A multiplier in the titles calls for a choice of its own. A direction there leaves the others as they were."""
    return tuple(name for name in map(words, table.headings) if table.titled.get(name) != "direction")


def _span(parts: Sequence[Part], hourly: bool) -> range:
    slots = [start // HOUR if hourly else start for part in parts for start in part.timeline.extent]
    return range(min(slots), max(slots) + 1) if slots else range(0)


def _names(part: Part) -> set[str]:
    """The name that every row of its table has, its heading less any unit, and a meter in its titles."""
    groups = [part.columns.groups(key) for key in part.columns.keys]
    heading = same_name(UNIT_WORD.sub("", words(part.heading)))
    titled = map(same_name, meters_in_titles(part.columns.table.titles))
    return {heading, *titled, *(name for each in groups if len(each) == 1 for name in each)} - {""}


def _as_marked(part: Part, column: int | None, source: Source, said: str) -> list[Part]:
    """The values, once every column that changes their meaning has had its say."""
    columns = part.columns
    for at in columns.serving("status", column):
        part = with_statuses(part, at, source)
    if not part.unit:
        return [part]
    if "estimated" in said.split() and not re.search(r"actual|\b(where|if|when|includ\w+)\b", said):
        part.estimated = set(range(len(part.values)))
    if dial := column is not None and is_register(part, column, said):
        part = differenced(part)
    for at in columns.serving("multiplier", column):
        part = with_multiplier(part, at, column, is_register=dial)
    units = columns.serving("unit", column)
    return list(by_unit(part, units[0])) if units else [part]


def _numbers(
    columns: Columns, line: Timeline, cells: Sequence[str], source: Source
) -> tuple[list[int | None], list[str], list[str]]:
    """The values, any marks that shared their cells, and the faults."""
    table = columns.table
    if source.decimal != "comma" and table.sheet.delimiter != ";" and (plain := numbers.parse_plain(cells)) is not None:
        return plain, [], []
    dated = [cell if start is not None else "" for cell, start in zip(cells, line.starts, strict=True)]
    marks = [""] * len(dated)
    for slot, cell in enumerate(dated):
        if not cell[-1:].isdigit():
            dated[slot], marks[slot] = numbers.split_mark(cell)
    others = (cell for at in columns.numeric for cell in table.columns[at][:2000])
    american = "/" in table.columns[columns.layout.day][0]
    mark = numbers.decimal_mark(dated, others, table.sheet.delimiter, source.decimal, american=american)
    values, faults = list[int | None](), []
    for row, cell in zip(line.rows, dated, strict=True):
        try:
            values.append(numbers.parse_number(cell, mark))
        except ValueError as error:
            faults.append(f"{table.place(row)}: {error}")
    return values, marks, faults


def _by_month(values: dict[int, int], hourly: bool) -> dict[Month, list[int | None]]:
    first, last = (month_of(key) if hourly else Month.of(date.fromordinal(key)) for key in (min(values), max(values)))
    months = {}
    for month in first.through(last):
        keys = month.hours if hourly else range(month.first_day.toordinal(), month.last_day.toordinal() + 1)
        if not values.keys().isdisjoint(keys):
            months[month] = list(map(values.get, keys))
    return months
