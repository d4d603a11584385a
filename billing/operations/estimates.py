"""Staff's judgment on readings: accepting a suspect one, and estimating those that are missing."""

from typing import Literal

from billing.models import Series, SeriesMonth
from billing.models.people import ANALYSTS
from billing.operations.act import Act, operation
from billing.operations.readings import next_version, store_versions
from billing.queries.doubts import mark_doubts
from billing.queries.inputs import current_months
from billing.queries.metering import Metering
from rates import quality
from rates.errors import Refused
from rates.hours import Month, day_of

METHODS = {"interpolation": quality.interpolate, "like-days": quality.from_like_days}


@operation(ANALYSTS)
def accept_suspects(act: Act, *, series: Series, month: Month, reason: str) -> SeriesMonth:
    stored = series.months.current().filter(month=month).first()
    if not stored or not stored.suspect:
        raise Refused(f"{series} has no suspect reading in {month}.")
    accepted = {"accepted": [*stored.accepted, *stored.suspect], "estimated": stored.estimated}
    version = next_version(act, series, month, stored, stored.values, f"Accepted: {reason}", **accepted)
    return store_versions(act, "series.accepted", [version])[0]


@operation(ANALYSTS)
def estimate(
    act: Act,
    *,
    series: Series,
    month: Month,
    method: Literal["interpolation", "like-days"],
    reason: str,
    suspects: bool = False,
) -> SeriesMonth:
    """Fill a month's past gaps and, if asked, replace its suspect readings, in the hours when the meter counts.

    Only real readings from the meter's own days are drawn on.
    """
    if not series.is_meter:
        raise Refused("Only a meter's readings can be estimated; a price must come from its publisher.")
    around = current_months((series.pk, each) for each in (month - 1).through(month + 1))
    metering = Metering([series])
    known = {
        row.month.hours[at]: value
        for row in around.values()
        for at, value in enumerate(row.values)
        if value is not None
        and at not in row.estimated
        and at not in row.suspect
        and metering.in_service(series, day_of(row.month.hours[at]))
    }
    stored = around.get((series.pk, month))
    values: list[int | None] = list(stored.values) if stored else [None] * len(month.hours)
    replaced, now = stored.suspect if stored and suspects else [], int(act.at.timestamp()) // 3600
    wanted = [
        at
        for at in sorted(metering.needed(series, month))
        if (values[at] is None and month.hours[at] < now) or at in replaced
    ]
    if not wanted:
        raise Refused(f"{series} has nothing to estimate in {month}, on the days when it counts.")
    estimates = METHODS[method](known, [month.hours[at] for at in wanted])
    for at in wanted:
        values[at] = estimates[month.hours[at]]
    marks = {
        "estimated": [*(stored.estimated if stored else ()), *wanted],
        "accepted": stored.accepted if stored else [],
    }
    version = next_version(act, series, month, stored, values, f"Estimated by {method}: {reason}", **marks)
    mark_doubts([version])
    return store_versions(act, "series.estimated", [version])[0]
