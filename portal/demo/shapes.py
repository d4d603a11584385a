"""Believable hourly load and prices, from a seed and in whole numbers."""

import random
from collections.abc import Sequence

from rates.hours import Hour, Month, start_of

# Percent of the mean. The Northwest peaks on winter mornings and evenings.
BY_HOUR = (
    82,
    79,
    78,
    79,
    83,
    93,
    108,
    116,
    115,
    111,
    107,
    104,
    102,
    100,
    99,
    101,
    106,
    114,
    117,
    114,
    109,
    102,
    94,
    87,
)
HEATING = (124, 117, 105, 94, 86, 84, 91, 92, 86, 93, 108, 122)
IRRIGATION = (72, 70, 74, 92, 118, 138, 152, 144, 116, 86, 70, 73)
RUNOFF = (108, 104, 102, 112, 128, 130, 112, 92, 74, 74, 86, 100)
MARKET = (135, 110, 85, 65, 45, 50, 115, 150, 115, 100, 110, 140)
SATURDAY = 5


def hourly(
    name: str, hours: Sequence[Hour], mean: int, season: Sequence[int] = HEATING, *, swing: int = 100
) -> list[int]:
    """Values around `mean`, with a day's shape, the weekend's dip, the season and drifting weather."""
    dice, weather, values = random.Random(f"{name} {hours[0]}"), 1000, []
    for start in map(start_of, hours):
        weather += dice.randint(-7, 7) + (1000 - weather) // 60
        shape = 100 + (BY_HOUR[start.hour] - 100 - 5 * (start.weekday() >= SATURDAY)) * swing // 100
        values.append(mean * shape * season[start.month - 1] * (weather + dice.randint(-8, 8)) // 10**7)
    return values


def daily(name: str, month: Month, mean: int, season: Sequence[int] = MARKET, *, spread: int = 25) -> list[int]:
    dice = random.Random(f"{name} {month}")
    return [mean * season[month.number - 1] * dice.randint(100 - spread, 100 + spread) // 10**4 for _ in month.days]
