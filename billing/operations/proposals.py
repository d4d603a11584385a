"""Writes that wait for a second person."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import Model

from billing.models import User
from billing.models.people import APPROVERS, STAFF
from billing.models.proposals import Proposal, Settings
from billing.operations import dispatch
from billing.operations.act import Act, hold_the_drafts, operation
from billing.operations.mail import Letter, queue
from billing.operations.trial import Trial
from billing.queries.effects import Effects, Mark
from billing.queries.proposals import Watch, approvers, basis_of, figures_in_words, records_in_words
from billing.queries.versions import version_of
from rates.errors import Refused

Status = Proposal.Status
ANEW = "Reject or withdraw it, and propose it anew."


def require_approver(act: Act) -> None:
    """Where a second person is needed, only an approver will do."""
    if Settings.get().second_person:
        act.require(APPROVERS)


def grounds_to_wait(act: Act, watch: Watch | None, effects: Callable[[], Effects]) -> list[str]:
    """Why a write that is being tried must not be kept. The operator and the system never wait."""
    if not watch or not act.user:
        return []
    if watch.events.filter(action="determination.approved").exists():
        act.require(APPROVERS)
    return watch.grounds(effects)


def version_before(subject: object) -> str:
    """Of the record that a write names, if it names one."""
    return version_of(subject) if isinstance(subject, Model) else ""


@operation(STAFF)
def propose(
    act: Act, *, title: str, write: Mapping[str, Any], version: str, grounds: list[str], effects: Effects
) -> Proposal:
    """Keep a write that was tried and rolled back. Sent again while it waits, it is the same proposal."""
    basis = basis_of(version, effects)
    alike = Proposal.objects.filter(status=Status.WAITING, proposed_by=act.user, basis=basis)
    if known := next((each for each in alike if each.write == write), None):
        return known
    assert act.user
    proposal = Proposal.objects.create(
        title=title[:250],
        write=write,
        grounds=grounds,
        effects={"records": records_in_words(effects), "figures": figures_in_words(effects)},
        basis=basis,
        proposed_by=act.user,
        proposed_at=act.at,
        updated_at=act.at,
    )
    act.log("proposal.made", proposal, after={"grounds": grounds})
    text = f"{act.user} proposes this. Nothing changes until another person, with the approver's role, approves it."
    _tell(act, proposal, [act.user, *approvers()], text, " ".join(grounds), "\n".join(proposal.effects["figures"]))
    return proposal


@operation(APPROVERS)
def approve(
    act: Act, *, proposal: Proposal, subject: object, write: Callable[[Act], object], as_proposed: bool = True
) -> Proposal:
    """Make the write, as its proposer. `subject` is the record that it names.

    It must move the dollars that the proposal lists. A caller that has shown the approver today's, and holds the write
    to those, turns `as_proposed` off.
    """
    _still_waiting(proposal)
    proposer = proposal.proposed_by
    if act.user == proposer:
        raise Refused("You proposed this, so someone else must approve it.")
    if not proposer.is_active:
        raise Refused(f"{proposer} no longer has access, so nothing can be done in that name. {ANEW}")
    version = version_before(subject)
    hold_the_drafts(alone=True)
    tried = Trial(proposer, Mark.now(), len(dispatch.queued()))
    try:
        write(Act(proposer, act.at))
    except PermissionDenied:
        raise Refused(f"{proposer} no longer has the role for this. {ANEW}") from None
    except Refused as refusal:
        raise Refused(f"This can no longer be done. {ANEW}", *refusal.faults) from None
    effects = tried.effects()
    if basis_of(version, effects) != proposal.basis:
        raise Refused(f"What this would change has itself been changed since it was proposed. {ANEW}")
    proposal.outcome = figures_in_words(effects)
    if as_proposed and proposal.outcome != proposal.effects["figures"]:
        raise Refused("Its dollars are no longer those proposed. Try it with dry_run, and approve it with seen.")
    return _decided(act, proposal, Status.APPROVED)


@operation(APPROVERS)
def reject(act: Act, *, proposal: Proposal, reason: str) -> Proposal:
    _still_waiting(proposal)
    if not reason.strip():
        raise Refused("reason: say why it is rejected")
    return _decided(act, proposal, Status.REJECTED, reason)


@operation(STAFF)
def withdraw(act: Act, *, proposal: Proposal, reason: str = "") -> Proposal:
    _still_waiting(proposal)
    if act.user and act.user != proposal.proposed_by:
        raise Refused(f"Only {proposal.proposed_by}, who proposed this, can withdraw it. An approver can reject it.")
    return _decided(act, proposal, Status.WITHDRAWN, reason)


def _still_waiting(proposal: Proposal) -> None:
    proposal.refresh_from_db()
    if not proposal.waits:
        raise Refused(f"This proposal is already {proposal.status}.")


def _decided(act: Act, proposal: Proposal, status: Status, reason: str = "") -> Proposal:
    proposal.status, proposal.decided_by, proposal.reason, proposal.updated_at = status, act.user, reason, act.at
    proposal.save()
    act.log(f"proposal.{status}", proposal, after={"proposed_by": proposal.proposed_by.username, "reason": reason})
    text = f"It is {status}, by {act.user or 'the operator'}."
    _tell(act, proposal, [proposal.proposed_by, *approvers()], text, reason, "\n".join(proposal.outcome))
    return proposal


def _tell(act: Act, proposal: Proposal, people: Iterable[User], *paragraphs: str) -> None:
    subject = f"{'Waiting for approval' if proposal.waits else proposal.get_status_display()}: {proposal}"
    text = "\n\n".join(filter(None, paragraphs))
    letter = Letter(f"proposal-{proposal.pk}-{proposal.status}", subject, text, ("proposal", proposal.pk))
    queue(act, [(letter, to) for to in sorted({each.email for each in people if each.is_active and each.email})])
