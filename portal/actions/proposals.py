"""The settings, and deciding the writes that wait for a second person."""

from collections.abc import Mapping
from typing import Any

from django.http import Http404
from rest_framework import serializers

from billing.models import User
from billing.models.people import APPROVERS, BILLERS, RECORD_KEEPERS
from billing.models.proposals import Proposal, Settings
from billing.operations import proposals
from billing.operations.act import Act
from billing.operations.settings import change_settings
from billing.queries.effects import Effects
from portal.actions import replay
from portal.actions.base import Action
from portal.actions.fields import NumberField, prose
from rates.errors import Refused


class ChangeSettings(Action):
    title = "Change the settings"
    intro = "While a second person is asked for, switching that off or raising the threshold needs one too."
    roles = BILLERS
    edits = True
    done = "The settings are saved."

    second_person = serializers.BooleanField(
        required=False,
        label="Ask for a second person",
        help_text="Refunds, voids, reversals of credits, loss relief, publishing a schedule, new bank details, and "
        "changes of terms that move an issued bill or override a determination then wait for an approver.",
    )
    threshold_percent = NumberField(
        required=False, label="Threshold (%)", help_text="A bill that moves beyond both thresholds is set apart."
    )
    threshold_amount = NumberField(required=False, label="Threshold ($)")

    @classmethod
    def subject_for(cls, user: User, route: Mapping[str, Any]) -> Settings:
        return Settings.get()

    def starting_values(self) -> Mapping[str, Any]:
        return {name: getattr(self.subject, name) for name in self.get_fields()}

    def perform(self, act: Act, data: dict[str, Any]) -> Settings:
        return change_settings(act, **data)


class ApproveProposal(Action):
    title = "Approve the proposal"
    button = "Approve"
    intro = "It is then done, in the name of the person who proposed it."
    roles = APPROVERS
    acts_on = Proposal
    done = "It is approved, and done."
    untried = False

    def run(self) -> Any:
        """With no trial, the approver has seen only the figures in the proposal."""
        self.untried = True
        return super().run()

    def asks_first(self, effects: Effects) -> bool:
        return True

    def perform(self, act: Act, data: dict[str, Any]) -> Proposal:
        proposal = self.subject
        if not proposal.waits:
            raise Refused(f"This proposal is already {proposal.status}.")
        try:
            asked = replay.revived(proposal.write, proposal.proposed_by)
        except (Http404, ImportError):
            raise Refused(f"What this would change is no longer there. {proposals.ANEW}") from None

        def write(as_proposer: Act) -> None:
            as_proposer.require(asked.roles)
            if not asked.is_valid():
                raise Refused(*(f"{name}: {fault}" for name, faults in asked.errors.items() for fault in faults))
            asked.perform(as_proposer, dict(asked.validated_data))
            self.warnings = asked.warnings

        return proposals.approve(act, proposal=proposal, subject=asked.subject, write=write, as_proposed=self.untried)


class RejectProposal(Action):
    title = "Reject the proposal"
    button = "Reject"
    roles = APPROVERS
    acts_on = Proposal
    done = "It is rejected."

    reason = prose("Reason", "The person who proposed it is told.")

    def perform(self, act: Act, data: dict[str, Any]) -> Proposal:
        return proposals.reject(act, proposal=self.subject, **data)


class WithdrawProposal(Action):
    title = "Withdraw the proposal"
    button = "Withdraw"
    intro = "Only the person who proposed it can."
    roles = RECORD_KEEPERS | BILLERS
    acts_on = Proposal
    done = "It is withdrawn."

    reason = prose("Reason", required=False)

    def perform(self, act: Act, data: dict[str, Any]) -> Proposal:
        return proposals.withdraw(act, proposal=self.subject, **data)
