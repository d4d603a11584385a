"""Bill runs: planned as batches in the database, for Celery to work."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import date, timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, OuterRef, Q

from billing.models import Batch, Bill, Closing, Contract, Run
from billing.models.people import BILLERS
from billing.operations.act import Act, operation
from billing.operations.dispatch import send, send_on_commit
from billing.queries.handovers import may_take_over
from billing.queries.inputs import contracts_in_force
from billing.queries.offers import reaching_back
from billing.queries.reviews import drafts_in, misdated
from rates.errors import Refused
from rates.hours import Month
from rates.interchange import JULY
from rates.mends import Mend
from rates.products import PRODUCTS, keys_with
from rates.traits import Trait

BATCH_SIZE = 250
MOST_FAULTS = 10
ISSUING = (Run.Kind.ISSUE, Run.Kind.ISSUE_REVIEWED)
Versions = dict[Month, dict[str, str]]


@operation(BILLERS)
def start_run(
    act: Act,
    *,
    months: Sequence[Month],
    kind: Run.Kind = Run.Kind.DRAFT,
    contract_ids: Collection[str] = (),
    issue_date: date | None = None,
    dispatch: bool = True,
    seen: Mapping[int, str] | None = None,
) -> Run:
    """Draft, or issue, every contract in force in these months. Without `dispatch` the caller sends the batches.

    To issue reviewed drafts, `seen` gives the id and version of each: no other is issued, and one that has moved is held.
    Without it, each is taken as it stood at its review, or at the last run that someone asked for.
    """
    plan = {}
    for month in sorted(set(months)):
        ids = set(Bill.objects.filter(month=month).values_list("contract", flat=True))
        if kind != Run.Kind.ISSUE_REVIEWED:
            ids.update(contracts_in_force(month).values_list("pk", flat=True))
        plan[month] = sorted(ids.intersection(contract_ids) if contract_ids else ids)
    if idle := sorted(set(contract_ids).difference(*plan.values())):
        raise Refused(
            f"contract: {', '.join(idle)} has no bill to make in {', '.join(map(str, plan))}; check its dates"
        )
    day = (issue_date or act.today) if kind in ISSUING else None
    versions = _versions(plan, contract_ids, seen) if kind == Run.Kind.ISSUE_REVIEWED else None
    if day:
        _check_date(act, day, plan if versions is None else versions)
    run = _plan(act, kind, plan, day, dispatch=dispatch, versions=versions)
    act.log("run.started", run, after={"kind": kind, "months": run.months})
    return run


def inputs_changed(
    act: Act, months: Collection[Month] | None = None, contracts: Q | None = None, *, interchange: bool = True
) -> None:
    """Reprice the bills that a change may touch: drafts are redone, and issued bills get a draft correction.

    `contracts` narrows the search, and no `months` means all of them.
    """
    if months is not None and not months:
        return
    touched = Q()
    if contracts:
        touched = Q(contract__in=Contract.objects.filter(contracts)) | Q(contract__in=may_take_over(contracts))
    if months:
        carried = [name for name, product in PRODUCTS.items() if product.carries_forward]
        # The indexed IP rate reads the month before.
        indexed = Q(month__in=[month + 1 for month in months], schedule_version__schedule__family="IP")
        later = Q(month__gt=min(months), contract__in=Contract.objects.ever(product__in=carried))
        # A formula may look back, or read a step index whose value was set earlier.
        looking = Q(month__gt=min(months), schedule_version__schedule__in=reaching_back())
        touched &= Q(month__in=months) | indexed | later | looking
    accounts = Contract.objects.ever_with(Trait.ACCOUNT)
    found: set[tuple[Month, str]] = set()
    if interchange and accounts.filter(contracts or Q()).exists():
        # Energy passed on links the accounts, so a change to one may move any. The lock waits for a draft in progress.
        since = Q(month__gte=min(months)) if months else Q()
        locked = list(accounts.select_for_update(no_key=True).order_by("pk").values_list("pk", flat=True))
        Closing.objects.filter(since, contract__in=locked).delete()
        touched = touched | (since & Q(product__in=keys_with(Trait.ACCOUNT))) if touched else touched
        found.update(_cash_outs_after_the_end(min(months) if months else None))
    found.update(Bill.objects.filter(touched).values_list("month", "contract").order_by().distinct())
    plan = defaultdict(list)
    for month, contract in sorted(found):
        plan[month].append(contract)
    if plan:
        _plan(act, Run.Kind.RECHECK, plan, None, dispatch=True)


@operation(frozenset())
def rules_mended(act: Act) -> None:
    """Reprice what an earlier edition of the rules priced, so that any difference comes as a draft correction."""
    behind = Q()
    for mend in Mend:
        earlier = Q(facts__edition__isnull=True) | Q(facts__edition__lt=mend.edition)
        behind |= earlier & Q(product__in=mend.products)
    if ids := set(Bill.objects.filter(behind).values_list("contract", flat=True)):
        inputs_changed(act, contracts=Q(pk__in=ids))


def resume_runs(act: Act) -> int:
    """Send again each batch that has waited too long, as after a lost worker or an emptied broker."""
    patience = timedelta(seconds=settings.PATIENCE_SECONDS)
    stalled = Batch.objects.filter(state=Batch.State.WAITING, sent_at__lte=act.at - patience)
    with transaction.atomic():
        ids = list(stalled.select_for_update(skip_locked=True).values_list("pk", flat=True))
        Batch.objects.filter(pk__in=ids).update(sent_at=act.at)
    for id in ids:
        send("work_batch", id)
    return len(ids)


def _cash_outs_after_the_end(since: Month | None) -> list[tuple[Month, str]]:
    """Each ended account in each later July that has been run, as a change may leave it owing where it had no bill."""
    ends = dict(Contract.objects.ever_with(Trait.ACCOUNT).values_list("pk", "end"))
    first = min(ends.values()) + 1
    run = Bill.objects.filter(month__gte=max(first, since or first)).values_list("month", flat=True)
    julys = [month for month in run.order_by().distinct() if month.number == JULY]
    return [(july, id) for july in julys for id, end in ends.items() if end < july]


def _versions(months: Collection[Month], contract_ids: Collection[str], seen: Mapping[int, str] | None) -> Versions:
    """Fixed now, so that nothing which happens before a worker comes can change what is issued."""
    versions: Versions = {month: {} for month in months}
    for bill in drafts_in(months, contract_ids).iterator():
        if seen is None:
            versions[bill.month][bill.contract_id] = bill.review.seen if bill.review.moved else bill.version
        elif bill.pk in seen:
            versions[bill.month][bill.contract_id] = seen[bill.pk]
    return versions


def _check_date(act: Act, day: date, plan: Mapping[Month, Collection[str]]) -> None:
    if day > act.today:
        raise Refused(f"issue_date: A bill cannot be dated in the future, and today is {act.today}.")
    corrected = Bill.objects.issuable().filter(contract=OuterRef("contract"), month=OuterRef("month"))
    later = Bill.objects.standing().filter(Exists(corrected), month__in=plan, issue_date__gt=day).without_working()
    faults = [misdated(day, month) for month in plan]
    faults += [misdated(day, bill.month, bill) for bill in later if bill.contract_id in plan[bill.month]]
    if faults := list(dict.fromkeys(filter(None, faults))):
        raise Refused(*(f"issue_date: {fault}" for fault in faults[:MOST_FAULTS]))


def _plan(
    act: Act,
    kind: Run.Kind,
    plan: Mapping[Month, list[str]],
    issue_date: date | None,
    *,
    dispatch: bool,
    versions: Versions | None = None,
) -> Run:
    def seen(month: Month, ids: list[str]) -> dict[str, str] | None:
        return None if versions is None else {id: versions[month][id] for id in ids if id in versions[month]}

    months = [str(month) for month in plan]
    run = Run.objects.create(kind=kind, months=months, issue_date=issue_date, started_by=act.user, started_at=act.at)
    batches = Batch.objects.bulk_create(
        Batch(run=run, month=month, contracts=part, seen=seen(month, part), size=len(part), sent_at=act.at)
        for month, ids in plan.items()
        for first in range(0, len(ids), BATCH_SIZE)
        if (part := ids[first : first + BATCH_SIZE])
    )
    for batch in batches if dispatch else ():
        send_on_commit("work_batch", batch.pk)
    return run
