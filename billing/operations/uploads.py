"""Uploading: a file is kept, read and shown, and only a confirmation stores its values."""

import secrets
from collections.abc import Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any, cast

from django import conf
from django.core.files.base import File
from django.db import OperationalError

from billing.models import Series, Upload
from billing.models.people import RECORD_KEEPERS
from billing.operations.act import Act, operation
from billing.operations.attempts import GaveUp
from billing.operations.dispatch import send, send_on_commit
from billing.operations.readings import Incoming, merged_versions, record_readings
from billing.operations.records import existing, require_in_use
from billing.queries.layouts import remembered
from billing.queries.upload_versions import with_versions
from billing.queries.uploads import summary
from billing.readers import limits
from billing.readers.preview import preview
from billing.readers.series import Reading, SeriesFile, Wanted
from billing.readers.source import Source, zone_named
from rates.errors import Refused, collecting, within
from rates.hours import PACIFIC
from rates.series import Resolution

State = Upload.State
VALUES = {"value", "register"}
NO_SERIES = "No heading or name in the file is a series' id; choose the series that it holds."
PATIENCE = timedelta(minutes=15)


def start_upload(
    act: Act, *, file: File, series: Sequence[str], settings: Mapping[str, Any], confirm: bool = False
) -> Upload:
    """Keep a file and start reading it. With `confirm`, it is stored without a preview."""
    act.require(RECORD_KEEPERS)
    with within("file"):
        limits.check(file.size or 0, limits.FILE_BYTES, "bytes")
    name = "".join(filter(str.isprintable, file.name or "upload"))[-255:]
    upload = Upload(name=name, size=file.size or 0, uploaded_by=act.user, attempt=0, **_choices(series, settings))
    # A large file is copied before the books are held, so that it keeps nobody waiting.
    upload.file.save(f"upload-{secrets.token_hex(16)}", file, save=False)
    try:
        return _step(act, upload, State.LOADING if confirm else State.READING)
    except OperationalError:
        if upload.pk is None:
            upload.file.delete(save=False)
        raise


@operation(RECORD_KEEPERS)
def correct_upload(act: Act, *, upload: Upload, series: Sequence[str], settings: Mapping[str, Any]) -> Upload:
    _in_state(upload, State.READY, State.REFUSED)
    vars(upload).update(_choices(series, settings))
    return _step(act, upload, State.READING)


@operation(RECORD_KEEPERS)
def assign_roles(act: Act, *, upload: Upload, roles: Mapping[str, str]) -> Upload:
    """Read it again with its other settings as they were. A role that the preview already shows is left to the reader."""
    _in_state(upload, State.READY, State.REFUSED)
    shown = {column["heading"]: column["role"] for column in upload.preview.get("columns", ())}
    settings = dict(upload.settings or upload.preview.get("settings", {}))
    changed = {heading: role for heading, role in roles.items() if role != shown.get(heading)}
    if upload.state == State.REFUSED:  # The question may have been whether the role that is shown is right.
        changed |= {
            heading: role
            for heading, role in roles.items()
            if any(f'"{heading}" = "{role}"' in fault for fault in upload.faults)
        }
    told = settings.get("roles", {})
    if VALUES.intersection([*changed.values(), *map(shown.get, changed)]):
        settings.pop("column", None)
        told = {heading: role for heading, role in told.items() if role not in VALUES}
    settings["roles"] = told | changed or None
    return correct_upload(act, upload=upload, series=upload.series, settings=settings)


@operation(RECORD_KEEPERS)
def confirm_upload(act: Act, *, upload: Upload) -> Upload:
    _in_state(upload, State.READY)
    # What was shown is what is stored, even if another upload changes the remembered settings meanwhile.
    upload.series = [each["series"] for each in upload.understood]
    return _step(act, upload, State.LOADING)


@operation(RECORD_KEEPERS)
def discard_upload(act: Act, *, upload: Upload) -> Upload:
    """Even while it is at work: its task then finds that the upload has moved on, and stores nothing."""
    _in_state(upload, State.READY, State.REFUSED, *Upload.AT_WORK)
    return _step(act, upload, State.DISCARDED)


def work_upload(act: Act, upload_id: int) -> None:
    """Read the file, outside any transaction so that its progress shows. Then show it or store it."""
    upload = Upload.objects.get(pk=upload_id)
    if not upload.is_at_work:
        return
    try:
        found = _read(upload)
    except Refused as refusal:
        _finish(act, upload, [], list(refusal.faults))
    else:
        _finish(act, upload, found, [])


def fail_upload(upload_id: int, error: Exception) -> None:
    faults = [f"It could not be read ({type(error).__name__}); save it as plain CSV and try again."]
    if isinstance(error, GaveUp):
        faults = [f"It could not be read. {error} Discard it and send it in smaller files, or read it again."]
    Upload.objects.filter(pk=upload_id, state__in=Upload.AT_WORK).update(state=State.REFUSED, faults=faults)


def resume_uploads(act: Act) -> None:
    patience = min(PATIENCE, timedelta(seconds=conf.settings.PATIENCE_SECONDS))
    stalled = Upload.objects.filter(state__in=Upload.AT_WORK, updated_at__lte=act.at - patience)
    for id in list(stalled.values_list("pk", flat=True)):
        Upload.objects.filter(pk=id).update(updated_at=act.at)
        send("work_upload", id)


def _choices(series: Sequence[str], settings: Mapping[str, Any]) -> dict[str, Any]:
    if len(series) > 1 and {"column", "select"} & settings.keys():
        raise Refused("series: choose one when giving a column or a selection; several are each found by their id")
    return {
        "series": [existing(Series, id, "series").pk for id in series],
        "settings": Source.parse(settings).as_json(),
    }


def _in_state(upload: Upload, *states: State) -> None:
    upload.refresh_from_db()
    if upload.state not in states:
        raise Refused(f"This cannot be done to an upload that is {upload.state}.")


@operation(RECORD_KEEPERS)
def _step(act: Act, upload: Upload, state: State) -> Upload:
    upload.state, upload.attempt, upload.updated_at = state, upload.attempt + 1, act.at
    upload.percent = 0 if upload.is_at_work else 100
    upload.save()
    act.log(f"upload.{state}", upload, after={"series": upload.series, "settings": upload.settings})
    if upload.is_at_work:
        send_on_commit("work_upload", upload.pk)
    return upload


def _read(upload: Upload) -> list[tuple[Series, Source, Reading]]:
    file = SeriesFile(Path(upload.file.path))
    known = Series.objects.in_bulk(upload.series or None)
    wanted = [known[id] for id in upload.series or file.named(known)]
    upload.layout = file.layout
    settled = _settled(upload, wanted)
    asked = [
        (
            _source(settled.get(series.pk, {}), by_name=len(wanted) > 1 or not upload.series),
            Wanted(series.pk, series.is_meter, cast(Resolution, series.resolution), by_name=len(wanted) > 1),
        )
        for series in wanted
    ]
    alike = asked and all(source == asked[0][0] for source, _ in asked)
    upload.preview = preview(file, asked) | {"settings": asked[0][0].as_json() if alike else {}}
    if not wanted:
        raise Refused(NO_SERIES)
    found, faults = [], list[str]()
    for done, (series, (source, what)) in enumerate(zip(wanted, asked, strict=True)):
        Upload.objects.filter(pk=upload.pk, attempt=upload.attempt).update(percent=20 + 70 * done // len(wanted))
        with collecting(faults, series.pk):
            require_in_use(series)
            reading = file.read(source, what)
            if series.settings and series.pk not in settled:
                _in_a_new_layout(series, reading)
            found.append((series, source, reading))
    if faults:
        raise Refused(*limits.first_few(faults))
    return found


def _settled(upload: Upload, wanted: Sequence[Series]) -> dict[str, dict[str, Any]]:
    """Each series' settings: as they were shown, as they are given, or as they were for this layout."""
    if upload.state == State.LOADING and upload.understood:
        return {each["series"]: each["settings"] for each in upload.understood}
    return {series.pk: upload.settings for series in wanted} if upload.settings else remembered(wanted, upload.layout)


def _source(settings: Mapping[str, Any], *, by_name: bool) -> Source:
    return Source.parse({key: each for key, each in settings.items() if not by_name or key not in ("column", "select")})


def _in_a_new_layout(series: Series, reading: Reading) -> None:
    """The reader asks for whatever else it needs, but takes a stamp with no zone to be Pacific."""
    zone = series.settings.get("time_zone")
    if zone and reading.understood["time_zone"] == str(PACIFIC) != str(zone_named(zone)):
        raise Refused(f"its last file was in {zone}, and this one has other headings; say its zone with time_zone")
    reading.warnings.append("Its headings differ from those of earlier files, so their settings were not used.")


@operation(frozenset())
def _finish(act: Act, upload: Upload, found: list[tuple[Series, Source, Reading]], faults: list[str]) -> None:
    if not Upload.objects.filter(pk=upload.pk, attempt=upload.attempt).exists():
        return
    act, incoming = (
        Act(upload.uploaded_by, act.at),
        [Incoming(series, reading.months, upload.name, reading.estimated) for series, _, reading in found],
    )
    upload.faults = faults
    upload.understood = [
        summary(series, source, reading, merged_versions(act, [each]))
        for (series, source, reading), each in zip(found, incoming, strict=True)
    ]
    storing = upload.state == State.LOADING and not faults
    if storing:
        upload.understood = with_versions(upload.understood, record_readings(act, incoming=incoming))
        for series, source, _ in found:
            Series.objects.filter(pk=series.pk).update(settings=source.as_json())
    _step(act.as_system, upload, State.REFUSED if faults else State.CONFIRMED if storing else State.READY)
