"""Taking an upload back as a whole."""

from typing import Any

from billing.models import Series, SeriesMonth, Upload
from billing.models.people import RECORD_KEEPERS
from billing.operations.act import Act, operation
from billing.operations.readings import next_version, restored_version, store_versions, tell_of_change
from billing.operations.records import check_reason
from billing.queries.doubts import mark_doubts
from billing.queries.upload_versions import stored_by
from billing.readers import limits
from rates.errors import Refused


@operation(RECORD_KEEPERS)
def take_back_upload(act: Act, *, upload: Upload, reason: str, keep_later: bool = False) -> Upload:
    """Restore the version before each one that it stored.

    A month whose values have changed since refuses it. With `keep_later`, those changes stay and the rest is undone.
    """
    upload.refresh_from_db()
    if upload.state != Upload.State.CONFIRMED:
        raise Refused(f"Only a confirmed upload can be taken back, and this one is {upload.state}.")
    reason = check_reason(reason)
    source, restored, mixed, faults = f"{upload.name} was taken back: {reason}", [], [], []
    for stored in stored_by(upload):
        latest = stored.series.months.filter(month=stored.month).latest("version")
        before = restored_version(act, latest, stored.version - 1, source)
        if _content(latest) == _content(stored):
            restored.append(before)
        elif latest.is_empty or _content(latest) == _content(before):
            continue
        elif not keep_later:
            faults.append(
                f"keep_later: {stored.series} in {stored.month} has changed since ({latest.source}); "
                "undo that first, or choose to keep later changes"
            )
        elif _content(row := _without(act, stored, before, latest)) != _content(latest):
            mixed.append(row)
    if faults:
        raise Refused(*limits.first_few(faults))
    store_versions(act, "series.restored", restored)
    mark_doubts(mixed)
    store_versions(act, "series.restored", mixed)
    for series in {row.series for row in (*restored, *mixed)}:
        tell_of_change(act, series, [row.month for row in (*restored, *mixed) if row.series == series], source)
    upload.state, upload.updated_at = Upload.State.TAKEN_BACK, act.at
    upload.save()
    _forget_settings(upload)
    act.log("upload.taken_back", upload, after={"reason": reason})
    return upload


def _content(row: SeriesMonth) -> tuple[bytes, list[int]]:
    return bytes(row.data), row.estimated


def _without(act: Act, stored: SeriesMonth, before: SeriesMonth, latest: SeriesMonth) -> SeriesMonth:
    """`latest`, but as `before` in each hour that `stored` changed and nothing has changed since."""
    was, put, now = (
        [(value, at in row.estimated) for at, value in enumerate(row.values)] for row in (before, stored, latest)
    )
    undone = {at for at in range(len(now)) if was[at] != put[at] == now[at]}
    kept = [was[at] if at in undone else each for at, each in enumerate(now)]
    return next_version(
        act,
        stored.series,
        stored.month,
        latest,
        [value for value, _ in kept],
        before.source,
        estimated=[at for at, (_, estimated) in enumerate(kept) if estimated],
        accepted=[*undone.intersection(before.accepted), *set(latest.accepted) - undone],
    )


def _forget_settings(upload: Upload) -> None:
    """They may be why it was wrong. Each series goes back to those of its last upload that stands."""
    standing = Upload.objects.filter(state=Upload.State.CONFIRMED).order_by("-updated_at", "-pk")
    for taken in upload.understood:
        used = (each for understood in standing.values_list("understood", flat=True).iterator() for each in understood)
        settings: dict[str, Any] = next((each["settings"] for each in used if each["series"] == taken["series"]), {})
        Series.objects.filter(pk=taken["series"]).update(settings=settings)
