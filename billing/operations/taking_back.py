"""Taking an upload back as a whole."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from billing.models import Series, SeriesMonth, Upload
from billing.models.people import RECORD_KEEPERS
from billing.models.series import NOTHING
from billing.operations.act import Act, operation
from billing.operations.readings import next_version, restored_version, store_versions, tell_of_change
from billing.operations.records import check_reason
from billing.queries.doubts import mark_doubts
from billing.queries.upload_versions import stored_by, with_versions
from billing.readers import limits
from rates.errors import Refused

TAKEN_BACK = " was taken back: "
"""In the source of each version that undoes an upload."""


class Held(NamedTuple):
    value: int | None
    estimated: bool
    accepted: bool


@operation(RECORD_KEEPERS)
def take_back_upload(act: Act, *, upload: Upload, reason: str, keep_later: bool = False) -> Upload:
    """Make each month what it would be without this upload, or any other that was taken back.

    A month whose values have changed since refuses it. With `keep_later`, those changes stay and the rest is undone.
    """
    upload.refresh_from_db()
    if upload.state != Upload.State.CONFIRMED:
        raise Refused(f"Only a confirmed upload can be taken back, and this one is {upload.state}.")
    reason = check_reason(reason)
    source, restored, mixed, faults = f"{upload.name}{TAKEN_BACK}{reason}", [], [], []
    taken_back = Upload.objects.filter(state=Upload.State.TAKEN_BACK)
    versions, earlier_gone = list(stored_by(upload)), {row.pk for each in taken_back for row in stored_by(each)}
    for stored in versions:
        history = list(stored.series.months.filter(month=stored.month).order_by("version"))
        latest, gone = history[-1], earlier_gone | {stored.pk}
        standing = [row for row in history if row.pk not in gone and TAKEN_BACK not in row.source]
        before = [row for row in standing if row.version < stored.version]
        hours = _replayed(history, standing)
        if latest.is_empty:
            continue
        if not keep_later and _cells(hours) != _cells(_replayed(history, before)):
            faults.append(
                f"keep_later: {stored.series} in {stored.month} has changed since ({standing[-1].source}); "
                "undo that first, or choose to keep later changes"
            )
        elif _cells(hours) != _cells(_hours(latest)):
            earlier = restored_version(act, latest, before[-1].version if before else NOTHING, source)
            if _cells(hours) == _cells(_hours(earlier)):
                restored.append(earlier)
            else:
                mixed.append(_version_of(act, hours, latest, source))
    if faults:
        raise Refused(*limits.first_few(faults))
    store_versions(act, "series.restored", restored)
    mark_doubts(mixed)
    store_versions(act, "series.restored", mixed)
    for series in {row.series for row in (*restored, *mixed)}:
        tell_of_change(act, series, [row.month for row in (*restored, *mixed) if row.series == series], source)
    upload.state, upload.updated_at = Upload.State.TAKEN_BACK, act.at
    upload.understood = with_versions(upload.understood, versions)
    upload.save()
    _forget_settings(upload)
    act.log("upload.taken_back", upload, after={"reason": reason})
    return upload


def _hours(row: SeriesMonth) -> list[Held]:
    estimated, accepted = set(row.estimated), set(row.accepted)
    return [Held(value, at in estimated, at in accepted) for at, value in enumerate(row.values)]


def _cells(hours: Sequence[Held]) -> list[tuple[int | None, bool]]:
    return [(each.value, each.estimated) for each in hours]


def _replayed(history: Sequence[SeriesMonth], standing: Sequence[SeriesMonth]) -> list[Held]:
    """The month as if only the standing versions had been stored: each hour is that of the last which changed it."""
    previous = [Held(None, False, False)] * len(history[0].values)
    hours = list(previous)
    for row in history:
        current = _hours(row)
        for at, (was, now) in enumerate(zip(previous, current, strict=True)) if row in standing else ():
            # Accepting a reading that is being taken back does not keep it.
            if was[:2] != now[:2] or hours[at][:2] == now[:2]:
                hours[at] = now
        previous = current
    return hours


def _version_of(act: Act, hours: Sequence[Held], latest: SeriesMonth, source: str) -> SeriesMonth:
    return next_version(
        act,
        latest.series,
        latest.month,
        latest,
        [each.value for each in hours],
        source,
        estimated=[at for at, each in enumerate(hours) if each.estimated],
        accepted=[at for at, each in enumerate(hours) if each.accepted],
    )


def _forget_settings(upload: Upload) -> None:
    """They may be why it was wrong. Each series goes back to those of its last upload that stands."""
    standing = Upload.objects.filter(state=Upload.State.CONFIRMED).order_by("-updated_at", "-pk")
    for taken in upload.understood:
        used = (each for understood in standing.values_list("understood", flat=True).iterator() for each in understood)
        settings: dict[str, Any] = next((each["settings"] for each in used if each["series"] == taken["series"]), {})
        Series.objects.filter(pk=taken["series"]).update(settings=settings)
