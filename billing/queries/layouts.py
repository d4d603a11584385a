"""How a series was read before. A choice holds only for the layout that it was made for."""

from collections.abc import Collection, Iterator
from typing import Any

from django.db.models import QuerySet

from billing.models import Series, Upload

Settings = dict[str, Any]


def remembered(wanted: Collection[Series], layout: str) -> dict[str, Settings]:
    """The settings of each series' last confirmed upload in this layout. A series that had none is left out."""
    found = {id: settings for id, _, settings in _latest(Upload.objects.filter(layout=layout), wanted)}
    others = [series for series in wanted if series.pk not in found and series.settings]
    # An upload from before layouts were recorded may have had any.
    return found | {id: settings for id, its, settings in _latest(Upload.objects.all(), others) if not its}


def _latest(uploads: QuerySet[Upload], wanted: Collection[Series]) -> Iterator[tuple[str, str, Settings]]:
    left = {series.pk for series in wanted}
    confirmed = uploads.filter(state=Upload.State.CONFIRMED).order_by("-updated_at", "-pk")
    for pk, layout in list(confirmed.values_list("pk", "layout")) if left else ():
        for each in Upload.objects.values_list("understood", flat=True).get(pk=pk):
            if each["series"] in left:
                left.remove(each["series"])
                yield each["series"], layout, each["settings"]
        if not left:
            return
