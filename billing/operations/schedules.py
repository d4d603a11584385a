"""Rate schedules: copied to a new period, edited as a draft, and published. Adjustments ride on them."""

from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django.db.models import F, Q

from billing.models import Adjustment, Bill, Contract, Schedule, ScheduleVersion, Series
from billing.models.desk import Ruling
from billing.models.people import RATE_ADMINS
from billing.operations.act import Act, operation
from billing.operations.contracts import follow_changes
from billing.operations.records import check_id, existing, save_changes
from billing.operations.runs import inputs_changed
from billing.queries.contracts import Tariffs
from billing.queries.offers import series_faults
from billing.queries.periods import moves
from rates import schedule as tariff
from rates.errors import Refused
from rates.formulas.tariff import schedule_of
from rates.hours import Month
from rates.outlook import FIRM
from rates.succession import Succession
from rates.traits import Trait


@operation(RATE_ADMINS)
def copy_schedule(
    act: Act, *, id: str, copy_of: str, start: Month, end: Month | None, succeeds: str | None = None
) -> ScheduleVersion:
    """Begin a new rate period as a draft copy. Once it is published, the contracts on the one that it `succeeds` follow."""
    check_id(id)
    original = existing(Schedule, copy_of, "copy_of")
    if original.current is None:
        raise Refused(f"copy_of: {copy_of} is still a draft; publish it first")
    if Schedule.objects.filter(pk=id).exists():
        raise Refused(f'id: there is already a schedule "{id}"; choose another')
    rates = original.current.rates.copy_for(id=id, start=start, end=end, succeeds=succeeds)
    _check_succession(rates)
    schedule = Schedule.objects.create(id=id, family=rates.family, copy_of=original)
    act.log(
        "schedule.copied", id, after={"copy_of": copy_of, "start": str(start), "end": str(end), "succeeds": succeeds}
    )
    return ScheduleVersion.objects.create(schedule=schedule, number=1, data=rates.as_json())


@operation(RATE_ADMINS)
def write_tariff(
    act: Act, *, id: str, text: str, start: Month, end: Month | None, succeeds: str | None = None
) -> ScheduleVersion:
    """Make a tariff file the draft of a new schedule, or of one that is already written as formulas."""
    check_id(id)
    rates = schedule_of(text, id=id, start=start, end=end, succeeds=succeeds)
    if schedule := Schedule.objects.filter(pk=id).first():
        if schedule.family != rates.family:
            raise Refused(f"id: {id} is not written as formulas; give this tariff an id of its own")
        dated = {"start": start, "end": end, "succeeds": succeeds}
        return revise_schedule(act, schedule=schedule, changes={"formulas": text, **dated})
    _check(rates)
    _check_succession(rates)
    schedule = Schedule.objects.create(id=id, family=rates.family)
    act.log("schedule.written", id, after={"start": str(start), "end": str(end), "succeeds": succeeds})
    return ScheduleVersion.objects.create(schedule=schedule, number=1, data=rates.as_json())


@operation(RATE_ADMINS)
def revise_schedule(act: Act, *, schedule: Schedule, changes: Mapping[str, Any]) -> ScheduleVersion:
    """Change the schedule's draft, starting one from the published version if there is none.

    `tables` and `figures` map names to new values; any other key replaces that part whole.
    """
    latest = schedule.versions.order_by("-number")[0]
    data = latest.data | {key: value for key, value in changes.items() if key not in ("tables", "figures")}
    for part, key in (("tables", "values"), ("figures", "value")):
        if unknown := sorted(changes.get(part, {}).keys() - data[part].keys()):
            raise Refused(f"{part}: {schedule} has no {', '.join(unknown)}; it has {', '.join(data[part]) or 'none'}")
        data[part] = data[part] | {
            name: data[part][name] | {key: value} for name, value in changes.get(part, {}).items()
        }
    rates = tariff.Schedule.parse(data)
    if schedule.family == tariff.FORMULA:
        written = schedule_of(
            rates.formulas or "", id=schedule.pk, start=rates.start, end=rates.end, succeeds=rates.succeeds
        )
        if fixed := [
            key
            for key in changes
            if key not in ("products", "tables", "figures") and getattr(rates, key) != getattr(written, key)
        ]:
            raise Refused(f"{', '.join(fixed)}: {schedule} is written as formulas; change its tariff file instead")
        rates = written
    elif rates.formulas:
        raise Refused(f"formulas: {schedule} is not written as formulas; give the tariff an id of its own")
    _check(rates)
    _check_succession(rates)
    draft = ScheduleVersion(schedule=schedule, number=latest.number + 1) if latest.published_at else latest
    if draft.shared_at and draft.data != rates.as_json():
        draft.shared_at = None  # Nobody has chosen to share the new figures.
        act.log("schedule.unshared", draft)
    draft.data = rates.as_json()
    draft.__dict__.pop("rates", None)
    draft.save()
    act.log("schedule.revised", draft, after={"changed": sorted(changes)})
    return draft


@operation(RATE_ADMINS)
def publish_schedule(act: Act, *, schedule: Schedule) -> ScheduleVersion:
    """Freeze the draft and make it the version that bills use."""
    schedule.refresh_from_db()
    draft, before = _draft_of(schedule), schedule.current
    _check_succession(draft.rates)
    reached, moving = Q(pk__in=Tariffs().reaching(schedule.pk)), moves(draft)
    draft.published_at, draft.shared_at = act.at, None
    draft.save()
    schedule.current = draft
    schedule.save()
    before = before or ScheduleVersion.objects.filter(schedule=draft.rates.succeeds, schedule__current=F("pk")).first()
    act.log("schedule.published", draft, before=before and _logged(before), after=_logged(draft))
    if schedule.family == "RL":
        reached |= Q(pk__in=Contract.objects.ever_with(Trait.RESIDENTIAL))
    inputs_changed(act, contracts=reached | Q(pk__in=Tariffs().reaching(schedule.pk)))
    follow_changes(
        act, [(each.contract, each.start, f"It moves from {each.before} to {each.after}.") for each in moving]
    )
    return draft


@operation(RATE_ADMINS)
def share_draft(act: Act, *, schedule: Schedule, shared: bool = True) -> ScheduleVersion:
    """Let every customer read the draft as it now stands and try it in a what-if, or stop that."""
    draft = _draft_of(schedule)
    if shared != bool(draft.shared_at):
        draft.shared_at = act.at if shared else None
        draft.save()
        act.log("schedule.shared" if shared else "schedule.unshared", draft)
    return draft


@operation(RATE_ADMINS)
def discard_draft(act: Act, *, schedule: Schedule) -> None:
    draft = _draft_of(schedule)
    act.log("schedule.discarded", draft, before=draft.data)
    draft.delete()
    if not schedule.versions.exists():
        Schedule.objects.filter(pk=schedule.pk).delete()


@operation(frozenset())
def save_adjustment(
    act: Act, *, adjustment: Adjustment, kind: str, value: Decimal, start: Month, end: Month
) -> Adjustment:
    """For a book or an approved determination. No role may do it alone."""
    if end < start:
        raise Refused(f"end: {end} is before the start, {start}")
    if value < 0 or (kind == "ddc" and value > 100):
        raise Refused("percent: cannot be negative, nor above 100 for a ddc, which is a rebate already")
    touched = [start] if adjustment._state.adding else [start, adjustment.start]
    if save_changes(act, "adjustment", adjustment, {"kind": kind, "value": value, "start": start, "end": end}):
        _reprice_from(act, min(touched))
        layer_adjustments(act)
    return adjustment


def layer_adjustments(act: Act) -> None:
    """A standing determination's figure takes the place of an earlier one, or a book's, of the same kind and months."""
    order: dict[int | None, int] = dict(Ruling.objects.standing().values_list("determination", "pk"))
    alike: dict[object, list[Adjustment]] = defaultdict(list)
    for each in Adjustment.recorded.all():
        alike[each.kind, each.start, each.end].append(each)
    for rows in alike.values():
        standing = sorted((each for each in rows if not each.determination_id), key=lambda each: (each.stands, each.pk))
        if determined := [each for each in rows if each.determination_id and each.determination_id in order]:
            standing[:1] = [max(determined, key=lambda each: order[each.determination_id])]
        for each in rows:
            if save_changes(act, "adjustment", each, {"stands": each in standing}):
                _reprice_from(act, each.start)


def _reprice_from(act: Act, first: Month) -> None:
    """A meld ends with an adjustment for good, so every later month may move."""
    later = Bill.objects.filter(month__gte=first).values_list("month", flat=True).order_by().distinct()
    inputs_changed(act, set(later), Q(pk__in=Contract.objects.ever(schedule__family__in=FIRM)))


def _draft_of(schedule: Schedule) -> ScheduleVersion:
    if draft := schedule.versions.filter(published_at=None).first():
        return draft
    raise Refused(f"{schedule} has no draft; edit it first")


def _check_succession(rates: tariff.Schedule) -> None:
    if faults := list(Succession({**Tariffs().succession.schedules, rates.id: rates}).faults(rates.id)):
        raise Refused(*faults)


def _check(rates: tariff.Schedule) -> None:
    resolutions = dict(Series.objects.filter(kind=Series.Kind.INDEX).values_list("pk", "resolution"))
    faults = [f"figures: {name} cannot be negative" for name, figure in rates.figures.items() if figure.value < 0]
    faults += [f"tables: {name} has a negative rate" for name, table in rates.tables.items() if min(table.values) < 0]
    faults += series_faults(rates)[0]
    for choice in rates.indexes:
        needed = "daily" if choice.role in tariff.DAILY_ROLES else "hourly"
        if resolutions.get(choice.index) != needed:
            faults.append(
                f'indexes: the {choice.role} role needs an index that is {needed}, and "{choice.index}" is not one'
            )
    if len({(choice.role, choice.start) for choice in rates.indexes}) < len(rates.indexes):
        faults.append("indexes: two start on the same day in the same role; keep one")
    if faults:
        raise Refused(*faults)


def _logged(version: ScheduleVersion) -> dict[str, Any]:
    """Formulas say their own hours, so the calendar that comes with them would mislead."""
    return {key: value for key, value in version.data.items() if key != "calendar" or not version.rates.formulas}
