"""What staff can say of a draft."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from rest_framework import serializers

from billing.models import Bill
from billing.models.people import BILLERS
from billing.operations import reviews
from billing.operations.act import Act
from portal.actions.base import Action
from portal.actions.fields import NumberField, prose

UNTYPED = {"untyped": True}
"""The style of a field that a page fills in itself, or does without."""
ANOTHER_VERSION = ""


class AsSeen(serializers.Serializer):
    """How a caller says which figures of a draft it saw."""

    amount = NumberField(required=False, style=UNTYPED, help_text="The draft's `amount`, as you saw it.")
    version = serializers.CharField(
        required=False, style=UNTYPED, max_length=64, help_text="The draft's `version`, as you saw it."
    )


def version_seen(data: Mapping[str, Any], version: str, amount: Decimal | None) -> str | None:
    """The version that the caller saw, given the draft's version and amount now. None if it did not say."""
    if "amount" in data and data["amount"] != amount:
        return ANOTHER_VERSION
    return data.get("version", version if "amount" in data else None)


class OnDraft(Action):
    roles = BILLERS
    acts_on = Bill

    def may_move_money(self) -> bool:
        return False


class OnFigures(AsSeen, OnDraft):
    def version_in(self, data: Mapping[str, Any]) -> str | None:
        return version_seen(data, self.subject.version, self.subject.amount)


class MarkReviewed(OnFigures):
    title = button = "Mark as reviewed"
    intro = "Says that you have checked these figures. The mark lapses if they move."
    done = "It is marked as reviewed."

    def perform(self, act: Act, data: dict[str, Any]) -> Bill:
        return reviews.mark_reviewed(act, bill=self.subject, version=self.version_in(data))


class HoldDraft(OnDraft):
    title = button = "Hold"
    intro = "No page, program or command issues it until someone releases it."
    done = "It is held."

    note = prose("Note", "What it waits for. Only staff see this.")

    def perform(self, act: Act, data: dict[str, Any]) -> Bill:
        return reviews.hold_draft(act, bill=self.subject, **data)


class ReleaseDraft(OnDraft):
    title = button = "Release"
    intro = "Lifts the hold, so that it can be issued."
    done = "It is released."

    def perform(self, act: Act, data: dict[str, Any]) -> Bill:
        return reviews.release_draft(act, bill=self.subject)


class DismissDraft(OnFigures):
    title = button = "Dismiss"
    intro = (
        "What was issued stands, and no longer shows as out of date; a month that was voided stays unbilled. "
        "The draft comes back if its figures move again."
    )
    done = "It is dismissed."

    reason = prose("Reason", "Only staff see this.")

    def perform(self, act: Act, data: dict[str, Any]) -> Bill:
        return reviews.dismiss_draft(act, bill=self.subject, reason=data["reason"], version=self.version_in(data))


class RestoreDraft(OnDraft):
    title = button = "Undo the dismissal"
    intro = "The draft waits to be issued again."
    done = "It waits again."

    def perform(self, act: Act, data: dict[str, Any]) -> Bill:
        return reviews.restore_draft(act, bill=self.subject)


VERDICTS: dict[str, type[OnDraft]] = {
    "review": MarkReviewed,
    "hold": HoldDraft,
    "release": ReleaseDraft,
    "dismiss": DismissDraft,
    "restore": RestoreDraft,
}
"""By the last word of their routes."""
