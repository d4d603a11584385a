"""A tariff file's tables, checked for shape."""

import keyword
import re
import tomllib
from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from rates.errors import Refused, nearest
from rates.formulas import limits
from rates.formulas.places import with_lines
from rates.monthly import Monthly
from rates.record import Record
from rates.schedule import CustomerKind


def _printable(text: str) -> str:
    if re.search(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", text):
        raise ValueError("holds a control character; remove it")
    return text.strip()


def _said(text: str) -> str:
    if not text:
        raise ValueError("cannot be empty")
    return text


def _as_text(formula: object) -> object:
    """A bare number is a formula too."""
    return str(formula) if type(formula) in (int, Decimal) else formula


Label = Annotated[str, Field(max_length=200), AfterValidator(_printable)]
Title = Annotated[Label, AfterValidator(_said)]
Prose = Annotated[str, Field(max_length=2000), AfterValidator(_printable)]
Formula = Annotated[str, BeforeValidator(_as_text)]


class Table(Record):
    @model_validator(mode="before")
    @classmethod
    def _has_known_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            raise ValueError(f"must be a table, with the keys {', '.join(cls.model_fields)}")
        if unknown := [key for key in data if key not in cls.model_fields]:
            raise ValueError(". ".join(f'unknown key "{key}"{nearest(key, cls.model_fields)}' for key in unknown[:5]))
        return data


class Rate(Table):
    title: Title
    unit: Label = ""
    citation: Label = ""
    value: Monthly


class SharedSeries(Table):
    title: Title
    id: Title
    unit: Label = ""


class OwnTerm(Table):
    title: Title
    kind: Literal["number", "meters"] = "number"
    unit: Label = ""
    help: Prose = ""
    default: Monthly | None = None

    @model_validator(mode="after")
    def _meters_have_no_default(self) -> Self:
        if self.kind == "meters" and self.default:
            raise ValueError("a list of meters has no default; remove it")
        return self


class Step(Table):
    title: Title
    unit: Label = ""
    citation: Label = ""
    formula: Formula


class LineRule(Table):
    code: str
    description: Title
    quantity: Formula
    unit: Title
    rate: Formula | None = None
    amount: Formula | None = None
    rate_unit: Title
    citation: Label


class ProductRules(Table):
    title: Title
    terms: Annotated[dict[str, OwnTerm], Field(max_length=limits.NAMES)] = {}
    steps: dict[str, Step] = {}
    lines: Annotated[list[LineRule], Field(min_length=1)]

    @model_validator(mode="after")
    def _is_within_the_limit(self) -> Self:
        if len(self.steps) + len(self.lines) > limits.STEPS:
            raise ValueError(f"is past the limit of {limits.STEPS} steps and lines; split the product")
        return self


class TariffFile(Table):
    title: Title
    source: Annotated[Prose, AfterValidator(_said)]
    notice: Prose = ""
    buyers: Annotated[list[CustomerKind], Field(min_length=1)] | None = None
    rates: dict[str, Rate] = {}
    series: dict[str, SharedSeries] = {}
    products: Annotated[dict[str, ProductRules], Field(min_length=1, max_length=limits.PRODUCTS)]

    @model_validator(mode="after")
    def _is_within_the_limit(self) -> Self:
        if len(self.rates) + len(self.series) > limits.NAMES:
            raise ValueError(f"is past the limit of {limits.NAMES} rates and series; split the tariff")
        return self

    @classmethod
    def read(cls, text: str) -> Self:
        if len(text) > limits.FILE_CHARACTERS:
            raise Refused(f"is past the limit of {limits.FILE_CHARACTERS:,} characters; split the tariff")
        try:
            data = tomllib.loads(text, parse_float=Decimal)
        except (ValueError, ArithmeticError, RecursionError) as error:
            raise Refused(f"is not valid TOML: {error}") from None
        try:
            return cls.parse(data)
        except Refused as refused:
            raise Refused(*with_lines(text, refused.faults)) from None


def is_name(text: str) -> bool:
    fits = len(text) <= limits.NAME_CHARACTERS and not keyword.iskeyword(text)
    return fits and bool(re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", text))
