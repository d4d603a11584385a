"""A book: `book.toml`, with every entry checked for shape."""

import tomllib
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, StrictInt, model_validator

from billing.readers.source import Source
from rates.errors import Refused, collecting, nearest
from rates.events import ReliefReason
from rates.hours import Month
from rates.money import Number
from rates.record import Record
from rates.schedule import CustomerKind
from rates.series import Resolution
from rates.terms import TERMS


def _joined(given: object) -> object:
    return "\n".join(given) if isinstance(given, list) and all(isinstance(line, str) for line in given) else given


Lines = Annotated[str, BeforeValidator(_joined)]
"""Text, or a list of its lines."""


class ScheduleEntry(Record):
    id: str
    copy_of: str | None = None
    file: str | None = None
    start: Month
    end: Month
    succeeds: str | None = None

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if self.copy_of is None and self.file is None:
            raise ValueError("copy_of: is required, unless file names a tariff written as formulas")
        if self.copy_of is not None and self.file is not None:
            raise ValueError("give copy_of or file, not both")
        return self


class CustomerEntry(Record):
    """As with a contract, a later book may leave out what it does not change."""

    id: str
    name: str | None = None
    kind: CustomerKind | None = None
    address: Lines | None = None
    contacts: Lines | None = None
    purchase_order: Annotated[str, Field(coerce_numbers_to_str=True)] | None = None


class SeriesEntry(Source):
    id: str
    file: str | None = None


class MeterEntry(SeriesEntry):
    customer: str | None = None
    capacity_kw: StrictInt | None = None
    check_meter: str | None = None


class IndexEntry(SeriesEntry):
    resolution: Resolution | None = None
    last_day: date | None = None


class ContractEntry(Record):
    model_config = ConfigDict(extra="allow")

    id: str
    customer: str | None = None
    schedule: str | None = None
    product: str | None = None
    start: Month | None = None
    end: Month | None = None


class AmendmentEntry(Record):
    model_config = ConfigDict(extra="allow")

    contract: str
    start: Month
    reason: str
    end: Month | None = None
    schedule: str | None = None
    product: str | None = None
    drop: tuple[str, ...] = ()


class AdjustmentEntry(Record):
    kind: Literal["crac", "ddc"]
    percent: Number
    start: Month
    end: Month


class ActivityEntry(Record):
    contract: str
    file: str


class RefillEntry(Record):
    year: StrictInt
    percent: Number


class ReliefEntry(Record):
    reason: ReliefReason
    first: datetime
    last: datetime
    contract: str | None = None


class PaymentEntry(Record):
    model_config = ConfigDict(coerce_numbers_to_str=True)

    customer: str
    date: date
    amount: Number
    reference: str
    bill: Annotated[int, Field(gt=0, lt=2**31)] | None = None


TABLES: dict[str, type[Record]] = {
    "schedule": ScheduleEntry,
    "customer": CustomerEntry,
    "meter": MeterEntry,
    "index": IndexEntry,
    "contract": ContractEntry,
    "amendment": AmendmentEntry,
    "adjustment": AdjustmentEntry,
    "nonfirm_sales": ActivityEntry,
    "interchange": ActivityEntry,
    "refill": RefillEntry,
    "loss_relief": ReliefEntry,
    "payment": PaymentEntry,
}
"""In the order in which they are loaded."""


@dataclass
class Book:
    entries: dict[str, list[tuple[str, Any]]] = field(default_factory=dict)
    """Each table's entries, with their places."""
    faults: list[str] = field(default_factory=list)


def read_book(data: bytes, *, formulas: bool = False) -> Book:
    """Where there are `formulas`, stored or in the book, only their tariffs can say which terms are known."""
    try:
        document = tomllib.loads(data.decode("utf-8-sig"), parse_float=Decimal)
    except UnicodeDecodeError:
        raise Refused("book.toml: is not UTF-8; save it as that") from None
    except (ValueError, RecursionError) as error:
        raise Refused(f"book.toml: is not valid TOML: {error}") from None
    book = Book({table: [] for table in TABLES})
    listed = document.get("schedule")
    formulas |= isinstance(listed, list) and any(isinstance(each, dict) and "file" in each for each in listed)
    for table, entries in document.items():
        if table not in TABLES:
            book.faults.append(f"book.toml: {table}: unknown table{nearest(table, TABLES)}")
        elif not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
            book.faults.append(f"book.toml: {table}: write each one under [[{table}]]")
        else:
            _read_table(book, table, entries, formulas)
    if not document:
        raise Refused("book.toml: is empty; it needs at least one table, such as [[customer]]")
    return book


def _read_table(book: Book, table: str, entries: list[dict[str, Any]], formulas: bool) -> None:
    seen = set()
    for number, entry in enumerate(entries, 1):
        name = entry.get("id", entry.get("year"))
        about = entry.get("contract") if table == "amendment" else name
        place = f"book.toml, [[{table}]] {number}" + (f' "{about}"' if about else "")
        # A meter or index may come again with another file.
        if name and str(name) in seen and table not in ("meter", "index"):
            book.faults.append(f"{place}: comes twice; keep one")
        seen.add(str(name))
        if table in ("contract", "amendment") and not formulas:
            known = [*TABLES[table].model_fields, *TERMS]
            book.faults += [f"{place}: {key}: unknown key{nearest(key, known)}" for key in entry if key not in known]
            entry = {key: value for key, value in entry.items() if key in known}
        with collecting(book.faults, place):
            if "\\x00" in repr(entry):
                raise Refused("holds a null character; remove it")
            book.entries[table].append((place, TABLES[table].parse(entry)))
