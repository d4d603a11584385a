"""An event in words: each value that it changed, before and after."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from billing.models import Event, Run
from billing.queries.desk import Change, formula_parts
from billing.queries.reading_changes import (
    Versions,
    changed_readings,
    replaces_readings,
    versions_compared,
    versions_named,
)
from rates.errors import Refused
from rates.formulas.tariff import read_tariff
from rates.hours import MONTH_NAMES
from rates.money import dollars
from rates.monthly import Monthly
from rates.terms import TERMS
from rates.wording import monthly_in_words

MOST_SPANS = 24
"""Of changed readings, for one event in a list or a preview."""
IN_THE_FILE = ("formulas", "products", "source", "calendar")
"""What a formula schedule's own file says."""


@dataclass(frozen=True)
class RecordChange:
    action: str
    subject: str
    changes: list[Change]

    @property
    def what(self) -> str:
        return _label(self.action.replace(".", " "))


def in_words(event: Event, most: int | None = MOST_SPANS) -> RecordChange:
    return _worded(event, versions_compared([event]) if replaces_readings(event) else {}, most)


def all_in_words(events: Sequence[Event]) -> list[RecordChange]:
    """The same for many, in one query."""
    versions = versions_compared(events)
    return [_worded(event, versions, MOST_SPANS) for event in events]


def _worded(event: Event, versions: Versions, most: int | None) -> RecordChange:
    rest = event.after | {"versions": None} if versions_named(event) else event.after
    before, after = (dict(_leaves(_as_printed(event.action, each))) for each in (event.before, rest))
    changes = [
        Change(what, before.get(what, ""), after.get(what, ""))
        for what in sorted(before | after, key=lambda what: what.partition(",")[0])
        if before.get(what, "") != after.get(what, "")
    ]
    return RecordChange(event.action, event.subject, [*changes, *changed_readings(event, versions, most)])


def _as_printed(action: str, values: Any) -> Any:
    """An amount in dollars, a payment as what was paid, and a run's kind by its title."""
    if not isinstance(values, dict):
        return values
    if isinstance(amount := values.get("amount"), str) and re.fullmatch(r"-?[0-9]+(\.[0-9]{1,2})?", amount):
        values = values | {"amount": dollars(-Decimal(amount) if action == "payment.recorded" else Decimal(amount))}
    if action == "run.started" and values.get("kind") in Run.Kind.values:
        values = values | {"kind": Run.Kind(values["kind"]).label}
    return values


def _leaves(value: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[str, str]]:
    """Each value under its name. Ids and times are left out, as they will not be the same when it is saved."""
    if isinstance(value, dict) and not path and isinstance(text := value.get("formulas"), str):
        yield from _leaves({key: each for key, each in value.items() if key not in IN_THE_FILE})
        yield from _tariff(text)
    elif isinstance(value, dict):
        for key, each in sorted(value.items()):
            if key in TERMS and path in ((), ("terms",)):
                yield TERMS[key].heading, _text(each)
            elif path == ("terms",):
                yield _label(key.replace("_", " ")), _text(each)
            elif key != "id" and not key.endswith("_at"):
                yield from _leaves(each, (*path, key))
    elif isinstance(value, list) and path[-1:] == ("values",) and len(value) == len(MONTH_NAMES):
        for month, each in zip(MONTH_NAMES, value, strict=True):
            yield from _leaves(each, (*path[:-1], month))
    elif isinstance(value, list) and value and all(isinstance(each, dict) and "name" in each for each in value):
        for each in value:
            yield from _leaves(each, (*path, str(each["name"])))
    elif path:
        yield _label(", ".join(key.removesuffix("_id") for key in path).replace("_", " ")), _text(value)


def _tariff(text: str) -> list[tuple[str, str]]:
    """A tariff file part by part, so that a change to one rate reads as that."""
    try:
        return [(what, _text(value)) for what, value in formula_parts(read_tariff(text).file)]
    except Refused:
        return [("Formulas", text)]


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        with suppress(ValueError):
            return monthly_in_words(Monthly.parse(value))
        return ", ".join(f"{key.replace('_', ' ')} = {_text(each)}" for key, each in sorted(value.items()))
    if isinstance(value, list):
        return ("; " if any(isinstance(each, dict) for each in value) else ", ").join(map(_text, value))
    return "" if value is None else str(value)


def _label(text: str) -> str:
    return text[:1].upper() + text[1:]
