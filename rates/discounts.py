"""The months in which a contract has its C&R discount and its LDD, and so its discount periods and yearly filings."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import pairwise

from rates.conservation import DiscountPeriod
from rates.determinations.density import discount_year
from rates.errors import Refused
from rates.hours import Month
from rates.timeline import Stage, Timeline

CONSERVATION, DENSITY = "cr_annual_kwh", "ldd_percent"
DENSITIES = (DENSITY, "ldd_slice_mills")


@dataclass(frozen=True, eq=False)
class Discounts:
    timeline: Timeline
    billed: Collection[Month] = ()
    """Months whose issued bills give the C&R discount, whatever the terms now say."""
    reimbursed: Collection[Month] = ()
    """A month of each period for which a reimbursement is posted."""

    @cached_property
    def rate_periods(self) -> list[DiscountPeriod]:
        """The contract's part of each, with or without the discount. One ends as GRSP III.B.15 says."""
        timeline = self.timeline
        stages = [stage for stage in timeline.stages if stage.is_covered] or timeline.stages
        turns = [(earlier, later) for earlier, later in pairwise(stages) if self._turns(earlier, later)]
        starts = [timeline.start, *(later.start for _, later in turns)]
        ends = [*(earlier.end for earlier, _ in turns), stages[-1].end]
        return list(map(DiscountPeriod, starts, ends))

    @cached_property
    def periods(self) -> list[DiscountPeriod]:
        """The rate periods that have something to reconcile."""
        counted = {*self._first_months, *map(self.rate_period, self.reimbursed)}
        return [period for period in self.rate_periods if period in counted]

    def rate_period(self, month: Month) -> DiscountPeriod:
        """The last to have begun by `month`, or else the first."""
        return _last_begun(self.rate_periods, month)

    def period(self, month: Month | None = None) -> DiscountPeriod:
        """The discount period that has `month` in it, or with no month the first."""
        if not self.periods:
            raise Refused(f"{self.timeline.id} does not take the C&R discount.")
        if found := [each for each in self.periods if month is None or each.covers(month)]:
            return found[0]
        raise Refused(f"period: {month} is in no discount period; name a month of {', '.join(map(str, self.periods))}")

    def current(self, today: date) -> DiscountPeriod:
        return _last_begun(self.periods or [self.period()], Month.of(today))

    def stages_with(self, term: str) -> list[Stage]:
        return [stage for stage in self.timeline.stages if stage.gives(term)]

    def months_with(self, term: str) -> list[Month]:
        return [month for stage in self.stages_with(term) for month in stage.months]

    def interim_years(self, period: DiscountPeriod) -> range:
        """From the year in which the period's discount begins. Its last year has the final report instead."""
        return range(self._first_months.get(period, period.end).fiscal_year, period.end.fiscal_year)

    @cached_property
    def forecast_years(self) -> list[int]:
        """The fiscal years into which the discount runs on from September (GRSP II.A.2.e)."""
        months = set(self.months_with(CONSERVATION))
        years = {month.fiscal_year for month in months if self.rate_period(month).covers(month)}
        return sorted(year for year in years if Month(year - 1, 9) in months)

    def needs_density_filing(self, data_year: int) -> bool:
        """Whether it has the LDD in September, and could keep it in the year that these data set (GRSP II.Q.1)."""
        months = discount_year(data_year)
        september = months[0] - 1
        before, after = self.timeline.between(september, september), self.timeline.between(months[0], months[-1])
        return any(stage.gives(term) for stage in before for term in DENSITIES) and any(
            stage.takes(term) and not _has_dropped(stage, term) for stage in after for term in DENSITIES
        )

    @cached_property
    def _first_months(self) -> dict[DiscountPeriod, Month]:
        """The first month of discount in each rate period that has any."""
        held = (month for month in self.months_with(CONSERVATION) if self.rate_period(month).covers(month))
        return {self.rate_period(month): month for month in sorted({*held, *self.billed}, reverse=True)}

    def _turns(self, earlier: Stage, later: Stage) -> bool:
        """Whether a rate period ends between two stages. Schedules that start or end together are of the same one."""
        was, now = earlier.schedule, later.schedule
        succeeded = self.timeline.succession.in_force(earlier.named, later.start) != earlier.schedule_id
        ended = was.end is not None and was.end < later.start
        return succeeded or ended or (was.start != now.start and was.end != now.end)


def _last_begun(periods: list[DiscountPeriod], month: Month) -> DiscountPeriod:
    return next((period for period in reversed(periods) if period.start <= month), periods[0])


def _has_dropped(stage: Stage, term: str) -> bool:
    """A term that has only run out, as each year's LDD does, is not dropped."""
    return term in stage.set_by and term not in stage.terms
