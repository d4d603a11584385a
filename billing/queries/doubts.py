"""What is doubtful in new versions of meters' months, given all else that is stored."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from billing.models import Bill, Series, SeriesMonth
from billing.queries.inputs import current_months
from rates import past
from rates.hours import Month, runs
from rates.past import Doubt, Readings

METERS_AT_ONCE = 200


def mark_doubts(versions: Sequence[SeriesMonth]) -> None:
    """Add to the suspect hours of unsaved versions, and say why. Each is a part of the later ones' past."""
    by_meter: dict[str, dict[Month, SeriesMonth]] = defaultdict(dict)
    for row in versions:
        if row.series.customer_id:
            by_meter[row.series_id][row.month] = row
    checks = current_months((row.series.check_meter, row.month) for row in versions if row.series.check_meter)
    checks |= {(row.series_id, row.month): row for row in versions}
    for id, known in _with_their_past(by_meter):
        for month, row in sorted(by_meter[id].items()):
            earlier = [known[each] for each in sorted(known) if each < month]
            # The spikes that are already suspect would only blur the month.
            new = Readings(month, bytes(row.data), row.gaps, row.suspect)
            _mark(row, list(_doubts(row, new, earlier, checks.get((row.series.check_meter, month)))))
            known[month] = new if row.suspect == new.set_aside else replace(new, set_aside=row.suspect)


def unbilled_months(meter: Series) -> set[Month]:
    """The stored months of a meter that no issued bill of its customer has read."""
    bills = Bill.objects.standing().filter(customer=meter.customer_id).values_list("series_versions", flat=True)
    read, months = {pk for versions in bills for pk in versions}, dict(meter.months.values_list("pk", "month"))
    return set(months.values()) - {month for pk, month in months.items() if pk in read}


def _with_their_past(new: Mapping[str, Mapping[Month, SeriesMonth]]) -> Iterator[tuple[str, dict[Month, Readings]]]:
    ids = list(new)
    for first in range(0, len(ids), METERS_AT_ONCE):
        known: dict[str, dict[Month, Readings]] = {id: {} for id in ids[first : first + METERS_AT_ONCE]}
        months = {month for id in known for month in new[id]}
        span = (min(months) - past.PAST_MONTHS, max(months) - 1)
        rows = SeriesMonth.objects.current().filter(series__in=list(known), month__range=span).order_by()
        for id, month, data, gaps, suspect in rows.values_list("series", "month", "data", "gaps", "suspect"):
            known[id][month] = Readings(month, bytes(data), gaps, suspect)
        yield from known.items()


def _doubts(row: SeriesMonth, new: Readings, earlier: Sequence[Readings], check: SeriesMonth | None) -> Iterator[Doubt]:
    yield from past.against_past(new, earlier)
    if row.series.capacity_kw:
        yield from past.against_capacity(Readings(row.month, bytes(row.data), row.gaps), row.series.capacity_kw)
    if check:
        ours, theirs = (Readings(row.month, bytes(each.data), each.gaps, each.estimated) for each in (row, check))
        yield from past.against_check_meter(ours, theirs, check.series_id)


def _mark(row: SeriesMonth, doubts: Sequence[Doubt]) -> None:
    for doubt in doubts:
        if positions := set(doubt.positions).difference(row.accepted):
            row.doubts.append({"why": doubt.why, "runs": [[run.start, run.stop] for run in runs(positions)]})
            row.suspect = sorted(positions.union(row.suspect))
