"""Changing a tariff's rates, and leaving the rest of its text as it was written."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import tomlkit

from rates.formulas.tariff import read_tariff
from rates.monthly import MONTH_KEYS


def dated_values(text: str, name: str) -> dict[str, Decimal]:
    """A rate's values for one month of one year."""
    values = read_tariff(text).file.rates[name].value.values
    return {key: value for key, value in values.items() if key not in ("default", *MONTH_KEYS)}


def with_rates(text: str, rates: Mapping[str, Sequence[Decimal]]) -> str:
    """Each rate takes twelve values, January first, and keeps its dated ones."""
    document: Any = tomlkit.parse(text)
    for name, year in rates.items():
        values = {"default": year[0]} if len(set(year)) == 1 else dict(zip(MONTH_KEYS, year, strict=True))
        values |= dated_values(text, name)
        pairs = ", ".join(f"{key} = {value:f}" for key, value in values.items())
        document["rates"][name]["value"] = tomlkit.value(f"{year[0]:f}" if len(values) == 1 else f"{{ {pairs} }}")
    return tomlkit.dumps(document)
