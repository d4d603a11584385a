"""A request's life: saved, sent, added to, and then withdrawn or decided by two people."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

from django.core.files.base import File

from billing.models import Bill, Biller, Contract, Note, Request, Webhook
from billing.models.people import APPROVERS, BILLERS, MANAGERS
from billing.operations.act import Act, operation
from billing.operations.dispatch import send_on_commit
from billing.operations.mail import Letter, tell_customers, tell_staff
from billing.operations.requests import credits, filings, questions
from billing.operations.requests.attachments import attach
from billing.operations.requests.kind import Kind
from billing.operations.webhooks.subscriptions import announce
from rates.errors import Refused
from rates.hours import PACIFIC
from rates.money import dollars, from_cents, to_cents

State = Request.State
KINDS: dict[str, Kind] = {
    Request.Kind.WAIVER: credits.Waiver(),
    Request.Kind.DISPUTE: credits.Dispute(),
    Request.Kind.LDD: filings.DensityFiling(),
    Request.Kind.FORECAST: filings.Forecast(),
    Request.Kind.REPORT: filings.Report(),
    Request.Kind.QUESTION: questions.Question(),
}


def drafts_of(kind: str, contract: Contract, bill: Bill | None = None) -> list[Request]:
    """The last to be saved comes first."""
    drafts = Request.objects.filter(kind=kind, contract=contract, bill=bill, state=State.DRAFT)
    return list(drafts.order_by("-updated_at", "-id"))


def draft_of(kind: str, contract: Contract, bill: Bill | None = None) -> Request | None:
    return next(iter(drafts_of(kind, contract, bill)), None)


@operation(MANAGERS)
def save_request(
    act: Act,
    *,
    kind: str,
    contract: Contract,
    details: Mapping[str, Any],
    bill: Bill | None = None,
    files: Sequence[File] = (),
    draft: bool = False,
    continues: int | None = None,
    anew: bool = False,
) -> Request:
    """Save a request and, unless it is to stay a draft, send it. A draft may be unfinished.

    It takes the place of the draft that it `continues`; or else, unless made `anew`, of one about the same thing.
    """
    act.require_customer(contract.customer_id)
    drafts = [] if anew else drafts_of(kind, contract, bill)
    if continues is None:
        request = next((each for each in drafts if KINDS[kind].is_same(each.details, details)), None)
    elif not (request := next((each for each in drafts if each.pk == continues), None)):
        raise Refused(f"Request {continues} is no longer a draft here. Send this again to make it a new request.")
    request = request or _new(kind, contract, bill)
    request.details, request.updated_at = dict(details), act.at
    if not draft:
        return _received(act, request, act.at, f"Sent to {Biller.current_name()}", files)
    request.stake_cents = None if KINDS[kind].lacks(request) else KINDS[kind].stake(request)
    request.save()
    return _step(act, request, "Saved as a draft", ", ".join(attach(request, files)), quiet=True)


@operation(MANAGERS)
def send(act: Act, *, request: Request) -> Request:
    _in_state(act, request, State.DRAFT)
    return _received(act, request, act.at, f"Sent to {Biller.current_name()}")


@operation(BILLERS)
def enter_letter(
    act: Act,
    *,
    kind: str,
    contract: Contract,
    details: Mapping[str, Any],
    received_on: date,
    bill: Bill | None = None,
    files: Sequence[File] = (),
) -> Request:
    """Record a request that came outside the portal. It is judged as if it had been sent on the day that it came."""
    request = _new(kind, contract, bill)
    if received_on > act.today:
        raise Refused("received_on: cannot be in the future")
    if bill and bill.issue_date and received_on < bill.issue_date:
        raise Refused(f"received_on: cannot be before the bill was issued, on {bill.issue_date}")
    request.details, request.updated_at, request.entered_by = dict(details), act.at, act.user
    at = min(act.at, datetime.combine(received_on, time(23, 59, 59), PACIFIC))
    return _received(act, request, at, f"Entered from a letter received on {received_on}", files)


@operation(BILLERS)
def strike(act: Act, *, request: Request, reason: str) -> Request:
    """Take back a letter that was entered wrongly. Unlike a withdrawal, this takes back the day that it came."""
    _in_state(act, request, *Request.UNDECIDED)
    if not request.entered_by:
        raise Refused("The customer sent this itself, so only the customer can withdraw it.")
    request.state = State.STRUCK
    return _step(act, request, "Struck out, as entered in error", reason)


@operation(BILLERS)
def answer(act: Act, *, request: Request, text: str) -> Request:
    _in_state(act, request, State.SENT, State.MORE_NEEDED)
    if request.kind != Request.Kind.QUESTION:
        raise Refused("Only a question is answered. Propose a decision instead.")
    request.state, request.reason = State.ANSWERED, text
    return _step(act, request, "Answered", text)


@operation(MANAGERS | BILLERS)
def add_to(act: Act, *, request: Request, text: str = "", files: Sequence[File] = ()) -> Request:
    """Add a note or evidence. A customer's answer, or its follow-up to a question, puts the request back in the queue."""
    _in_state(act, request, State.DRAFT, State.ANSWERED, *Request.UNDECIDED)
    if not text and not files:
        raise Refused("text: write a note, or choose a file")
    names = attach(request, files)
    if request.state in (State.MORE_NEEDED, State.ANSWERED) and not (act.user and act.user.at_bpa):
        request.state, request.reason = State.SENT, ""
    return _step(act, request, "Added to", "\n".join(filter(None, (text, *names))), quiet=request.state == State.DRAFT)


@operation(MANAGERS)
def withdraw(act: Act, *, request: Request) -> Request:
    _in_state(act, request, State.DRAFT, *Request.UNDECIDED)
    request.state = State.WITHDRAWN
    return _step(act, request, "Withdrawn", quiet=not request.sent_at)


@operation(BILLERS)
def ask_for_more(act: Act, *, request: Request, text: str) -> Request:
    _in_state(act, request, State.SENT)
    request.state = State.MORE_NEEDED
    return _step(act, request, "More needed", text)


@operation(BILLERS)
def propose(act: Act, *, request: Request, grants: bool, reason: str, amount: Decimal | None = None) -> Request:
    """Propose to deny or grant. With an `amount`, only so much is granted."""
    _in_state(act, request, State.SENT, State.MORE_NEEDED)
    if request.kind == Request.Kind.QUESTION:
        raise Refused("A question needs no decision. Answer it instead.")
    stake = KINDS[request.kind].stake(request)
    if amount is not None and (stake is None or not grants or from_cents(to_cents(amount)) != amount):
        raise Refused("amount: is only for granting a part of a credit, in dollars and whole cents")
    request.grants, request.reason, request.proposed_by = grants, reason, act.user
    request.granted_cents = (stake if amount is None else to_cents(amount)) if grants else None
    _check_amount(request, stake)
    request.state = State.PROPOSED
    return _step(act, request, f"Proposed: {_outcome(request).lower()}", reason, internal=True)


@operation(APPROVERS)
def send_back(act: Act, *, request: Request, text: str) -> Request:
    _in_state(act, request, State.PROPOSED)
    request.state, request.grants, request.granted_cents, request.reason = State.SENT, None, None, ""
    return _step(act, request, "Proposal sent back", text, internal=True)


@operation(APPROVERS)
def approve(act: Act, *, request: Request) -> Request:
    _in_state(act, request, State.PROPOSED)
    if act.user and act.user == request.proposed_by:
        raise Refused("You proposed this decision, so someone else must approve it.")
    request.decided_by, request.state = act.user, State.GRANTED if request.grants else State.DENIED
    if request.grants:
        _check_amount(request, KINDS[request.kind].stake(request))
        KINDS[request.kind].grant(act.as_system, request)
        send_on_commit("settle_request", request.pk)
    decision = {
        "id": request.pk,
        "kind": request.kind,
        "customer": request.customer_id,
        "contract": request.contract_id,
        "state": request.state,
        "amount": None if request.granted_cents is None else str(from_cents(request.granted_cents)),
    }
    announce(act, [(Webhook.Event.REQUEST_DECIDED, decision)])
    return _step(act, request, _outcome(request), request.reason)


@operation(BILLERS)
def reverse_grant(act: Act, *, request: Request, reason: str) -> Request:
    """Undo what a grant did. The request goes back to the queue, to be decided again."""
    _in_state(act, request, State.GRANTED)
    act.log("grant.reversed", f"{request.customer_id}: {request}", after={"grant": _outcome(request), "reason": reason})
    request.state, request.settled, request.footing, request.reason = State.SENT, False, {}, ""
    request.grants = request.granted_cents = request.proposed_by = request.decided_by = None
    request.settle_error = ""
    request.save()
    KINDS[request.kind].reverse(act.as_system, request)
    request.stake_cents = KINDS[request.kind].stake(request)
    return _step(act, request, "Grant reversed", reason)


@operation(frozenset())
def settle(act: Act, *, request_id: int) -> None:
    if request := Request.objects.filter(pk=request_id, state=State.GRANTED, settled=False).first():
        KINDS[request.kind].settle(act, request)
        Request.objects.filter(pk=request_id).update(settled=True, settle_error="")


def _new(kind: str, contract: Contract, bill: Bill | None) -> Request:
    if bill and not bill.is_issued:
        raise Refused("Only an issued bill can be the subject of a request.")
    return Request(kind=kind, customer_id=contract.customer_id, contract=contract, bill=bill)


def _received(act: Act, request: Request, at: datetime, what: str, files: Sequence[File] = ()) -> Request:
    """Check a request as of the moment at which it came, and put it in the queue."""
    kind, was_a_draft = KINDS[request.kind], request.pk is not None
    if lacking := [name for name in kind.lacks(request) if was_a_draft or name not in kind.words]:
        raise Refused(f"This is unfinished. It still needs: {', '.join(lacking).replace('_', ' ')}.")
    request.sent_at = at
    kind.check(act, request)
    request.state, request.stake_cents = State.SENT, kind.stake(request)
    request.save()
    return _step(act, request, what, ", ".join(attach(request, files)))


def _in_state(act: Act, request: Request, *states: State) -> None:
    request.refresh_from_db()
    act.require_customer(request.customer_id)
    if request.state not in states:
        state = request.state_for(act.user) if act.user else request.state
        raise Refused(f"This cannot be done to a request that is {State(state).label.lower()}.")


def _check_amount(request: Request, stake: int | None) -> None:
    if request.grants and stake is not None and not 0 < (request.granted_cents or 0) <= stake:
        raise Refused(f"amount: must be above zero, and at most the {dollars(from_cents(stake))} that is now at stake")


def _outcome(request: Request) -> str:
    if request.granted_cents is None:
        return "Granted" if request.grants else "Denied"
    in_part = " in part" if request.granted_cents != request.stake_cents else ""
    return f"Granted{in_part}, {dollars(from_cents(request.granted_cents))}"


def _step(
    act: Act, request: Request, what: str, text: str = "", *, internal: bool = False, quiet: bool = False
) -> Request:
    """Save a step: on the request, its timeline and the event log, and by email to both sides."""
    request.updated_at = act.at
    request.save()
    author = str(act.user or "The system")
    note = Note.objects.create(request=request, at=act.at, author=author, what=what, text=text, internal=internal)
    KINDS[request.kind].follow(act, request)
    act.log(f"request.{request.state}", f"{request.customer_id}: {request}", after={"step": what})
    subject, body = f"{request} of {request.customer}: {what}", f"{what}, by {author}.\n\n{text}".strip()
    letter = Letter(f"note-{note.pk}", subject, body, ("request", request.pk), request.customer_id)
    if not quiet:
        tell_staff(act, BILLERS, letter)
        tell_customers(act, [] if internal else [letter])
    return request
