"""Which rows and column of a table hold the series that is wanted, and in what unit."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, cached_property

from billing.readers.layout import Layout, layout_of, sample
from billing.readers.numbers import is_gap, is_number
from billing.readers.source import UNITS, Source, Unit
from billing.readers.stamps import parse_stamp
from billing.readers.tables import Table, words
from rates.errors import Refused, nearest

KEY_WORD = re.compile(r"\b(hub|node|meter|id|name|location|site|account|channel|series|point|number|no)\b")
UNIT_WORD = re.compile(r"(?<![a-z0-9/-])([km]?wh?)(?![a-z0-9/-])")
PUBLISHED_PRICE = re.compile(r"^(wtd|weighted) (avg|average)")
OASIS_PRICE = ("mw", "prc", "value")


class Absent(Refused):
    """This table does not have what was asked for, though another in the file may."""


def same_name(text: str) -> str:
    """A hub, node or meter's name for comparing. ICE has renamed Mid Columbia as Mid C, and added words to others."""
    text = re.sub(r"\b(hub|ez)\b", "", text.lower().replace("columbia", "c"))
    return re.sub(r"\W", "", text).lstrip("0")


class Columns:
    """A table's columns by their part: time, names to select by, and values."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.layout: Layout = layout_of(table)
        self.free = [at for at in range(len(table.names)) if at not in self.layout.used]
        self._groups: dict[int, dict[str, list[int]]] = {}
        # With a row to a reading every meter has the same stamps, so they are gathered and parsed once a table.
        self.written_dates = set(table.columns[self.layout.day])
        self.parse_stamp = cache(parse_stamp)

    @cached_property
    def by_name(self) -> dict[str, list[int]]:
        columns = defaultdict(list)
        for at in self.free:
            columns[self.table.names[at]].append(at)
        return columns

    @cached_property
    def numeric(self) -> list[int]:
        """The columns that could be values."""

        def holds_numbers(at: int) -> bool:
            cells = [cell for cell in sample(self.table, at)[:20] if not is_gap(cell)]
            return 2 * sum(map(is_number, cells)) >= len(cells) and not re.search(
                r"note|comment|flag|status", self.table.names[at]
            )

        return [at for at in self.free if holds_numbers(at) and at not in self.keys]

    @cached_property
    def keys(self) -> list[int]:
        """The columns that name a hub, node or meter."""

        def names_things(at: int) -> bool:
            name = self.table.names[at]
            if not KEY_WORD.search(name) or UNIT_WORD.search(name) or re.search(r"[0-9]|number of", name):
                return False
            cells = sample(self.table, at)
            bare = all(KEY_WORD.fullmatch(word) for word in name.replace("#", "").replace(".", "").split())
            return (bare and len(self.free) > 1) or not any(is_number(cell) or is_gap(cell) for cell in cells[:5])

        return [at for at in self.free[:30] if names_things(at)]

    def groups(self, column: int) -> dict[str, list[int]]:
        """The rows under each name in a column. Totals and notes, which have no date, are in none."""
        if column not in self._groups:
            written, dates = defaultdict(list), self.table.columns[self.layout.day]
            for row, cell in enumerate(self.table.columns[column]):
                written[cell].append(row)
            groups = self._groups[column] = defaultdict(list)
            for cell, rows in written.items():
                if cell.strip() and any(re.search("[0-9]", dates[row]) for row in rows):
                    groups[same_name(cell)] = sorted(groups[same_name(cell)] + rows)
        return self._groups[column]

    def rows(self, source: Source, series_id: str) -> tuple[Sequence[int], bool]:
        """The rows to read, and whether `select` was found among them or in the sheet's name."""
        table = self.table
        rows: Sequence[int] = range(len(table))
        found, wanted = False, same_name(source.select or series_id)
        searched = [*self.keys, *(at for at in self.free[:30] if source.select and at not in self.numeric)]
        if chosen := next((self.groups(at)[wanted] for at in searched if wanted in self.groups(at)), None):
            rows, found = chosen, True
        elif source.select and not self._is_sheet(source.select) and not self._matching(source.select):
            names = sorted({table.columns[at][like[0]].strip() for at in searched for like in self.groups(at).values()})
            raise Absent(f'select: it has no "{source.select}"{nearest(source.select, names or table.headings)}')
        elif several := [at for at in self.keys if 1 < len(self.groups(at)) < len(table)]:
            raise self._several(several[0])
        # In a CAISO OASIS download only the LMP rows are prices; the rest are its parts.
        if "lmp type" in table.names:
            kinds = table.columns[table.names.index("lmp type")]
            rows = [row for row in rows if kinds[row].strip().upper() == "LMP"]
        return rows, found or bool(source.select and self._is_sheet(source.select))

    def value_column(self, source: Source, series_id: str, *, meter: bool, selected: bool) -> int:
        table = self.table
        if asked := source.column or (None if selected else source.select):
            matches = self._matching(asked)
            if len(matches) == 1:
                return matches[0]
            if matches:
                raise Refused(f'column: "{asked}" is in {self._listed(matches)}; give a part that only one heading has')
            raise Absent(f'column: no heading has "{asked}"{nearest(asked, [table.headings[at] for at in self.free])}')
        if only := next((columns for columns in self._likely(series_id, meter) if len(columns) == 1), None):
            return only[0]
        if not self.numeric:
            raise Refused("has no column of numbers beside its dates")
        raise Refused(f"has several columns of values ({self._listed(self.numeric)}); say which with column")

    def unit(self, column: int | None, rows: Sequence[int], source: Source) -> Unit:
        """A meter's unit: from its heading or a column of units, as told, or from the title. Never guessed."""
        table = self.table
        written = set(UNIT_WORD.findall(table.names[column])) if column is not None else set()
        for at in (at for name in ("unit", "units", "uom", "unit of measure") for at in self.by_name.get(name, ())):
            cells = {table.columns[at][row].strip().lower() for row in rows} - {""}
            if len(cells) > 1:
                raise Refused(f"mixes units ({', '.join(sorted(cells)[:5])}); take one of them with select")
            written |= cells & UNITS.keys()
        said = UNITS[written.pop()] if len(written) == 1 else None
        if said and source.unit and said != source.unit:
            raise Refused(f"the file says {said}, but unit says {source.unit}; remove one")
        titled = set(UNIT_WORD.findall(table.titles.lower())) - {"w"}
        if unit := said or source.unit or (UNITS[titled.pop()] if len(titled) == 1 else None):
            return unit
        raise Refused('does not say its unit; give unit = "Wh", "kWh" or "MWh" for energy, or "kW" or "MW" for power')

    def _likely(self, series_id: str, meter: bool) -> Iterator[list[int]]:
        """Guesses at the value's column, the surest first."""
        table = self.table
        yield self.by_name.get(words(series_id), [])
        yield [at for at in self.free if PUBLISHED_PRICE.search(table.names[at])]
        if {"opr dt", "xml data item"} & set(table.names):
            yield [at for at in self.free if table.names[at] in OASIS_PRICE]
        yield [at for at in self.numeric if any(not is_gap(cell) for cell in table.columns[at])]
        yield [at for at in self.numeric if meter and UNIT_WORD.search(table.names[at])]
        yield self.numeric or self.free

    def _matching(self, asked: str) -> list[int]:
        name = words(asked)
        exact = self.by_name.get(name) or [at for at in self.free if same_name(self.table.names[at]) == same_name(name)]
        return exact or [at for at in self.free if name in self.table.names[at]]

    def _is_sheet(self, name: str) -> bool:
        parts = re.split(r'["/]|\.[a-zA-Z]+\b', self.table.sheet.name)
        return name.lower() == self.table.sheet.name.lower() or same_name(name) in map(same_name, filter(None, parts))

    def _several(self, column: int) -> Refused:
        names = [self.table.columns[column][rows[0]].strip() for rows in self.groups(column).values()]
        return Refused(
            f'holds several under "{self.table.headings[column]}" ({", ".join(names[:12])}); say which with select'
        )

    def _listed(self, columns: Sequence[int]) -> str:
        return ", ".join(f'"{self.table.headings[at]}"' for at in columns[:8]) + (", …" if len(columns) > 8 else "")
