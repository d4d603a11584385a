"""Fields made from a record of `rates`, so that its labels, units and help are written once."""

import re
from datetime import date
from decimal import Decimal
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from rest_framework import serializers

from portal.actions.fields import DayField, MonthField, NumberField, Parsed
from rates.hours import Month
from rates.monthly import Monthly
from rates.record import Record, abouts


def monthly_text(value: object) -> str:
    return ", ".join(f"{key} = {each}" for key, each in value.items()) if isinstance(value, dict) else str(value)


class MonthlyField(Parsed):
    """`50000`, or `default = 50000, oct = 56000, 2004-10 = 61196`, or two columns pasted from a spreadsheet."""

    def parse(self, data: object) -> Any:
        text = str(data).replace('"', "").strip("{} ")
        if not re.search(r"[=\t]", text):
            return Monthly.parse(text).as_json()
        pairs = [re.split(r"\s*[=\t]\s*", part.strip()) for part in re.split(r"[,\n]", text) if part.strip()]
        if any(len(pair) != 2 for pair in pairs):
            raise ValueError("write it like: default = 50000, oct = 56000, with no thousands separators")
        return Monthly.parse({key.lower(): value for key, value in pairs}).as_json()


class RowsField(Parsed):
    """A row to a line. Its cells are parted by commas or tabs."""

    def __init__(self, row: Any, **options: Any) -> None:
        self.keys = list(row.model_fields) if isinstance(row, type) and issubclass(row, Record) else []
        super().__init__(style={"rows": 4}, **options)

    def parse(self, data: object) -> Any:
        rows = [[cell.strip() for cell in re.split(r"[,\t]", line)] for line in str(data).splitlines() if line.strip()]
        if any(len(row) != max(1, len(self.keys)) for row in rows):
            raise ValueError(f"each line needs {', '.join(self.keys) or 'one number'}, with no thousands separators")
        return [dict(zip(self.keys, row, strict=True)) if self.keys else row[0] for row in rows]


def bare(annotation: Any) -> Any:
    """A type without its `None` and its annotations."""
    if get_origin(annotation) in (Annotated, Union, UnionType):
        return bare(next(each for each in get_args(annotation) if each is not NoneType))
    return annotation


def fields_of(record: type[Record]) -> dict[str, serializers.Field]:
    plain: dict[Any, Any] = {
        Decimal: NumberField, Month: MonthField, date: DayField, int: serializers.IntegerField,
        bool: serializers.BooleanField, str: serializers.CharField,
    }  # fmt: skip
    fields: dict[str, serializers.Field] = {}
    for name, about in abouts(record).items():
        field = record.model_fields[name]
        kind = bare(field.annotation)
        options: dict[str, Any] = {"label": about.heading, "help_text": about.help}
        options |= (
            {"required": field.is_required()}
            if field.is_required() or field.default is None
            else {"default": field.default}
        )
        if kind is Monthly:
            fields[name] = MonthlyField(style={"rows": 2}, **options)
        elif get_origin(kind) is Literal:
            fields[name] = serializers.ChoiceField(get_args(kind), **options)
        elif get_origin(kind) is tuple:
            fields[name] = RowsField(get_args(kind)[0], **options)
        else:
            fields[name] = plain[kind](**options)
    return fields
