from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rates.errors import Blocked
from rates.events import Imbalance, Movement, Relief
from rates.hours import Month, hours_of
from rates.losses import return_hours
from rates.pricing import price
from tests.support.tariff import at, daily, hourly, inputs, lines, meter

JANUARY, MARCH = Month(2022, 1), Month(2022, 3)
LOSSES = {"schedule": "FPS-22", "scheduled": [{"meter": "wheeled", "loss_percent": 2}]}


def in_kind(month, *series, returned=0, changes=None, **options):
    all_series = [
        meter("wheeled", 0, month=month),
        hourly("powerdex-mid-c", 40, month=month),
        meter("back", returned, changes, month),
        *series,
    ]
    return inputs("losses-in-kind", *all_series, month=month, returned=["back"], **LOSSES | {"start": month} | options)


def test_a_return_is_due_168_elapsed_hours_later_across_a_change_of_clocks():
    rows = return_hours(in_kind(MARCH, meter("wheeled", 0, {at(10, 12): 100_000}, MARCH)))
    (due,) = [row for row in rows if row.due]
    assert (due.hour, due.due, due.penalty) == (hours_of(date(2022, 3, 17))[12], 2000, 120)  # HE13, not HE12


def test_whole_megawatts_carry_from_the_contracts_start():
    # 0.6 MWh an hour. December and January's first 576 hours leave 1,320 × 0.6 = 792.0, plus one odd hour's 0.3.
    earlier = [meter("wheeled", 30_000, {0: 45_000}, JANUARY - 1), meter("wheeled", 30_000, month=JANUARY)]
    rows = return_hours(in_kind(JANUARY + 1, *earlier, start=JANUARY - 1, whole_mw=True))
    assert [row.due for row in rows[:5]] == [0, 1000, 1000, 0, 1000]


def test_only_too_little_at_a_positive_price_or_too_much_at_a_negative_one_is_charged():
    prices = hourly("powerdex-mid-c", 40, {0: -10, 200: -10, 5: None}, JANUARY)
    made = in_kind(JANUARY, meter("wheeled", 0, {32: 50_000, 33: 50_000}, JANUARY), prices, changes={0: 1000, 1: 1000})
    assert {line.code: str(line.amount) for line in price(made).lines} == {
        "loss_delayed": "2.64",
        "ffi_under": "60.00",
        "ffi_over": "15.00",
    }


def test_the_closing_bill_settles_the_last_week_under_the_last_schedule():
    last = Month(2023, 9)
    series = [meter("wheeled", 50_000, month=last), hourly("elap-bpat", 10, month=last + 1)]
    relief = (Relief("attachment-p", (last + 1).hours[0], (last + 1).hours[7]),)
    made = in_kind(last + 1, *series, changes={168: None}, start=last, end=last, facts={"relief": relief})
    assert {line.code: str(line.amount) for line in price(made).lines} == {
        "loss_delayed": "-10.56",
        "ffi_under": "2400.00",
    }


def test_financial_losses_need_a_price_only_where_energy_was_scheduled():
    series = [
        meter("wheeled", 0, {3: 100_000, 4: 100_000}, JANUARY),
        hourly("powerdex-mid-c", None, {3: 50, 4: -50}, JANUARY),
    ]
    assert lines("losses-financial", *series, month=JANUARY, **LOSSES) == {
        "loss_energy": "100.00",
        "loss_service_fee": "21.80",
    }


JUNE = Month(2002, 6)


def moved(day, kind, mwh, month=JUNE, **options):
    return Movement(hours_of(month.days[day - 1])[11], kind, Decimal(mwh), **options)


def account(*movements, month=JUNE, prices=None, interim=True, **facts):
    series = [daily("dj-mid-c-peak", 30, prices, month), daily("dj-mid-c-off-peak", 10, prices, month)]
    return price(
        inputs(
            "interchange",
            *series,
            schedule="PNCA-IE",
            month=month,
            facts={"movements": movements} | facts,
            interim_payments=interim,
        )
    )


@given(
    st.lists(
        st.tuples(st.sampled_from(["delivered", "received", "return"]), st.integers(1, 999), st.integers(-9999, 99999)),
        max_size=28,
    )
)
def test_returning_all_interchange_nets_the_money_to_zero(days):
    movements, held = [], 0
    for day, (kind, mwh, _) in enumerate([*days, ("return", 10**6, 0)], 1):
        if kind == "return":
            kind, mwh = "returned" if held < 0 else "return-received", min(mwh, abs(held))
        held += mwh if kind in ("delivered", "returned") else -mwh
        movements.append(moved(day, kind, mwh))
    priced = account(*movements, prices={day: Decimal(cents) / 100 for day, (_, _, cents) in enumerate(days)})
    # Deliveries that cancel in MWh can leave dollars with no energy to carry them; a return never does.
    if movements[-1].mwh:
        assert (priced.total, priced.closing) == (0, Imbalance())


def test_a_return_above_the_imbalance_blocks_the_bill():
    with pytest.raises(Blocked, match="2002-06-04 11 MWh of energy is return-received"):
        account(moved(3, "delivered", 10), moved(4, "return-received", 11))
    with pytest.raises(Blocked, match="loaned"):
        account(moved(3, "delivered", 10), moved(4, "return-received", 1, loaned=True))


def test_a_holiday_is_off_peak_and_july_needs_its_refill():
    july = JUNE + 1
    movements = [
        moved(4, "delivered", 10, july),
        moved(5, "delivered", 10, july),
        moved(5, "delivered", 7, july, loaned=True),
    ]
    with pytest.raises(Blocked, match="refill figure for 2002"):
        account(*movements, month=july)
    kept = account(*movements, month=july, interim=False, refill_percent=Decimal("97.9"))
    assert (kept.total, kept.closing) == (0, Imbalance(Fraction(20), Decimal(400), Fraction(7), Decimal(400)))
    cashed = account(*movements, month=july, interim=False, refill_percent=Decimal(98))
    assert (cashed.total, cashed.closing) == (400, Imbalance())
