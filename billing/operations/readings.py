"""Recording readings and prices. A change is a new version of its month; nothing is overwritten."""

import secrets
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from django.db.models import Q

from billing.models import Series, SeriesMonth
from billing.models.bulk import insert
from billing.models.people import RECORD_KEEPERS
from billing.models.series import NOTHING, pack
from billing.operations import ledger
from billing.operations.act import Act, operation
from billing.operations.mail import Letter, tell_customers
from billing.operations.records import check_reason, require_in_use
from billing.operations.runs import inputs_changed
from billing.queries.contracts import readers_of
from billing.queries.doubts import mark_doubts, unbilled_months
from billing.queries.inputs import current_months
from billing.queries.offers import is_read_by_formulas
from billing.queries.retiring import bill_that_read
from rates.errors import Refused
from rates.hours import Month, name_months
from rates.quality import suspect_hours
from rates.series import PRIME, has_gap

Values = Sequence[int | None]


@dataclass(frozen=True)
class Incoming:
    series: Series
    months: Mapping[Month, Values]
    source: str
    estimated: Mapping[Month, Sequence[int]] = field(default_factory=dict)
    """The places in each month whose values came as estimates."""


def next_version(
    act: Act,
    series: Series,
    month: Month,
    stored: SeriesMonth | None,
    values: Values,
    source: str,
    *,
    estimated: Sequence[int] = (),
    accepted: Sequence[int] = (),
) -> SeriesMonth:
    suspect = suspect_hours(values) if series.customer_id else []
    return SeriesMonth(
        series=series,
        month=month,
        version=stored.version + 1 if stored else 1,
        data=pack(values),
        gaps=values.count(None) if has_gap(values) else 0,
        suspect=[at for at in suspect if at not in accepted],
        accepted=sorted(accepted),
        estimated=sorted(estimated),
        source=source,
        created_at=act.at,
    )


def merged_versions(act: Act, incoming: Sequence[Incoming]) -> list[SeriesMonth]:
    """The versions that these values would add. A gap erases nothing, and a real reading replaces an estimate."""
    current = current_months((each.series.pk, month) for each in incoming for month in each.months)
    added: dict[tuple[str, Month], SeriesMonth] = {}
    for each in incoming:
        for month, values in each.months.items():
            key = (each.series.pk, month)
            stored, marked = current.get(key), each.estimated.get(month, ())
            if not (before := added.get(key) or stored):
                added[key] = next_version(act, each.series, month, None, values, each.source, estimated=marked)
                continue
            old = before.values
            merged = [was if value is None else value for was, value in zip(old, values, strict=True)]
            estimated = [*(at for at in before.estimated if values[at] is None), *marked]
            accepted = [at for at in before.accepted if merged[at] == old[at]]
            added[key] = next_version(
                act, each.series, month, stored, merged, each.source, estimated=estimated, accepted=accepted
            )
    versions = [row for key, row in added.items() if _differs(row, current.get(key))]
    mark_doubts(versions)
    return versions


@operation(RECORD_KEEPERS)
def record_readings(act: Act, *, incoming: Sequence[Incoming]) -> list[SeriesMonth]:
    return store_versions(act, "series.recorded", merged_versions(act, incoming))


@operation(RECORD_KEEPERS)
def restore_version(act: Act, *, series: Series, month: Month, version: int, reason: str) -> SeriesMonth:
    """Make a month exactly what it was in an earlier version, or with `NOTHING` what it was before the first."""
    series.refresh_from_db()
    reason, versions = check_reason(reason), series.months.filter(month=month)
    if not (latest := versions.last()):
        raise Refused(f"Nothing was ever stored for {series} in {month}.")
    if not NOTHING <= version <= latest.version:
        raise Refused(f"version: {month} has versions 1 to {latest.version}; give one, or 0 for nothing stored")
    source = f"Emptied: {reason}" if version == NOTHING else f"Restored from version {version}: {reason}"
    row = restored_version(act, latest, version, source)
    if not _differs(row, latest) and (row.accepted, row.is_empty) == (latest.accepted, latest.is_empty):
        raise Refused(f"version: {month} already stands like that; choose another")
    store_versions(act, "series.restored", [row])
    tell_of_change(act, series, [month], source)
    return row


def tell_of_change(act: Act, series: Series, months: Sequence[Month], source: str) -> None:
    """Write to a meter's customer, if a bill has read any of these months."""
    if series.customer_id and bill_that_read(series.months.filter(month__in=months), series.customer_id):
        when = months[0].name if len(months) == 1 else name_months(months)
        subject = f"The readings of your meter {series} for {when} have changed"
        text = f"{source}\n\nAny issued bill that this moves will be corrected."
        page = ("series-month", series.pk, months[0])
        tell_customers(act, [Letter(f"readings-{secrets.token_hex(8)}", subject, text, page, series.customer_id)])


def check_again(act: Act, meter: Series, source: str, months: Collection[Month] = ()) -> None:
    """Give a new version to each unbilled month, or each of some, whose suspect hours would now be others."""
    wanted = [month for month in unbilled_months(meter) if not months or month in months]
    stored = list(meter.months.current().filter(month__in=wanted))
    again = [
        next_version(act, meter, row.month, row, row.values, source, estimated=row.estimated, accepted=row.accepted)
        for row in stored
    ]
    mark_doubts(again)
    changed = [
        new for new, old in zip(again, stored, strict=True) if (new.suspect, new.doubts) != (old.suspect, old.doubts)
    ]
    if changed:
        store_versions(act, "series.checked", changed)


def restored_version(act: Act, latest: SeriesMonth, version: int, source: str) -> SeriesMonth:
    """The unsaved version after `latest` that repeats an earlier one, with its gaps, estimates and acceptances."""
    series, month = latest.series, latest.month
    row = SeriesMonth(series=series, month=month, version=latest.version + 1, source=source, created_at=act.at)
    earlier = series.months.filter(month=month, version=version).first()
    if earlier and not earlier.is_empty:
        row.restores, row.data, row.gaps = version, bytes(earlier.data), earlier.gaps
        row.suspect, row.accepted, row.estimated = earlier.suspect, earlier.accepted, earlier.estimated
        row.doubts = earlier.doubts
    else:
        row.restores, row.gaps = NOTHING, len(month.hours if series.is_hourly else month.days)
        row.data = pack([None] * row.gaps)
    return row


def store_versions(act: Act, action: str, versions: list[SeriesMonth]) -> list[SeriesMonth]:
    by_series: dict[Series, list[SeriesMonth]] = {}
    for row in versions:
        by_series.setdefault(row.series, []).append(row)
    for series in by_series:
        require_in_use(series)
    _number_after_emptied(versions)
    insert(versions)
    insert(
        act.event(
            action, series, after={"source": rows[-1].source, "versions": {str(row.month): row.version for row in rows}}
        )
        for series, rows in by_series.items()
    )
    if any(series.pk == PRIME for series in by_series):
        ledger.prime_changed(act)
    owners = {series.customer_id for series in by_series}
    inputs_changed(
        act,
        {row.month for row in versions if row.series_id != PRIME or is_read_by_formulas(PRIME)},
        None if None in owners else Q(pk__in=readers_of([series.pk for series in by_series])),
        interchange=any(not series.is_meter for series in by_series),
    )
    if action != "series.checked":
        _check_against(act, versions)
    return versions


def _check_against(act: Act, versions: list[SeriesMonth]) -> None:
    """A check meter's readings may come after those that they check."""
    for meter in Series.objects.in_use().exclude(check_meter=""):
        if months := {row.month for row in versions if row.series_id == meter.check_meter}:
            check_again(act, meter, f"Checked again: the readings of {meter.check_meter} changed", months)


def _number_after_emptied(versions: list[SeriesMonth]) -> None:
    """An emptied month reads as one that was never loaded, but its versions go on counting."""
    if firsts := {(row.series_id, row.month): row for row in versions if row.version == 1}:
        emptied = SeriesMonth.objects.filter(restores=NOTHING).order_by("version")
        for series, month, version in emptied.values_list("series", "month", "version"):
            if row := firsts.get((series, month)):
                row.version = version + 1


def _differs(row: SeriesMonth, stored: SeriesMonth | None) -> bool:
    return stored is None or (row.data, row.estimated) != (bytes(stored.data), stored.estimated)
