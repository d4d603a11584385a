"""Filings that are due or overdue."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

from django.db.models import Q, QuerySet

from billing.models import Contract, Request
from billing.queries.conservation import discount_period
from rates.conservation import DiscountPeriod, forecast_due, interim_report_due
from rates.determinations.density import discount_year, filing_deadline
from rates.hours import Month

NOTICE = timedelta(days=30)
Kind = Request.Kind
Filing = tuple[Kind, object, str, date]
"""Its kind, the key that tells it from others of the kind, its name and its due date."""


@dataclass(frozen=True)
class Deadline:
    contract: Contract
    kind: Kind
    what: str
    due: date
    overdue: bool


def deadlines(contracts: QuerySet[Contract], today: date) -> list[Deadline]:
    """Those within 30 days, and those that were missed and still matter."""
    filing = contracts.filter(Q(terms__has_key="cr_annual_kwh") | Q(terms__has_key="ldd_percent"))
    requests = Request.objects.filter(contract__in=filing, state__in=(*Request.UNDECIDED, Request.State.GRANTED))
    filed = {
        (contract, kind, details.get("year") if details.get("report", "interim") == "interim" else "final")
        for contract, kind, details in requests.values_list("contract", "kind", "details")
    }
    found = [
        Deadline(contract, kind, what, due, due < today)
        for contract in filing.prefetch_related("schedule__current")
        for kind, key, what, due in _current(contract, today)
        if (contract.pk, kind, key) not in filed and (contract.pk, kind, "final") not in filed
    ]
    return sorted(found, key=lambda deadline: deadline.due)


def _current(contract: Contract, today: date) -> Sequence[Filing]:
    ldd = (contract.start, contract.end) if "ldd_percent" in contract.terms else None
    return _in_notice(ldd, discount_period(contract) if "cr_annual_kwh" in contract.terms else None, today)


@lru_cache  # Most contracts share their dates.
def _in_notice(ldd: tuple[Month, Month] | None, period: DiscountPeriod | None, today: date) -> Sequence[Filing]:
    return [
        (kind, key, what, due)
        for kind, key, what, due, lapses in _filings(ldd, period, today)
        if due - NOTICE <= today <= lapses
    ]


def _filings(
    ldd: tuple[Month, Month] | None, period: DiscountPeriod | None, today: date
) -> Iterator[tuple[Kind, object, str, date, date]]:
    """Each filing for a contract's months of LDD and of C&R discount, and the day after which it no longer matters."""
    if ldd:
        (start, end), year = ldd, today.year - 1
        october = discount_year(year)[0]
        if start < october <= end:
            yield Kind.LDD, year, f"LDD filing for {year}", filing_deadline(year), october.first_day
    if period:
        for year in period.fiscal_years[1:]:
            yield Kind.FORECAST, year, f"C&R forecast for fiscal year {year}", forecast_due(year), date(year - 1, 10, 1)
        for year in period.fiscal_years[:-1]:
            yield Kind.REPORT, year, f"C&R interim report for fiscal year {year}", interim_report_due(year), date.max
        yield Kind.REPORT, "final", "C&R final report", period.final_report_due, date.max
