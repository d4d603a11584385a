"""Filings that are due or overdue."""

from collections.abc import Sequence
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
    ldd = _ldd_filings(contract.start, contract.end, today) if "ldd_percent" in contract.terms else ()
    return ldd + (_cr_filings(discount_period(contract), today) if "cr_annual_kwh" in contract.terms else ())


# Most contracts share their dates, so these two are worked out once for all of them.
@lru_cache
def _ldd_filings(start: Month, end: Month, today: date) -> tuple[Filing, ...]:
    year = today.year - 1
    due, october = filing_deadline(year), discount_year(year)[0]
    matters = start < october <= end and due - NOTICE <= today <= october.first_day
    return ((Kind.LDD, year, f"LDD filing for {year}", due),) if matters else ()


@lru_cache
def _cr_filings(period: DiscountPeriod, today: date) -> tuple[Filing, ...]:
    """A forecast stops mattering when its year begins. A report never does."""
    filings: list[Filing] = [
        (Kind.FORECAST, year, f"C&R forecast for fiscal year {year}", forecast_due(year))
        for year in period.fiscal_years[1:]
        if today <= date(year - 1, 10, 1)
    ]
    for year in period.fiscal_years[:-1]:
        filings.append((Kind.REPORT, year, f"C&R interim report for fiscal year {year}", interim_report_due(year)))
    filings.append((Kind.REPORT, "final", "C&R final report", period.final_report_due))
    return tuple(filing for filing in filings if filing[-1] - NOTICE <= today)
