"""Yearly filings: the LDD's figures, and the C&R discount's forecasts and reports."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from itertools import dropwhile, groupby
from typing import Any

from billing.models import Contract, Note, Request, Spending
from billing.operations import rulings
from billing.operations.act import Act
from billing.operations.conservation import reconcile
from billing.operations.requests.kind import Kind
from billing.queries.conservation import final_reports, position, reports_on, spending_for
from billing.queries.desk import subject_of
from billing.queries.discounts import discounts_of
from billing.queries.foreseeing import issued_moves
from billing.queries.rulings import first_submitted, rulings_for_year, timeline_without
from rates import conservation
from rates.conservation import DiscountPeriod
from rates.determinations.base import Outcome
from rates.determinations.density import DensityFigures, LowDensity, filing_deadline
from rates.discounts import CONSERVATION, Discounts
from rates.errors import Refused
from rates.hours import Month, name_months, runs
from rates.money import ZERO, dollars, show, total
from rates.timeline import Stage, Timeline


def shown(outcome: Outcome) -> dict[str, Any]:
    return {"steps": outcome.steps, "results": list(outcome.results.items())}


class YearlyFiling(Kind):
    """One that sets terms. It replaces whatever was filed or determined for its year."""

    topic = ("year",)

    def corrections(self, request: Request, outcome: Outcome) -> list[str]:
        """What acceptance would do to issued bills, if anything."""
        if not (moves := issued_moves(request.contract, outcome.terms)):
            return []
        bills, by = f"bill{'s' * (len(moves) > 1)} for {name_months(moves)}", total(moves.values())
        owed = f"{dollars(abs(by))} {'more' if by > 0 else 'less'}"
        return [f"Acceptance would correct the issued {bills}, and you would owe about {owed}."]

    def enact(self, act: Act, request: Request, outcome: Outcome) -> None:
        request.details["outcome"] = shown(outcome)
        rulings.enact(act, request, outcome, rulings_for_year(request.kind, request.contract, request.details["year"]))

    def reverse(self, act: Act, request: Request) -> None:
        for ruling in request.rulings.filter(withdrawn=False):
            rulings.revoke(act, ruling, f"The grant of {request} is reversed.")


class DensityFiling(YearlyFiling):
    """GRSP II.Q. Approval sets the discount for the year from October 1."""

    needs = tuple(name for name, field in DensityFigures.model_fields.items() if field.is_required())

    def cautions(self, act: Act, request: Request) -> list[str]:
        contract, sent = request.contract, _day_sent(request, act)
        outcome = self.work(contract, request.details, sent)
        late, corrections = self.lateness(contract, request.details["year"], sent), self.corrections(request, outcome)
        found = f"If this is accepted, the discount is {outcome.results['Discount']} for {outcome.results['In force']}."
        return [*late, " ".join([found, *corrections])] if late or corrections else []

    def lateness(self, contract: Contract, year: int, sent: date) -> list[str]:
        """GRSP II.Q.1. A revision is judged by the day on which the year's figures first came."""
        if min(sent, first_submitted(contract.customer_id).get(year, sent)) <= (due := filing_deadline(year)):
            return []
        return [f"The figures for {year} were due on {due}. They are late, so they earn no discount (GRSP II.Q.1)."]

    def check(self, act: Act, request: Request) -> None:
        if not request.details.get("certified"):
            raise Refused("certified: is required (GRSP II.Q.1)")
        if request.details["year"] >= _day_sent(request, act).year:
            raise Refused("year: must be a calendar year that has ended")
        request.details["outcome"] = shown(self.work(request.contract, request.details, _day_sent(request, act)))

    def grant(self, act: Act, request: Request) -> None:
        self.enact(act, request, self.work(request.contract, request.details, _day_sent(request, act)))

    def work(self, contract: Contract, details: dict[str, Any], sent: date) -> Outcome:
        """The discount on these figures. A second filing for a year is a revision of the first."""
        figures, year = (
            {name: details[name] for name in DensityFigures.model_fields if name in details},
            details["year"],
        )
        submitted = min(sent, first_submitted(contract.customer_id).get(year, sent))
        calculator = LowDensity.parse(figures | {"submitted": submitted, "revised": sent if sent > submitted else None})
        return calculator.work(
            subject_of(contract, calculator.terms(), rulings_for_year(Request.Kind.LDD, contract, year))
        )


def _day_sent(request: Request, act: Act) -> date:
    return request.received_on or act.today


class Forecast(YearlyFiling):
    """GRSP II.A.2.e."""

    needs = ("year", "kwh")

    def cautions(self, act: Act, request: Request) -> list[str]:
        return self.corrections(request, self._work(request, act))

    def check(self, act: Act, request: Request) -> None:
        request.details["outcome"] = shown(self._work(request, act))

    def grant(self, act: Act, request: Request) -> None:
        self.enact(act, request, self._work(request, act))

    def _work(self, request: Request, act: Act) -> Outcome:
        contract, year, forecast = request.contract, request.details["year"], Decimal(request.details["kwh"])
        discounts = discounts_of(contract)
        discounts.period()  # Refuses a contract that has none.
        if year not in discounts.forecast_years:
            years = ", ".join(f"{run[0]} to {run[-1]}" for run in runs(discounts.forecast_years))
            raise Refused(f"year: must be a fiscal year of the discount after its first{years and f', {years}'}")
        october = Month(year - 1, 10)
        timeline = timeline_without(contract, rulings_for_year(request.kind, contract, year))
        if not (months := list(_months_forecast(contract, timeline, october))):
            raise Refused(f"year: the discount after {october - 1} is already set by a later amendment")
        term = timeline.at(october - 1).contract.terms.cr_annual_kwh
        current, due = (term and term.at(october - 1)) or ZERO, conservation.forecast_due(year)
        moves = conservation.forecast_moves(current, forecast)
        steps = [
            f"The forecast goes from {show(current)} to {show(forecast)} kWh, which is {'more' if moves else 'not more'} than 5 %.",
            f"It was due on {due}, and came {'late' if _day_sent(request, act) > due else 'in time'}.",
        ]
        result = {"Discount": f"Changes from {months[0]}" if moves else "Stays as it is"}
        return Outcome(steps, result, terms={CONSERVATION: dict.fromkeys(months, forecast)} if moves else {})


def _months_forecast(contract: Contract, timeline: Timeline, october: Month) -> Iterator[Month]:
    """The months from October that have the discount.

    Each unbroken run of them becomes an amendment. One that begins after a break must not thereby overrule a figure
    which was set from a month later than October, unless by a forecast for this year or an earlier one.
    """
    superseded = contract.amendments.filter(
        request__kind=Request.Kind.FORECAST, request__details__year__lte=october.fiscal_year
    )
    ids = set(superseded.values_list("pk", flat=True))

    def is_set_later(stage: Stage) -> bool:
        amendment = stage.set_by.get(CONSERVATION)
        return amendment is not None and amendment.start > october and amendment.id not in ids

    def has_discount(stage: Stage) -> bool:
        return stage.gives(CONSERVATION) and stage.takes(CONSERVATION)

    for has_it, stages in groupby(timeline.between(october), has_discount):
        if has_it:
            yield from (month for stage in dropwhile(is_set_later, stages) for month in stage.months)


class Report(Kind):
    """GRSP II.A.4. Accepting a report accepts the items in it that staff have not disallowed."""

    needs = ("report", "basis")
    topic = ("report", "year", "period")

    def check(self, act: Act, request: Request) -> None:
        details, contract, sent = request.details, request.contract, _day_sent(request, act)
        discounts, interim = discounts_of(contract), details["report"] == "interim"
        finals = final_reports(contract).filter(state__in=(*Request.UNDECIDED, Request.State.GRANTED))
        reported = [each for each in discounts.periods if reports_on(finals, discounts, each)]
        period = _period_meant(details, discounts, reported, sent)
        if interim and details.get("year") not in period.fiscal_years:
            raise Refused(f"year: must be a fiscal year from {period.fiscal_years[0]} to {period.fiscal_years[-1]}")
        if sent < (ends := date(details["year"], 9, 30) if interim else period.end.last_day):
            raise Refused(f"report: cannot be filed before its period ends, on {ends}")
        if not interim and (period in reported) != (details["report"] == "revised-final"):
            raise Refused("report: the first is the final report, and any after it is a revised final report")
        now = position(contract, details["year"] if interim else period.end.fiscal_year, period.start)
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
        amounts = {name: dollars(amount) for name, amount in results.items()}
        details["outcome"] = shown(Outcome([f"The discount period is {period}.", *steps], amounts))
        items = spending_for(contract, discounts, period).filter(
            status=Spending.Status.RECORDED, date__lte=ends if interim else sent
        )
        details["period"], details["items"] = str(period.start), list(items.values_list("pk", flat=True))

    def grant(self, act: Act, request: Request) -> None:
        items = request.contract.spending.filter(pk__in=request.details["items"], status=Spending.Status.RECORDED)
        request.details["accepted"] = list(items.values_list("pk", flat=True))
        items.update(status=Spending.Status.ACCEPTED, updated_at=act.at)

    def reverse(self, act: Act, request: Request) -> None:
        """Its items await review again, but for those that staff have reviewed singly or another report accepts."""
        reports = request.contract.requests.filter(kind=request.kind, notes__what="Granted")
        others = reports.filter(state=Request.State.GRANTED).exclude(pk=request.pk)
        by_report = {id for each in reports for id in each.details.get("accepted", each.details["items"])}
        ids = by_report.intersection(request.details["items"]).difference(*(each.details["items"] for each in others))
        grants = Note.objects.filter(request__in=reports, what="Granted").values("at")
        items = request.contract.spending.filter(pk__in=ids, status=Spending.Status.ACCEPTED, updated_at__in=grants)
        items.update(status=Spending.Status.RECORDED, updated_at=act.at)
        reconcile(act.as_system, contract=request.contract)

    def settle(self, act: Act, request: Request) -> None:
        reconcile(act, contract=request.contract)


def _period_meant(
    details: Mapping[str, Any], discounts: Discounts, reported: list[DiscountPeriod], today: date
) -> DiscountPeriod:
    """The period that a report names, or else the likeliest. Those `reported` have a final report."""
    if details.get("period"):
        return discounts.period(Month.parse(details["period"]))
    if details["report"] == "interim":
        return discounts.current(date(details["year"], 9, 30) if details.get("year") else today)
    if details["report"] == "revised-final" and reported:
        return reported[-1]
    lacking = (each for each in discounts.periods if each.has_ended(today) and each not in reported)
    return next(lacking, reported[-1] if reported else discounts.period())
