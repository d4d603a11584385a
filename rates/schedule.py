"""A rate schedule: published figures, dated, each with its unit and citation."""

import tomllib
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache
from importlib.resources import files
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from rates.calendar import Calendar
from rates.hours import Month
from rates.money import Number
from rates.record import Record

Family = Literal["PF", "NR", "RL", "IP", "NF", "PNCA", "FPS", "FORMULA"]
FORMULA: Family = "FORMULA"
CustomerKind = Literal["public", "cooperative", "federal", "investor-owned", "industrial", "marketer"]
TableName = Literal[
    "demand", "early_hlh", "early_llh", "late_hlh", "late_llh", "energy_hlh", "energy_llh",
    "exchange_demand", "exchange_energy", "exchange_hlh", "exchange_llh",
]  # fmt: skip
FigureName = Literal[
    "load_variance", "slice", "iptac_a", "iptac_b", "cr_discount", "ldd_cap", "green_cap", "reserves_cap",
    "adjuster_floor", "factoring_floor", "flat_block_forecast", "uai_demand_multiple", "uai_energy_floor",
    "midpoint_a", "midpoint_b", "aluminum_low", "aluminum_high", "slope_down", "slope_up", "limit_down", "limit_up",
    "iptac_a_total", "iptac_b_total",
    "standard_cap", "incremental_adder", "contract_rate", "guaranteed_delivery",
    "fixed_price", "refill", "service_fee", "delayed_return", "ffi_multiple",
]  # fmt: skip
IndexRole = Literal["peak", "off_peak", "hourly", "spin_cob", "spin_nob"]
DAILY_ROLES: tuple[IndexRole, ...] = ("peak", "off_peak")
_fraction = lru_cache(maxsize=1024)(Fraction)


class Table(Record):
    """A rate for each calendar month, January first."""

    title: str
    unit: str
    citation: str
    values: Annotated[tuple[Number, ...], Field(min_length=12, max_length=12)]

    def at(self, month: Month) -> Fraction:
        return _fraction(self.values[month.number - 1])


class Figure(Record):
    title: str
    unit: str
    citation: str
    value: Number


class IndexChoice(Record):
    """The index that fills a role from a day on, until a successor starts."""

    role: IndexRole
    index: str
    start: date
    floor: Number | None = None


class Offer(Record):
    """A product as one schedule sells it: its section, its buyers and the provisions in its table."""

    section: str
    buyers: tuple[CustomerKind, ...]
    provisions: tuple[str, ...] = ()
    notice: str = ""


class Schedule(Record):
    id: str
    family: Family
    title: str
    source: str
    start: Month
    end: Month | None = None
    succeeds: str | None = None
    """The schedule whose contracts move to this one at its start."""
    step: Month | None = None
    """The month from which stepped contracts pay the late energy table."""
    calendar: Calendar = Calendar()
    tables: dict[TableName, Table] = {}
    figures: dict[FigureName, Figure] = {}
    indexes: tuple[IndexChoice, ...] = ()
    products: dict[str, Offer]
    formulas: str | None = None
    """The text of its tariff file, if it is written as formulas. `rates.formulas.tariff` reads it."""

    @field_validator("tables", "figures")
    @classmethod
    def _in_printed_order(cls, parts: dict[str, Any]) -> dict[str, Any]:
        """A database may keep a JSON object's keys in any order."""
        order = dict.fromkeys((*get_args(TableName), *get_args(FigureName)))
        return {name: parts[name] for name in order if name in parts}

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end and self.end < self.start:
            raise ValueError(f"end: {self.end} is before the start, {self.start}")
        return self

    def covers(self, month: Month) -> bool:
        return self.start <= month and (self.end is None or month <= self.end)

    def figure(self, name: FigureName) -> Fraction:
        return Fraction(*self.figures[name].value.as_integer_ratio())

    def index_for(self, role: IndexRole, day: date) -> IndexChoice | None:
        begun = [choice for choice in self.indexes if choice.role == role and choice.start <= day]
        return max(begun, key=lambda choice: choice.start, default=None)

    def indexes_in(self, month: Month) -> set[str]:
        """The indexes that fill a role on some day of `month`."""
        at_start = (self.index_for(role, month.first_day) for role in {choice.role for choice in self.indexes})
        starting = (choice for choice in self.indexes if Month.of(choice.start) == month)
        return {choice.index for choice in (*at_start, *starting) if choice}

    def copy_for(self, *, id: str, start: Month, end: Month | None, succeeds: str | None = None) -> "Schedule":
        """A new rate period. Dated parts move with `start`; January keeps January's rates."""
        shift = start.since(self.start)

        def moved(day: date) -> date:
            month = Month.of(day) + shift
            return date(month.year, month.number, min(day.day, month.last_day.day))

        indexes = [{**dict(choice), "start": moved(choice.start)} for choice in self.indexes]
        step = self.step + shift if self.step else None
        dated = {"start": start, "end": end, "step": step, "indexes": indexes}
        renamed = {key: offer.model_copy(update={"section": id}) for key, offer in self.products.items()}
        products = renamed if self.formulas else self.products
        return Schedule.parse({**dict(self), "id": id, "succeeds": succeeds, "products": products, **dated})


SCHEDULES = files("rates") / "schedules"


def schedule_file(name: str) -> dict[str, Any]:
    return tomllib.loads((SCHEDULES / name).read_text(encoding="utf-8"), parse_float=Decimal)


@cache
def published() -> dict[str, Schedule]:
    """BPA's own schedules. Each 2002 schedule takes in the general provisions that its file lists."""
    general, schedules = schedule_file("provisions.toml"), {}
    for name in sorted(path.name for path in SCHEDULES.iterdir() if path.name != "provisions.toml"):
        data = schedule_file(name)
        for section in data.pop("general_provisions", ()):
            data["figures"] = data.get("figures", {}) | general[section].get("figures", {})
            data["indexes"] = data.get("indexes", []) + general[section].get("indexes", [])
        schedules[data["id"]] = Schedule.parse(data)
    return schedules
