"""The inputs of a month's bills, read for many contracts in a fixed number of queries."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet

from billing.models import (
    Activity,
    Adjustment,
    Bill,
    Closing,
    Contract,
    LossRelief,
    Refill,
    Schedule,
    ScheduleVersion,
    SeriesMonth,
)
from billing.models.activity import imbalance_adapter, rows_adapter
from rates import events, interchange, losses
from rates.errors import Blocked, Refused
from rates.hours import Month, day_of, start_of
from rates.inputs import Facts, Inputs
from rates.priced import Priced
from rates.pricing import price, series_needed
from rates.series import SeriesKey

IN_ONE_QUERY = 5000


@dataclass(frozen=True)
class Gathered:
    """One contract-month's inputs, with the stored versions that they came from."""

    contract: Contract
    inputs: Inputs
    schedule: ScheduleVersion
    residential: ScheduleVersion | None = None
    series: list[SeriesMonth] = field(default_factory=list)
    blocked: str = ""
    """Why an earlier month, or another party's, leaves this one without an opening balance."""

    def price(self) -> Priced:
        if self.blocked:
            raise Blocked(self.blocked)
        return price(self.inputs)


def contracts_in_force(month: Month) -> QuerySet[Contract]:
    """The contracts to bill for a month, with the closing bills of those that have just ended."""
    first_week = month.hours[: losses.LAG]
    waived = LossRelief.objects.filter(
        Q(contract=OuterRef("pk")) | Q(contract=None),
        reason="attachment-p",
        first__lte=start_of(first_week.stop),
        last__gt=start_of(first_week.start),
    )
    closing = Q(end=month - 1) & (Q(product="losses-in-kind") | Q(Exists(waived), product="losses-slice"))
    return Contract.objects.filter(Q(start__lte=month, end__gte=month) | closing)


def current_months(keys: Iterable[SeriesKey]) -> dict[SeriesKey, SeriesMonth]:
    """The latest version of each of these series and months that has one."""
    wanted = set(keys)
    ids, months = sorted({id for id, _ in wanted}), {month for _, month in wanted}
    found: dict[SeriesKey, SeriesMonth] = {}
    for first in range(0, len(ids), IN_ONE_QUERY):
        rows = SeriesMonth.objects.current().filter(series__in=ids[first : first + IN_ONE_QUERY], month__in=months)
        found |= {key: row for row in rows.order_by() if (key := (row.series_id, row.month)) in wanted}
    return found


def current_activity(month: Month) -> QuerySet[Activity]:
    later = Activity.objects.filter(contract=OuterRef("contract"), month=month, version__gt=OuterRef("version"))
    return Activity.objects.filter(~Exists(later), month=month)


def gather(
    contracts: Sequence[Contract], month: Month, trying: Mapping[str, ScheduleVersion] | None = None
) -> list[Gathered]:
    """Everything that these contracts' bills for `month` depend on, as it stands now or `trying` other versions of schedules."""
    accounts = InterchangeAccounts()
    return [
        accounts.opened(each) if each.contract.product == "interchange" else each
        for each in _read(contracts, month, trying)
    ]


def inputs_of(bill: Bill) -> Inputs:
    """The very inputs that a bill was priced from."""
    if not bill.facts:
        raise Refused("This correction cancels a month that left its contract, so it has no inputs.")
    rows = SeriesMonth.objects.filter(pk__in=bill.series_versions)
    return Inputs(
        facts=Facts.from_json(bill.facts),
        schedule=bill.schedule_version.rates,
        series={(row.series_id, row.month): row.as_input() for row in rows},
        residential=bill.residential_version.rates if bill.residential_version else None,
    )


def _read(
    contracts: Sequence[Contract], month: Month, trying: Mapping[str, ScheduleVersion] | None = None
) -> list[Gathered]:
    products = {contract.product for contract in contracts}
    schedules = Schedule.objects.filter(Q(pk__in={each.schedule_id for each in contracts}) | Q(family="RL"))
    versions = {each.pk: each.current for each in schedules.select_related("current") if each.current}
    versions |= trying or {}
    residential = [each for each in versions.values() if each.data["family"] == "RL" and each.rates.covers(month)]
    adjustments = tuple(each.as_input() for each in Adjustment.objects.filter(start__lte=month))
    in_force = tuple(each for each in adjustments if each.end >= month)
    activity = {}
    if products & {"nonfirm", "interchange"}:
        activity = dict(current_activity(month).filter(contract__in=contracts).values_list("contract", "rows"))
    relief = []
    if products & {"losses-slice", "losses-in-kind"}:
        span = {"first__lte": start_of(month.hours.stop), "last__gt": start_of(month.hours.start)}
        relief = list(LossRelief.objects.filter(**span))
    refill = Refill.objects.filter(year=month.year).first() if month.number == interchange.JULY else None

    def facts_of(contract: Contract) -> Facts:
        agreed, rows = contract.as_input(), activity.get(contract.pk, ())
        if contract.product == "nonfirm":
            return Facts(contract=agreed, month=month, sales=rows_adapter("nonfirm").validate_python(rows))
        if contract.product == "interchange":
            movements, percent = rows_adapter("interchange").validate_python(rows), refill.percent if refill else None
            return Facts(contract=agreed, month=month, movements=movements, refill_percent=percent)
        if contract.product.startswith("losses"):
            excused = tuple(each.as_input() for each in relief if each.contract_id in (None, contract.pk))
            return Facts(contract=agreed, month=month, relief=excused)
        # A meld ends with any adjustment since it began, so it needs the past ones too.
        return Facts(contract=agreed, month=month, adjustments=adjustments if agreed.terms.own_rates else in_force)

    facts = [facts_of(contract) for contract in contracts]
    needs = [
        series_needed(each.contract, versions[contract.schedule_id].rates, month)
        for contract, each in zip(contracts, facts, strict=True)
    ]
    stored = current_months(key for keys in needs for key in keys)
    series = {key: row.as_input() for key, row in stored.items()}
    gathered = []
    for contract, each, keys in zip(contracts, facts, needs, strict=True):
        version, found = versions[contract.schedule_id], sorted(keys & stored.keys())
        settles = contract.product == "exchange-subscription" and each.contract.terms.settlement_kw
        other = max(residential, key=lambda version: version.rates.start, default=None) if settles else None
        inputs = Inputs(
            facts=each,
            schedule=version.rates,
            series={key: series[key] for key in found},
            residential=other.rates if other else None,
        )
        gathered.append(Gathered(contract, inputs, version, other, [stored[key] for key in found]))
    return gathered


class InterchangeAccounts:
    """Opening balances and transfers. An account is replayed only from its last stored closing."""

    def __init__(self) -> None:
        self.closings: dict[tuple[str, Month], events.Imbalance] = {}

    def opened(self, gathered: Gathered) -> Gathered:
        try:
            return replace(gathered, inputs=self._complete(gathered))
        except Blocked as blocked:
            return replace(gathered, blocked=str(blocked))

    def _complete(self, gathered: Gathered, before: date = date.max) -> Inputs:
        contract, month = gathered.contract, gathered.inputs.month
        opening, transfers = self._opening(contract, month), self._transfers(contract, month, before)
        return replace(gathered.inputs, facts=replace(gathered.inputs.facts, opening=opening, transfers=transfers))

    def _opening(self, contract: Contract, month: Month) -> events.Imbalance:
        if known := self.closings.get((contract.pk, month - 1)):
            return known
        stored = Closing.objects.filter(contract=contract, month__lt=month).order_by("-month").first()
        balance = imbalance_adapter().validate_python(stored.imbalance) if stored else events.Imbalance()
        for earlier in (stored.month + 1 if stored else contract.start).through(month - 1):
            self.closings[contract.pk, earlier - 1] = balance
            try:
                balance = price(self._complete(_read([contract], earlier)[0])).closing or balance
            except Blocked as blocked:
                raise Blocked(f"{contract} cannot be carried forward from {earlier}. {blocked}") from None
        self.closings[contract.pk, month - 1] = balance
        return balance

    def _transfers(self, contract: Contract, month: Month, before: date) -> tuple[events.Transfer, ...]:
        """What others passed to this account. A day's passes out precede its passes in, so the recursion ends."""
        transfers = []
        for activity in current_activity(month).filter(passes_on=True).select_related("contract"):
            movements = rows_adapter("interchange").validate_python(activity.rows)
            days = [day for each in movements if each.to == contract.pk and (day := day_of(each.hour)) < before]
            if days:
                try:
                    source = self._complete(_read([activity.contract], month)[0], before=max(days))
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
