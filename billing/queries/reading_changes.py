"""The hours or days that an event changed, worked out from the versions of a series that it names."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import groupby

from django.db.models import Q

from billing.models import Event, SeriesMonth
from billing.queries.desk import Change
from rates.hours import label
from rates.money import show

Reading = tuple[int | None, str]
"""A value and its flag."""
Span = tuple[list[int], Reading, Reading]
"""Positions, with what they held and what they hold."""
Versions = dict[tuple[str, str, int], SeriesMonth]
"""By series, month and version."""


def versions_named(event: Event) -> dict[str, int]:
    """The version that it added, by month."""
    named = event.action.startswith("series.") and isinstance(event.after, dict)
    return event.after.get("versions", {}) if named else {}


def replaces_readings(event: Event) -> bool:
    return any(version > 1 for version in versions_named(event).values())


def versions_compared(events: Iterable[Event]) -> Versions:
    """What some events replaced, and with what, in one query."""
    wanted = {
        (event.subject, month, each)
        for event in events
        for month, version in versions_named(event).items()
        for each in (version - 1, version)
        if version > 1
    }
    series, months, versions = ({key[at] for key in wanted} for at in range(3))
    # With `pk=0` it is asked even when nothing is wanted, so a list's queries do not depend on its rows.
    rows = SeriesMonth.objects.filter(Q(series__in=series, month__in=months, version__in=versions) | Q(pk=0))
    return {(row.series_id, str(row.month), row.version): row for row in rows.select_related("series")}


def changed_readings(event: Event, versions: Versions, most: int | None) -> Iterator[Change]:
    """Each month, and then its changed readings. After `most` spans of those, the rest are only counted."""
    shown = 0
    for month, version in sorted(versions_named(event).items()):
        old, new = (versions.get((event.subject, month, each)) for each in (version - 1, version))
        if not (old and new):
            yield Change(month, "", "first values" if version == 1 else f"version {version}")
            continue
        yield Change(month, f"version {old.version}", f"version {new.version}", 0)
        spans = _spans(old, new)
        told = spans if most is None else spans[: max(most - shown, 0)]
        shown += len(told)
        yield from _worded(old, new, told)
        if left := sum(len(span) for span, _, _ in spans[len(told) :]):
            yield Change(f"Other {'hours' if new.series.is_hourly else 'days'} of {month}", "", f"{left} changed", left)


def old_and_new(old: SeriesMonth, new: SeriesMonth) -> list[Change]:
    """All that differs between two versions of a month."""
    return _worded(old, new, _spans(old, new))


def _worded(old: SeriesMonth, new: SeriesMonth, spans: list[Span]) -> list[Change]:
    return [Change(_when(new, span), _said(old, was), _said(new, now), len(span)) for span, was, now in spans]


def _spans(old: SeriesMonth, new: SeriesMonth) -> list[Span]:
    """Neighbours that changed in the same way stand as one."""
    pairs = enumerate(zip(_readings(old), _readings(new), strict=True))
    runs = groupby(pairs, lambda each: each[1])
    return [([at for at, _ in run], was, now) for (was, now), run in runs if was != now]


def _readings(row: SeriesMonth) -> list[Reading]:
    flags = {at: flag for flag in ("accepted", "estimated") for at in getattr(row, flag)}
    return [(value, flags.get(at, "")) for at, value in enumerate(row.values)]


def _when(row: SeriesMonth, span: list[int]) -> str:
    ends = sorted({span[0], span[-1]})
    return " to ".join(label(row.month.hours[at]) if row.series.is_hourly else str(row.month.days[at]) for at in ends)


def _said(row: SeriesMonth, reading: Reading) -> str:
    (value, flag), series = reading, row.series
    if value is None:
        return "no value"
    figure = show(Fraction(value, 10**series.places), series.places)
    return figure + " kWh" * series.is_meter + f" ({flag})" * bool(flag)
