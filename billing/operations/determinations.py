"""Determinations: proposed by one person, approved by another, and only then applied."""

from collections.abc import Mapping
from typing import Any

from django.db import transaction

from billing.models import Contract, Determination
from billing.models.people import APPROVERS, MANAGERS, RATE_ADMINS
from billing.operations import rulings
from billing.operations.act import Act, operation
from billing.operations.amendments import LONGEST_REASON
from billing.operations.mail import Letter, tell_customers
from billing.operations.proposals import require_approver
from billing.operations.rulings import apply_terms as apply_terms
from billing.queries.desk import replaced_by_new, subject_of
from rates.determinations import CALCULATORS
from rates.determinations.base import Outcome
from rates.errors import Refused

Status = Determination.Status


def work_out(kind: str, inputs: Mapping[str, Any], contract: Contract | None) -> Outcome:
    """As if whatever it would replace were not there."""
    if contract and not CALCULATORS[kind].term:
        raise Refused("contract: this determination is not about one contract; leave it out")
    calculator = CALCULATORS[kind].parse(inputs)
    if not contract:
        return calculator.work()
    return calculator.work(subject_of(contract, calculator.terms(), replaced_by_new(kind, inputs, contract)))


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
        require_approver(act)
        if act.user and act.user == determination.proposed_by:
            raise Refused("You proposed this, so someone else must approve it.")
        if determination.awaits_consent:
            raise Refused("The customer has yet to accept this calculation (GRSP II.R).")
        outcome = work_out(determination.kind, determination.inputs, determination.contract)
        if outcome.steps != determination.steps:
            raise Refused(
                "The contract or its rates have changed since this was proposed; reject it and propose it anew."
            )
        _apply(act.as_system, determination, outcome)
    determination.status = Status.APPROVED if approve else Status.REJECTED
    determination.decided_by, determination.reason = act.user, reason
    determination.decided_at = determination.updated_at = act.at
    determination.save()
    act.log(f"determination.{determination.status}", determination, after=dict(determination.results))
    return determination


@operation(APPROVERS | RATE_ADMINS)
def withdraw(act: Act, *, determination: Determination, reason: str) -> Determination:
    """Take back one's own proposal, or an approved determination. Whatever that replaced holds again."""
    determination.refresh_from_db()
    approved, reason = determination.status == Status.APPROVED, reason.strip()
    if not approved and determination.status != Status.PROPOSED:
        raise Refused(f"This determination is already {determination.status}.")
    if not approved and act.user not in (None, determination.proposed_by):
        raise Refused("Only the person who proposed this can withdraw it. You can reject it.")
    if not 0 < len(reason) <= LONGEST_REASON:
        raise Refused(f"reason: say why it is withdrawn, in up to {LONGEST_REASON:,} characters")
    text = f"The reason: {reason}"
    if approved:
        text += "".join(f"\n\n{each} holds again." for each in rulings.revoke(act, determination.ruling, reason))
    determination.status, determination.withdrawn_by, determination.withdrawal_reason = (
        Status.WITHDRAWN,
        act.user,
        reason,
    )
    determination.withdrawn_at = determination.updated_at = act.at
    determination.save()
    act.log(f"determination.{'withdrawn' if approved else 'retracted'}", determination, after={"reason": reason})
    key, subject = f"determination-{determination.pk}-withdrawn", f"{determination} is withdrawn"
    page, concerned = ("determination", determination.pk), determination.concerns.values_list("pk", flat=True)
    tell_customers(act, (Letter(key, subject, text, page, id) for id in concerned))
    return determination


def _apply(act: Act, determination: Determination, outcome: Outcome) -> None:
    replaced = replaced_by_new(determination.kind, determination.inputs, determination.contract)
    rulings.enact(act, determination, outcome, replaced)
