"""How far a run has come."""

from django.db.models import Count, Q, QuerySet, Sum

from billing.models import Batch, Run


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
