"""Determinations: proposed by one person, approved by another, and only then applied."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.db import transaction
from django.db.models import Sum

from billing.models import Adjustment, Amendment, Contract, Customer, Determination, Entry, Request
from billing.models.people import APPROVERS, MANAGERS, RATE_ADMINS
from billing.operations import ledger
from billing.operations.act import Act, operation
from billing.operations.amendments import amend
from billing.operations.schedules import save_adjustment
from billing.queries.contracts import stages_in
from billing.queries.desk import subject_of
from rates.determinations import CALCULATORS
from rates.determinations.base import Outcome, SliceCharge, given
from rates.errors import Refused
from rates.hours import Month, month_runs
from rates.money import from_cents, rounded
from rates.outlook import FIRM
from rates.payment import due_date

Status = Determination.Status


def work_out(kind: str, inputs: Mapping[str, Any], contract: Contract | None) -> Outcome:
    calculator = CALCULATORS[kind]
    if contract and not calculator.term:
        raise Refused("contract: this determination is not about one contract; leave it out")
    return calculator.parse(inputs).work(subject_of(contract, calculator.term) if contract else None)


@operation(RATE_ADMINS)
def propose(act: Act, *, kind: str, inputs: Mapping[str, Any], contract: Contract | None = None) -> Determination:
    outcome = work_out(kind, inputs, contract)
    proposal = Determination.objects.create(
        kind=kind,
        contract=contract,
        inputs=CALCULATORS[kind].parse(inputs).as_json(),
        steps=outcome.steps,
        results=list(outcome.results.items()),
        proposed_by=act.user,
        proposed_at=act.at,
        updated_at=act.at,
    )
    # Try its effects and undo them, so that nobody is asked to approve what the tariff would refuse.
    with transaction.atomic():
        _apply(act.as_system, proposal, outcome)
        transaction.set_rollback(True)
    if contract and proposal.awaits_consent:
        proposal.concerns.add(contract.customer)
    act.log("determination.proposed", proposal, after=proposal.inputs)
    return proposal


@operation(MANAGERS)
def accept(act: Act, *, determination: Determination) -> Determination:
    """The customer's agreement to a meld (GRSP II.R)."""
    determination.refresh_from_db()
    if not determination.awaits_consent or not determination.contract:
        raise Refused("This notice does not await your acceptance.")
    act.require_customer(determination.contract.customer_id)
    determination.accepted_at = determination.updated_at = act.at
    determination.save()
    act.log("determination.accepted", determination)
    return determination


@operation(APPROVERS | RATE_ADMINS)
def decide(act: Act, *, determination: Determination, approve: bool, reason: str = "") -> Determination:
    determination.refresh_from_db()
    if determination.status != Status.PROPOSED:
        raise Refused(f"This determination is already {determination.status}.")
    if approve:
        if act.user and act.user == determination.proposed_by:
            raise Refused("You proposed this, so someone else must approve it.")
        if determination.awaits_consent:
            raise Refused("The customer has yet to accept this calculation (GRSP II.R).")
        outcome = work_out(determination.kind, determination.inputs, determination.contract)
        if outcome.steps != determination.steps:
            raise Refused(
                "The contract or its rates have changed since this was proposed; reject it and propose it anew."
            )
        determination.concerns.add(*Customer.objects.filter(pk__in=_apply(act.as_system, determination, outcome)))
    determination.status = Status.APPROVED if approve else Status.REJECTED
    determination.decided_by, determination.reason, determination.updated_at = act.user, reason, act.at
    determination.save()
    act.log(f"determination.{determination.status}", determination, after=dict(determination.results))
    return determination


def apply_terms(
    act: Act,
    contract: Contract,
    terms: Mapping[str, object],
    months: Sequence[Month] = (),
    source: Determination | Request | None = None,
) -> None:
    """Set some terms, as amendments that link to their `source`. A term that is a mapping of months says for which."""
    tables = {name: value for name, value in terms.items() if isinstance(value, dict)}
    months = months or sorted({month for table in tables.values() for month in table})
    link: dict[str, Any] = {"reason": "Set by staff"}
    if isinstance(source, Determination):
        link = {"reason": str(source), "origin": Amendment.Origin.DETERMINATION, "determination": source}
    elif source:
        link = {"reason": str(source), "origin": Amendment.Origin.FILING, "request": source}
    for first, last in month_runs(months or contract.start.through(contract.end)) if terms else ():
        values = {name: {str(month): table[month] for month in first.through(last)} for name, table in tables.items()}
        level = {name: each[str(first)] for name, each in values.items() if len(set(each.values())) == 1}
        amend(act, contract=contract, start=first, end=last, terms={**terms, **values, **level}, corrects=True, **link)


def _apply(act: Act, determination: Determination, outcome: Outcome) -> set[str]:
    """Carry out an outcome. Returns the customers that it concerns."""
    concerned = set()
    for each in outcome.adjustments:
        # The same months again revise the figure; they do not add a second one.
        stored = Adjustment.objects.filter(kind=each.kind, start=each.start, end=each.end).first() or Adjustment()
        save_adjustment(act, adjustment=stored, kind=each.kind, value=each.value, start=each.start, end=each.end)
        Adjustment.objects.filter(pk=stored.pk).update(determination=determination)
        concerned |= {
            contract.customer_id
            for contract, stage in stages_in(Contract.objects.all(), each.start, each.end)
            if stage.schedule.family in FIRM and (each.kind == "cr-dividend" or stage.product != "slice")
        }
    if contract := determination.contract:
        concerned.add(contract.customer_id)
        apply_terms(act, contract, outcome.terms, outcome.months, determination)
        if outcome.contract_charge is not None:
            year = determination.inputs["year"]
            _true_up(act, contract, f"ldd-{year}", f"Slice LDD true-up, on {year} data", outcome.contract_charge)
    if outcome.slice_charge:
        concerned |= _charge_slice(act, outcome.slice_charge)
    return concerned


def _charge_slice(act: Act, charge: SliceCharge) -> set[str]:
    held: dict[Contract, Fraction] = defaultdict(Fraction)
    for contract, stage in stages_in(Contract.objects.ever(product="slice"), charge.months[0], charge.months[-1]):
        if stage.product == "slice":
            held[contract] += sum(
                given(stage.contract.terms.slice_percent, "slice_percent", each) for each in stage.months
            )
    for contract, percent_months in held.items():
        _true_up(act, contract, charge.key, charge.description, rounded(percent_months * charge.per_percent_month))
    return {contract.customer_id for contract in held}


def _true_up(act: Act, contract: Contract, key: str, description: str, amount: Decimal) -> None:
    """Post a true-up or, where one was posted before, only what has changed."""
    prefix = f"{key}/{contract.pk}/"
    earlier = Entry.objects.filter(customer=contract.customer_id, kind=Entry.Kind.TRUE_UP, reference__startswith=prefix)
    if difference := amount - from_cents(earlier.aggregate(cents=Sum("amount_cents", default=0))["cents"]):
        ledger.post(
            act,
            customer_id=contract.customer_id,
            kind=Entry.Kind.TRUE_UP,
            reference=f"{prefix}{earlier.count() + 1}",
            amount=difference,
            description=f"{description} ({contract})",
            due_date=due_date(act.today),
        )
