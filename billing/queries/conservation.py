"""The C&R discount received, against what has been spent."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from billing.models import Bill, Contract, Entry, Request, Spending
from billing.queries.discounts import discounts_of, month_named, posted_for
from billing.queries.discounts import with_discount as with_discount
from rates import conservation
from rates.conservation import CATEGORIES, DiscountPeriod, Outlay
from rates.discounts import Discounts
from rates.hours import PACIFIC, Month
from rates.money import NO_DOLLARS, total


@dataclass
class Year:
    fiscal_year: int
    discount: Decimal = NO_DOLLARS
    dividend: Decimal = NO_DOLLARS
    categories: dict[str, Decimal] = field(default_factory=lambda: dict.fromkeys(CATEGORIES, NO_DOLLARS))

    @property
    def spending(self) -> Decimal:
        return total(self.categories.values())


@dataclass(frozen=True)
class Position:
    """Spending counts here unless it is disallowed. A reconciliation counts only what is `accepted`."""

    period: DiscountPeriod
    years: list[Year]
    discount: Decimal
    dividend: Decimal
    spending: Decimal
    accepted: Decimal
    reimbursed: Decimal

    @property
    def to_repay(self) -> Decimal:
        return conservation.reimbursement(self.discount, self.dividend, self.spending)


def discount_period(contract: Contract, period: Month | None = None) -> DiscountPeriod:
    """Here and below, any of its months names a `period`. Without one this is the first."""
    return discounts_of(contract).period(period)


def position(contract: Contract, through: int = date.max.year, period: Month | None = None) -> Position:
    """Of one period: the first, unless another is named."""
    discounts = discounts_of(contract)
    return positions(contract, discounts, through)[discounts.period(period)]


def positions(contract: Contract, discounts: Discounts, through: int = date.max.year) -> dict[DiscountPeriod, Position]:
    """Of every period, from issued lines, corrections included, up to a fiscal year."""
    years: dict[DiscountPeriod, dict[int, Year]] = {period: {} for period in discounts.rate_periods}

    def year(period: DiscountPeriod, month: Month) -> Year:
        return years[period].setdefault(month.fiscal_year, Year(month.fiscal_year))

    for bill in Bill.objects.standing().filter(contract=contract, formula_title=None).only("month", "lines"):
        row = year(discounts.rate_period(bill.month), bill.month)
        row.discount -= bill.amounts.get("cr_discount", 0)
        row.dividend -= bill.amounts.get("cr_dividend", 0)
    # A credit on one of those lines is more of it.
    credits = Entry.objects.filter(bill__contract=contract, kind__in=(Entry.Kind.CREDIT, Entry.Kind.REVERSAL))
    for dispute in contract.requests.filter(details__line__in=("cr_discount", "cr_dividend")):
        for entry in credits.filter(reference__startswith=f"R{dispute.pk}-").select_related("bill"):
            row = year(discounts.rate_period(entry.bill.month), entry.bill.month)  # type: ignore[union-attr]
            if dispute.details["line"] == "cr_discount":
                row.discount -= entry.amount
            else:
                row.dividend -= entry.amount
    needed = {
        period: total(conservation.spending_needed(row.discount, row.dividend) for row in years[period].values())
        for period in discounts.periods
    }

    def apportioned(*statuses: Spending.Status) -> list[Outlay]:
        items = contract.spending.filter(status__in=statuses).order_by("id")
        return conservation.apportion(list(_outlays(items, discounts)), needed)

    for part in apportioned(Spending.Status.RECORDED, Spending.Status.ACCEPTED):
        year(part.period, min(Month.of(part.day), part.period.end)).categories[part.category] += part.amount
    accepted, posted = apportioned(Spending.Status.ACCEPTED), list(posted_for(contract))

    def of(period: DiscountPeriod) -> Position:
        rows = [row for number, row in sorted(years[period].items()) if number <= through]
        return Position(
            period,
            rows,
            discount=total(row.discount for row in rows),
            dividend=total(row.dividend for row in rows),
            spending=total(row.spending for row in rows),
            accepted=total(part.amount for part in accepted if part.period == period),
            reimbursed=total(entry.amount for entry in posted if period_reimbursed(discounts, entry) == period),
        )

    return {period: of(period) for period in discounts.periods}


def spending_for(contract: Contract, discounts: Discounts, period: DiscountPeriod) -> QuerySet[Spending]:
    """The items that may count to a period. One in its months of grace is also among the next period's."""
    items, at = contract.spending.all(), discounts.periods.index(period)
    if at:
        items = items.filter(date__gte=period.start.first_day)
    if later := discounts.periods[at + 1 :]:
        items = items.exclude(date__gt=period.money_due, date__gte=later[0].start.first_day)
    return items


def reimbursements(contract: Contract, period: Month | None = None) -> QuerySet[Entry]:
    """Of one period, or of all."""
    entries = posted_for(contract)
    if period is None:
        return entries
    discounts = discounts_of(contract)
    named = discounts.period(period)
    return entries.filter(pk__in=[each.pk for each in entries if period_reimbursed(discounts, each) == named])


def final_reports(contract: Contract, period: Month | None = None) -> QuerySet[Request]:
    """Of one period, or of all."""
    reports = contract.requests.filter(kind=Request.Kind.REPORT, details__report__in=("final", "revised-final"))
    if period is None:
        return reports
    discounts = discounts_of(contract)
    return reports.filter(pk__in=[each.pk for each in reports_on(reports, discounts, discounts.period(period))])


def reports_on(reports: Iterable[Request], discounts: Discounts, period: DiscountPeriod) -> list[Request]:
    return [each for each in reports if period_reported(discounts, each.details, each.sent_at) == period]


def period_reimbursed(discounts: Discounts, entry: Entry) -> DiscountPeriod:
    return discounts.rate_period(month_named(entry) or discounts.timeline.start)


def period_reported(
    discounts: Discounts, details: Mapping[str, Any], sent_at: datetime | None
) -> DiscountPeriod | None:
    """The period that a report is for. A final report is for none once its period has been lengthened past it."""
    named = Month.parse(details["period"]) if details.get("period") else None
    if details["report"] == "interim" and details.get("year"):
        return discounts.rate_period(named or Month(details["year"], 9))
    period = discounts.rate_period(named or discounts.timeline.start)
    return period if sent_at is None or period.has_ended(sent_at.astimezone(PACIFIC).date()) else None


def _outlays(items: Iterable[Spending], discounts: Discounts) -> Iterator[Outlay]:
    """Each item under the period of its date or, where no discount period is running, the one whose grace it is in."""
    for item in items:
        period = discounts.rate_period(Month.of(item.date))
        if period not in discounts.periods:
            period = next((each for each in reversed(discounts.periods) if each.in_grace(item.date)), period)
        yield Outlay(item.date, item.category, item.amount, period)
