"""Recording nonfirm sales, interchange movements, refill figures and loss relief."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from django.db.models import Q

from billing.models import Activity, Contract, LossRelief, Refill
from billing.models.activity import rows_adapter, rows_of
from billing.models.people import ANALYSTS
from billing.operations.act import Act, operation
from billing.operations.records import save_changes
from billing.operations.runs import inputs_changed
from billing.queries.contracts import Tariffs, timeline_of
from billing.queries.inputs import current_activity
from billing.readers.limits import first_few
from rates.errors import Refused
from rates.events import Movement, Sale
from rates.hours import FIRST_YEAR, LAST_YEAR, Month, hour_ending_at, month_of, name_months
from rates.interchange import JULY
from rates.power.nonfirm import sale_faults
from rates.products import keys_with
from rates.traits import Trait

Placed = Sequence[tuple[str, Sale]] | Sequence[tuple[str, Movement]]
"""Rows, each with the place that it came from."""


@operation(ANALYSTS)
def record_sales(act: Act, *, contract: Contract, sales: Sequence[tuple[str, Sale]]) -> list[Activity]:
    versions, timeline = _versions(act, contract, Trait.SALES, sales), timeline_of(contract)
    places = {sale: place for place, sale in sales}
    faults = [
        f"{places.get(sale, 'a stored sale')}: {why}"
        for version in versions
        for stage in [timeline.at(version.month)]
        for sale, why in sale_faults(rows_of(Trait.SALES, version.rows), stage.schedule, stage.contract.terms)
    ]
    if faults:
        raise Refused(*first_few(faults))
    return _store(act, contract, versions)


@operation(ANALYSTS)
def record_movements(act: Act, *, contract: Contract, movements: Sequence[tuple[str, Movement]]) -> list[Activity]:
    others = Tariffs().timelines(Contract.objects.ever_with(Trait.ACCOUNT).exclude(pk=contract.pk))
    faults = []
    for place, movement in movements:
        other = others.get(movement.to)
        if movement.kind != "passed-on":
            faults += [f"{place}: to: is only for energy that is passed-on"] if movement.to else []
        elif not other or not other.has_trait(Trait.ACCOUNT, month_of(movement.hour)):
            faults.append(f"{place}: to: must name another party's interchange contract, in force in that month")
        elif movement.loaned:
            faults.append(f"{place}: loaned: energy that is loaned cannot be passed on; record its return instead")
    if faults:
        raise Refused(*first_few(faults))
    return _store(act, contract, _versions(act, contract, Trait.ACCOUNT, movements))


@operation(ANALYSTS)
def save_refill(act: Act, *, year: int, percent: Decimal) -> Refill:
    if not FIRST_YEAR <= year <= LAST_YEAR or not 0 <= percent <= 110:
        raise Refused("needs a year such as 2002, and a percent from 0 to 110")
    refill = Refill.objects.filter(year=year).first() or Refill(year=year)
    if save_changes(act, "refill", refill, {"percent": percent}):
        inputs_changed(act, [Month(year, JULY)], Q(pk__in=Contract.objects.ever_with(Trait.ACCOUNT)))
    return refill


@operation(ANALYSTS)
def record_relief(act: Act, *, reason: str, first: datetime, last: datetime, contract: Contract | None) -> LossRelief:
    """Excuse the return hours ending `first` through `last`. The same first hour again changes the last."""
    for key, moment in (("first", first), ("last", last)):
        try:
            hour_ending_at(moment)
        except ValueError as error:
            raise Refused(f"{key}: {error}") from None
    if last < first:
        raise Refused("last: is before the first hour")
    if contract and not timeline_of(contract).ever_has(Trait.RETURNS):
        raise Refused(f"contract: {contract} returns no losses, so it has nothing to excuse")
    fields = {"reason": reason, "first": first, "contract": contract}
    relief = LossRelief.objects.filter(**fields).first() or LossRelief(last=last)
    latest = max(last, relief.last)
    if save_changes(act, "relief", relief, fields | {"last": last}):
        _relief_changed(act, relief, latest)
    return relief


@operation(ANALYSTS)
def withdraw_relief(act: Act, *, relief: LossRelief) -> None:
    act.log(
        "relief.withdrawn",
        relief.pk,
        before={"relief": str(relief), "first": str(relief.first), "last": str(relief.last)},
    )
    relief.delete()
    _relief_changed(act, relief, relief.last)


def _relief_changed(act: Act, relief: LossRelief, last: datetime) -> None:
    months = month_of(hour_ending_at(relief.first)).through(month_of(hour_ending_at(last)))
    everyone = Q(pk__in=Contract.objects.ever_with(Trait.LOSSES))
    inputs_changed(act, months, Q(pk=relief.contract_id) if relief.contract_id else everyone)


def _slot(row: Sale | Movement) -> tuple[object, ...]:
    return (row.hour, row.rate) if isinstance(row, Sale) else (row.hour, row.kind, row.loaned, row.to)


def _versions(act: Act, contract: Contract, trait: Trait, rows: Placed) -> list[Activity]:
    """The months that these rows change. They replace the stored rows of the same hour and kind; zero removes them."""
    timeline, keys = timeline_of(contract), keys_with(trait)
    held = [stage for stage in timeline.stages if stage.has(trait) and stage.product in stage.schedule.products]
    if not held:
        what = timeline.stages[0].built_in or "written as formulas"
        raise Refused(f"contract: {contract} is {what}, not {' or '.join(keys)}")
    product = held[0].product
    by_month: dict[Month, list[Sale | Movement]] = defaultdict(list)
    for _, row in rows:
        by_month[month_of(row.hour)].append(row)
    months = {month for stage in held for month in stage.months}
    if outside := [place for place, row in rows if month_of(row.hour) not in months]:
        dates = f"is outside the dates of {contract}, which is {product} for {name_months(months)}"
        raise Refused(*first_few([f"{place}: {dates}" for place in outside]))
    adapter, versions = rows_adapter(product), []
    for month, new in sorted(by_month.items()):
        stored, slots = current_activity(month).filter(contract=contract).first(), set(map(_slot, new))
        old = rows_of(trait, stored.rows) if stored else ()
        kept = [row for row in old if _slot(row) not in slots]
        merged = tuple(
            sorted((*kept, *(row for row in new if (row.kwh if isinstance(row, Sale) else row.mwh))), key=_slot)
        )
        if merged != old:
            versions.append(
                Activity(
                    contract=contract,
                    month=month,
                    version=stored.version + 1 if stored else 1,
                    created_at=act.at,
                    rows=adapter.dump_python(merged, mode="json"),
                    passes_on=any(isinstance(row, Movement) and row.to for row in merged),
                )
            )
    return versions


def _store(act: Act, contract: Contract, versions: list[Activity]) -> list[Activity]:
    if versions:
        Activity.objects.bulk_create(versions)
        act.log("activity.recorded", contract, after={str(each.month): each.version for each in versions})
        inputs_changed(act, [each.month for each in versions], Q(pk=contract.pk))
    return versions
