"""Keeping customers, contracts, meters and indexes."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar, get_args

from django.db.models import Model, Q

from billing.models import Contract, Customer, Schedule, Series
from billing.models.bulk import insert
from billing.models.fields import ID_PATTERN
from billing.models.people import RECORD_KEEPERS
from billing.operations.act import Act, operation
from billing.operations.runs import inputs_changed
from rates import eligibility, inputs
from rates.errors import Refused, collecting, nearest
from rates.hours import Month
from rates.monthly import Monthly
from rates.schedule import CustomerKind
from rates.schedule import Schedule as RateSchedule
from rates.series import FEDERAL_OUTPUT, Resolution
from rates.terms import Terms

M = TypeVar("M", bound=Model)


def check_id(id: str) -> None:
    if not re.fullmatch(ID_PATTERN, id):
        raise Refused(f'id: "{id}" must be up to 80 letters, digits, dots, dashes or underscores')


def existing(model: type[M], id: str, key: str) -> M:
    """The record that `key` names."""
    if found := model._default_manager.filter(pk=id).first():
        return found
    raise Refused(f'{key}: there is no "{id}"{nearest(id, model._default_manager.values_list("pk", flat=True))}')


def save_changes(act: Act, noun: str, record: Model, fields: Mapping[str, Any]) -> bool:
    """Set some fields and log the change. False, and nothing saved, if they were so already."""

    def logged(value: object) -> object:
        return value if isinstance(value, dict | None) else str(value)

    adding = record._state.adding
    changed = {name: value for name, value in fields.items() if adding or getattr(record, name) != value}
    if not changed:
        return False
    before = None if adding else {name: logged(getattr(record, name)) for name in changed}
    for name, value in (changed | {"updated_at": act.at}).items():
        setattr(record, name, value)
    record.save(force_insert=adding)
    after = {name: logged(value) for name, value in changed.items()}
    act.log(f"{noun}.{'added' if adding else 'changed'}", record.pk, before=before, after=after)
    return True


@operation(RECORD_KEEPERS)
def save_customer(act: Act, *, id: str, name: str, kind: str) -> Customer:
    check_id(id)
    if kind not in get_args(CustomerKind):
        raise Refused(f'kind: must be one of {", ".join(get_args(CustomerKind))}, not "{kind}"')
    if not name.strip() or len(name) > 200 or "\0" in name:
        raise Refused("name: must be text of 1 to 200 characters")
    customer = Customer.objects.filter(pk=id).first() or Customer(id=id)
    if customer.kind not in ("", kind):
        for contract, schedule in _held_by(id):
            if kind not in schedule.products[contract.product].buyers:
                raise Refused(f"kind: {schedule.id} section I does not sell {contract.id} to {kind} customers")
    save_changes(act, "customer", customer, {"name": name, "kind": kind})
    return customer


@operation(RECORD_KEEPERS)
def save_meter(act: Act, *, id: str, customer: str | None) -> Series:
    stored = Series.objects.filter(pk=id).first()
    meter = checked_meter(id, existing(Customer, customer, "customer").pk if customer else None, stored)
    add_meters(act, meters=[] if stored else [meter])
    return meter


def checked_meter(id: str, customer_id: str | None, stored: Series | None) -> Series:
    """The stored meter, or a new one for `add_meters`."""
    check_id(id)
    if stored and not stored.is_meter:
        raise Refused(f'id: "{id}" is an index; give the meter another id')
    if (id == FEDERAL_OUTPUT) == bool(customer_id):
        raise Refused(f"customer: is required of every meter but {FEDERAL_OUTPUT}, which has none")
    if stored and stored.customer_id != customer_id:
        raise Refused(f"customer: {id} is {stored.customer_id}'s, and its readings stay theirs; add a new meter")
    return stored or Series(id=id, kind=Series.Kind.METER, customer_id=customer_id)


@operation(RECORD_KEEPERS)
def add_meters(act: Act, *, meters: Sequence[Series]) -> None:
    Series.objects.bulk_create(meters, batch_size=500)
    insert(act.event("meter.added", meter, after={"customer_id": meter.customer_id}) for meter in meters)


@operation(RECORD_KEEPERS)
def save_index(act: Act, *, id: str, resolution: Resolution) -> Series:
    check_id(id)
    index = Series.objects.filter(pk=id).first() or Series(id=id, kind=Series.Kind.INDEX)
    if index.is_meter:
        raise Refused(f'id: "{id}" is a meter; give the index another id')
    if not index._state.adding and index.resolution != resolution:
        raise Refused(f"resolution: {id} is {index.resolution}, and stays so; add a new index")
    save_changes(act, "index", index, {"resolution": resolution})
    return index


@operation(RECORD_KEEPERS)
def save_contract(
    act: Act, *, id: str, customer: str, schedule: str, product: str, start: Month, end: Month, terms: Mapping[str, Any]
) -> Contract:
    """Add a contract, or replace its terms, if the tariff allows it."""
    check_id(id)
    faults: list[str] = []
    with collecting(faults):
        buyer = existing(Customer, customer, "customer")
    with collecting(faults):
        current = existing(Schedule, schedule, "schedule").current
        if current is None:
            raise Refused(f"schedule: {schedule} is still a draft; publish it first")
    with collecting(faults):
        agreed = inputs.Contract(id, product, start, end, Terms.parse(terms))
    if faults or current is None:
        raise Refused(*faults)
    contract = Contract.objects.filter(pk=id).first() or Contract(id=id)
    held = [pair for pair in _held_by(customer) if pair[0].id != id]
    faults += eligibility.contract_faults(agreed, current.rates, buyer.kind)
    faults += eligibility.holding_faults([*held, (agreed, current.rates)])
    faults += _series_faults(agreed.terms, customer)
    if not contract._state.adding and contract.customer_id != customer:
        faults.append(f"customer: {id} is {contract.customer_id}'s; give another customer's contract its own id")
    if faults:
        raise Refused(*faults)
    adding = contract._state.adding
    fields = {"customer_id": customer, "schedule_id": schedule, "product": product, "start": start, "end": end}
    if save_changes(act, "contract", contract, fields | {"terms": agreed.terms.as_json()}) and not adding:
        inputs_changed(act, contracts=Q(pk=id))
    return contract


def set_terms(act: Act, contract: Contract, changes: Mapping[str, Any]) -> Contract:
    """Change some terms, and keep the rest."""
    return save_contract(
        act,
        id=contract.pk,
        customer=contract.customer_id,
        schedule=contract.schedule_id,
        product=contract.product,
        start=contract.start,
        end=contract.end,
        terms=Contract.objects.get(pk=contract.pk).terms | dict(changes),
    )


def in_months(contract: Contract, term: str, values: Mapping[Month, object]) -> dict[str, object]:
    """A monthly term with some months set, and the others as they were."""
    kept = Monthly.parse(contract.terms[term]).values if term in contract.terms else {}
    return {**kept, **{str(month): value for month, value in values.items()}}


def contract_warnings(contract: Contract) -> list[str]:
    """What is allowed, yet worth a second look."""
    version = contract.schedule.current
    if version is None or version.rates.family != "IP":
        return []
    sales = Contract.objects.filter(schedule__family="IP", start__lte=contract.end, end__gte=contract.start)
    return list(eligibility.industrial_warnings((each.as_input() for each in sales), version.rates))


def _held_by(customer: str) -> list[tuple[inputs.Contract, RateSchedule]]:
    contracts = Contract.objects.filter(customer=customer).select_related("schedule__current")
    return [(each.as_input(), each.schedule.current.rates) for each in contracts if each.schedule.current]


def _series_faults(terms: Terms, customer: str) -> Iterator[str]:
    own = set(Series.objects.filter(customer=customer).values_list("pk", flat=True))
    for name, meters in terms.meters_by_term.items():
        for meter in (meter for meter in meters if meter not in own):
            yield f'{name}: {customer} has no meter "{meter}"{nearest(meter, own)}'
    for index in terms.indexes:
        if not Series.objects.filter(pk=index, kind=Series.Kind.INDEX, resolution="daily").exists():
            yield f'index_method: there is no daily index "{index}"; add it first'
