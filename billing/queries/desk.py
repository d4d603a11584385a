"""The rate desk's reads: what a draft changes, and what it would do to past bills."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

from billing.models import Adjustment, Contract, Determination, Request, Schedule, ScheduleVersion, User
from billing.models.desk import Ruling
from billing.queries.contracts import Tariffs
from billing.queries.inputs import contracts_in_force, gather
from billing.queries.rulings import density_findings, first_submitted, standing_rulings, timeline_without, year_of
from rates import schedule as tariff
from rates.determinations import CALCULATORS
from rates.determinations.base import Buyer, Subject
from rates.errors import Blocked, Refused
from rates.hours import MONTH_NAMES, Month
from rates.money import NO_DOLLARS, total
from rates.timeline import Timeline


@dataclass(frozen=True)
class Change:
    what: str
    before: str
    after: str


@dataclass
class Effect:
    customer: str
    before: Decimal = NO_DOLLARS
    after: Decimal = NO_DOLLARS

    @property
    def change(self) -> Decimal:
        return self.after - self.before


@dataclass(frozen=True)
class Impact:
    customers: list[Effect]
    total: Effect
    left_out: list[str] = field(default_factory=list)


def subject_of(contract: Contract, term: str | Sequence[str], without: Sequence[Ruling] = ()) -> Subject:
    """The contract as it stands, or as it would `without` some rulings, in the months that take any of some terms."""
    contract.refresh_from_db()
    timeline, terms = timeline_without(contract, without), [term] if isinstance(term, str) else term
    adjustments = tuple(each.as_input() for each in Adjustment.objects.all())

    def narrowed(held: Timeline) -> Subject | None:
        if not (stages := [stage for stage in held.stages if any(map(stage.takes, terms))]):
            return None
        return Subject(held.contract_in(stages[0].start), stages[0].schedule, stages, held.succession, adjustments)

    if not (subject := narrowed(timeline)):
        raise Refused(
            f"contract: the table of {contract.product} under {contract.schedule} does not list this provision"
        )
    customer = contract.customer_id
    others = Tariffs().timelines(Contract.objects.filter(customer=customer).exclude(pk=contract.pk).order_by("pk"))
    history = density_findings(customer, without), first_submitted(customer, without)
    return replace(subject, buyer=Buyer(list(filter(None, map(narrowed, others.values()))), *history))


def replaced_by_new(kind: str, inputs: Mapping[str, Any], contract: Contract | None) -> list[Ruling]:
    """What a determination would replace: the standing rulings of its kind, subject and period."""
    if not (standing := standing_rulings(kind, contract)):
        return []
    calculator, succession = CALCULATORS[kind].parse(inputs), Tariffs().succession
    subject = subject_of(contract, calculator.terms()) if contract else None
    if (period := calculator.period(subject, succession)) is None:
        return []
    return [
        each
        for each in standing
        if period == (each.inputs.period(subject, succession) if each.inputs else year_of(each))
    ]


def replaced_with(determination: Determination, user: User) -> list[Determination | Request]:
    """What a determination has replaced or, if it is a proposal, would replace; as far as the user may see it."""
    if determination.status != Determination.Status.PROPOSED:
        replaced = list(Ruling.objects.filter(replaced_by__determination=determination))
    else:
        try:
            replaced = replaced_by_new(determination.kind, determination.inputs, determination.contract)
        except Refused:  # The contract no longer takes the provision, as approving will say.
            return []
    seen = Determination.objects.visible_to(user)
    return [each.source for each in replaced if each.request_id or seen.filter(ruling=each).exists()]


def predecessor(version: ScheduleVersion) -> ScheduleVersion | None:
    """The version before this one or, for a new copy, the schedule that it was copied from."""
    schedule = version.schedule
    earlier = schedule.versions.filter(number__lt=version.number).first()
    return earlier or (schedule.copy_of.current if schedule.copy_of else None)


def differences(version: ScheduleVersion) -> list[Change]:
    if (previous := predecessor(version)) is None:
        return []
    before, after = dict(_parts(previous.rates)), dict(_parts(version.rates))
    changed = (what for what in before | after if before.get(what) != after.get(what))
    return [Change(what, str(before.get(what) or "none"), str(after.get(what) or "none")) for what in changed]


def impact(schedule: Schedule, months: Sequence[Month]) -> Impact:
    """Past months repriced under the draft, for the contracts on this schedule or on the one that it copies."""
    draft = schedule.versions.filter(published_at=None).first()
    if draft is None:
        raise Refused(f"{schedule} has no draft; edit it first")
    basis = schedule if schedule.current else schedule.copy_of
    if basis is None or basis.current is None:
        return Impact([], Effect("Total"))
    effects: dict[str, Effect] = defaultdict(lambda: Effect(""))
    left_out, tariffs = [], Tariffs()
    for month in months:
        # For a month outside the draft's own dates, only its figures and calendar are tried.
        dated = () if draft.rates.covers(month) else ("start", "end", "step", "indexes")
        tried = ScheduleVersion(data=draft.data | {key: basis.current.data.get(key) for key in (*dated, "succeeds")})
        reached = list((contracts_in_force(month) & tariffs.reaching(basis.pk)).select_related("customer"))
        timelines = tariffs.timelines(reached)
        contracts = [each for each in reached if timelines[each.pk].at(month).schedule_id == basis.pk]
        for now, then in zip(gather(contracts, month), gather(contracts, month, {basis.pk: tried}), strict=True):
            try:
                before, after = now.price().total, then.price().total
            except Blocked as blocked:
                left_out.append(f"{now.contract} {month}: {blocked}")
                continue
            effect = effects[now.contract.customer_id]
            effect.customer, effect.before, effect.after = (
                now.contract.customer.name,
                effect.before + before,
                effect.after + after,
            )
    rows = sorted(effects.values(), key=lambda effect: -abs(effect.change))
    return Impact(rows, Effect("Total", total(row.before for row in rows), total(row.after for row in rows)), left_out)


def _parts(rates: tariff.Schedule) -> Iterator[tuple[str, object]]:
    yield from {
        "Start": rates.start,
        "End": rates.end,
        "Succeeds": rates.succeeds,
        "Step in rates": rates.step,
        "Heavy hours": str(rates.calendar),
    }.items()
    yield "Title", rates.title
    for table in rates.tables.values():
        yield from ((f"{table.title}, {name}", value) for name, value in zip(MONTH_NAMES, table.values, strict=True))
    yield from ((figure.title, figure.value) for figure in rates.figures.values())
    for role in dict.fromkeys(choice.role for choice in rates.indexes):
        named = (
            choice.index
            + ("" if choice.start <= rates.start.first_day else f" from {choice.start}")
            + ("" if choice.floor is None else f", not below {choice.floor}")
            for choice in rates.indexes
            if choice.role == role
        )
        yield f"Index for {role}", "; ".join(named)
