"""Closing a month, and the journal's accounts."""

from collections.abc import Mapping
from typing import Any

from django.utils import timezone
from rest_framework import serializers

from billing.models.closing import Close
from billing.models.people import BILLERS
from billing.operations.act import Act
from billing.operations.closing import LONGEST_ACCOUNT, close_month, set_ledger_account
from billing.queries.closing import billed_elsewhere, close_of
from billing.queries.effects import Effects
from billing.queries.ledger_accounts import LINE, Posting, lines_in_use
from portal.actions.base import Action
from portal.actions.fields import MonthField
from rates.hours import Month


class CloseMonth(Action):
    title = button = "Close the month"
    intro = (
        "The journal of this month, and of every earlier one, will never change again. Whatever comes later goes into the "
        "first open month's journal, and keeps its own date for due dates, interest and statements."
    )
    roles = BILLERS
    returns_to = "closes"
    done = "The month is closed."

    month = MonthField()

    def starting_values(self) -> Mapping[str, Any]:
        return {"month": Month.of(timezone.localdate()) - 1}

    def asks_first(self, effects: Effects) -> bool:
        return bool(effects.records)

    def confirmation(self, effects: Effects) -> str:
        return f"A closed month cannot be opened again. {billed_elsewhere(self.validated_data['month'])}".strip()

    def perform(self, act: Act, data: dict[str, Any]) -> Close:
        if earlier := close_of(data["month"]):
            self.warnings = [f"The ledger was already closed through {earlier.month.name}. Nothing has changed."]
            return earlier
        close = close_month(act, **data)
        self.warnings = [f"Still open: {matter}" for matter in close.left_open]
        return close


class SetLedgerAccount(Action):
    title = "Set a ledger account"
    intro = "It holds for every month that is not closed. A closed month keeps the accounts that it was closed with."
    roles = BILLERS
    returns_to = "ledger-accounts"

    key = serializers.CharField(
        max_length=100, help_text="receivables, a kind of entry such as payment, or a line such as line:demand."
    )
    account = serializers.CharField(
        max_length=LONGEST_ACCOUNT,
        allow_blank=True,
        help_text="As your general ledger names it. Blank puts the default back.",
    )

    def perform(self, act: Act, data: dict[str, Any]) -> Posting:
        posting = set_ledger_account(act, **data)
        if posting.key.startswith(LINE) and posting.key not in lines_in_use():
            self.warnings = [f"No recent bill has a line with the code {posting.key.removeprefix(LINE)}."]
        return posting
