"""How far a run has come."""

from django.db.models import Count, Q, QuerySet, Sum

from billing.models import Batch, Bill, Run
from billing.queries.inputs import contracts_in_force


def with_progress(runs: QuerySet[Run]) -> QuerySet[Run]:
    """Adds `size`, `done`, `waiting`, `failed` and the counts of bills."""
    counts = {name: Sum(f"batches__{name}", default=0) for name in ("size", "drafted", "blocked", "held", "issued")}
    return runs.annotate(
        **counts,
        done=Sum("batches__size", filter=~Q(batches__state=Batch.State.WAITING), default=0),
        waiting=Count("batches", filter=Q(batches__state=Batch.State.WAITING)),
        failed=Count("batches", filter=Q(batches__state=Batch.State.FAILED)),
    ).order_by("-id")


def status_of(run: Run) -> str:
    """For a run from `with_progress`."""
    return "running" if run.waiting else "failed" if run.failed else "done"  # type: ignore[attr-defined]


def left_out(run: Run, most: int) -> list[Bill]:
    """The drafts that an issuing run did not issue, and that wait still."""
    found: list[Bill] = []
    drafts = Bill.objects.waiting().filter(status=Bill.Status.DRAFT).with_review().without_working()
    for month, contracts in run.batches.filter(held__gt=0).values_list("month", "contracts"):
        if len(found) < most:
            found += drafts.filter(month=month, contract__among=contracts)
    return found[:most]


def unmended_batches() -> list[Batch]:
    """Failed batches with a contract that is still to be billed, and that no later batch has priced."""
    failed = list(Batch.objects.filter(state=Batch.State.FAILED).select_related("run").defer("seen"))
    left = {batch: set(batch.contracts) for batch in failed}
    for month in {batch.month for batch in failed}:
        own = [batch for batch in failed if batch.month == month]
        later = Batch.objects.filter(month=month, state=Batch.State.DONE, pk__gt=own[0].pk)
        for id, contracts in later.values_list("pk", "contracts"):
            for batch in (batch for batch in own if batch.pk < id):
                left[batch].difference_update(contracts)
        if any(left[batch] for batch in own):
            billable = {
                *contracts_in_force(month).values_list("pk", flat=True),
                *Bill.objects.filter(month=month).values_list("contract", flat=True),
            }
            left |= {batch: left[batch] & billable for batch in own}
    return [batch for batch in failed if left[batch]]
