"""Yearly filings: the LDD's figures, and the C&R discount's forecasts and reports."""

from datetime import date
from decimal import Decimal
from typing import Any

from billing.models import Contract, Determination, Request, Spending
from billing.operations.act import Act
from billing.operations.conservation import reconcile
from billing.operations.determinations import apply_terms
from billing.operations.requests.kind import Kind
from billing.queries.conservation import discount_period, final_reports, position
from billing.queries.contracts import timeline_of
from billing.queries.desk import subject_of
from rates import conservation
from rates.determinations.base import Outcome
from rates.determinations.density import BASIS, DensityFigures, LowDensity, discount_year
from rates.errors import Refused
from rates.hours import PACIFIC, Month
from rates.money import ZERO, dollars, plain, show


def shown(outcome: Outcome) -> dict[str, Any]:
    return {"steps": outcome.steps, "results": list(outcome.results.items())}


class DensityFiling(Kind):
    """GRSP II.Q. Approval sets the discount for the year from October 1."""

    def check(self, act: Act, request: Request) -> None:
        if not request.details["certified"]:
            raise Refused("certified: is required (GRSP II.Q.1)")
        if request.details["year"] >= act.today.year:
            raise Refused("year: must be a calendar year that has ended")
        request.details["outcome"] = shown(self.work(request.contract, request.details, act.today))

    def grant(self, act: Act, request: Request) -> None:
        outcome = self.work(request.contract, request.details, _day_sent(request, act))
        request.details["outcome"] = shown(outcome)
        apply_terms(act, request.contract, outcome.terms, source=request)

    def work(self, contract: Contract, details: dict[str, Any], sent: date) -> Outcome:
        """The discount on these figures. A second filing for a year is a revision of the first."""
        figures, year = (
            {name: details[name] for name in DensityFigures.model_fields if name in details},
            details["year"],
        )
        filings = contract.requests.filter(kind=Request.Kind.LDD, state__in=(*Request.UNDECIDED, Request.State.GRANTED))
        first = filings.filter(details__year=year).order_by("sent_at").first()
        submitted = min(sent, first.sent_at.astimezone(PACIFIC).date()) if first and first.sent_at else sent
        dates = {"submitted": submitted, "revised": sent if sent > submitted else None}
        calculator = LowDensity.parse(figures | dates | {"existing_percent": _existing_discount(contract, year)})
        return calculator.work(subject_of(contract, calculator.term))


def _existing_discount(contract: Contract, year: int) -> str | None:
    """Last year's discount without its very-low-density half point, or else the term as it stands."""
    filed = contract.requests.filter(kind=Request.Kind.LDD, state=Request.State.GRANTED, details__year=year - 1).first()
    determined = contract.determinations.filter(
        kind="ldd", status=Determination.Status.APPROVED, inputs__year=year - 1
    ).first()
    if results := (filed and filed.details["outcome"]["results"]) or (determined and determined.results):
        return dict(results)[BASIS].removesuffix(" %")
    september = discount_year(year)[0] - 1
    term = timeline_of(contract).at(september).contract.terms.ldd_percent
    percent = term.at(september) if term else None
    return None if percent is None else plain(percent)


def _day_sent(request: Request, act: Act) -> date:
    return request.sent_at.astimezone(PACIFIC).date() if request.sent_at else act.today


class Forecast(Kind):
    """GRSP II.A.2.e."""

    def check(self, act: Act, request: Request) -> None:
        request.details["outcome"] = shown(self._work(request, act))

    def grant(self, act: Act, request: Request) -> None:
        apply_terms(act, request.contract, self._work(request, act).terms, source=request)

    def _work(self, request: Request, act: Act) -> Outcome:
        contract, year, forecast = request.contract, request.details["year"], Decimal(request.details["kwh"])
        years = discount_period(contract).fiscal_years[1:]
        if year not in years:
            raise Refused(
                f"year: must be a fiscal year of the discount period after its first{f', {years[0]} to {years[-1]}' if years else ''}"
            )
        october, term = Month(year - 1, 10), contract.as_input().terms.cr_annual_kwh
        current, due = (term and term.at(october - 1)) or ZERO, conservation.forecast_due(year)
        moves = conservation.forecast_moves(current, forecast)
        steps = [
            f"The forecast goes from {show(current)} to {show(forecast)} kWh, which is {'more' if moves else 'not more'} than 5 %.",
            f"It was due on {due}, and came {'late' if _day_sent(request, act) > due else 'in time'}.",
        ]
        result = {"Discount": f"Changes from {october}" if moves else "Stays as it is"}
        return Outcome(
            steps,
            result,
            terms={"cr_annual_kwh": dict.fromkeys(october.through(contract.end), forecast)} if moves else {},
        )


class Report(Kind):
    """GRSP II.A.4. Accepting a report accepts the items in it that staff have not disallowed."""

    def check(self, act: Act, request: Request) -> None:
        details, contract = request.details, request.contract
        period, interim = discount_period(contract), details["report"] == "interim"
        if interim and details.get("year") not in period.fiscal_years:
            raise Refused(f"year: must be a fiscal year from {period.fiscal_years[0]} to {period.fiscal_years[-1]}")
        if act.today < (ends := date(details["year"], 9, 30) if interim else period.end.last_day):
            raise Refused(f"report: cannot be filed before its period ends, on {ends}")
        has_final = final_reports(contract).filter(state__in=(*Request.UNDECIDED, Request.State.GRANTED)).exists()
        if not interim and has_final != (details["report"] == "revised-final"):
            raise Refused("report: the first is the final report, and any after it is a revised final report")
        now = position(contract, details["year"] if interim else period.end.fiscal_year)
        if details["basis"] == "share-of-revenue":
            revenue, spent = Decimal(details.get("retail_revenue", 0)), now.years[-1].spending if now.years else 0
            if not revenue or not conservation.is_exempt(Decimal(spent), revenue):
                raise Refused("retail_revenue: the year's spending must be at least 3 % of it; otherwise, certify")
        if interim and conservation.is_behind(now.discount, now.spending) and not details.get("plan"):
            raise Refused(
                f"plan: is required, as spending of {dollars(now.spending)} is 5 % or more behind {dollars(now.discount)}"
            )
        results = {
            "Discount received": now.discount,
            "Dividend received": now.dividend,
            "Spending": now.spending,
            "To repay": now.to_repay,
        }
        steps = [
            f"Fiscal year {row.fiscal_year}: "
            + "; ".join(
                f"{conservation.CATEGORIES[key].lower()}, {dollars(spent)}" for key, spent in row.categories.items()
            )
            for row in now.years
        ]
        details["outcome"] = shown(Outcome(steps, {name: dollars(amount) for name, amount in results.items()}))
        items = contract.spending.filter(status=Spending.Status.RECORDED, date__lte=ends if interim else act.today)
        details["items"] = list(items.values_list("pk", flat=True))

    def grant(self, act: Act, request: Request) -> None:
        items = request.contract.spending.filter(pk__in=request.details["items"], status=Spending.Status.RECORDED)
        items.update(status=Spending.Status.ACCEPTED, updated_at=act.at)

    def settle(self, act: Act, request: Request) -> None:
        reconcile(act, contract=request.contract)
