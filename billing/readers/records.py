"""Tables whose rows are records: sales, interchange movements, payments and spending."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from difflib import get_close_matches
from typing import TypeVar, get_args

from billing.readers import clock, limits, numbers
from billing.readers.sheets import sheets_of
from billing.readers.stamps import HOUR_NUMBER, Stamp, at_time, parse_stamp, reads_day_first, tidy
from billing.readers.tables import Table, tables_of, words
from rates.errors import Refused, nearest
from rates.events import Movement, MovementKind, Sale, SaleRate
from rates.hours import PACIFIC, Hour
from rates.money import plain

T = TypeVar("T")
FLAGS = {**dict.fromkeys(("yes", "y", "true", "1", "x"), True), **dict.fromkeys(("no", "n", "false", "0", ""), False)}
Fields = Mapping[str, Sequence[str]]
"""Each field, with the other headings that it may have."""


@dataclass(frozen=True)
class Row:
    """One row's cells by field. A cell that will not read raises ValueError."""

    place: str
    cells: Mapping[str, str]
    mark: str
    day_first: bool

    def text(self, field: str, *, required: bool = False) -> str:
        if not (text := self.cells.get(field, "").strip()) and required:
            raise ValueError(f"{field} is blank; fill it in")
        return text

    def optional_number(self, field: str) -> Decimal | None:
        value = numbers.parse_number(self.cells.get(field, ""), self.mark)
        return None if value is None else Decimal(plain(Decimal(f"{value}e-{numbers.PLACES}")))

    def number(self, field: str) -> Decimal:
        if (value := self.optional_number(field)) is None:
            raise ValueError(f"{field} is blank, and a blank is never zero; fill it in")
        return value

    def quantity(self, field: str) -> Decimal:
        if (value := self.number(field)) < 0:
            raise ValueError(f"{field} cannot be negative")
        return value

    def flag(self, field: str) -> bool:
        if (text := self.text(field).lower()) not in FLAGS:
            raise ValueError(f'{field} must be yes or no, not "{text}"')
        return FLAGS[text]

    def choice(self, field: str, choices: Sequence[T]) -> T:
        text = re.sub(r"[\s_]+", "-", self.text(field).lower())
        for choice in choices:
            if choice == text:
                return choice
        raise ValueError(f'{field} must be one of {", ".join(map(str, choices))}, not "{text}"')

    def stamp(self, field: str) -> Stamp:
        if (stamp := parse_stamp(self.cells[field], self.day_first)) is None:
            raise ValueError(f'"{self.text(field)}" is not a date; write it like 2002-04-01')
        return stamp

    def day(self, field: str) -> date:
        return self.stamp(field).day

    def hour(self) -> Hour:
        """The hour that ends at `hour_ending`, which may stand beside a `date`."""
        cell = self.text("hour_ending")
        stamp = parse_stamp(cell, self.day_first)
        if stamp is None and "date" in self.cells:
            number, day = HOUR_NUMBER.fullmatch(tidy(cell)), self.day("date")
            if number and clock.day_length(day, PACIFIC) != 24:
                raise ValueError(f"clocks change on {day}; give hour_ending as a time with its offset")
            stamp = at_time(day, f"{number['number']}:00" if number else cell)
        if stamp is None:
            raise ValueError(f'"{cell}" is not an hour; write it like 2002-04-01T07:00-08:00')
        (moment,), _ = clock.instants([stamp], lambda _: True, PACIFIC, ending=True)
        if moment is None or moment % clock.HOUR:
            raise ValueError(f'"{cell}" must be on the hour and, as clocks change, needs its offset')
        return moment // clock.HOUR - 1


def read_records(
    data: bytes, required: Fields, optional: Fields, build: Callable[[Row], T], *, strict: bool = False
) -> list[tuple[str, T]]:
    """Every row of a file, with its place; or a refusal that lists every row at fault. `strict` allows no other column."""

    def positions(headings: Sequence[str]) -> dict[str, int]:
        names = [re.sub(r" ?[(\[](?:\$|usd|ppt|y/n|yes/no)[)\]]", "", words(heading)) for heading in headings]
        known = {field: [words(field), *others] for field, others in {**required, **optional}.items()}
        return {
            field: names.index(found[0]) for field, each in known.items() if (found := [n for n in each if n in names])
        }

    def find_heading(rows: Sequence[list[str]]) -> int | None:
        return next((at for at, row in enumerate(rows) if required.keys() <= positions(row).keys()), None)

    tables = [table for sheet in sheets_of(data) for table in tables_of(sheet, find_heading)]
    if not tables or not all(required.keys() <= positions(table.headings).keys() for table in tables):
        raise Refused(f"needs a row of headings with {', '.join(required)}")
    records, faults = [], []
    for table in tables:
        columns = positions(table.headings)
        faults += _unknown_headings(table, columns, optional, strict)
        for at, row in enumerate(_rows(table, columns)):
            try:
                if at in table.overlong:
                    raise ValueError("has more cells than headings; quote numbers like 1,234")
                records.append((row.place, build(row)))
            except ValueError as error:
                if not _is_aside(table, at, row):
                    faults.append(f"{row.place}: {error}")
    if faults or not records:
        raise Refused(*limits.first_few(faults or ["holds no rows under its headings"]))
    return records


def _unknown_headings(table: Table, columns: Mapping[str, int], optional: Fields, strict: bool) -> list[str]:
    """A heading that is nearly an optional field's would otherwise be passed over in silence."""
    unused = optional.keys() - columns.keys()
    spare = (name for at, name in enumerate(table.names) if name and at not in columns.values())
    return [
        f'the heading "{name}" is not known{nearest(name, unused)}'
        for name in spare
        if strict or get_close_matches(name, unused, cutoff=0.75)
    ]


def _is_aside(table: Table, at: int, row: Row) -> bool:
    """A total or a note: it has no date."""
    when = row.text("hour_ending") + row.text("date")
    alone = sum(bool(cell.strip()) for cell in row.cells.values()) <= 1
    return not re.match("[0-9]", when) and (
        table.is_total(at) or (alone and not any(map(numbers.is_number, row.cells.values())))
    )


def _rows(table: Table, columns: Mapping[str, int]) -> list[Row]:
    dates = [cell for field in ("date", "hour_ending") if field in columns for cell in table.columns[columns[field]]]
    texts = ("date", "hour_ending", "reference", "description", "customer")
    amounts = [cell for field, column in columns.items() if field not in texts for cell in table.columns[column]]
    try:
        mark = numbers.decimal_mark(
            amounts, (), table.sheet.delimiter, None, american=any("/" in cell for cell in dates)
        )
        day_first = reads_day_first(dates, None, dense=False)
    except Refused as doubt:
        cause = doubt.faults[0].split(";")[0]
        raise Refused(f"{cause}; write dates like 2002-04-01, and numbers with no thousands separator") from None
    return [
        Row(table.place(at), {field: table.columns[column][at] for field, column in columns.items()}, mark, day_first)
        for at in range(len(table))
    ]


HOUR_ENDING = {"hour_ending": ("he", "hour end", "hour-ending")}


def read_sales(data: bytes) -> list[tuple[str, Sale]]:
    def sale(row: Row) -> Sale:
        rate = row.choice("rate", get_args(SaleRate))
        return Sale(row.hour(), row.quantity("kwh"), rate, row.optional_number("mills"), row.flag("guaranteed"))

    return read_records(data, {**HOUR_ENDING, "kwh": (), "rate": ()}, {"mills": (), "guaranteed": (), "date": ()}, sale)


def read_movements(data: bytes) -> list[tuple[str, Movement]]:
    def movement(row: Row) -> Movement:
        kind = row.choice("movement", get_args(MovementKind))
        return Movement(row.hour(), kind, row.quantity("mwh"), row.flag("loaned"), row.text("to"))

    return read_records(
        data, {**HOUR_ENDING, "movement": (), "mwh": ()}, {"loaned": (), "to": (), "date": ()}, movement
    )
