"""Reviewing, holding and dismissing drafts, and keeping what was seen of each as it is redone."""

from collections.abc import Mapping, Set

from billing.models import Batch, Bill, Contract, Run
from billing.models.bulk import insert
from billing.models.people import BILLERS
from billing.models.reviews import Review
from billing.operations.act import Act, operation
from billing.operations.drafting import Redrafted
from billing.queries.reviews import MOVED
from rates.errors import Refused
from rates.money import dollars

Verdict = Review.Verdict


@operation(BILLERS)
def mark_reviewed(act: Act, *, bill: Bill, version: str | None = None) -> Bill:
    """It lapses if the draft moves. `version` is the one that the person saw."""
    bill, review = _as_it_stands(bill, version)
    if bill.status == Bill.Status.BLOCKED:
        raise Refused(f"It is blocked, so there are no figures to review. {bill.reason}")
    if review.stops_issue:
        raise Refused(f"It is {review.verdict}; {'release' if review.verdict == Verdict.HELD else 'restore'} it first.")
    _look(review, bill)
    if bill.reason == MOVED:
        bill.reason = ""
    return _say(act, "reviewed", bill, review, Verdict.REVIEWED)


@operation(BILLERS)
def hold_draft(act: Act, *, bill: Bill, note: str) -> Bill:
    """No run issues it, however it moves, until it is released."""
    bill, review = _as_it_stands(bill)
    if not note.strip():
        raise Refused("note: say why it is held")
    return _say(act, "held", bill, review, Verdict.HELD, note)


@operation(BILLERS)
def release_draft(act: Act, *, bill: Bill) -> Bill:
    bill, review = _as_it_stands(bill)
    if review.verdict != Verdict.HELD:
        raise Refused("Nobody is holding it.")
    return _say(act, "released", bill, review)


@operation(BILLERS)
def dismiss_draft(act: Act, *, bill: Bill, reason: str, version: str | None = None) -> Bill:
    """Let what was issued stand, or leave a voided month unbilled. The draft comes back if it moves."""
    bill, review = _as_it_stands(bill, version)
    if not bill.revision:
        raise Refused("Only a correction, or the draft that follows a void, can be dismissed. Hold this one instead.")
    if not reason.strip():
        raise Refused("reason: say why it is dismissed")
    _look(review, bill)
    return _say(act, "dismissed", bill, review, Verdict.DISMISSED, reason)


@operation(BILLERS)
def restore_draft(act: Act, *, bill: Bill) -> Bill:
    bill, review = _as_it_stands(bill)
    if review.verdict != Verdict.DISMISSED:
        raise Refused("It is not dismissed.")
    return _say(act, "restored", bill, review)


def follow_drafts(batch: Batch, drafts: Redrafted) -> dict[str, Review]:
    """By contract, the reviews of a batch that has just been redrafted. Only a run that someone asked for is a new look."""
    asked_for = batch.run.kind in (Run.Kind.DRAFT, Run.Kind.ISSUE)
    stored = {
        review.contract_id: review
        for review in Review.objects.filter(contract__among=batch.contracts, month=batch.month)
        if review.contract_id not in drafts.issued or review.revision > drafts.issued[review.contract_id].revision
    }
    # A hold outlasts even its draft, which a mistyped date may have taken away for a while.
    reviews = {id: review for id, review in stored.items() if review.verdict == Verdict.HELD}
    for bill in drafts.bills:
        review, earlier = stored.get(bill.contract_id), drafts.earlier.get(bill.contract_id)
        if review is None:
            if asked_for or (earlier is None and batch.run.kind == Run.Kind.RECHECK):
                continue
            review = _blank(bill)
            if earlier:
                _look(review, earlier)
        review.moved = review.seen != bill.version
        if review.moved and review.verdict != Verdict.HELD:
            review.verdict, review.note, review.by, review.at = "", "", "", None
        if asked_for:
            _look(review, bill)
        if review.moved or review.verdict:
            reviews[bill.contract_id] = review
    return reviews


def store_reviews(batch: Batch, reviews: Mapping[str, Review], *, issued: Set[str]) -> None:
    Review.objects.filter(contract__among=batch.contracts, month=batch.month).delete()
    insert(review for id, review in reviews.items() if id not in issued)


def _as_it_stands(bill: Bill, version: str | None = None) -> tuple[Bill, Review]:
    """Read again under its contract's lock, since drafting does not wait for the books."""
    Contract.objects.select_for_update(no_key=True).only("pk").get(pk=bill.contract_id)
    draft = Bill.objects.unissued().filter(pk=bill.pk).first()
    if draft is None:
        raise Refused("This is no longer a draft.")
    if version is not None and version != draft.version:
        now = "blocked" if draft.amount is None else dollars(draft.amount)
        raise Refused(f"It has moved since you saw it, and is now {now}. Look at it again.")
    review = Review.objects.filter(contract=draft.contract_id, month=draft.month, revision=draft.revision).first()
    if review is None:
        _look(review := _blank(draft), draft)
    return draft, review


def _blank(bill: Bill) -> Review:
    return Review(contract_id=bill.contract_id, month=bill.month, revision=bill.revision)


def _look(review: Review, bill: Bill) -> None:
    review.seen, review.seen_cents, review.moved = bill.version, bill.amount_cents, False


def _say(act: Act, done: str, bill: Bill, review: Review, verdict: str = "", note: str = "") -> Bill:
    figures = {"id": bill.pk, "amount": None if bill.amount is None else str(bill.amount)}
    event = act.event(
        f"draft.{done}",
        f"{bill.contract_id} {bill.month}: {bill}",
        before={"review": review.verdict, "note": review.note},
        after=figures | {"review": str(verdict), "note": note},
    )
    event.save()
    review.verdict, review.note, review.by, review.at = verdict, note, event.actor, act.at
    review.save()
    bill.updated_at = act.at
    bill.save(update_fields=("reason", "updated_at"))
    return bill
