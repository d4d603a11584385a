"""Fields made from a record of `rates`, so that its labels, units and help are written once."""

import re
from datetime import date
from decimal import Decimal
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from portal.actions.fields import DayField, MonthField, NumberField, Parsed, WholeNumberField, unit_of
from portal.actions.printed import printed_month_key, printed_number
from rates.hours import Month
from rates.monthly import Monthly
from rates.record import Record, abouts

BETWEEN_MONTHS = re.compile(r"[;\n]|,(?![0-9]{3}(?![0-9]))")
MONTH_AND_VALUE = re.compile(r"([^=\t]+)[=\t](.+)|([A-Za-z]+(?: [0-9]{4})?|[0-9]{4}-[0-9]{2}):? (.+)")


def monthly_text(value: object) -> str:
    return ", ".join(f"{key} = {each}" for key, each in value.items()) if isinstance(value, dict) else str(value)


@extend_schema_field({"type": "string", "example": "50000"})
class MonthlyField(Parsed):
    """`50,000`, `default = 50000, oct = 56000`, `Oct 56,000; otherwise 50,000`, or two columns of a spreadsheet."""

    def parse(self, data: object) -> Any:
        text, unit = str(data).replace('"', "").strip("{} "), unit_of(self)
        parts = [part.strip() for part in BETWEEN_MONTHS.split(text) if part.strip()]
        pairs = [found for part in parts if (found := MONTH_AND_VALUE.fullmatch(part))]
        if not pairs:
            return Monthly.parse(printed_number(text, unit)).as_json()
        if len(pairs) < len(parts):
            raise ValueError("write it like: default = 50,000; oct = 56,000")
        values = {printed_month_key(each[1] or each[3]): printed_number(each[2] or each[4], unit) for each in pairs}
        if len(values) < len(pairs):
            raise ValueError("names a month twice; give each once")
        return Monthly.parse(values).as_json()


class RowsField(Parsed):
    """A row to a line. Its cells are parted by tabs, semicolons or commas."""

    def __init__(self, row: Any, **options: Any) -> None:
        is_record = isinstance(row, type) and issubclass(row, Record)
        self.kinds = {key: bare(field.annotation) for key, field in row.model_fields.items()} if is_record else {}
        super().__init__(style={"rows": 4}, **options)

    def parse(self, data: object) -> Any:
        lines = [line.strip() for line in str(data).splitlines() if line.strip()]
        return [self._row(line) if self.kinds else f"{printed_number(line, unit_of(self)):f}" for line in lines]

    def _row(self, line: str) -> dict[str, str]:
        """Where anything else parts the cells, a bare comma marks thousands."""
        cells = [cell.strip() for cell in re.split(r"[\t;]|, " if re.search(r"[\t;]|, ", line) else ",", line)]
        if len(cells) != len(self.kinds):
            raise ValueError(f"each line needs {', '.join(self.kinds)}, with a comma and a space between them")
        return {key: self._cell(key, cell) for key, cell in zip(self.kinds, cells, strict=True)}

    def _cell(self, key: str, text: str) -> str:
        unit = "%" if "percent" in key else key.rpartition("_")[2]
        return f"{printed_number(text, unit):f}" if self.kinds[key] is Decimal else text


def bare(annotation: Any) -> Any:
    """A type without its `None` and its annotations."""
    if get_origin(annotation) in (Annotated, Union, UnionType):
        return bare(next(each for each in get_args(annotation) if each is not NoneType))
    return annotation


def fields_of(record: type[Record]) -> dict[str, serializers.Field]:
    plain: dict[Any, Any] = {
        Decimal: NumberField, Month: MonthField, date: DayField, int: WholeNumberField,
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
