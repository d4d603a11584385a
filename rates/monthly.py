"""A contract's quantity, rate or percent, which may vary by month."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, Self

from pydantic_core import core_schema

from rates.hours import MONTH_NAMES, Month
from rates.money import parse_number

MONTH_KEYS = tuple(name[:3].lower() for name in MONTH_NAMES)


@dataclass(frozen=True, slots=True)
class Monthly:
    """Values under `default`, `oct` or `2004-10`. The most specific key wins."""

    values: Mapping[str, Decimal]

    @classmethod
    def parse(cls, data: object) -> Self:
        if isinstance(data, cls):
            return data
        if not isinstance(data, Mapping):
            return cls({"default": parse_number(data)})
        if not data:
            raise ValueError("needs at least one value")
        for key in data:
            if key != "default" and key not in MONTH_KEYS:
                try:
                    Month.parse(key)
                except ValueError:
                    raise ValueError(f'"{key}" is not a month; use default, jan to dec, or "2004-10"') from None
        return cls({key: parse_number(value) for key, value in data.items()})

    def at(self, month: Month) -> Fraction | None:
        value = self.written_for(month)
        return None if value is None else Fraction(*value.as_integer_ratio())

    def written_for(self, month: Month) -> Decimal | None:
        values = self.values
        if len(values) == 1 and "default" in values:
            return values["default"]
        return values.get(str(month), values.get(MONTH_KEYS[month.number - 1], values.get("default")))

    def as_json(self) -> str | dict[str, str]:
        texts = {key: f"{value:f}" for key, value in self.values.items()}
        return texts["default"] if list(texts) == ["default"] else texts

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(
            cls.parse, serialization=core_schema.plain_serializer_function_ser_schema(cls.as_json)
        )
