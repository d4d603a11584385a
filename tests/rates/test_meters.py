"""Meters with factors and days."""

from datetime import date, datetime

import pytest

from rates.eligibility import contract_faults
from rates.errors import Blocked, Refused
from rates.evidence import Evidence
from rates.hours import Month
from rates.outlook import outlook
from rates.pricing import price, series_needed
from rates.terms import Terms
from tests.support.tariff import FEBRUARY, at, hourly, inputs, meter

REPLACED = [
    {"meter": "old", "last_day": "2002-02-10"},
    {"meter": "new", "first_day": "2002-02-11", "factor": 2},
    {"meter": "through", "factor": -1},
]


def served(delivered, *series, **options):
    output = meter("federal-output", 1, {at(12, 9): 2}, options.get("month", FEBRUARY))
    return inputs("full-service", output, *series, energy_table="five-year", delivered=delivered, **options)


def replaced(changes=None):
    old = meter("old", 1000, dict.fromkeys(range(240, 672)))
    return served(REPLACED, old, meter("new", 600, dict.fromkeys(range(240)) | (changes or {})), meter("through", 100))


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


@pytest.mark.parametrize(("first_day", "faults"), [("2002-02-10", 1), ("2002-02-11", 0)])
def test_a_meter_stands_twice_only_for_days_that_do_not_overlap(first_day, faults):
    made = served([{"meter": "a", "last_day": "2002-02-10"}, {"meter": "a", "first_day": first_day, "factor": 2}])
    assert len(list(contract_faults(made.facts.contract, made.schedule, "public"))) == faults


def test_each_hours_product_is_rounded_to_the_watt_hour_away_from_zero():
    made = served([], meter("a", "0.001", {1: "0.003"}))
    for factor, first_two in (("0.5", [1, 2]), ("-0.5", [-1, -2]), ("0.4", [0, 1])):
        assert made.readings(Terms.parse({"delivered": [{"meter": "a", "factor": factor}]}).delivered)[:2] == first_two


def test_a_meters_days_follow_the_clocks():
    october = Month(2002, 10)
    made = served([{"meter": "a", "first_day": "2002-10-27", "last_day": "2002-10-27"}], meter("a", 1, month=october))
    assert made.readings(made.terms.delivered, october) == [0] * 624 + [1000] * 25 + [0] * 96


def test_the_working_shows_each_meters_part():
    # Ten days to the 10th hold 8 × 16 heavy hours, and the other eighteen 16 × 16.
    found = {line.code: line for line in price(replaced()).lines}
    assert (found["demand"].quantity, found["energy_hlh"].quantity) == (1100, 128_000 + 307_200 - 38_400)
    assert found["energy_hlh"].steps[1] == (
        "HLH deliveries, by meter: 128,000 kWh on old, until 2002-02-10; "
        "307,200 kWh on new × 2, from 2002-02-11; −38,400 kWh on through, subtracted."
    )
    assert "1,200 kW on new × 2" in found["demand"].steps[1]
    assert "240,000 kWh on old" in found["load_variance"].steps[1]
    assert found["energy_llh"].series == ("old", "new", "through")


def test_one_plain_meter_has_no_parts_and_two_have():
    series = meter("a", 1), meter("b", 2)
    assert "by meter" not in str(price(served(["a"], *series)).lines)
    assert "by meter: 384 kWh on a; 768 kWh on b." in str(price(served(["a", "b"], *series)).lines)


def test_a_gap_blocks_only_where_the_meter_counts():
    with pytest.raises(Blocked, match=r"^new has no reading for 1 of 432 hours: 2002-02-11 HE01\.$"):
        price(replaced({240: None}))


def test_a_meter_is_not_needed_in_a_month_when_it_never_counts():
    made = replaced()
    needed = series_needed(made.facts.contract, made.schedule, FEBRUARY + 1)
    assert {id for id, _ in needed} == {"new", "through", "federal-output"}


def test_a_bill_notes_days_with_no_meter_and_hours_below_zero():
    assert price(replaced()).notes == ()
    assert "less than zero in 2002-02-11 HE02" in price(replaced({241: 49})).notes[0]
    assert (
        "No delivery meter counts on 2002-02-11 to 2002-02-28" in price(served(REPLACED[:1], meter("old", 1))).notes[0]
    )


def test_evidence_keeps_factors_and_days():
    made = replaced()
    read = Evidence.read(Evidence.of({}, made).zipped()).inputs
    assert (read.facts, price(read)) == (made.facts, price(made))


def test_a_schedule_takes_a_factor_and_days():
    january = Month(2022, 1)
    scheduled = [
        {"meter": "a", "loss_percent": 2, "factor": "1.5", "last_day": "2022-01-10"},
        {"meter": "b", "loss_percent": {"feb": 1}, "first_day": "2022-02-01"},
    ]
    series = meter("a", 1000, {240: None}, january), hourly("powerdex-mid-c", 40, month=january)
    energy = price(inputs("losses-financial", *series, schedule="FPS-22", month=january, scheduled=scheduled)).lines[0]
    assert (energy.quantity, str(energy.amount)) == (240 * 30, "288.00")
    assert "7,200 kWh on a × 1.5, until 2022-01-10" in energy.steps[1]


def test_the_month_so_far_carries_a_meter_on_into_its_replacement():
    unknown = dict.fromkeys(range(120, 672))
    made = served(REPLACED, meter("old", 1000, unknown), meter("through", 100, unknown))
    found = outlook(made, FEBRUARY.hours[130])
    assert (found.known_hours, found.priced.lines[-1].quantity) == (120, 672 * 900)
    assert found.warnings == ["new has no readings yet, so it is taken to carry on from old."]


def test_the_month_so_far_ignores_readings_outside_a_meters_days():
    new = meter("new", 0, dict.fromkeys(range(240, 400), 500) | dict.fromkeys(range(400, 672)))
    made = served(REPLACED[:2], meter("old", 1000, dict.fromkeys(range(240, 672))), new)
    found = outlook(made, FEBRUARY.hours[410])
    assert (found.known_hours, found.priced.lines[-1].quantity, found.warnings) == (400, 672_000, [])
