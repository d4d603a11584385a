"""Meters with factors and days."""

from datetime import date, datetime

import pytest

from rates.errors import Refused
from rates.terms import Terms


def test_an_entry_with_only_a_meter_is_its_id():
    terms = Terms.parse({"delivered": ["a", {"meter": "b"}], "scheduled": [{"meter": "c", "loss_percent": "1.9"}]})
    assert terms.as_json() == {"delivered": ["a", "b"], "scheduled": [{"meter": "c", "loss_percent": "1.9"}]}


def test_an_entry_keeps_its_factor_and_days_as_text():
    terms = Terms.parse({"delivered": [{"meter": "new", "factor": "1.02644", "first_day": date(2006, 9, 24)}]})
    assert terms.as_json() == {"delivered": [{"meter": "new", "factor": "1.02644", "first_day": "2006-09-24"}]}
    assert Terms.parse(terms.as_json()) == terms
    assert terms.meters == ("new",)
    assert str(terms.entries_by_term["delivered"][0]) == "new × 1.02644, from 2006-09-24"


@pytest.mark.parametrize(
    ("entry", "fault"),
    [
        ({"meter": "b", "factor": 0}, "delivered.2.factor: cannot be 0"),
        ({"meter": "b", "factor": 1.5}, "delivered.2.factor: must be an exact decimal"),
        ({"meter": "b", "frist_day": "2006-09-24"}, 'delivered.2: unknown key "frist_day"; the nearest known one is "first_day"'),
        ({"meter": "b", "last_day": 20060924}, 'delivered.2.last_day: "20060924" is not a day'),
        ({"meter": "b", "last_day": "2006-02-30"}, 'delivered.2.last_day: "2006-02-30" is not a day'),
        ({"meter": "b", "last_day": datetime.fromisoformat("2006-09-24T00:00")}, "delivered.2.last_day: "),
        ({"meter": "b", "first_day": "2006-09-24", "last_day": "2006-09-23"}, "delivered.2: last_day, 2006-09-23, is before"),
        ({"factor": 2}, "delivered.2.meter: is required"),
        (7, "delivered.2: must be a meter's id"),
    ],
)  # fmt: skip
def test_a_bad_entry_gets_one_plain_fault(entry, fault):
    with pytest.raises(Refused) as refused:
        Terms.parse({"delivered": ["a", entry]})
    [only] = refused.value.faults
    assert only.startswith(fault)
