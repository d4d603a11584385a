"""How much was used, and at what cost: a month's figures, and those of several months together."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import cast

from rates.hours import Hour, Month
from rates.money import total
from rates.series import WH_PER_KWH, has_gap


@dataclass(frozen=True, slots=True, kw_only=True)
class Use:
    """What is not known is None. An hour with no reading leaves the energy and the peak unknown."""

    hours: int
    hours_missing: int = 0
    energy_kwh: Fraction | None = None
    peak_kw: Fraction | None = None
    peak_hour: Hour | None = None
    cost: Decimal | None = None

    @classmethod
    def of(cls, month: Month, readings: Sequence[int | None] | None, cost: Decimal | None) -> "Use":
        """`readings` is None where nothing is metered."""
        hours = len(month.hours)
        if readings is None or has_gap(readings):
            return cls(hours=hours, hours_missing=readings.count(None) if readings else 0, cost=cost)
        peak = max(whole := cast(Sequence[int], readings))
        return cls(
            hours=hours,
            energy_kwh=Fraction(sum(whole), WH_PER_KWH),
            peak_kw=Fraction(peak, WH_PER_KWH),
            peak_hour=month.hours[whole.index(peak)],
            cost=cost,
        )

    @classmethod
    def together(cls, months: Sequence["Use"]) -> "Use":
        """A figure is known only if every month has it."""
        energies, costs = [each.energy_kwh for each in months], [each.cost for each in months]
        metered = bool(months) and None not in energies
        peak = max(months, key=lambda each: each.peak_kw or 0) if metered else None
        return cls(
            hours=sum(each.hours for each in months),
            hours_missing=sum(each.hours_missing for each in months),
            energy_kwh=sum(filter(None, energies), Fraction(0)) if metered else None,
            peak_kw=peak.peak_kw if peak else None,
            peak_hour=peak.peak_hour if peak else None,
            cost=total(filter(None, costs)) if months and None not in costs else None,
        )

    @property
    def load_factor_percent(self) -> Fraction | None:
        """The mean load, against the peak."""
        if self.energy_kwh is None or not self.peak_kw or self.peak_kw < 0:
            return None
        return 100 * self.energy_kwh / (self.peak_kw * self.hours)

    @property
    def cents_per_kwh(self) -> Fraction | None:
        if self.cost is None or not self.energy_kwh or self.energy_kwh < 0:
            return None
        return 100 * Fraction(self.cost) / self.energy_kwh

    @property
    def known(self) -> tuple[bool, bool]:
        return self.energy_kwh is not None, self.cost is not None


def like_for_like(pairs: Sequence[tuple[Use, Use]]) -> list[int]:
    """Which months two years can be compared on: those with energy and cost in both or, failing any, with one of them."""
    for wanted in ((0, 1), (0,), (1,)):
        if found := [at for at, pair in enumerate(pairs) if all(use.known[each] for use in pair for each in wanted)]:
            return found
    return []


def percent_change(before: Fraction | Decimal | None, now: Fraction | Decimal | None) -> Fraction | None:
    if before is None or now is None or before <= 0:
        return None
    return 100 * (Fraction(now) / Fraction(before) - 1)
