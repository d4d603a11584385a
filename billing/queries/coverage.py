"""Which months of which series are whole."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.db.models import Q, QuerySet

from billing.models import Series, SeriesMonth
from billing.models.series import unpack
from billing.queries.metering import Metering
from rates.calendar import ON_PEAK
from rates.hours import Month
from rates.series import ALUMINUM


@dataclass(frozen=True)
class Cover:
    month: Month
    state: str
    """Whole, estimated, suspect or missing; empty if nothing is stored."""
    count: int = 0


def last_with_values(series: QuerySet[Series], latest: Month) -> Month | None:
    stored = SeriesMonth.objects.current().filter(series__in=series.values("pk"), month__lte=latest)
    return stored.order_by("-month").values_list("month", flat=True).first()


def coverage(series: Sequence[Series], months: Sequence[Month]) -> dict[Series, list[Cover]]:
    """A meter's readings are missing, or suspect, only in the hours when it counts."""
    rows = SeriesMonth.objects.current().filter(series__in=series, month__range=(months[0], months[-1])).order_by()
    marks = {
        (row.series_id, row.month): row
        for row in rows.values_list("series_id", "month", "gaps", "suspect", "estimated", named=True)
    }
    metering = Metering(series)
    needed = {(each.pk, month): metering.needed(each, month) for each in series if each.is_hourly for month in months}
    in_part = {id for (id, month), hours in needed.items() if 0 < len(hours) < len(month.hours)}
    # Only these need their values read, to tell which of their gaps matter.
    closer = rows.filter(Q(series__resolution="daily") | Q(series__in=in_part, gaps__gt=0))
    data = {(id, month): bytes(data) for id, month, data in closer.values_list("series", "month", "data")}

    def cover(each: Series, month: Month) -> Cover:
        if (each.pk, month) not in marks:
            held = each.resolution == "step" and each.months.current().filter(month__lt=month).exists()
            return Cover(month, "whole" if held else "empty")
        *_, gaps, suspect, estimated = marks[each.pk, month]
        if not each.is_hourly:
            gaps = _days_owed(each, month, unpack(data[each.pk, month], gaps)) if each.resolution == "daily" else 0
        elif len(hours := needed[each.pk, month]) < len(month.hours):
            values = unpack(data[each.pk, month], gaps) if gaps and hours else None
            gaps, suspect = (
                sum(values[at] is None for at in hours) if values else 0,
                [at for at in suspect if at in hours],
            )
        counts = {"missing": gaps, "suspect": len(suspect), "estimated": len(estimated)}
        return next((Cover(month, state, count) for state, count in counts.items() if count), Cover(month, "whole"))

    return {each: [cover(each, month) for month in months] for each in series}


def _days_owed(index: Series, month: Month, values: Sequence[int | None]) -> int:
    """A peak index owes no price for Sundays and holidays, and aluminum is averaged over the days that it has."""
    is_peak = index.pk.endswith("-peak") and not index.pk.endswith("-off-peak")
    owed = (index.pk != ALUMINUM and (not is_peak or ON_PEAK.has_heavy_hours(day)) for day in month.days)
    return sum(is_owed and value is None for is_owed, value in zip(owed, values, strict=True))
