"""The versions that an upload stored."""

from collections.abc import Iterator, Sequence
from typing import Any

from billing.models import SeriesMonth, Upload


def with_versions(understood: Sequence[dict[str, Any]], stored: Sequence[SeriesMonth]) -> list[dict[str, Any]]:
    """What was understood of each series, and the version that each of its months got."""
    return [
        each | {"versions": {str(row.month): row.version for row in stored if row.series_id == each["series"]}}
        for each in understood
    ]


def stored_by(upload: Upload) -> Iterator[SeriesMonth]:
    """An upload of version 0.1 did not note them, but they bear its name and the time of its last step."""
    for each in upload.understood:
        rows = SeriesMonth.objects.filter(series=each["series"]).select_related("series")
        if (versions := each.get("versions")) is None:
            yield from rows.filter(source=upload.name, created_at=upload.updated_at)
        else:
            yield from (row for row in rows.filter(month__in=versions) if versions[str(row.month)] == row.version)
