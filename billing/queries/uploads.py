"""What a file was understood to hold, and what storing it would change."""

from collections.abc import Collection, Sequence
from datetime import date
from fractions import Fraction
from typing import Any

from billing.models import Bill, Series, SeriesMonth
from billing.queries.beside_past import outline
from billing.queries.doubts import above_federal_output
from billing.queries.inputs import current_months
from billing.readers.columns import same_name
from billing.readers.series import Reading
from billing.readers.source import Source
from rates.hours import Month, label, month_of, name_days, name_hours
from rates.money import plain
from rates.series import WH_PER_KWH

MOST_POINTS = 1500
MOST_BILLS = 100


def summary(series: Series, source: Source, reading: Reading, versions: Sequence[SeriesMonth]) -> dict[str, Any]:
    """`versions` are those that the reading would add."""
    values = {
        slot: value
        for month, each in reading.months.items()
        for slot, value in zip(_slots(series, month), each, strict=True)
        if value is not None
    }
    first, last = min(values), max(values)
    gaps = [] if series.resolution == "step" else [slot for slot in range(first, last) if slot not in values]
    stored = current_months((series.pk, row.month) for row in versions)
    pairs = [
        (was, now)
        for row in versions
        for was, now in zip(
            stored[series.pk, row.month].values if row.version > 1 else [None] * len(row.values),
            row.values,
            strict=True,
        )
    ]
    kept = _kept(series, reading.span, values)
    return {
        "series": series.pk,
        "settings": source.as_json(),
        **reading.understood,
        "first": _name(series, first),
        "last": _name(series, last),
        "values": len(values),
        "gaps": len(gaps),
        "gaps_at": _names(series, gaps),
        "kept": len(kept),
        "kept_at": _names(series, kept),
        "estimated_at": name_hours(month.hours[at] for month, each in reading.estimated.items() for at in each),
        "suspect_at": name_hours(row.month.hours[at] for row in versions for at in row.suspect),
        "doubts": [f"{row.month.name}: {why}" for row in versions for why in row.why_suspect(row.suspect)],
        "added": sum(was is None and now is not None for was, now in pairs),
        "changed": sum(was is not None and was != now for was, now in pairs),
        "energy": [_energy(stored.get((series.pk, row.month)), row) for row in versions if series.is_meter],
        "warnings": [*_other_meters(series, reading), *above_federal_output(versions), *reading.warnings],
        "bills": _bills_on(series, list(stored.values())),
        "outline": outline(reading.months) if series.is_meter else None,
        "points": _points(series, values),
    }


def _slots(series: Series, month: Month) -> Sequence[int]:
    return month.hours if series.is_hourly else [day.toordinal() for day in month.days]


def _name(series: Series, slot: int) -> str:
    return label(slot) if series.is_hourly else str(date.fromordinal(slot))


def _names(series: Series, slots: Sequence[int]) -> str:
    return name_hours(slots) if series.is_hourly else name_days(map(date.fromordinal, slots))


def _kept(series: Series, span: range, values: Collection[int]) -> list[int]:
    """The file's gaps that have a stored value, which stays."""
    gaps = set() if series.resolution == "step" else set(span).difference(values)
    months = {month_of(slot) if series.is_hourly else Month.of(date.fromordinal(slot)) for slot in gaps}
    return sorted(
        slot
        for row in current_months((series.pk, month) for month in months).values()
        for slot, value in zip(_slots(series, row.month), row.values, strict=True)
        if value is not None and slot in gaps
    )


def _energy(before: SeriesMonth | None, after: SeriesMonth) -> dict[str, Any]:
    """A month's energy, and the hours that it is the sum of."""
    energy: dict[str, Any] = {"month": str(after.month)}
    for when, row in (("before", before), ("after", after)):
        known = [value for value in row.values if value is not None] if row else []
        energy[f"kwh_{when}"] = plain(Fraction(sum(known), WH_PER_KWH)) if known else None
        energy[f"hours_{when}"] = len(known)
    return energy


def _other_meters(series: Series, reading: Reading) -> list[str]:
    if not series.is_meter or not reading.names or same_name(series.pk) in reading.names:
        return []
    return [
        f"The file names another meter, {other.pk}. Check that it is meant for {series.pk}."
        for other in Series.objects.all()
        if other.is_meter and same_name(other.pk) in reading.names
    ]


def _bills_on(series: Series, replaced: Sequence[SeriesMonth]) -> list[dict[str, Any]]:
    """The issued bills that read these months of a series."""
    if not replaced:
        return []
    months = [row.month for row in replaced]
    read = set(series.months.filter(month__in=months).values_list("pk", flat=True))
    bills = Bill.objects.standing().filter(month__gte=min(months))
    bills = (
        bills.filter(customer=series.customer_id) if series.customer_id else bills.filter(month__lte=max(months) + 1)
    )
    rows = bills.values_list("pk", "number", "contract", "month", "series_versions")
    return [
        {"id": id, "number": number, "contract": contract, "month": str(month)}
        for id, number, contract, month, versions in rows
        if read.intersection(versions)
    ][:MOST_BILLS]


def _points(series: Series, values: dict[int, int]) -> list[tuple[str, str | None]]:
    """For a chart: every value of a short file, and the highest of each stretch of a long one."""
    first, last = min(values), max(values)
    step = (last - first) // MOST_POINTS + 1
    stretches = (
        [values[each] for each in range(start, start + step) if each in values]
        for start in range(first, last + 1, step)
    )
    return [
        (_name(series, first + at * step), plain(Fraction(max(found), 10**series.places)) if found else None)
        for at, found in enumerate(stretches)
    ]
