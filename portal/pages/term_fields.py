"""A form field for each term of a contract, and the way between its text and the stored term."""

from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from itertools import zip_longest
from typing import Any, get_args

from rest_framework import serializers

from billing.models import Series
from portal.actions.fields import MonthField, NumberField, Parsed
from portal.pages.month_grid import ByMonthField, by_month_text
from rates.hours import Month
from rates.monthly import Monthly
from rates.terms import METER_TERMS, TERMS, Term, Terms

YES_OR_NO = {"yes": True, "no": False}
OTHERS_OFFERED = 200
METER_COLUMNS = ("loss_percent", "factor", "first_day", "last_day")
SPOKEN_FOR = frozenset({
    "id", "customer", "schedule", "product", "start", "end", "reason", "terms", "drop",  # a contract's own fields
    "csrfmiddlewaretoken", "opened", "seen", "refresh", "preview", "dry_run",  # any page's
    "file", "files", "carried", "leave_out",  # those of files
    "elements", "dataset", "method", "action",  # a browser lets a field hide these properties of its form
    "empty_values",  # a serializer would take its own `validate_empty_values` for this field's check
})  # fmt: skip


class MetersField(Parsed):
    """A row to a meter. The page posts a list for each column."""

    input_type = "meters"

    def __init__(self, customer: str, *, losses: bool, **options: Any) -> None:
        self.customer = customer
        self.columns = ("meter", *(["loss_percent"] if losses else []), "factor", "first_day", "last_day")
        super().__init__(**options)

    @cached_property
    def offered(self) -> list[Series]:
        """The customer's own meters, and then some of those that it could subtract."""
        meters = Series.objects.in_use().exclude(customer=None).select_related("customer")
        return [*meters.filter(customer=self.customer), *meters.exclude(customer=self.customer)[:OTHERS_OFFERED]]

    def get_value(self, dictionary: Any) -> Any:
        names = (f"{self.field_name}_{column}".removesuffix("_meter") for column in self.columns)
        cells = zip_longest(*map(dictionary.getlist, names), fillvalue="")
        rows = (
            {key: cell.strip() for key, cell in zip(self.columns, row, strict=True) if cell.strip()} for row in cells
        )
        return [row for row in rows if row] or serializers.empty

    def parse(self, data: Any) -> Any:
        if any("meter" not in row for row in data):
            raise ValueError("a row has no meter; name one, or empty the row")
        numbers = {
            "loss_percent": ByMonthField(label="Loss (%)").parse,
            "factor": lambda text: f"{NumberField().parse(text):f}",
        }
        return [row | {key: numbers[key](row[key]) for key in numbers.keys() & row.keys()} for row in data]


class FlagField(serializers.ChoiceField):
    def __init__(self, **options: Any) -> None:
        super().__init__(list(YES_OR_NO), **options)

    def to_internal_value(self, data: Any) -> Any:
        return YES_OR_NO.get(super().to_internal_value(data))


def term_field(name: str, customer: str, required: bool) -> serializers.Field:
    term, kinds = TERMS[name], get_args(Terms.model_fields[name].annotation)
    options: dict[str, Any] = {"label": term.heading, "required": required}
    options["help_text"] = f"{term.help} GRSP {term.provision}." if term.provision else term.help
    if Monthly in kinds:
        return ByMonthField(**options)
    if name in METER_TERMS:
        return MetersField(customer, losses=name == "scheduled", **options)
    if Month in kinds:
        return MonthField(**options)
    if str in kinds:
        return serializers.CharField(**options)
    choices = [each for each in get_args(kinds[0]) if isinstance(each, str)]
    return serializers.ChoiceField(choices, **options) if choices else FlagField(**options)


def own_field(term: Term, customer: str, required: bool) -> serializers.Field:
    """For a formula product's term."""
    options: dict[str, Any] = {"label": term.heading, "required": required, "help_text": term.help}
    return MetersField(customer, losses=False, **options) if term.lists_meters else ByMonthField(**options)


def field_name(term: str, meter_terms: Collection[str] = (), beside: Collection[str] = ()) -> str:
    """A term's own name, unless the form has a use for that. A tariff names its terms freely, but never with a dash."""
    columns = {f"{name}_{column}" for name in meter_terms for column in METER_COLUMNS}
    return f"term-{term}" if term in SPOKEN_FOR or term in beside or term in columns else term


def term_text(value: Any) -> str:
    return ("yes" if value else "no") if isinstance(value, bool) else by_month_text(value)


def as_shown(terms: Mapping[str, Any]) -> dict[str, Any]:
    """Stored terms, as their fields show them."""

    def row(entry: str | Mapping[str, Any]) -> dict[str, str]:
        return {"meter": entry} if isinstance(entry, str) else {key: term_text(cell) for key, cell in entry.items()}

    return {
        name: list(map(row, value)) if isinstance(value, list) else term_text(value) for name, value in terms.items()
    }


def take_terms(data: dict[str, Any], names: Iterable[str] = TERMS) -> dict[str, Any]:
    """Remove the terms from a form's data, and give those that were filled in."""
    return {name: value for name in names if (value := data.pop(name, None)) not in (None, "")}
