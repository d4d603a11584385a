"""Filings that are due or overdue."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cache
from itertools import repeat
from typing import Any, NamedTuple

from django.db.models import QuerySet

from billing.models import Contract, Request
from billing.queries.conservation import period_reported
from billing.queries.contracts import Tariffs
from billing.queries.discounts import discounts_by_id
from rates.conservation import DiscountPeriod, forecast_due, interim_report_due
from rates.determinations.density import discount_year, filing_deadline
from rates.discounts import Discounts

NOTICE = timedelta(days=30)
Kind = Request.Kind


class Filing(NamedTuple):
    kind: Kind
    year: int | None
    """A final report has none."""
    what: str
    due: date
    period: DiscountPeriod | None = None
    lapses: date = date.max
    """After this day it no longer matters."""

    def deadline(self, contract: Contract, today: date) -> "Deadline":
        return Deadline(contract, self.kind, self.what, self.due, self.due < today, self.period, self.year)


@dataclass(frozen=True)
class Deadline:
    contract: Contract
    kind: Kind
    what: str
    due: date
    overdue: bool
    period: DiscountPeriod | None = None
    year: int | None = None

    @property
    def page(self) -> tuple[str, str]:
        """The route of the form that files it, and its argument."""
        return {Kind.LDD: "ldd", Kind.FORECAST: "forecast", Kind.REPORT: "report"}[self.kind], self.contract.pk

    @property
    def query(self) -> dict[str, object]:
        """What that form opens with."""
        if self.kind != Kind.REPORT or not self.period:
            return {"year": self.year}
        which: dict[str, object] = {"report": "interim", "year": self.year} if self.year else {"report": "final"}
        return which | {"period": self.period.start}


def deadlines(contracts: QuerySet[Contract], today: date) -> list[Deadline]:
    """Those within 30 days, and those that were missed and still matter. A retired contract has none."""
    due = unfiled(contracts, today)
    by_id = {each.pk: each for each in contracts.filter(pk__among={id for _, id in due})}
    return [filing.deadline(by_id[id], today) for filing, id in due if id in by_id]


def unfiled(contracts: QuerySet[Contract], today: date, tariffs: Tariffs | None = None) -> list[tuple[Filing, str]]:
    """The same, each with its contract's id, for a caller that counts thousands and shows ten."""
    contracts, sent = contracts.filter(retired_on=None), defaultdict(list)
    requests = Request.objects.filter(
        contract__in=contracts,
        kind__in=(Kind.LDD, Kind.FORECAST, Kind.REPORT),
        state__in=(*Request.UNDECIDED, Request.State.GRANTED),
    )
    for id, kind, details, sent_at in requests.values_list("contract", "kind", "details", "sent_at"):
        sent[id].append((kind, details, sent_at))

    @cache  # Most contracts share their `Discounts`.
    def in_notice(discounts: Discounts) -> list[Filing]:
        return [each for each in _filings(discounts, today) if each.due - NOTICE <= today <= each.lapses]

    found: list[tuple[Filing, str]] = []
    for id, discounts in discounts_by_id(contracts, tariffs).items():
        filings = in_notice(discounts)
        if filings and id in sent:
            filed = {_filed(discounts, *each) for each in sent[id]}
            # A final report also stands for the interim reports of its period.
            filings = [
                each
                for each in filings
                if filed.isdisjoint({(each.kind, each.year, each.period), (each.kind, None, each.period)})
            ]
        found += zip(filings, repeat(id))
    return sorted(found, key=lambda pair: pair[0].due)


def _filed(
    discounts: Discounts, kind: str, details: dict[str, Any], sent_at: datetime | None
) -> tuple[str, int | None, DiscountPeriod | None]:
    """The kind, year and period of the filing that a request makes."""
    year = details.get("year") if details.get("report", "interim") == "interim" else None
    return kind, year, period_reported(discounts, details, sent_at) if kind == Kind.REPORT else None


def _filings(discounts: Discounts, today: date) -> Iterator[Filing]:
    if discounts.needs_density_filing(year := today.year - 1):
        october = discount_year(year)[0].first_day
        yield Filing(Kind.LDD, year, f"LDD filing for {year}", filing_deadline(year), lapses=october)
    for year in discounts.forecast_years:
        what = f"C&R forecast for fiscal year {year}"
        yield Filing(Kind.FORECAST, year, what, forecast_due(year), lapses=date(year - 1, 10, 1))
    for period in discounts.periods:
        for year in discounts.interim_years(period):
            what = f"C&R interim report for fiscal year {year}"
            yield Filing(Kind.REPORT, year, what, interim_report_due(year), period)
        which = "" if period == discounts.periods[0] else f" for {period}"
        yield Filing(Kind.REPORT, None, f"C&R final report{which}", period.final_report_due, period)
