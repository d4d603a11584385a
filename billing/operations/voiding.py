"""Voiding an issued bill or correction, by a new document that cancels it."""

from datetime import date

from django.db.models import Q

from billing.models import Bill, Entry
from billing.models.people import BILLERS
from billing.operations.act import Act, hold_the_drafts, operation
from billing.operations.issuing import issue
from billing.operations.runs import inputs_changed
from rates.errors import Refused
from rates.money import dollars

PRICED = (
    "total_cents",
    "lines",
    "facts",
    "product",
    "formula_title",
    "schedule_version_id",
    "residential_version_id",
    "series_versions",
)


@operation(BILLERS)
def void_bill(act: Act, *, bill: Bill, reason: str, date: date | None = None) -> Bill:
    """Cancel a document and every later one of its month. The month is then drafted again, as it now prices."""
    hold_the_drafts(alone=True)
    cancelled = list(bill.revisions().in_force().filter(revision__gte=bill.revision))
    if bill not in cancelled:
        raise Refused("Only an issued bill or correction can be voided, and only once.")
    allowed = Entry.objects.filter(bill__in=cancelled, kind=Entry.Kind.ALLOWANCE)
    if credit := allowed.exclude(follow_ups__kind=Entry.Kind.REVERSAL).first():
        raise Refused(f"{credit} lowers this bill. Reverse it first, so that it is not credited twice.")
    standing, day = bill.revisions().standing().get(), date or act.today
    if date and not (standing.issue_date or date) <= date <= act.today:
        raise Refused(f"date: must be from {standing.issue_date}, when {str(standing).lower()} was issued, to today")
    names = ", ".join(f"{str(each).lower()} of {dollars(each.amount or 0)}" for each in cancelled)
    void = Bill(
        contract_id=bill.contract_id,
        customer_id=bill.customer_id,
        customer_name=bill.customer_name,
        product=bill.product,
        formula_title=bill.formula_title,
        month=bill.month,
        revision=standing.revision + 1,
        voids_from=bill.revision,
        anew=not bill.is_correction,
        total_cents=0,
        schedule_version_id=bill.schedule_version_id,
        notes=[f"This cancels {names}. The reason: {reason}"],
        updated_at=act.at,
    )
    if bill.is_correction:
        before = bill.revisions().get(revision=bill.revision - 1)
        vars(void).update({name: getattr(before, name) for name in PRICED})
    void.amount_cents = (void.total_cents or 0) - (standing.total_cents or 0)
    # The void takes the revision of any draft correction.
    bill.revisions().unissued().delete()
    issue(act, [void], max(day, standing.issue_date or day))
    inputs_changed(act, [bill.month], Q(pk=bill.contract_id), interchange=False)
    return void
