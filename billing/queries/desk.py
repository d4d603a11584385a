"""The rate desk's reads: what a draft changes, and what it would do to past bills."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import partial
from typing import Any

from billing.models import Adjustment, Contract, Determination, Request, Schedule, ScheduleVersion, User
from billing.models.desk import Ruling
from billing.queries.contracts import Tariffs
from billing.queries.inputs import Gathered, contracts_in_force, gather
from billing.queries.rulings import density_findings, first_submitted, standing_rulings, timeline_without, year_of
from billing.queries.trying import Tried, in_place_of, price_fitted
from rates import schedule as tariff
from rates.determinations import CALCULATORS
from rates.determinations.base import Buyer, Subject
from rates.errors import Blocked, Refused
from rates.formulas.records import TariffFile
from rates.formulas.tariff import read_tariff
from rates.hours import MONTH_NAMES, Month
from rates.money import NO_DOLLARS, total
from rates.monthly import Monthly
from rates.timeline import Timeline


@dataclass(frozen=True)
class Change:
    what: str
    before: str
    after: str
    values: int = 1
    """How many it stands for: a span's hours, or none for a heading."""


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
    assumed: list[str] = field(default_factory=list)
    """How contracts had to differ, to be priced under a draft of another design."""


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
    """Past months repriced under the draft, for the contracts on this schedule or on the one that it succeeds or copies."""
    draft = schedule.versions.filter(published_at=None).first()
    if draft is None:
        raise Refused(f"{schedule} has no draft; edit it first")
    succeeded = Schedule.objects.filter(pk=draft.rates.succeeds).first()
    basis = schedule if schedule.current else succeeded or schedule.copy_of
    if basis is None or basis.current is None:
        return Impact([], Effect("Total"))
    effects: dict[str, Effect] = defaultdict(lambda: Effect(""))
    left_out, assumed, tariffs = [], dict[str, None](), Tariffs()
    for month in months:
        reached = list((contracts_in_force(month) & tariffs.reaching(basis.pk)).select_related("customer"))
        timelines = tariffs.timelines(reached)
        contracts = [each for each in reached if timelines[each.pk].at(month).schedule_id == basis.pk]
        drafted = _under(draft, basis.current, contracts, month)
        for now, then in zip(gather(contracts, month), drafted, strict=True):
            try:
                before, tried = now.price().total, then()
            except (Blocked, Refused) as blocked:
                left_out.append(f"{now.contract} {month}: {blocked}")
                continue
            assumed |= {f"{now.contract}: {how}": None for how in tried.assumed}
            effect = effects[now.contract.customer_id]
            effect.customer, effect.before, effect.after = (
                now.contract.customer.name,
                effect.before + before,
                effect.after + tried.priced.total,
            )
    rows = sorted(effects.values(), key=lambda effect: -abs(effect.change))
    whole = Effect("Total", total(row.before for row in rows), total(row.after for row in rows))
    return Impact(rows, whole, left_out, list(assumed))


def _under(
    draft: ScheduleVersion, basis: ScheduleVersion, contracts: Sequence[Contract], month: Month
) -> list[Callable[[], Tried]]:
    """A way to price each contract's month with the draft in the place of its schedule."""
    if draft.rates.formulas:
        tariffs = in_place_of(basis.schedule_id, draft.rates)
        timelines = tariffs.timelines(contracts)
        return [partial(price_fitted, each, timelines[each.pk], month, tariffs) for each in contracts]

    def price(gathered: Gathered) -> Tried:
        return Tried(gathered.price(), [])

    # For a month outside the draft's own dates, only its figures and calendar are tried.
    dated = ["start", "end"] if basis.rates.formulas else ["start", "end", "step", "indexes"]
    kept = ["succeeds", *([] if draft.rates.covers(month) else dated)]
    tried = ScheduleVersion(data=draft.data | {key: basis.data.get(key) for key in kept})
    return [partial(price, each) for each in gather(contracts, month, {basis.schedule_id: tried})]


def formula_parts(file: TariffFile) -> Iterator[tuple[str, object]]:
    yield from {"Source": file.source, "Notice": file.notice, "Buyers": ", ".join(file.buyers or ())}.items()
    tables: dict[str, Any] = {f"Rate {name}": each for name, each in file.rates.items()}
    tables |= {f"Series {name}": each for name, each in file.series.items()}
    for key, product in file.products.items():
        yield f"Product {key}", product.title
        named = product.terms | product.steps | {line.code: line for line in product.lines}
        tables |= {f"Product {key}, {name}": each for name, each in named.items()}
    for place, table in tables.items():
        for key, value in table:
            if isinstance(value, Monthly):
                yield from ((f"{place}, {key} for {when}", f"{each:f}") for when, each in value.values.items())
            else:
                yield f"{place}, {key}", value


def _parts(rates: tariff.Schedule) -> Iterator[tuple[str, object]]:
    yield from {
        "Start": rates.start,
        "End": rates.end,
        "Succeeds": rates.succeeds,
        "Step in rates": rates.step,
        "Heavy hours": str(rates.calendar),
    }.items()
    yield "Title", rates.title
    if rates.formulas:
        yield from formula_parts(read_tariff(rates.formulas).file)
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
