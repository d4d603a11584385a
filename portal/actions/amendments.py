"""Changing a contract from a month."""

from typing import Any

from rest_framework import serializers

from billing.models import Amendment, Contract, Schedule
from billing.models.people import RECORD_KEEPERS
from billing.operations import amendments
from billing.operations.act import Act
from billing.queries.contracts import timeline_of
from billing.queries.vetting import Vetting, still_reading
from portal.actions.base import Action
from portal.actions.fields import DayField, MonthField, NumberField, ObjectField, Visible, id_field, prose


class AmendContract(Action):
    title = "Change from a month"
    button = "Save the amendment"
    intro = "Only what you change is amended, and only from this month. Issued bills stay as they are."
    roles = RECORD_KEEPERS
    acts_on = Contract
    done = "The contract is amended, and the customer is told."
    corrects = False

    start = MonthField(label="From")
    end = MonthField(label="Through", required=False, help_text="After it, what held before holds again.")
    schedule = Visible(Schedule, required=False)
    product = serializers.CharField(required=False, help_text="One that the schedule offers.")
    reason = prose("Reason", "The customer sees it.")
    terms = ObjectField(required=False, help_text="As in a book. Each replaces that term whole.")
    drop = serializers.ListField(child=serializers.CharField(), required=False, help_text="The terms that cease.")

    def perform(self, act: Act, data: dict[str, Any]) -> Amendment:
        schedule = getattr(data.pop("schedule", None), "pk", None)
        made = amendments.amend(act, contract=self.subject, corrects=self.corrects, schedule=schedule, **data)
        self.warnings = Vetting([self.subject]).warnings(self.subject.pk, made.as_input())
        return made


class CorrectPast(AmendContract):
    title = "Correct the past"
    button = "Save the correction"
    intro = "For a term that was wrong in months already billed. Each issued bill that moves gets a draft correction."
    corrects = True


class WithdrawAmendment(Action):
    title = button = "Withdraw the amendment"
    intro = "Its months go back to what would have held without it. It stays in the history, and the customer is told."
    roles = RECORD_KEEPERS
    acts_on = Amendment
    done = "The amendment is withdrawn."

    reason = prose("Reason", "The customer sees it.")

    def perform(self, act: Act, data: dict[str, Any]) -> Amendment:
        return amendments.withdraw_amendment(act, amendment=self.subject, **data)


class ReplaceMeter(Action):
    title = button = "Replace this meter"
    intro = (
        "The old meter counts through the day before, and the new one from its first day. Neither needs other readings."
    )
    roles = RECORD_KEEPERS
    acts_on = Contract
    done = "The meter is replaced, and the customer is told."

    old = serializers.CharField(label="Old meter")
    new = id_field("alder-north")
    first_day = DayField(label="The new meter’s first day")
    factor = NumberField(required=False, help_text="The new meter’s multiplier or loss factor. 1, if left out.")
    reason = prose("Reason", "The customer sees it.")

    def get_fields(self) -> dict[str, serializers.Field]:
        fields = super().get_fields()
        fields["new"].label = "New meter"
        fields["new"].help_text = "Its id; it is added if it is not there yet. Give the old id for a new factor alone."
        if self.subject:
            meters = {meter for stage in timeline_of(self.subject).stages for meter in stage.contract.terms.meters}
            fields["old"] = serializers.ChoiceField(sorted(meters), label="Old meter")
        return fields

    def perform(self, act: Act, data: dict[str, Any]) -> Amendment:
        made = amendments.replace_meter(act, contract=self.subject, **data)
        others = (each for each in still_reading(data["old"], data["first_day"]) if each != self.subject.pk)
        self.warnings = [f"{each} still reads {data['old']}; replace it there too." for each in others]
        return made
