"""Working one batch of a run."""

from django.db import transaction

from billing.models import Batch, Bill, Run
from billing.models.bulk import insert
from billing.operations.act import Act, hold_the_books, hold_the_drafts
from billing.operations.drafting import redraft
from billing.operations.issuing import issue


@transaction.atomic
def work_batch(act: Act, batch_id: int) -> None:
    """Do a batch, once: the row's lock makes a second delivery wait, and its state turns that one away."""
    batch = Batch.objects.select_for_update(of=("self",)).select_related("run__started_by").get(pk=batch_id)
    if batch.state != Batch.State.WAITING:
        return
    run = batch.run
    act = Act(run.started_by, act.at)
    if run.issue_date:
        hold_the_books()
    else:
        hold_the_drafts()
    drafts = redraft(act, batch.month, batch.contracts)
    priced = [bill for bill in drafts.bills if bill.status == Bill.Status.DRAFT]
    for bill in priced if run.kind == Run.Kind.ISSUE_REVIEWED else ():
        if bill.contract_id not in drafts.as_reviewed:
            bill.reason = bill.reason or "Its inputs changed after it was drafted; review it, then issue it."
    if run.issue_date:
        issue(act, [bill for bill in priced if not bill.reason], run.issue_date)
    insert(bill for bill in drafts.bills if not bill.is_issued)
    batch.issued, batch.blocked = sum(bill.is_issued for bill in priced), len(drafts.bills) - len(priced)
    batch.drafted = len(priced) - batch.issued
    batch.held, batch.state = batch.drafted if run.issue_date else 0, Batch.State.DONE
    batch.save()


def fail_batch(batch_id: int, error: Exception) -> None:
    waiting = Batch.objects.filter(pk=batch_id, state=Batch.State.WAITING)
    waiting.update(state=Batch.State.FAILED, error=f"{type(error).__name__}: {error}")
