"""Writes that wait for a second person."""

from billing.models.people import APPROVERS
from billing.models.proposals import Settings
from billing.operations.act import Act


def require_approver(act: Act) -> None:
    """Where a second person is needed, only an approver will do."""
    if Settings.get().second_person:
        act.require(APPROVERS)
