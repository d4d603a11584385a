"""An obligation keeps the terms of the month in which it arose. Every hour schedules 50 MWh, and the price is $40."""

import pytest

from rates.events import Relief
from rates.evidence import Evidence
from rates.hours import Month
from rates.losses import PER_KWH, earlier_needed, returns_due
from rates.outlook import outlook
from rates.pricing import price, series_needed
from tests.support.tariff import hourly, inputs, meter, stage

FEBRUARY = Month(2022, 2)
JANUARY, START = FEBRUARY - 1, FEBRUARY - 4
WAIVED = (Relief("attachment-p", FEBRUARY.hours[0], FEBRUARY.hours[9]),)


def terms(product, percent=2, meter="wheeled", **more):
    returned = {"returned": ["back"]} if product == "in-kind" else {}
    return {"scheduled": [{"meter": meter, "loss_percent": percent}]} | returned | more


def was(product, start=START, end=JANUARY, **more):
    return stage(f"losses-{product}", start, end, **terms(product, **more))


def february(product, *before, back=None, relief=(), **more):
    """With only the stages and series that the bill asks for."""

    def made(*series, **facts):
        options = {"schedule": "FPS-22", "month": FEBRUARY, "start": START, "facts": facts}
        return inputs(f"losses-{product}", *series, **options, **terms(product, **more))

    bare = made()
    earlier = earlier_needed(bare.facts.contract, FEBRUARY, before)
    stored = [
        *(meter(id, 50_000, month=month) for id in ("wheeled", "other") for month in START.through(FEBRUARY)),
        back or meter("back", 0, month=FEBRUARY),
        hourly("powerdex-mid-c", 40, month=FEBRUARY),
    ]
    needed = series_needed(bare.facts.contract, bare.schedule, FEBRUARY, earlier)
    return made(*(each for each in stored if (each.id, each.month) in needed), earlier=earlier, relief=relief)


def amounts(made):
    return {line.code: str(line.amount) for line in price(made).lines}


def due(made):
    return [each // PER_KWH for each in returns_due(made)]


def test_the_first_week_is_due_at_last_months_percent_and_schedules():
    assert due(february("in-kind", was("in-kind", percent=4, meter="other"))) == [2000] * 168 + [1000] * 504


@pytest.mark.parametrize(
    ("product", "own"),
    [
        ("financial", {"loss_energy": "26880.00", "loss_service_fee": "3662.40", "loss_delayed": "-26.40"}),
        ("slice", {"loss_delayed": "860.64"}),
    ],
)
def test_the_month_after_returns_in_kind_settles_their_last_week(product, own):
    # 158 hours are 2 MWh short at $60. Ten more are waived, for 20 MWh × $1.32 off. The month's own 672 MWh owe no return.
    back = meter("back", 0, dict.fromkeys(range(168, 672)), FEBRUARY)
    made = february(product, was("in-kind", percent=4), back=back, relief=WAIVED)
    assert amounts(made) == own | {"ffi_under": "18960.00"}
    assert "keep the terms of January 2022: wheeled × 4 %, returned in kind." in price(made).lines[-1].steps[1]
    assert price(Evidence.read(Evidence.of({}, made).zipped()).inputs) == price(made)


@pytest.mark.parametrize(("earlier", "delayed"), [("financial", "887.04"), ("slice", "873.84")])
def test_nothing_is_due_in_kind_in_the_week_after_another_election(earlier, delayed):
    made = february("in-kind", was(earlier), relief=WAIVED)
    assert amounts(made) == {"loss_delayed": delayed, "ffi_under": "30240.00"}  # 504 hours × $60


def test_attachment_p_credits_the_last_week_from_slice_on_a_financial_bill():
    assert amounts(february("financial", was("slice"), relief=WAIVED))["loss_delayed"] == "-13.20"


def test_whole_megawatts_carry_only_over_their_unbroken_run():
    # 0.7 MWh an hour. December and January's first 576 hours leave 1,320 × 0.7 = 924.0; November's 721 would add 0.7.
    whole = {"percent": "1.4", "whole_mw": True}
    broken = was("in-kind", START + 1, START + 1, percent="1.4")
    assert due(february("in-kind", was("in-kind", end=START, **whole), broken, **whole))[:4] == [0, 1000, 1000, 0]
    # At 0.35 MWh in October's 744 hours, 260.4 + 504.7 leaves 0.1.
    halved = was("slice", end=START, percent="0.7", whole_mw=True)
    assert due(february("in-kind", halved, **whole))[:7] == [0, 1000, 1000, 0, 1000, 1000, 1000]


def test_whole_megawatts_begin_and_end_with_the_obligations_month():
    begun = due(february("in-kind", was("in-kind", percent="1.4"), percent="1.4", whole_mw=True))
    assert begun[166:171] == [700, 700, 0, 1000, 1000]
    ended = due(february("in-kind", was("in-kind", JANUARY - 1, percent="1.4", whole_mw=True), percent="1.4"))
    assert (ended[:4], ended[168]) == ([0, 1000, 1000, 0], 700)


def test_a_bill_keeps_no_earlier_terms_that_do_not_bear_on_it():
    assert february("in-kind", was("slice", end=JANUARY - 1), was("in-kind", JANUARY)).facts.earlier == ()
    assert february("in-kind", was("in-kind", returned=["old-back"])).facts.earlier == ()
    assert february("financial", was("financial", percent=4)).facts.earlier == ()
    assert february("in-kind", was("slice")).facts.earlier == (was("slice", JANUARY),)


def test_the_month_so_far_knows_only_the_returns_that_have_been_read():
    back = meter("back", 0, dict.fromkeys(range(5, 672)), FEBRUARY)
    found = outlook(february("slice", was("in-kind"), back=back), FEBRUARY.hours[50])
    assert (found.known_hours, str(found.priced.lines[-1].amount)) == (5, "300.00")
