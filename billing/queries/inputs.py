"""The inputs of a month's bills, read for many contracts in a fixed number of queries."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import lru_cache
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet

from billing.models import (
    Activity,
    Adjustment,
    Bill,
    Closing,
    Contract,
    LossRelief,
    Refill,
    ScheduleVersion,
    SeriesMonth,
)
from billing.models.activity import imbalance_adapter, rows_of
from billing.queries.contracts import IN_ONE_QUERY as IN_ONE_QUERY
from billing.queries.contracts import Tariffs, timeline_of
from billing.queries.handovers import last_weeks
from billing.queries.lookbacks import SharedSeries, past_values
from rates import events, interchange, losses
from rates.eligibility import contract_faults
from rates.errors import Blocked, Refused
from rates.hours import Month, day_of, start_of
from rates.inputs import Facts, Inputs
from rates.priced import Priced
from rates.pricing import price, series_needed
from rates.products import keys_with, product_of
from rates.returns import handover
from rates.series import SeriesKey
from rates.timeline import Stage, Timeline
from rates.traits import Trait

SHARED_SERIES = 24
"""How many unpacked months are kept for the next contract: enough for federal output and the indexes."""


@dataclass(frozen=True)
class Gathered:
    """One contract-month's inputs, with the stored versions that they came from."""

    contract: Contract
    inputs: Inputs
    schedule: ScheduleVersion
    residential: ScheduleVersion | None = None
    series: list[SeriesMonth] = field(default_factory=list)
    blocked: str = ""
    """Why it cannot be priced whatever its own inputs are, as when an earlier month leaves it no opening balance."""

    @property
    def product(self) -> str:
        return self.inputs.facts.contract.product

    def has(self, trait: Trait) -> bool:
        return trait in product_of(self.inputs.schedule, self.product).traits

    def price(self) -> Priced:
        if self.blocked:
            raise Blocked(self.blocked)
        return price(self.inputs)


def contracts_in_force(month: Month) -> QuerySet[Contract]:
    """The contracts to bill for a month, with those that have ended and have returns or deferred dollars to settle."""
    closing = _with_returns_due(month) if Contract.objects.filter(end=month - 1).exists() else []
    if month.number == interchange.JULY:
        closing += _awaiting_cash_out(month)
    return Contract.objects.filter(Q(start__lte=month, end__gte=month) | Q(pk__in=closing))


def _with_returns_due(month: Month) -> list[str]:
    """The loss contracts that ended with the month before, and have its last week to settle."""
    first_week = month.hours[: losses.LAG]
    waived = LossRelief.objects.filter(
        Q(contract=OuterRef("pk")) | Q(contract=None),
        reason="attachment-p",
        first__lte=start_of(first_week.stop),
        last__gt=start_of(first_week.start),
    )
    returning = Contract.objects.ever_with(Trait.RETURNS)
    ended: list[Any] = list(returning.filter(end=month - 1).annotate(waived=Exists(waived)))
    timelines = Tariffs().timelines(ended) if ended else {}
    return [
        each.pk
        for each in ended
        if (last := timelines[each.pk].at(month)).has(Trait.METERED_RETURNS)
        or (last.has(Trait.RETURNS) and each.waived)
    ]


def _awaiting_cash_out(july: Month) -> list[str]:
    """The ended accounts that are still open, or whose bill for this July stands and so must follow any change."""
    billed = Bill.objects.billed().filter(contract=OuterRef("pk"), month=july).exclude(facts={})
    ended: list[Any] = list(
        Contract.objects.ever_with(Trait.ACCOUNT).filter(end__lt=july).annotate(billed=Exists(billed))
    )
    timelines, accounts = Tariffs().timelines(ended) if ended else {}, InterchangeAccounts()
    return [
        each.pk
        for each in ended
        if ever_defers(timelines[each.pk]) and (each.billed or accounts.has_deferred(each, july))
    ]


def ever_defers(timeline: Timeline) -> bool:
    return any(each.has(Trait.ACCOUNT) and not each.contract.terms.interim_payments for each in timeline.stages)


def current_months(keys: Iterable[SeriesKey]) -> dict[SeriesKey, SeriesMonth]:
    """The latest version of each of these series and months that has one."""
    if not (wanted := set(keys)):
        return {}
    ids, months = sorted({id for id, _ in wanted}), {month for _, month in wanted}
    rows = SeriesMonth.objects.current().filter(series__among=ids, month__in=months)
    return {key: row for row in rows.order_by() if (key := (row.series_id, row.month)) in wanted}


def current_activity(month: Month) -> QuerySet[Activity]:
    later = Activity.objects.filter(contract=OuterRef("contract"), month=month, version__gt=OuterRef("version"))
    return Activity.objects.filter(~Exists(later), month=month)


def gather(
    contracts: Sequence[Contract],
    month: Month,
    trying: Mapping[str, ScheduleVersion] | None = None,
    timelines: Mapping[str, Timeline] | None = None,
) -> list[Gathered]:
    """Everything that these contracts' bills for `month` depend on.

    That is as it stands now, or `trying` other versions of schedules, or under other `timelines`.
    """
    return list(one_by_one(contracts, month, trying, timelines))


def one_by_one(
    contracts: Sequence[Contract],
    month: Month,
    trying: Mapping[str, ScheduleVersion] | None = None,
    timelines: Mapping[str, Timeline] | None = None,
) -> Iterator[Gathered]:
    """The same, with each contract's readings unpacked in its turn, so that a batch never holds them all."""
    accounts = InterchangeAccounts()
    for each in _read(contracts, month, trying, timelines):
        yield accounts.opened(each) if each.has(Trait.ACCOUNT) and not each.blocked else each


def inputs_of(bill: Bill) -> Inputs:
    """The very inputs that a bill was priced from."""
    if not bill.facts:
        raise Refused("This document cancels its month, so it has no inputs.")
    rows = SeriesMonth.objects.filter(pk__in=bill.series_versions)
    return Inputs(
        facts=Facts.from_json(bill.facts),
        schedule=bill.schedule_version.rates,
        series={(row.series_id, row.month): row.as_input() for row in rows},
        residential=bill.residential_version.rates if bill.residential_version else None,
    )


def _read(
    contracts: Sequence[Contract],
    month: Month,
    trying: Mapping[str, ScheduleVersion] | None = None,
    timelines: Mapping[str, Timeline] | None = None,
) -> Iterator[Gathered]:
    tariffs = Tariffs(trying)
    versions, timelines = tariffs.versions, timelines or tariffs.timelines(contracts)
    stages = [timelines[contract.pk].at(month) for contract in contracts]
    products = {stage.built_in for stage in stages}
    residential = [each for each in versions.values() if each.rates.family == "RL" and each.rates.covers(month)]
    adjustments = tuple(each.as_input() for each in Adjustment.objects.filter(start__lte=month))
    in_force = tuple(each for each in adjustments if each.end >= month)
    activity = {}
    if products & {*keys_with(Trait.SALES), *keys_with(Trait.ACCOUNT)}:
        activity = dict(current_activity(month).filter(contract__in=contracts).values_list("contract", "rows"))
    relief = []
    if products.intersection(keys_with(Trait.LOSSES)):
        span = {"first__lte": start_of(month.hours.stop), "last__gt": start_of(month.hours.start)}
        relief = list(LossRelief.objects.filter(**span))
    returning = [each for each, stage in zip(contracts, stages, strict=True) if stage.has(Trait.METERED_RETURNS)]
    ending = last_weeks(returning, month, tariffs) if returning else {}
    refill = Refill.objects.filter(year=month.year).first() if month.number == interchange.JULY else None

    shared = SharedSeries({id for stage in stages for id in stage.offered.series})
    looking = [timelines[stage.contract_id] for stage in stages if stage.offered.looks_back]
    past = past_values(looking, month, current_months)

    def facts_of(timeline: Timeline, customer: str, stage: Stage) -> Facts:
        agreed, rows = timeline.contract_at(stage), activity.get(timeline.id, ()) if month <= timeline.end else ()
        if stage.schedule.formulas:
            standing = shared.standing(stage.offered.series, month)
            return Facts(contract=agreed, month=month, past=past.get(timeline.id, ()), standing=standing)
        if stage.has(Trait.SALES):
            return Facts(contract=agreed, month=month, sales=rows_of(Trait.SALES, rows))
        if stage.has(Trait.ACCOUNT):
            percent = refill.percent if refill else None
            return Facts(contract=agreed, month=month, movements=rows_of(Trait.ACCOUNT, rows), refill_percent=percent)
        if stage.has(Trait.LOSSES):
            excused = tuple(each.as_input() for each in relief if each.contract_id in (None, timeline.id))
            stood = timeline.between(last=month - 1) if timeline.amendments or stage.named != stage.schedule_id else []
            before = [replace(each.contract, product=each.built_in) for each in stood]
            earlier = losses.earlier_needed(agreed, month, before)
            own = Facts(contract=agreed, month=month, relief=excused, earlier=earlier)
            others = ending.get(customer, []) if timeline.has_trait(Trait.METERED_RETURNS, month) else []
            found = (handover(own, other) for other in others if other.id != timeline.id)
            return replace(own, handovers=tuple(filter(None, found)))
        # A meld ends with any adjustment since it began, so it needs the past ones too.
        return Facts(contract=agreed, month=month, adjustments=adjustments if agreed.terms.own_rates else in_force)

    facts = [
        facts_of(timelines[each.pk], each.customer_id, stage) for each, stage in zip(contracts, stages, strict=True)
    ]
    needs = [
        series_needed(each.contract, stage.schedule, month, each.earlier)
        for stage, each in zip(stages, facts, strict=True)
    ]
    stored = current_months(key for keys in needs for key in keys)
    unpacked = lru_cache(maxsize=SHARED_SERIES)(SeriesMonth.as_input)
    for contract, stage, each, keys in zip(contracts, stages, facts, needs, strict=True):
        private = shared.private(stage.offered.series)
        version, found = versions[stage.schedule_id], [] if private else sorted(keys & stored.keys())
        settles = stage.has(Trait.RESIDENTIAL) and each.contract.terms.settlement_kw
        other = max(residential, key=lambda version: version.rates.start, default=None) if settles else None
        rows = [stored[key] for key in found]
        inputs = Inputs(
            facts=each,
            schedule=version.rates,
            series=dict(zip(found, map(unpacked, rows), strict=True)),
            residential=other.rates if other else None,
        )
        misread = " ".join(f"{stage.schedule_id} reads {id}, a customer's meter; revise it." for id in private)
        blocked = misread or _left_invalid(contract, timelines[contract.pk], stage)
        yield Gathered(contract, inputs, version, other, rows, blocked)


def _left_invalid(contract: Contract, timeline: Timeline, stage: Stage) -> str:
    """A contract is vetted whenever it is saved, but it moves to a successor, or to revised formulas, with no edit."""
    if stage.named == stage.schedule_id and not stage.schedule.formulas:
        return ""
    faults = "; ".join(contract_faults(stage.contract, stage.schedule, contract.customer.kind))
    if stage.schedule.formulas and stage.named != stage.schedule_id:
        faults = faults or timeline.balance_fault(stage.start)
    return faults and f"The contract is not valid under {stage.schedule_id}, so amend it. {faults}."


class InterchangeAccounts:
    """Opening balances and transfers. An account is replayed only from its last stored closing."""

    def __init__(self) -> None:
        self.closings: dict[tuple[str, Month], events.Imbalance] = {}

    def opened(self, gathered: Gathered) -> Gathered:
        try:
            gathered = replace(gathered, inputs=self._complete(gathered))
            _check_takers(gathered.inputs)
        except Blocked as blocked:
            return replace(gathered, blocked=str(blocked))
        return gathered

    def has_deferred(self, contract: Contract, month: Month) -> bool:
        """Whether the month opens with deferred dollars. If that cannot be known yet, it may."""
        try:
            return bool(self._opening(contract, month).deferred)
        except Blocked:
            return True

    def _complete(self, gathered: Gathered, before: date = date.max) -> Inputs:
        contract, month = gathered.contract, gathered.inputs.month
        opening = self._opening(contract, month)
        transfers = self._transfers(contract, month, before) if month <= contract.end else ()
        return replace(gathered.inputs, facts=replace(gathered.inputs.facts, opening=opening, transfers=transfers))

    def _opening(self, contract: Contract, month: Month) -> events.Imbalance:
        if known := self.closings.get((contract.pk, month - 1)):
            return known
        stored = Closing.objects.filter(contract=contract, month__lt=month).order_by("-month").first()
        balance = imbalance_adapter().validate_python(stored.imbalance) if stored else events.Imbalance()
        opened = next(each.start for each in timeline_of(contract).stages if each.has(Trait.ACCOUNT))
        for earlier in (stored.month + 1 if stored else opened).through(month - 1):
            self.closings[contract.pk, earlier - 1] = balance
            if earlier > contract.end and not (balance.deferred and earlier.number == interchange.JULY):
                continue
            try:
                balance = price(self._complete(next(_read([contract], earlier)))).closing or balance
            except Blocked as blocked:
                raise Blocked(f"{contract} cannot be carried forward from {earlier}. {blocked}") from None
        self.closings[contract.pk, month - 1] = balance
        return balance

    def _transfers(self, contract: Contract, month: Month, before: date) -> tuple[events.Transfer, ...]:
        """What others passed to this account. A day's passes out precede its passes in, so the recursion ends."""
        transfers = []
        passing = current_activity(month).filter(passes_on=True, contract__start__lte=month, contract__end__gte=month)
        for activity in passing.select_related("contract"):
            movements = rows_of(Trait.ACCOUNT, activity.rows)
            days = [day for each in movements if each.to == contract.pk and (day := day_of(each.hour)) < before]
            if days:
                try:
                    source = self._complete(next(_read([activity.contract], month)), before=max(days))
                    entries = list(interchange.ledger(source, through=max(days)))
                except Blocked:
                    # Why is the other party's business, and shows on its own bill.
                    raise Blocked(
                        f"Energy passed on from {activity.contract} cannot be priced until its account can."
                    ) from None
                transfers += [
                    events.Transfer(entry.day, activity.contract_id, -entry.mwh, -entry.amount)
                    for entry in entries
                    if entry.kind == "passed-on" and entry.other == contract.pk
                ]
        return tuple(transfers)


def _check_takers(inputs: Inputs) -> None:
    """A debt to BPA is not passed to an account whose dates have since been moved, where nobody would be billed for it."""
    if not any(each.to for each in inputs.facts.movements):
        return
    try:
        passed = {each.other for each in interchange.ledger(inputs) if each.kind == "passed-on" and each.mwh < 0}
    except Blocked:
        return  # Pricing will say why, and the ledger's page can still show the days before.
    takers = Tariffs().timelines(Contract.objects.filter(pk__in=passed))
    for id in sorted(passed):
        if id not in takers or not takers[id].has_trait(Trait.ACCOUNT, inputs.month):
            raise Blocked(
                f"Energy is passed on to {id}, which is not in force in {inputs.month}; "
                "correct its dates, or set that movement to 0 and pass the energy to an account that is."
            )
