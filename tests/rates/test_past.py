from collections import Counter

import pytest

from portal.demo import shapes
from rates.hours import Month
from rates.packing import pack
from rates.past import Readings, against_past
from rates.quality import suspect_hours
from tests.support.cases import public
from tests.support.files import read

JUNE = Month(2022, 6)


def load(month):
    return shapes.hourly("alder", month.hours, 5_000_000)


def readings(month, values):
    return Readings(month, pack(values), values.count(None), suspect_hours(values))


def doubts(values, month=JUNE, past=load, months=3):
    earlier = [readings(each, past(each)) for each in (month - months).through(month - 1)]
    return [(each.why, len(each.positions)) for each in against_past(readings(month, values), earlier)]


def later(values, hours):
    return values[-hours:] + values[:-hours]


def with_a_day_at(values, value):
    return [*values[:101], *[value] * 24, *values[125:]]


def with_a_week_divided(values, by):
    return [each and each // by if 168 <= at < 336 else each for at, each in enumerate(values)]


@pytest.mark.parametrize(
    ("values", "why", "hours"),
    [
        ([each // 1000 for each in load(JUNE)], "far below", 720),
        ([each // 10 for each in load(JUNE)], "far below", 720),
        (with_a_week_divided(load(JUNE), 1000), "far below any day", 168),
        ([each // 1000 for each in load(JUNE)[:48]] + [None] * 672, "far below any day", 48),
        ([each * 1000 for each in load(JUNE)], "far above", 720),
        (with_a_day_at(load(JUNE), 0), "at zero", 24),
        (with_a_day_at(load(JUNE), 4_000_000), "at one value", 24),
        (load(JUNE - 2), "a repeat of April 2022", 720),
        ([*load(JUNE - 1)[72:], *load(JUNE)[672:]], "a repeat of May 2022", 672),
        (later(load(JUNE), 1), "a daily shape 1 hour later", 720),
        (later(load(JUNE), -7), "a daily shape 7 hours earlier", 720),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_each_fault_is_named_with_its_hours_but_not_on_a_short_past(values, why, hours):
    ((said, count),) = doubts(values)
    assert said.startswith(why) and count == hours
    assert doubts(values, months=2) == []


@pytest.mark.parametrize("month", [Month(2002, 4), Month(2002, 10), Month(2022, 3), Month(2022, 11), Month(2022, 12)])
def test_a_change_of_the_clocks_is_no_slide(month):
    assert doubts(load(month), month) == []


@pytest.mark.parametrize(
    "habit",
    [
        lambda month: [1000] * len(month.hours),
        lambda month: [0] * len(month.hours),
        lambda month: [None] * len(month.hours),
        lambda month: with_a_day_at(load(month), 0),
        lambda month: [1000 + 500 * (at == month.number) for at in range(len(month.hours))],
        lambda month: [1000 + at % 7 * 50 for at in range(len(month.hours))],
    ],
    ids=["flat", "idle", "empty", "shutdowns", "one odd hour", "a schedule"],
)
def test_what_a_meter_always_did_is_not_suspect(habit):
    assert doubts(habit(JUNE), past=habit) == []


def test_the_rates_on_real_load_are_as_documented():
    found = Counter()
    for name in ("BPAT", "CHPD", "DOPD", "GCPD", "SCL", "TPWR"):
        file = public(f"data/load/{name}.csv").read_bytes()
        earlier = []
        for month, values in read(file, unit="MW", time_zone="UTC", stamps="ending").months.items():
            if sum(each.count >= 168 for each in earlier) >= 3:
                trials = {
                    "as it is": values,
                    "a tenth": [each and each // 10 for each in values],
                    "a thousandth": [each and each // 1000 for each in values],
                    "a low week": with_a_week_divided(values, 1000),
                    "zero": with_a_day_at(values, 0),
                    "stuck": with_a_day_at(values, earlier[-1].mean),
                    "repeat": [*earlier[-1].values, *values][: len(values)],
                    **{hours: later(values, hours) for hours in (1, -1, 2, -2, 8)},
                }
                found["months"] += 1
                for trial, changed in trials.items():
                    found[trial] += bool(against_past(readings(month, changed), earlier))
            earlier.append(readings(month, values))
    whole = dict.fromkeys(("months", "a tenth", "a thousandth", "a low week", "zero", "stuck", "repeat"), 342)
    assert dict(found) == whole | {"as it is": 0, 1: 299, -1: 301, 2: 335, -2: 336, 8: 341}
