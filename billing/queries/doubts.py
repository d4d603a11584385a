"""What is doubtful in new versions of meters' months, given all else that is stored."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from billing.models import Bill, Series, SeriesMonth
from billing.queries.inputs import current_months
from rates import past
from rates.hours import Month, runs
from rates.money import show
from rates.past import Doubt, Readings
from rates.series import FEDERAL_OUTPUT, WH_PER_KWH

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
            replaced = _last_sound(id, known.pop(month, None))
            others = [known[each] for each in sorted(known)]
            # The spikes that are already suspect would only blur the month.
            new = Readings(month, bytes(row.data), row.gaps, row.suspect)
            _mark(row, list(_doubts(row, new, replaced, others, checks.get((row.series.check_meter, month)))))
            known[month] = new if row.suspect == new.set_aside else replace(new, set_aside=row.suspect)


def unbilled_months(meter: Series) -> set[Month]:
    """The stored months of a meter that no issued bill of its customer has read."""
    bills = Bill.objects.standing().filter(customer=meter.customer_id).values_list("series_versions", flat=True)
    read, months = {pk for versions in bills for pk in versions}, dict(meter.months.values_list("pk", "month"))
    return set(months.values()) - {month for pk, month in months.items() if pk in read}


def above_federal_output(versions: Sequence[SeriesMonth]) -> list[str]:
    """A warning for each month in which a customer's meter holds more than all federal output in the same hours."""
    own = [row for row in versions if row.series.customer_id]
    federal, warnings = current_months((FEDERAL_OUTPUT, row.month) for row in own) if own else {}, []
    for row in own:
        if output := federal.get((FEDERAL_OUTPUT, row.month)):
            shared = [pair for pair in zip(row.values, output.values, strict=True) if None not in pair]
            taken, made = (Fraction(sum(pair[at] or 0 for pair in shared), WH_PER_KWH) for at in range(2))
            if taken > made:
                warnings.append(
                    f"{row.series_id} has {show(taken, 0)} kWh in {row.month.name}, against {show(made, 0)} kWh "
                    "of federal output in the same hours. Check the unit of each."
                )
    return warnings


def _with_their_past(new: Mapping[str, Mapping[Month, SeriesMonth]]) -> Iterator[tuple[str, dict[Month, Readings]]]:
    ids = list(new)
    for first in range(0, len(ids), METERS_AT_ONCE):
        known: dict[str, dict[Month, Readings]] = {id: {} for id in ids[first : first + METERS_AT_ONCE]}
        months = {month for id in known for month in new[id]}
        span = (min(months) - past.PAST_MONTHS, max(months) + past.RECENT_MONTHS)
        rows = SeriesMonth.objects.current().filter(series__in=list(known), month__range=span).order_by()
        for id, month, data, gaps, suspect in rows.values_list("series", "month", "data", "gaps", "suspect"):
            known[id][month] = Readings(month, bytes(data), gaps, suspect)
        yield from known.items()


def _last_sound(id: str, stored: Readings | None) -> Readings | None:
    """A version that is suspect itself is no measure, so the one before it stands in."""
    if not stored or not stored.set_aside or stored.count >= past.WEEK:
        return stored
    for row in SeriesMonth.objects.filter(series=id, month=stored.month).order_by("-version"):
        if row.is_empty:
            break
        if (earlier := Readings(row.month, bytes(row.data), row.gaps, row.suspect)).count >= past.WEEK:
            return earlier
    return None


def _doubts(
    row: SeriesMonth, new: Readings, replaced: Readings | None, others: Sequence[Readings], check: SeriesMonth | None
) -> Iterator[Doubt]:
    found = past.against_past(new, [each for each in others if each.month < new.month])
    yield from found
    if all(len(each.positions) < new.count for each in found):
        yield from past.against_scale(new, replaced, others)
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
