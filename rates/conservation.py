"""Reconciling the Conservation and Renewables discount (GRSP II.A)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from rates.hours import Month
from rates.money import NO_DOLLARS, Exact, rounded, total

CATEGORIES = {
    "conservation": "Incremental conservation",
    "renewables": "Renewable resources",
    "weatherization": "Low income weatherization",
    "support": "Support activities",
}
MARGIN = Fraction(5, 100)
EXEMPTING_SHARE = Fraction(3, 100)
FORECAST_NOTICE = timedelta(days=30)


@dataclass(frozen=True)
class DiscountPeriod:
    start: Month
    end: Month

    def __str__(self) -> str:
        return f"{self.start} to {self.end}"

    def covers(self, month: Month) -> bool:
        return self.start <= month <= self.end

    def has_ended(self, today: date) -> bool:
        return today >= self.end.last_day

    def in_grace(self, day: date) -> bool:
        """Whether spending on this day, after the period, can still make up for it (II.A.5.b)."""
        return self.end.last_day < day <= self.money_due

    @property
    def final_report_due(self) -> date:
        return (self.end + 2).first_day

    @property
    def money_due(self) -> date:
        """Also the day for a revised final report."""
        return (self.end + 3).first_day

    @property
    def fiscal_years(self) -> range:
        return range(self.start.fiscal_year, self.end.fiscal_year + 1)


@dataclass(frozen=True)
class Outlay:
    """An item of spending, or a part of one, and the period that it counts to."""

    day: date
    category: str
    amount: Decimal
    period: DiscountPeriod


def interim_report_due(fiscal_year: int) -> date:
    """The GRSP gives no day; this allows the month that a final report has."""
    return date(fiscal_year, 11, 1)


def forecast_due(fiscal_year: int) -> date:
    return date(fiscal_year - 1, 10, 1) - FORECAST_NOTICE


def reimbursement(discount: Decimal, dividend: Decimal, spending: Decimal) -> Decimal:
    """Spending covers the discount first. Beyond it, two dollars keep one of dividend (II.A.5 and II.A.6)."""
    beyond = max(NO_DOLLARS, spending - discount)
    return rounded(max(NO_DOLLARS, discount - spending) + max(NO_DOLLARS, dividend - beyond / 2))


def spending_needed(discount: Decimal, dividend: Decimal) -> Decimal:
    """The least that leaves nothing to repay."""
    return discount + 2 * dividend


def apportion(outlays: Sequence[Outlay], needed: Mapping[DiscountPeriod, Decimal]) -> list[Outlay]:
    """Count each dollar once. A period that falls short takes what it lacks from its months of grace, earliest first."""
    parts = sorted(outlays, key=lambda each: each.day)
    for period in sorted(needed, key=lambda each: each.start):
        short = needed[period] - total(each.amount for each in parts if each.period == period)
        for at, each in enumerate(list(parts)):
            if short > 0 and each.period != period and period.in_grace(each.day):
                taken = min(short, each.amount)
                parts[at], short = replace(each, amount=each.amount - taken), short - taken
                parts.append(replace(each, amount=taken, period=period))
    return [each for each in parts if each.amount]


def is_behind(discount: Decimal, spending: Decimal) -> bool:
    """Whether an interim report needs a plan: spending trails the discount by 5 % or more (II.A.4.a)."""
    return discount > 0 and discount - spending >= MARGIN * Fraction(discount)


def is_exempt(spending: Decimal, retail_revenue: Decimal) -> bool:
    """II.A.4.d."""
    return spending >= EXEMPTING_SHARE * Fraction(retail_revenue)


def forecast_moves(current: Exact, forecast: Exact) -> bool:
    """Whether a new forecast changes the discount: by more than 5 % (II.A.2.e)."""
    return abs(Fraction(forecast) - Fraction(current)) > MARGIN * Fraction(current)
