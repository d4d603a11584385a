"""A file's timelines, each worked out once however many series share its stamps."""

from collections.abc import Sequence
from dataclasses import dataclass

from billing.readers.cells import picked
from billing.readers.columns import Columns
from billing.readers.kinds import check_one_series
from billing.readers.slots import Timeline
from billing.readers.source import Source
from billing.readers.timeline import Placer


@dataclass(frozen=True)
class _Pattern:
    """A timeline that any rows with the same time cells would have too."""

    settings: tuple
    cells: list[list[str]]
    line: Timeline


class Timelines:
    def __init__(self, kept: int) -> None:
        self._kept = kept
        self._by_rows: dict[tuple, Timeline] = {}
        self._last: _Pattern | None = None

    def of(self, columns: Columns, rows: Sequence[int], source: Source, *, hourly: bool, dense: bool) -> Timeline:
        settings = (columns, source.stamps, source.time_zone, source.dates)
        key = (*settings, rows[0] if rows else None, len(rows))
        if key not in self._by_rows:
            if len(self._by_rows) > self._kept:
                self._by_rows.clear()
            if hourly:
                line = self._hourly(columns, rows, source, (*settings, dense), dense)
            else:
                line = Placer(columns, rows, source, dense=dense).daily()
            check_one_series(columns, line.rows, line.starts)
            self._by_rows[key] = line
        return self._by_rows[key]

    def _hourly(self, columns: Columns, rows: Sequence[int], source: Source, settings: tuple, dense: bool) -> Timeline:
        table, layout, last = columns.table, columns.layout, self._last
        if layout.across or table.overlong or len(rows) == len(table):
            return Placer(columns, rows, source, dense=dense).hourly()
        cells = [picked(table.columns[at], rows) for at in sorted(layout.used)]
        if last and (last.settings, last.cells) == (settings, cells):
            return last.line.for_rows(rows)
        placer = Placer(columns, rows, source, dense=dense)
        line = placer.hourly()
        if not (placer.cells.has_read_values or line.warnings or line.faults):
            self._last = _Pattern(settings, cells, line)
        return line
