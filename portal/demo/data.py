"""The demo's readings, prices, sales and movements."""

import random
from collections.abc import Iterator
from decimal import Decimal

from portal.demo import shapes
from portal.demo.region import LOAD_KW, OWN_KW
from rates.calendar import ON_PEAK
from rates.events import Movement, MovementKind, Sale
from rates.hours import Month, hours_of
from rates.losses import LAG
from rates.series import ALUMINUM, FEDERAL_OUTPUT, PRIME

CENT = 10_000
"""In millionths of a dollar."""
MWH = 1_000_000
"""In watt-hours."""
FLAT = (100,) * 12
Values = list[int | None]


def meters(months: list[Month]) -> dict[str, Values]:
    """Each meter's watt-hours, for every hour of these months."""
    hours = range(months[0].hours.start, months[-1].hours.stop)
    found: dict[str, list[int]] = {
        FEDERAL_OUTPUT: [mw * MWH for mw in shapes.hourly("federal", hours, 8400, shapes.RUNOFF)]
    }
    for customer, kw in LOAD_KW.items():
        season = shapes.IRRIGATION if customer == "elkhorn" else shapes.HEATING
        load = [kwh * 1000 for kwh in shapes.hourly(customer, hours, kw, season)]
        found[f"{customer}-in"] = load
        if own := OWN_KW.get(customer):
            # Its generator runs a little over its declared output, but trips for an afternoon every six weeks.
            made = [0 if hour % 1008 < 6 else own * 1002 for hour in hours]
            found |= {
                f"{customer}-load": load,
                f"{customer}-in": [used - kept for used, kept in zip(load, made, strict=True)],
            }
    # The new meter is on the low side of a transformer, so it reads a little less.
    found["elkhorn-new"] = [wh * 985 // 10**6 * 1000 for wh in found["elkhorn-in"]]
    for customer in ("alder", "vetch"):
        found[f"{customer}-network"] = [mw * MWH for mw in shapes.hourly(f"{customer} wheeling", hours, 310, FLAT)]
    found["alder-returned"] = list(_returns(hours, found["alder-network"]))
    return {meter: list(values) for meter, values in found.items()}


def _returns(hours: range, scheduled: list[int]) -> Iterator[int]:
    """Whole MW returned on time, but for a few hours every two weeks when the scheduling link is down."""
    carried = 0
    for hour, wh in zip(hours, [0] * LAG + scheduled, strict=False):
        whole, carried = divmod(carried + wh * 19, MWH * 1000)
        yield 0 if hour % 331 < 5 else whole * MWH


def prices(month: Month) -> dict[str, Values]:
    found: dict[str, list[int | None]] = {}
    for index, mean in {
        "np15": 4200,
        "spin-cob": 450,
        "spin-nob": 410,
        "powerdex-mid-c": 4600,
        "elap-bpat": 4400,
    }.items():
        found[index] = [cents * CENT for cents in shapes.hourly(index, month.hours, mean, shapes.MARKET, swing=180)]
    for source in ("dj", "ice"):
        peak = zip(month.days, shapes.daily(source, month, 4800), strict=True)
        found[f"{source}-mid-c-peak"] = [cents * CENT if ON_PEAK.has_heavy_hours(day) else None for day, cents in peak]
        found[f"{source}-mid-c-off-peak"] = [cents * CENT for cents in shapes.daily(f"{source} night", month, 3500)]
    found[ALUMINUM] = [dollars * 100 * CENT for dollars in shapes.daily("aluminum", month, 1560, FLAT, spread=9)]
    found[PRIME] = [700 * CENT] + [None] * (len(month.days) - 1)
    return found


def sales(month: Month) -> Iterator[Sale]:
    dice = random.Random(f"sales {month}")
    for day in month.days[1::3]:
        mills = Decimal(dice.randint(1900, 2950)) / 100
        yield Sale(hours_of(day)[14], Decimal(dice.randint(40, 220) * 1000), "standard", mills, dice.randint(0, 2) == 0)
        yield Sale(hours_of(day)[3], Decimal(dice.randint(20, 90) * 1000), "contract")


def movements(party: str, month: Month) -> Iterator[Movement]:
    """BPA delivers through the first half of the month, and part of it comes back in the second."""
    dice = random.Random(f"{party} {month}")
    for day in month.days[1:26:2]:
        kind: MovementKind = "delivered" if day.day < 16 else "return-received"
        mwh = dice.randint(90, 160) if kind == "delivered" else dice.randint(40, 100)
        yield Movement(hours_of(day)[dice.randint(2, 20)], kind, Decimal(mwh))
