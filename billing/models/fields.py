"""Columns that hold the tariff's own types, the same on both databases."""

from decimal import Decimal
from functools import cache
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from pydantic_core import from_json, to_json

from rates.hours import Month
from rates.money import parse_number

ID_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,79}$"

_month = cache(Month.parse)


class TextBackedField(models.Field):
    """A value stored as its text."""

    length: int

    def __init__(self, *args: Any, **options: Any) -> None:
        options["max_length"] = self.length
        super().__init__(*args, **options)

    def parse(self, value: object) -> Any:
        raise NotImplementedError

    def get_internal_type(self) -> str:
        return "CharField"

    def from_db_value(self, value: str | None, *args: Any) -> Any:
        return None if value is None else self.parse(value)

    def to_python(self, value: object) -> Any:
        try:
            return None if value in (None, "") else self.parse(value)
        except ValueError as error:
            raise ValidationError(str(error)) from None

    def get_prep_value(self, value: object) -> str | None:
        return None if value is None else str(value)


class MonthField(TextBackedField):
    """`2002-04`, which sorts as the months do."""

    _pyi_private_set_type: Month
    _pyi_private_get_type: Month
    length = 7

    def parse(self, value: object) -> Month:
        return _month(value) if isinstance(value, str) else Month.parse(value)


class ExactField(TextBackedField):
    """A decimal. SQLite would keep a decimal column as a float."""

    length = 32

    def parse(self, value: object) -> Decimal:
        return parse_number(value)


class QuickJSONField(models.JSONField):
    """For JSON that a run reads or writes for every bill. Pydantic's parser takes a third of the time of Python's."""

    def deconstruct(self) -> Any:
        """The column is the same, so migrations need not know."""
        name, _, args, options = super().deconstruct()
        return name, "django.db.models.JSONField", args, options

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Any:
        try:
            return from_json(value)
        except (TypeError, ValueError):  # A null, or the bare value of one key.
            return super().from_db_value(value, expression, connection)

    @staticmethod
    def text_of(value: object) -> str:
        return to_json(value).decode()
