"""Working one batch of a run."""

from dataclasses import replace
from datetime import date

from django.db import transaction

from billing.models import Batch, Bill, Run
from billing.models.bulk import insert
from billing.models.reviews import Review
from billing.operations.act import Act, hold_the_books, hold_the_drafts
from billing.operations.attempts import described
from billing.operations.drafting import Redrafted, redraft
from billing.operations.issuing import issue
from billing.operations.reviews import follow_drafts, store_reviews
from billing.queries.reviews import MOVED, misdated


@transaction.atomic
def work_batch(act: Act, batch_id: int) -> None:
    """Do a batch, once: the row's lock makes a second delivery wait, and its state turns that one away."""
    batch = Batch.objects.select_for_update(of=("self",)).select_related("run__started_by").get(pk=batch_id)
    if batch.state != Batch.State.WAITING:
        return
    run = batch.run
    act = replace(act, user=run.started_by)
    if run.issue_date:
        hold_the_books()
    else:
        hold_the_drafts()
    drafts = redraft(act, batch.month, batch.contracts, afresh=not run.issue_date)
    priced = [bill for bill in drafts.bills if bill.status == Bill.Status.DRAFT]
    reviews = follow_drafts(batch, drafts)
    if run.issue_date:
        stopped = {id for id, review in reviews.items() if review.stops_issue}
        wanted = [bill for bill in priced if bill.contract_id not in stopped]
        issue(act, _fit_to_issue(wanted, batch, drafts, run.issue_date), run.issue_date)
    insert(bill for bill in drafts.bills if not bill.is_issued)
    store_reviews(batch, reviews, issued={bill.contract_id for bill in priced if bill.is_issued})
    dismissed = {id for id, review in reviews.items() if review.verdict == Review.Verdict.DISMISSED}
    batch.issued, batch.blocked = sum(bill.is_issued for bill in priced), len(drafts.bills) - len(priced)
    batch.drafted = len(priced) - batch.issued
    batch.held = batch.drafted - sum(bill.contract_id in dismissed for bill in priced) if run.issue_date else 0
    batch.state = Batch.State.DONE
    batch.save()


def _fit_to_issue(bills: list[Bill], batch: Batch, drafts: Redrafted, day: date) -> list[Bill]:
    """Those that the run was given and that nothing holds. One that is held is given its reason."""
    given = [bill for bill in bills if batch.seen is None or bill.contract_id in batch.seen]
    for bill in given:
        id = bill.contract_id
        if fault := misdated(day, bill.month, drafts.issued.get(id)):
            bill.reason = bill.reason or f"{fault} Draft it again, then issue it on a later date."
        if batch.run.kind == Run.Kind.ISSUE_REVIEWED:
            as_seen = id in drafts.as_reviewed and (batch.seen is None or batch.seen[id] == bill.version)
            bill.reason = bill.reason or ("" if as_seen else MOVED)
    return [bill for bill in given if not bill.reason]


def fail_batch(batch_id: int, error: Exception) -> None:
    waiting = Batch.objects.filter(pk=batch_id, state=Batch.State.WAITING)
    waiting.update(state=Batch.State.FAILED, error=described(error))
