"""The C&R discount received, against what has been spent."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet

from billing.models import Bill, Contract, Entry, Request, Spending
from rates import conservation
from rates.conservation import CATEGORIES, DiscountPeriod
from rates.errors import Refused
from rates.hours import Month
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


def with_discount(contracts: QuerySet[Contract]) -> QuerySet[Contract]:
    return contracts.filter(terms__has_key="cr_annual_kwh").select_related("customer", "schedule__current")


def discount_period(contract: Contract) -> DiscountPeriod:
    """To the end of the rate period or of the contract, whichever comes first (GRSP III.B.15)."""
    if "cr_annual_kwh" not in contract.terms:
        raise Refused(f"{contract} does not take the C&R discount.")
    version = contract.schedule.current
    return DiscountPeriod(contract.start, min(contract.end, (version and version.rates.end) or contract.end))


def reimbursements(contract: Contract) -> QuerySet[Entry]:
    return Entry.objects.filter(
        customer=contract.customer_id, kind=Entry.Kind.REIMBURSEMENT, reference__startswith=f"{contract.pk}/"
    )


def position(contract: Contract, through: int = date.max.year) -> Position:
    """From issued lines, corrections included, up to a fiscal year."""
    period, years = discount_period(contract), dict[int, Year]()

    def year(number: int) -> Year:
        return years.setdefault(number, Year(number))

    for bill in Bill.objects.standing().filter(contract=contract).only("month", "lines"):
        year(bill.month.fiscal_year).discount -= bill.amounts.get("cr_discount", 0)
        year(bill.month.fiscal_year).dividend -= bill.amounts.get("cr_dividend", 0)
    counted = list(contract.spending.filter(status__in=(Spending.Status.RECORDED, Spending.Status.ACCEPTED)))
    for item in counted:
        year(min(Month.of(item.date), period.end).fiscal_year).categories[item.category] += item.amount
    rows = [years[number] for number in sorted(years) if number <= through]
    return Position(
        period,
        rows,
        discount=total(row.discount for row in rows),
        dividend=total(row.dividend for row in rows),
        spending=total(row.spending for row in rows),
        accepted=total(item.amount for item in counted if item.status == Spending.Status.ACCEPTED),
        reimbursed=total(entry.amount for entry in reimbursements(contract)),
    )


def final_reports(contract: Contract) -> QuerySet[Request]:
    return contract.requests.filter(kind=Request.Kind.REPORT, details__report__in=("final", "revised-final"))
