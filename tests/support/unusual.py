"""Inputs that between them use every rule that no case covers."""

import random
from datetime import date
from decimal import Decimal
from fractions import Fraction

from rates.events import Adjustment, Imbalance, Movement, Relief, Sale, Transfer
from rates.hours import Month
from tests.support.tariff import FEBRUARY, daily, hourly, inputs, meter, stage

dice = random.Random(7)


def rough(make, id, low, high, month=FEBRUARY):
    count = len(month.days if make is daily else month.hours)
    return make(id, 0, {at: Decimal(dice.randint(low * 100, high * 100)) / 100 for at in range(count)}, month)


SERIES = [
    *(rough(meter, id, 800, 1300) for id in ("in", "load", "federal-output")),
    *(rough(hourly, id, -5, 140) for id in ("np15", "spin-cob", "spin-nob")),
    *(rough(daily, id, 5, 90) for id in ("dj-mid-c-peak", "dj-mid-c-off-peak", "traded")),
]
KINDS = {"crac": "6.5", "ddc": "2.25", "cr-dividend": "0.21"}
ADJUSTED = {"adjustments": tuple(Adjustment(kind, Decimal(value), FEBRUARY, FEBRUARY) for kind, value in KINDS.items())}
SIZE = {"block_hlh_kw": 1000, "block_llh_kw": 1000}
METERED = {"energy_table": "stepped", "delivered": ["in"], "retail_load": ["load"]}
OWN = {"own_rates": "flexible", "own_demand_rate": "1.1", "own_hlh_mills": 20, "own_llh_mills": 10}
MELDED = {"own_rates": "melded", "tac_kwh": 9000, "tac_cost_mills": 50, "tac_melded_kwh": 4000}
INDEXED = {
    "index_hlh": "dj-mid-c-peak",
    "index_llh": "dj-mid-c-off-peak",
    "mima_hlh_mills": -5,
    "mima_llh_mills": "1.25",
}
OUTAGE = {"outage_demand_kw": 1050, "outage_reason": "A line was down."}
CHLORINE = {"commodity_index": "chlorine", "commodity_midpoint": 350, "commodity_slope_mills": "0.05"}
RESOURCES = {"resource_hlh_kw": 100, "resource_llh_kw": 900}
LAST, JULY = Month(2023, 9), Month(2002, 7)
LOSSES = {
    "schedule": "FPS-22",
    "start": LAST - 1,
    "end": LAST,
    "scheduled": [{"meter": "wheeled", "loss_percent": {"default": "1.9", "aug": 3}}],
}
WHEELED = [rough(meter, "wheeled", 20_000, 90_000, month) for month in (LAST - 1, LAST)]
CLOSING = [rough(meter, "back", 0, 2000, LAST + 1), rough(hourly, "elap-bpat", -50, 50, LAST + 1)]
RELIEF = {"relief": (Relief("attachment-p", (LAST + 1).hours[3], (LAST + 1).hours[20]),)}
PASSED = {
    "opening": Imbalance(Fraction(70), Decimal("1234.57"), Fraction(0), Decimal("1234.57")),
    "movements": tuple(Movement(JULY.hours[30], "passed-on", Decimal(9), to=to) for to in ("one", "two")),
    "transfers": tuple(
        Transfer(date(2002, 7, 9), "one", Fraction(5 * sign), Decimal("99.99") * sign) for sign in (1, -1)
    ),
    "refill_percent": Decimal(99),
}
CHANGING = [
    {"meter": "in", "last_day": "2002-02-10"},
    {"meter": "load", "first_day": "2002-02-11", "last_day": "2002-02-19", "factor": "1.02644"},
    {"meter": "load", "first_day": "2002-02-21", "factor": "1.25"},
    {"meter": "gone", "last_day": "2002-01-31"},
    {"meter": "through", "factor": "-0.15"},
]
THROUGH = rough(meter, "through", 0, 900)
SUMMER = [
    *(rough(meter, id, 20_000, 90_000, month) for id in ("wheeled", "other") for month in (LAST - 3).through(LAST)),
    *(rough(meter, id, 0, 2000, LAST) for id in ("back", "new-back")),
    rough(hourly, "elap-bpat", -50, 50, LAST),
]
NOW = {"scheduled": [{"meter": "wheeled", "loss_percent": "1.9"}]}
THEN = {
    "scheduled": [
        {"meter": "wheeled", "loss_percent": 3},
        {"meter": "other", "loss_percent": 1, "factor": "0.985", "last_day": "2023-08-28"},
    ]
}
BACK = {"returned": [{"meter": "back", "last_day": "2023-09-03"}, {"meter": "new-back", "first_day": "2023-09-04"}]}
WHOLE = {"whole_mw": True}


def amended(product, *earlier, **terms):
    waived = tuple(Relief("attachment-p", LAST.hours[first], LAST.hours[first + 20]) for first in (3, 160))
    facts = {"earlier": earlier, "relief": waived}
    return inputs(product, *SUMMER, schedule="FPS-22", month=LAST, start=LAST - 3, facts=facts, **NOW | terms)


UNUSUAL = [
    inputs("full-service", *SERIES, THROUGH, energy_table="stepped", delivered=CHANGING),
    inputs("full-service", *SERIES, energy_table="stepped", delivered=CHANGING[3:4], retail_load=["load"]),
    inputs("partial-complex", *SERIES, THROUGH, **RESOURCES | METERED | {"delivered": CHANGING}),
    inputs("nonfirm", *SERIES, THROUGH, schedule="NF-02", delivered=CHANGING),
    amended("losses-financial", stage("losses-in-kind", LAST - 3, LAST - 1, **THEN | BACK | WHOLE)),
    amended("losses-financial", stage("losses-slice", LAST - 1, **THEN)),
    amended("losses-slice", stage("losses-in-kind", LAST - 1, **THEN | BACK), **WHOLE),
    amended("losses-in-kind", stage("losses-financial", LAST - 1, **THEN), **BACK | WHOLE),
    amended(
        "losses-in-kind",
        stage("losses-slice", LAST - 3, **NOW),
        stage("losses-slice", LAST - 1, **THEN | WHOLE),
        **BACK | WHOLE,
    ),
    *(
        inputs("block", *SERIES, uai_period=span, load_variance=True, **SIZE | METERED | OUTAGE)
        for span in ("day", "hour")
    ),
    *(inputs("partial-complex", *SERIES, uai_period=span, **RESOURCES | METERED) for span in ("day", "hour")),
    inputs(
        "full-service",
        *SERIES,
        facts=ADJUSTED,
        ldd_percent=4,
        retail_access_kwh=99_999,
        cr_annual_kwh=10**7,
        **METERED | OUTAGE,
    ),
    inputs("full-service", *SERIES, own_limit_kw=600, own_limit_kwh=300_000, **METERED | OWN),
    inputs("full-service", *SERIES, **METERED | OWN | MELDED),
    inputs("full-service", *SERIES, index_method="last-15-closes", **METERED | INDEXED),
    inputs(
        "full-service",
        *SERIES,
        index_method="volume-weighted",
        volume_hlh="traded",
        volume_llh="traded",
        **METERED | INDEXED,
    ),
    *(
        inputs("block-shaping", *SERIES, uai_period=span, shaping_kw=band, **SIZE | METERED)
        for span, band in (("month", 30), ("day", 150), ("hour", 250))
    ),
    *(
        inputs("partial-simple", *SERIES, facts=facts, uai_period=span, **METERED | dict.fromkeys(RESOURCES, 1050))
        for span, facts in (("day", {}), ("hour", {}), ("hour", {"edition": 0}))
    ),
    *(
        inputs("nlsl", *SERIES, schedule="NR-02", energy_table="stepped", delivered=["in"], demand_kw=1100, **more)
        for more in ({"contract_hlh_kwh": 390_000, "contract_llh_kwh": 310_000}, {"facts": {"edition": 0}})
    ),
    inputs("slice", *SERIES, slice_percent=1, delivered=["in"], entitled=["load"]),
    *(
        inputs("full-service", *SERIES, facts=ADJUSTED, ldd_percent=4, retail_access_kw=77, **METERED | gained)
        for gained in ({"retail_access_kwh": 99_999}, {"retail_access_hlh_kwh": 5555, "retail_access_llh_kwh": 10**6})
    ),
    inputs("block", rough(daily, "chlorine", 300, 500, FEBRUARY - 1), schedule="IP-02", iptac="B", **SIZE | CHLORINE),
    inputs("block", schedule="RL-02", facts=ADJUSTED, settlement_kw=777, **SIZE),
    inputs("exchange-subscription", facts=ADJUSTED, settlement_kw=777, **SIZE),
    inputs("block", schedule="IP-02", facts=ADJUSTED, iptac="A", cr_annual_kwh=8_000_000, floor_mills="23.9", **SIZE),
    inputs(
        "nonfirm",
        *SERIES,
        schedule="NF-02",
        facts={"sales": (Sale(FEBRUARY.hours[5], Decimal(900), "contract"),)},
        delivered=["in"],
    ),
    inputs("nonfirm", schedule="NF-02"),
    inputs(
        "losses-in-kind", *WHEELED, *CLOSING, month=LAST + 1, facts=RELIEF, returned=["back"], whole_mw=True, **LOSSES
    ),
    inputs("losses-slice", *WHEELED, month=LAST + 1, facts=RELIEF, **LOSSES),
    inputs("interchange", schedule="PNCA-IE", month=JULY, facts=PASSED),
    inputs("interchange", schedule="PNCA-IE"),
]
