"""The C&R reimbursement (GRSP II.A.5). A person approves it, and it then follows the facts up to what was approved."""

from decimal import Decimal

from billing.models import AwaitedReimbursement, Contract, Entry
from billing.models.people import BILLERS
from billing.operations import ledger
from billing.operations.act import Act, operation
from billing.operations.mail import Letter, tell_customers
from billing.queries.discounts import discounts_of, month_named, posted_for, with_discount
from billing.queries.reimbursements import Reckoning, reckonings
from rates.errors import Refused
from rates.hours import Month
from rates.money import dollars
from rates.payment import due_date


@operation(frozenset())
def reconcile(act: Act, *, contract: Contract, period: Month | None = None) -> Entry | None:
    """Bring each period, or the one named, in line as far as that needs no approval. Returns the last entry that it posts."""
    entry, awaits = None, False
    takes_part = with_discount(Contract.objects.filter(pk=contract.pk)).exists()
    for each in reckonings(contract, act.today) if takes_part else ():
        stands = each.position.reimbursed
        should_stand = min(each.owed, stands if each.unreviewed else each.approved)
        if should_stand != stands and (not period or each.position.period.start <= period <= each.position.period.end):
            entry = _post(act, each, should_stand - stands)
        awaits |= each.owed > should_stand
    if awaits:
        AwaitedReimbursement.objects.get_or_create(contract=contract)
    else:
        AwaitedReimbursement.objects.filter(contract=contract).delete()
    return entry


@operation(BILLERS)
def approve_reimbursement(act: Act, *, contract: Contract, period: Month | None = None) -> Entry:
    """Post what the period named, or else the earliest that owes anything, has yet to repay."""
    named = period and discounts_of(contract).period(period)
    due = (
        each for each in reckonings(contract, act.today) if each.to_approve and named in (None, each.position.period)
    )
    if not (reckoning := next(due, None)):
        raise Refused(
            "No reimbursement awaits approval. One is due once the final report is accepted, or its time has run out."
        )
    if reckoning.unreviewed:
        raise Refused(f"Spending awaits review ({reckoning.unreviewed:,} in all). Accept or disallow each item first.")
    act.log("reimbursement.approved", contract, after={"amount": str(reckoning.to_approve)})
    entry = _post(act, reckoning, reckoning.to_approve)
    reconcile(act.as_system, contract=contract)
    return entry


def _post(act: Act, reckoning: Reckoning, amount: Decimal) -> Entry:
    contract, now, period = reckoning.contract, reckoning.position, reckoning.position.period
    grounds = (
        f"a discount of {dollars(now.discount)} and a dividend of {dollars(now.dividend)}, "
        f"against accepted spending of {dollars(now.accepted)}"
        if period.has_ended(act.today)
        else f"the discount period now runs to {period.end.name}"
    )
    # An adjustment keeps the reference of the entry that it adjusts, but for its number.
    first = reckoning.entries[0] if reckoning.entries else None
    dated = bool(month_named(first)) if first else len(discounts_of(contract).rate_periods) > 1
    prefix = first.reference.rpartition("/")[0] if first else f"{contract.pk}/{period.start}" if dated else contract.pk
    due = max(period.money_due, due_date(act.today)) if first else period.money_due
    entry = ledger.post(
        act,
        customer_id=contract.customer_id,
        kind=Entry.Kind.REIMBURSEMENT,
        reference=f"{prefix}/{posted_for(contract).count() + 1}",
        amount=amount,
        description=f"C&R reimbursement{f' for {period}' * dated}{', adjusted' * bool(first)}: {grounds} (GRSP II.A.5)",
        due_date=due if amount > 0 else None,
    )
    subject = f"C&R reimbursement of {dollars(amount)}"
    letter = Letter(f"entry-{entry.pk}", subject, entry.description, ("entry", entry.pk), contract.customer_id)
    tell_customers(act, [letter])
    return entry
