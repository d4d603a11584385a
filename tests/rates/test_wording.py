"""A value is printed once, however many months it holds for."""

import pytest

from rates.hours import Month
from rates.monthly import MONTH_KEYS
from rates.terms import Terms
from rates.wording import term_in_words

LIFE = Month(2001, 10).through(Month(2006, 9))
FORTY_FIVE = dict.fromkeys(map(str, LIFE[15:]), 500)


@pytest.mark.parametrize(
    ("values", "months", "words"),
    [
        (FORTY_FIVE, (), "500 kW from 2003-01 to 2006-09"),
        (FORTY_FIVE | {"default": 500}, (), "500 kW"),
        (dict.fromkeys(MONTH_KEYS, 500), (), "500 kW"),
        (
            FORTY_FIVE | {"2004-01": 7},
            LIFE,
            "500 kW from 2003-01 to 2003-12 and from 2004-02 to 2006-09; 7 kW in 2004-01",
        ),
        (
            {"default": 1, "nov": 2, "dec": 2, "jan": 2, "jul": 2},
            LIFE,
            "1 kW; 2 kW in July and from November to January",
        ),
        ({"default": 1, "oct": 2, "2004-10": 1}, LIFE, "1 kW; 2 kW in October; 1 kW in 2004-10"),
        ({"default": 1, "nov": 2, "may": 3}, LIFE[:2], "1 kW; 2 kW in November"),
    ],
)
def test_a_value_prints_once(values, months, words):
    assert term_in_words(Terms.parse({"block_hlh_kw": values}), "block_hlh_kw", months) == words
