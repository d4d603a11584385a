"""Keeping customers, contracts, meters and indexes."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, TypeVar, get_args

from django.db.models import Model, Q

from billing.models import Bill, Contract, Customer, Schedule, Series
from billing.models.bulk import insert
from billing.models.fields import ID_PATTERN
from billing.models.people import RECORD_KEEPERS
from billing.models.retirable import Retirable
from billing.operations.act import Act, operation
from billing.operations.contracts import follow_changes, vet
from billing.operations.runs import inputs_changed
from billing.operations.true_ups import follow_contracts
from billing.queries.contracts import Tariffs
from billing.queries.offers import product_faults, stored_terms
from billing.queries.vetting import Vetting
from rates.errors import Refused, collecting, nearest, within
from rates.hours import Month
from rates.monthly import Monthly
from rates.products import has_trait
from rates.schedule import CustomerKind
from rates.series import FEDERAL_OUTPUT, Resolution
from rates.traits import Trait

M = TypeVar("M", bound=Model)
LONGEST_REASON = 10_000
LONGEST_DETAIL, MOST_LINES = 600, 8


def check_id(id: str) -> None:
    if not re.fullmatch(ID_PATTERN, id):
        raise Refused(f'id: "{id}" must be up to 80 letters, digits, dots, dashes or underscores')


def check_reason(reason: str) -> str:
    if not 0 < len(reason.strip()) <= LONGEST_REASON:
        raise Refused(f"reason: say why, in up to {LONGEST_REASON:,} characters")
    return reason.strip()


def tidy_details(model: type[Model], details: Mapping[str, str | None]) -> dict[str, str]:
    """Those that are given, as a bill prints them: with no blank line or stray space, and short enough for its head."""
    tidy, faults = {}, []
    for name, given in details.items():
        if given is None:
            continue
        lines = [" ".join(line.split()) for line in given.splitlines() if line.strip()]
        one_line = getattr(model._meta.get_field(name), "max_length", None)
        tidy[name] = "\n".join(lines)
        if len(tidy[name]) > (one_line or LONGEST_DETAIL) or len(lines) > (1 if one_line else MOST_LINES):
            size = f"one line of up to {one_line}" if one_line else f"up to {MOST_LINES} lines and {LONGEST_DETAIL}"
            faults.append(f"{name}: must be {size} characters")
        elif not all(map(str.isprintable, lines)):
            faults.append(f"{name}: holds a character that cannot be printed; type it again")
    if faults:
        raise Refused(*faults)
    return tidy


def require_in_use(record: Customer | Contract | Series, key: str = "") -> None:
    if record.retired_on:
        fault = f"{record.pk} was retired on {record.retired_on}; bring it back on its page first"
        raise Refused(f"{key}: {fault}" if key else f"{fault}.")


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
    record.save(force_insert=adding and not isinstance(record, Retirable))  # A deleted one may have left its row.
    after = {name: logged(value) for name, value in changed.items()}
    act.log(f"{noun}.{'added' if adding else 'changed'}", record.pk, before=before, after=after)
    return True


@operation(RECORD_KEEPERS)
def save_customer(
    act: Act,
    *,
    id: str,
    name: str,
    kind: str,
    address: str | None = None,
    contacts: str | None = None,
    purchase_order: str | None = None,
) -> Customer:
    """A billing detail that is not given stays as it is."""
    check_id(id)
    if kind not in get_args(CustomerKind):
        raise Refused(f'kind: must be one of {", ".join(get_args(CustomerKind))}, not "{kind}"')
    if not name.strip() or len(name) > 200 or "\0" in name:
        raise Refused("name: must be text of 1 to 200 characters")
    customer = Customer.objects.filter(pk=id).first() or Customer(id=id)
    if customer.kind not in ("", kind):
        for timeline in Tariffs().timelines(customer.contracts.all()).values():
            for stage in timeline.stages:
                if (offer := stage.schedule.products.get(stage.product)) and kind not in offer.buyers:
                    raise Refused(
                        f"kind: {stage.schedule_id} section I does not sell {timeline.id} to {kind} customers"
                    )
    details = tidy_details(Customer, {"address": address, "contacts": contacts, "purchase_order": purchase_order})
    renamed = customer.name not in ("", name)
    save_changes(act, "customer", customer, {"name": name, "kind": kind} | details)
    if renamed:
        # Drafting does not wait for the books, but it does for its contracts.
        list(customer.contracts.select_for_update(no_key=True).order_by("pk").values_list("pk"))
        Bill.objects.unissued().filter(customer=customer).update(customer_name=name, updated_at=act.at)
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
    for customer in Customer.objects.exclude(retired_on=None):
        for meter in (meter for meter in meters if meter.customer_id == customer.pk):
            with within(f"customer: {meter} cannot be added"):
                require_in_use(customer)
    # A deleted meter may have left its row.
    afresh = [field.name for field in Series._meta.concrete_fields if not field.primary_key]
    Series.objects.bulk_create(
        meters, batch_size=500, update_conflicts=True, unique_fields=["id"], update_fields=afresh
    )
    insert(act.event("meter.added", meter, after={"customer_id": meter.customer_id}) for meter in meters)


@operation(RECORD_KEEPERS)
def save_index(act: Act, *, id: str, resolution: Resolution) -> Series:
    check_id(id)
    index = Series._base_manager.filter(pk=id).first() or Series(id=id, kind=Series.Kind.INDEX)
    if index.is_meter:
        raise Refused(f'id: "{id}" {"was" if index.deleted else "is"} a meter; give the index another id')
    if not index._state.adding and index.resolution != resolution:
        raise Refused(f"resolution: {id} is {index.resolution}, and stays so; add a new index")
    save_changes(act, "index", index, {"resolution": resolution})
    return index


@operation(RECORD_KEEPERS)
def end_index(act: Act, *, index: Series, last_day: date | None) -> Series:
    """Note the last day for which an index is published, so that staff are warned in time. No bill moves."""
    if index.is_meter:
        raise Refused("A meter's last day is a term of its contract; amend that, or replace the meter there.")
    save_changes(act, "index", index, {"last_day": last_day})
    return index


def published_schedule(id: str) -> Schedule:
    schedule = existing(Schedule, id, "schedule")
    if schedule.current_id is None:
        raise Refused(f"schedule: {id} is still a draft; publish it first")
    return schedule


@operation(RECORD_KEEPERS)
def save_contract(
    act: Act, *, id: str, customer: str, schedule: str, product: str, start: Month, end: Month, terms: Mapping[str, Any]
) -> Contract:
    """Add a contract, or correct its original terms for its whole life, if the tariff allows it. Its amendments stay."""
    contract = store_contract(
        act, id=id, customer=customer, schedule=schedule, product=product, start=start, end=end, terms=terms
    )
    vet(contract)
    return contract


def store_contract(
    act: Act, *, id: str, customer: str, schedule: str, product: str, start: Month, end: Month, terms: Mapping[str, Any]
) -> Contract:
    """The caller vets the contract once all its changes are made."""
    check_id(id)
    contract, faults = Contract.objects.filter(pk=id).first() or Contract(id=id), list[str]()
    adding = contract._state.adding
    if contract.retired_on and end == contract.agreed_end:
        end = contract.end  # As a book from before it was retired gives it.
    with collecting(faults):
        owner = existing(Customer, customer, "customer")
        if adding or start < contract.start or end > contract.end:
            require_in_use(owner, "customer")
    with collecting(faults):
        if not adding and end != contract.end:
            require_in_use(contract, "end")
    if adding and _holds_papers_of_another(id, customer):
        faults.append(f"id: another customer's filings or determinations name a deleted {id}; choose another id")
    with collecting(faults):
        published_schedule(schedule)
    with collecting(faults):
        terms = stored_terms(terms)
    faults += product_faults(product)
    if not adding and contract.customer_id != customer:
        faults.append(f"customer: {id} is {contract.customer_id}'s; give another customer's contract its own id")
    if faults:
        raise Refused(*faults)
    fields = {"customer_id": customer, "schedule_id": schedule, "product": product, "start": start, "end": end}
    changed = save_changes(act, "contract", contract, fields | {"terms": terms})
    if adding and has_trait(product, Trait.TRUE_UPS):
        follow_contracts(act.as_system, [contract])
    if changed and not adding:
        inputs_changed(act, contracts=Q(pk=id))
        follow_changes(
            act, [(contract, start, f"Its dates or original terms are corrected. It runs from {start} to {end}.")]
        )
    elif adding and has_trait(product, Trait.METERED_RETURNS):
        # Its last week may fall due on meters that a renewal already counts.
        inputs_changed(act, [end + 1], Q(pk=id))
    return contract


def _holds_papers_of_another(id: str, customer: str) -> bool:
    deleted = Contract._base_manager.filter(pk=id).exclude(customer=customer)
    return deleted.filter(Q(requests__isnull=False) | Q(determinations__isnull=False)).exists()


def set_terms(act: Act, contract: Contract, changes: Mapping[str, Any]) -> Contract:
    """Correct some of the original terms, and keep the rest."""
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
    return Vetting([contract]).warnings(contract.pk)
