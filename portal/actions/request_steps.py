"""What is done with a request once it is made: by the customer, and by those who decide it."""

from typing import Any, ClassVar

from rest_framework import serializers

from billing.models import Request
from billing.models.people import APPROVERS, BILLERS, MANAGERS
from billing.operations import settling
from billing.operations.act import Act
from billing.operations.requests import flow
from portal.actions.base import Action
from portal.actions.fields import NumberField, prose
from portal.actions.requests import Sending, evidence
from rates.errors import Refused


class OnRequest(Action):
    """An action whose fields are the arguments of one step of the flow."""

    acts_on = Request
    step: ClassVar[Any]

    def perform(self, act: Act, data: dict[str, Any]) -> Request:
        return type(self).step(act, request=self.subject, **data)


class SendRequest(Sending, OnRequest):
    title = button = "Send it"
    roles, step = MANAGERS, flow.send

    def perform(self, act: Act, data: dict[str, Any]) -> Request:
        return self.with_cautions(act, super().perform(act, data))


class AddToRequest(OnRequest):
    title = button = "Add a note or evidence"
    intro = "Both sides see what is added."
    roles, step, done = MANAGERS | BILLERS, flow.add_to, "It is added."

    text = prose("Note", required=False)
    files = evidence()


class WithdrawRequest(OnRequest):
    title = button = "Withdraw"
    intro = "A withdrawn request is closed. You can make a new one."
    roles, step, done = MANAGERS, flow.withdraw, "Your request is withdrawn."


class AskForMore(OnRequest):
    title = button = "Ask for more"
    roles, step, done = BILLERS, flow.ask_for_more, "The customer has been asked."

    text = prose("What is needed")


class AnswerQuestion(OnRequest):
    title = button = "Answer"
    intro = "The customer sees it at once, and may follow it up."
    roles, step, done = BILLERS, flow.answer, "Your answer is sent."

    text = prose("Answer")


class StrikeLetter(OnRequest):
    title = button = "Strike out"
    intro = "For a letter that was entered wrongly. It then counts for nothing, and can be entered again."
    roles, step, done = BILLERS, flow.strike, "It is struck out."

    reason = prose("Reason", "The customer sees it.")


class ProposeDecision(OnRequest):
    title = button = "Propose a decision"
    intro = "A second person must approve it. The customer sees the decision and its reason only then."
    roles, done = BILLERS, "It is proposed, and waits for a second person."

    decision = serializers.ChoiceField(
        [("grant", "Grant or waive in full"), ("reduce", "Grant in part"), ("deny", "Deny")]
    )
    amount = NumberField(required=False, label="Amount to credit ($)", help_text="When granting in part.")
    reason = prose("Reason")

    def perform(self, act: Act, data: dict[str, Any]) -> Request:
        decision = data.pop("decision")
        if (decision == "reduce") != ("amount" in data):
            raise Refused("amount: give one when granting in part, and only then")
        return flow.propose(act, request=self.subject, grants=decision != "deny", **data)


class ApproveDecision(OnRequest):
    title = button = "Approve the decision"
    intro = "The customer is told, and any credit is posted."
    roles, step, done = APPROVERS, flow.approve, "The request is decided."


class SendBack(OnRequest):
    title = button = "Send the proposal back"
    roles, step, done = APPROVERS, flow.send_back, "It is back in the queue."

    text = prose("Why", "Only staff see this.")


class ReverseGrant(OnRequest):
    title = button = "Reverse the grant"
    intro = "What it credited is owed again, and what it set is withdrawn. The request goes back to the queue."
    roles, step, done = BILLERS, flow.reverse_grant, "The grant is reversed, and the request awaits a new decision."

    reason = prose("Reason", "The customer sees it.")


class SettleAgain(OnRequest):
    title = button = "Post the grant again"
    intro = "The grant stands, but it has not reached the ledger. Nothing is credited twice."
    roles, step, done = BILLERS, settling.settle_again, "It is being posted."


STEPS: dict[str, type[OnRequest]] = {
    "send": SendRequest,
    "add": AddToRequest,
    "withdraw": WithdrawRequest,
    "ask": AskForMore,
    "answer": AnswerQuestion,
    "strike": StrikeLetter,
    "propose": ProposeDecision,
    "approve": ApproveDecision,
    "send-back": SendBack,
    "reverse": ReverseGrant,
    "settle": SettleAgain,
}
