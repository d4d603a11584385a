"""A tariff file, compiled once, and the schedule that holds its text."""

import re
from dataclasses import dataclass
from functools import lru_cache
from importlib.resources import files
from typing import get_args

from rates.errors import Refused
from rates.formulas import limits
from rates.formulas.places import with_lines
from rates.formulas.records import TariffFile
from rates.formulas.rules import Rules
from rates.hours import Month
from rates.schedule import FORMULA, CustomerKind, Offer, Schedule

EXAMPLES = files("rates.formulas") / "examples"


@dataclass(frozen=True, eq=False)
class Tariff:
    file: TariffFile
    products: dict[str, Rules]


@lru_cache(maxsize=256)
def read_tariff(text: str) -> Tariff:
    """The tariff in a file's text, or a refusal with every fault."""
    file = TariffFile.read(text)
    products = {key: Rules(file, key) for key in file.products}
    faults = []
    for key, rules in products.items():
        if not re.fullmatch(rf"[A-Za-z0-9][A-Za-z0-9_.-]{{0,{limits.NAME_CHARACTERS - 1}}}", key):
            faults.append(f"product {key!r}: name it with up to {limits.NAME_CHARACTERS} letters, digits and hyphens")
        faults += rules.faults
    if faults := list(dict.fromkeys(faults)):
        raise Refused(*with_lines(text, faults))
    return Tariff(file, products)


def tariff_text(data: bytes) -> str:
    try:
        return data.decode("utf-8-sig").replace("\r\n", "\n")
    except UnicodeDecodeError:
        raise Refused("is not UTF-8; save it as that") from None


def schedule_of(text: str, *, id: str, start: Month, end: Month | None, succeeds: str | None = None) -> Schedule:
    file = read_tariff(text).file
    offer = Offer(section=id, buyers=tuple(file.buyers or get_args(CustomerKind)))
    said = {"title": file.title, "source": file.source, "products": dict.fromkeys(file.products, offer)}
    dated = {"start": start, "end": end, "succeeds": succeeds}
    return Schedule.parse({"id": id, "family": FORMULA, "formulas": text, **said, **dated})


def rules_of(schedule: Schedule, product: str) -> Rules | None:
    """None unless the schedule is written as formulas, and offers the product."""
    return read_tariff(schedule.formulas).products.get(product) if schedule.formulas else None
