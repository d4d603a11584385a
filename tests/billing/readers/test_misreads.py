"""Files that invite a wrong reading give the right one, or a question."""

import tomllib
from datetime import date
from decimal import Decimal

import pytest

from rates.errors import Refused
from rates.hours import hours_of
from tests.support.cases import CASES
from tests.support.files import by_hour, read

FOLDER = CASES / "misreads"
EXPECTED = tomllib.loads((FOLDER / "expected.toml").read_text(), parse_float=Decimal)
DAY = hours_of(date(2022, 4, 12))


@pytest.mark.parametrize("name", EXPECTED)
def test_each_sample_does_what_is_expected_of_it(name):
    case = EXPECTED[name]
    try:
        found = by_hour(read((FOLDER / name).read_bytes(), **case.get("settings", {})))
    except Refused as refusal:
        assert case.get("may_ask") or "reads" not in case, refusal
        assert any(key in str(refusal) for key in ("column", "unit", "select", "direction", "roles"))
    else:
        assert found == {DAY[int(ending) - 1]: kwh for ending, kwh in case["reads"].items()}
