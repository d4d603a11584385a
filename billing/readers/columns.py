"""Which rows and column of a table hold the series that is wanted, and in what unit."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache, cached_property

from billing.readers import headings, strays
from billing.readers.cells import distinct, picked, rows_by_cell
from billing.readers.headings import UNIT_WORD as UNIT_WORD
from billing.readers.headings import units_in
from billing.readers.layout import Layout, layout_of, sample
from billing.readers.names import plain_id, series_columns, without_places
from billing.readers.numbers import PLAIN, is_gap, is_number, is_reading
from billing.readers.roles import FLOW_CELLS, labels_of, role_of, told_roles
from billing.readers.source import Direction, Role, Source, Unit
from billing.readers.stamps import parse_stamp
from billing.readers.tables import Table, words
from rates.errors import Refused, nearest

KEY_WORD = re.compile(r"\b(hub|node|meter|id|name|location|site|account|channel|series|point|number|no)\b")
WORD = re.compile(r"\w+")
PUBLISHED_PRICE = re.compile(r"^(wtd|weighted) (avg|average)")
OASIS_PRICE = ("mw", "prc", "value")


class Absent(Refused):
    """This table does not have what was asked for, though another in the file may."""


def same_name(text: str) -> str:
    """A hub, node or meter's name for comparing. ICE has renamed Mid Columbia as Mid C, and added words to others."""
    text = re.sub(r"\b(hub|ez)\b", "", text.lower().replace("columbia", "c"))
    return re.sub(r"\W", "", text).lstrip("0")


class Columns:
    """A table's columns, each with one role."""

    def __init__(self, table: Table, roles: Mapping[str, Role] | None = None) -> None:
        self.table = table
        self.labels = labels_of(table)
        self.told = told_roles(table, roles or {})
        self.layout: Layout = layout_of(table, self.told)
        self.free = [at for at in range(len(table.names)) if at not in self.layout.used]
        if unread := [at for at in self.free if self.told.get(at) == "time"]:
            raise Refused(
                f"roles: {self._listed(unread)} holds no dates or times that can be read; give it another role"
            )
        self._owners: dict[Role, dict[int, int | None]] = {}
        self._groups: dict[int, dict[str, Sequence[int]]] = {}
        # With a row to a reading every meter has the same stamps, so they are gathered and parsed once a table.
        self.written_dates = distinct(table.columns[self.layout.day])
        self.parse_stamp = cache(parse_stamp)

    @cached_property
    def by_name(self) -> dict[str, list[int]]:
        columns = defaultdict(list)
        for at in self.free:
            columns[self.table.names[at]].append(at)
        return columns

    @cached_property
    def by_bare_name(self) -> dict[str, list[int]]:
        """By what is left of each heading once its unit is taken off."""
        columns = defaultdict(list)
        for at in self.free:
            columns[headings.without_unit(self.table.names[at])].append(at)
        return columns

    def headed(self, series_id: str) -> list[int]:
        """The columns under a series' id, with or without a unit."""
        id = words(series_id)
        return self.by_name.get(id) or [at for at in self.by_bare_name.get(id, ()) if self._is_own(at, series_id)]

    @cached_property
    def roles(self) -> dict[int, Role]:
        """Those that were told, and those of the columns that change what a value means."""
        names, known = self.table.names, self.told.keys() | series_columns(self.table)
        found = {at: role_of(self.table, at) for at in self.free if at not in known}
        if len(own := [at for at in self.free if names[at] not in self.table.titled]) == 1:
            found.pop(own[0], None)  # With nothing beside it to speak of, "Constant load" is the value.
        return {at: role for at, role in found.items() if role} | self.told

    @cached_property
    def numeric(self) -> list[int]:
        """The columns that could be values."""

        def holds_numbers(at: int) -> bool:
            if all(map(PLAIN.fullmatch, self.table.columns[at][:20])):
                return True
            cells = [cell for cell in sample(self.table, at)[:20] if not is_gap(cell)]
            return 2 * sum(map(is_reading, cells)) >= len(cells)

        unplaced = (at for at in self.free if self.roles.get(at, "value") in ("value", "register"))
        return [at for at in unplaced if holds_numbers(at) and at not in self.keys]

    @cached_property
    def _factors(self) -> list[int]:
        return [at for at in self.numeric if at not in self.told and strays.is_factor(self.table, at)]

    @cached_property
    def lettered(self) -> list[int]:
        """The columns of short codes that have no role."""
        return [
            at for at in self._texts if at not in (*self.roles, *self.keys) and strays.holds_letters(self.table, at)
        ]

    def unplaced(self, column: int | None, source: Source, series_id: str) -> list[int]:
        """The columns that may change what a meter's values mean. Beside one that was chosen, most are other series."""
        chosen = column is not None and (
            source.column or column in self.told or self._is_own(column, series_id) or self._is_selected(column, source)
        )
        unknown = () if chosen else (at for at in self.numeric if at != column and self._is_unknown(at))
        found = {*self._factors, *(at for at in unknown if strays.is_steady(self.table, at))}
        return [] if self._oasis else sorted(found - {column})

    def _is_selected(self, column: int, source: Source) -> bool:
        return bool(source.select and column in self._matching(source.select))

    def _is_unknown(self, column: int) -> bool:
        return column not in self.told and strays.is_unknown(self.table, column)

    @cached_property
    def _oasis(self) -> list[int]:
        """The values of a CAISO OASIS download, whose other numbers are its own bookkeeping."""
        names = self.table.names
        return (
            [at for at in self.numeric if names[at] in OASIS_PRICE] if {"opr dt", "xml data item"} & set(names) else []
        )

    @cached_property
    def _texts(self) -> list[int]:
        return [at for at in self.free[:30] if at not in self.numeric]

    def said(self, column: int, series_id: str) -> str:
        """What a heading says of its values, apart from the name of the series or of a place."""
        name = self.table.names[column]
        return " ".join(units_in(name)).lower() if self._is_own(column, series_id) else without_places(name)

    def _is_own(self, column: int, series_id: str) -> bool:
        """An id of one word must be the whole heading, since "Peak kW" may be the peaks of a meter called peak."""
        name, id = self.table.names[column], words(series_id)
        if name == id or plain_id(self.table, column) == series_id:
            return True
        return "-" in id and same_name(headings.without_unit(name)) == same_name(id)

    @cached_property
    def keys(self) -> list[int]:
        """The columns that name a hub, node or meter."""

        def names_things(at: int) -> bool:
            name = self.table.names[at]
            if at in self.roles:
                return self.roles[at] == "name"
            if not KEY_WORD.search(name) or units_in(name) or re.search(r"[0-9]|number of", name):
                return False
            cells = sample(self.table, at)
            bare = all(KEY_WORD.fullmatch(word) for word in name.replace("#", "").replace(".", "").split())
            return (bare and len(self.free) > 1 + len(self.table.titled)) or not any(
                is_number(cell) or is_gap(cell) for cell in cells[:5]
            )

        return [at for at in self.free[:30] if names_things(at)]

    def groups(self, column: int) -> dict[str, Sequence[int]]:
        """The rows under each name in a column. Totals and notes, which have no date, are in none."""
        if column not in self._groups:
            dates, groups = self.table.columns[self.layout.day], self._groups.setdefault(column, {})
            for cell, rows in rows_by_cell(self.table.columns[column]).items():
                if cell.strip() and any(re.search("[0-9]", dates[row]) for row in rows):
                    name = same_name(cell)
                    groups[name] = sorted([*groups[name], *rows]) if name in groups else rows
        return self._groups[column]

    def serving(self, role: Role, column: int | None) -> list[int]:
        """The columns of a role that speak of one column of values, where there are several with their own."""
        if role not in self._owners:
            found = sorted(at for at, each in self.roles.items() if each == role or self._says_both(at, role))
            self._owners[role] = {at: self._owner(at, found) for at in found}
        return [at for at, owner in self._owners[role].items() if column is None or owner in (None, column)]

    def _says_both(self, at: int, role: Role) -> bool:
        """A cell such as "kWh Del" is both a unit and a direction."""
        if {role, self.roles[at]} != {"unit", "direction"}:
            return False
        return any(
            units_in(text) and headings.direction_in(text) for text in map(words, distinct(self.table.columns[at]))
        )

    def _owner(self, at: int, alike: list[int]) -> int | None:
        """The column of values whose name it shares or, if each is followed by its own, the one on its left."""
        if len(self.numeric) < 2:
            return None
        said = set(WORD.findall(self.table.names[at]))
        shared = {each: len(said.intersection(WORD.findall(self.table.names[each]))) for each in self.numeric}
        most = max(shared.values())
        if len(best := [each for each in shared if shared[each] == most]) == 1:
            return best[0]
        interleaved = self.numeric[0] < alike[0] and any(alike[0] < each < alike[-1] for each in self.numeric)
        return max(each for each in self.numeric if each < at) if interleaved else None

    def rows(self, source: Source, series_id: str) -> tuple[Sequence[int], bool]:
        """The rows to read, and whether `select` was found among them or in the sheet's name."""
        table = self.table
        rows: Sequence[int] = range(len(table))
        found, wanted = False, same_name(source.select or series_id)
        searched = [*self.keys, *(self._texts if source.select else ())]
        if chosen := next((self.groups(at)[wanted] for at in searched if wanted in self.groups(at)), None):
            rows, found = chosen, True
        elif source.select and not self._is_sheet(source.select) and not self._matching(source.select):
            names = sorted({table.columns[at][like[0]].strip() for at in searched for like in self.groups(at).values()})
            raise Absent(f'select: it has no "{source.select}"{nearest(source.select, names or table.headings)}')
        elif several := [at for at in self.keys if 1 < len(self.groups(at)) < len(table)]:
            raise self.several(several[0])
        # In a CAISO OASIS download only the LMP rows are prices; the rest are its parts.
        if "lmp type" in table.names:
            kinds = table.columns[table.names.index("lmp type")]
            rows = [row for row in rows if kinds[row].strip().upper() == "LMP"]
        return rows, found or bool(source.select and self._is_sheet(source.select))

    def value_column(self, source: Source, series_id: str, *, meter: bool, selected: bool) -> int:
        table = self.table
        told = [at for at, role in self.told.items() if role in ("value", "register")]
        if asked := source.column or (None if selected else source.select):
            matches = self._matching(asked)
            if len(matches) > 1:
                matches = [at for at in matches if at in self.numeric] or matches
            if len(matches) == 1:
                return matches[0]
            if matches:
                raise Refused(f'column: "{asked}" is in {self._listed(matches)}; give a part that only one heading has')
            raise Absent(f'column: no heading has "{asked}"{nearest(asked, [table.headings[at] for at in self.free])}')
        if len(told) == 1:
            return told[0]
        if len(named := self.headed(series_id)) == 1 and self.told.get(named[0]) != "ignored":
            return named[0]
        if source.direction and not told and len(flowing := self._flowing(source.direction)) == 1:
            return flowing[0]
        if not told and len(own := [at for at in self.numeric if self._is_own(at, series_id)]) == 1:
            return own[0]
        if len(found := told or self.candidates(meter=meter)) == 1:
            return found[0]
        if found:
            raise Refused(f"has several columns of values ({self._listed(found)}); say which with column")
        if not self.numeric:
            raise Refused("has no column of numbers beside its dates")
        kinds = ", ".join(f'"{self.labels[at]}" is {self.set_aside(at, meter=meter)}' for at in self.numeric[:8])
        raise Refused(
            f"has no column of {'readings' if meter else 'prices'}: {kinds}; to take one, say which with column"
        )

    def candidates(self, *, meter: bool) -> list[int]:
        """The columns that could be the value. One, if the file leaves no doubt."""
        table, names = self.table, self.table.names
        if len(published := [at for at in self.numeric if PUBLISHED_PRICE.search(names[at])]) == 1 and not meter:
            return published
        if len(self._oasis) == 1:
            return self._oasis
        if not self.numeric:
            return [at for at in self.free if at not in self.roles and len(self.free) == 1]
        possible = [at for at in self.numeric if not self.set_aside(at, meter=meter)]
        filled = [at for at in possible if not all(map(is_gap, table.columns[at]))]
        if not filled:
            return possible if len(possible) == len(self.numeric) else []
        if not meter:
            return [at for at in possible if at in filled or ("price" in names[at] and "price" not in names[filled[0]])]
        filled = [at for at in filled if at not in self._factors] or filled
        dials = [at for at in filled if headings.REGISTER.search(names[at]) or headings.END_READ.search(names[at])]
        filled = [at for at in filled if at not in dials] or filled
        if idle := self._adding_nothing(filled):
            possible, filled = ([at for at in each if at not in idle] for each in (possible, filled))
        measured = [at for at in filled if units_in(names[at])]
        if len(best := measured or filled) > 1:
            return filled
        return sorted([*best, *(at for at in possible if at != best[0] and self._rivals(at, best[0], filled))])

    def set_aside(self, column: int, *, meter: bool) -> str:
        """Why a column of numbers is not taken for the value, unless it is asked for."""
        name = self.table.names[column]
        if not meter and len(self.numeric) == 1 and "price" in name:
            return ""
        if not meter:
            volume = "volume" in name and "weighted" not in name
            return "a forecast" if headings.FORECAST.search(name) else "a volume" if volume else ""
        if kind := headings.other_than_readings(name):
            return kind
        if any("$" in cell for cell in self.table.columns[column][:20]):
            return "money"
        if len(self.numeric) == 1 and headings.direction_in(name) == "received":
            return "energy that the customer sent out"
        return "empty" if len(self.numeric) > 1 and not name and all(map(is_gap, self.table.columns[column])) else ""

    def unit(self, column: int | None, rows: Sequence[int], source: Source, series_id: str = "") -> Unit:
        """A meter's unit: from its heading or a column of units, as told, or from the title. Never guessed."""
        table = self.table
        name = "" if column is None else self.said(column, series_id)
        if headings.SCALED.search(name) or (headings.FOREIGN_HEADING.search(name) and not units_in(name)):
            if source.unit and not headings.FOREIGN_HEADING.search(name):
                return source.unit
            raise Refused(
                f'"{name}" is not in Wh, kWh, MWh, kW or MW as it stands; convert it, or check column and unit'
            )
        written = set(units_in(name))
        for at in self.serving("unit", column):
            cells = set(picked(table.columns[at], rows))
            by_row = {unit for cell in cells for unit in units_in(words(cell))}
            if len({"h" in unit for unit in by_row}) > 1 or (by_row and written and not by_row <= written):
                raise Refused(f"mixes units ({', '.join(sorted(by_row | written))}); take one of them with select")
            if len(by_row) > 1 and not source.unit:
                return min(by_row)
            written = by_row or written
        said = written.pop() if len(written) == 1 else None
        if said and source.unit and said != source.unit:
            raise Refused(f"the file says {said}, but unit says {source.unit}; remove one")
        titled = set(units_in(table.titles.lower())) - {"W"}
        if unit := said or source.unit or (titled.pop() if len(titled) == 1 else None):
            return unit
        raise Refused(
            f"{'' if column is None else self._listed([column]) + ' '}does not say its unit; "
            'give unit = "Wh", "kWh" or "MWh" for energy, or "kW" or "MW" for power'
        )

    def _flowing(self, direction: Direction) -> list[int]:
        """The columns of readings whose headings give this direction."""
        names = {at: self.table.names[at] for at in self.numeric}
        flows = {
            at: headings.direction_in(name) for at, name in names.items() if not headings.other_than_readings(name)
        }
        if "net" in flows.values():  # Beside their net, consumption and generation are the two flows.
            flows = {at: flow or FLOW_CELLS.get(headings.without_unit(names[at])) for at, flow in flows.items()}
        return [at for at, flow in flows.items() if flow == direction]

    def _adding_nothing(self, filled: list[int]) -> list[int]:
        """Beside energy delivered: an export that is always zero, and a net that is always the same."""
        names, cells = self.table.names, self.table.columns
        if len(usage := [at for at in filled if headings.is_plain_usage(names[at])]) != 1:
            return []
        unsent = (at for at in self._flowing("received") if not any(cell.strip("0. ") for cell in set(cells[at])))
        return [*unsent, *(at for at in self._flowing("net") if cells[at] == cells[usage[0]])]

    def _rivals(self, other: int, best: int, filled: list[int]) -> bool:
        """Whether a column with no unit, or with no values, has as good a claim as the one that has both."""
        name, rival = self.table.names[best], self.table.names[other]
        holds_energy = headings.USAGE.search(rival) or headings.is_energy(rival)
        sure = headings.is_plain_usage(name) and (headings.is_energy(name) or headings.USAGE.search(name))
        if not sure and other in filled and self._is_unknown(other) and not strays.is_steady(self.table, other):
            return True
        if headings.is_plain_usage(name) and (headings.is_energy(name) or not holds_energy):
            return False
        if other not in filled and headings.is_net_usage(name) and (headings.direction_in(rival) or not holds_energy):
            return False  # A meter that measures one way leaves the columns of each flow blank.
        if other not in filled:
            return bool(units_in(rival) or headings.USAGE.search(rival) or "demand" in rival)
        return bool(
            headings.USAGE.search(rival) or headings.SIDELINE.search(name) or headings.direction_in(name) == "received"
        )

    def _matching(self, asked: str) -> list[int]:
        name = words(asked)
        if labelled := [at for at in self.free if "#" in name and words(self.labels[at]) == name]:
            return labelled
        exact = self.by_name.get(name) or self.by_bare_name.get(name)
        exact = exact or [at for at in self.free if same_name(self.table.names[at]) == same_name(name)]
        return exact or [at for at in self.free if name in self.table.names[at]]

    def _is_sheet(self, name: str) -> bool:
        parts = re.split(r'["/]|\.[a-zA-Z]+\b', self.table.sheet.name)
        return name.lower() == self.table.sheet.name.lower() or same_name(name) in map(same_name, filter(None, parts))

    def several(self, column: int) -> Refused:
        names = [self.table.columns[column][rows[0]].strip() for rows in self.groups(column).values()]
        return Refused(
            f'holds several under "{self.table.headings[column]}" ({", ".join(names[:12])}); say which with select'
        )

    def _listed(self, columns: Sequence[int]) -> str:
        return ", ".join(f'"{self.labels[at]}"' for at in columns[:8]) + (", …" if len(columns) > 8 else "")
