"""Requests that came by letter, which staff enter on the customer's own forms."""

from collections.abc import Mapping
from typing import Any

from rest_framework import serializers

from billing.models import Bill, Contract, Request
from billing.models.people import BILLERS
from billing.operations.act import Act
from billing.operations.requests import flow
from portal.actions import filings, requests
from portal.actions.fields import DayField, Visible, bill_number


class ByLetter(requests.MakeRequest):
    button = "Enter it"
    roles = BILLERS
    intro = (
        "Enter what the letter says, tick only what it states, and attach a copy. "
        "The customer is told, and the record names you."
    )
    notice = ""

    def get_fields(self) -> dict[str, serializers.Field]:
        fields = {name: field for name, field in super().get_fields().items() if name not in ("draft", "continues")}
        return {"received_on": DayField(label="Received on", help_text="Deadlines are judged by this day.")} | fields

    def starting_values(self) -> Mapping[str, Any]:
        return self.blank_values()

    def done_with(self, result: Request) -> str:
        return f"{result} is entered, as received on {result.received_on}."

    def store(self, act: Act, data: dict[str, Any]) -> Request:
        files, day = data.pop("files", ()), data.pop("received_on")
        return flow.enter_letter(
            act, kind=self.kind, details=self.details(data), files=files, received_on=day, **self.about
        )


class WaiverByLetter(ByLetter, requests.AskForWaiver):
    title = "Enter a letter that asks for a waiver"


class DisputeByLetter(ByLetter, requests.DisputeLine):
    title = "Enter a letter that disputes a line"


class QuestionByLetter(ByLetter, requests.AskQuestion):
    title = "Enter a letter that asks a question"


class DensityByLetter(ByLetter, filings.FileDensity):
    title = "Enter an LDD filing that came by letter"


class ForecastByLetter(ByLetter, filings.SendForecast):
    title = "Enter a forecast that came by letter"


class ReportByLetter(ByLetter, filings.FileReport):
    title = "Enter a report that came by letter"


LETTERS: dict[str, type[ByLetter]] = {
    "bills/<int:pk>/dispute/letter/": DisputeByLetter,
    "bills/<int:pk>/waiver/letter/": WaiverByLetter,
    "bills/<int:pk>/question/letter/": QuestionByLetter,
    "contracts/<id:pk>/ldd/letter/": DensityByLetter,
    "contracts/<id:pk>/forecast/letter/": ForecastByLetter,
    "contracts/<id:pk>/report/letter/": ReportByLetter,
}
"""By route, which is the same for the page and the API."""


class WhichLetter(serializers.Serializer):
    """Gives the kind, and the id of the bill or contract."""

    kind = serializers.ChoiceField(
        [(each.kind.value, each.kind.label) for each in LETTERS.values()], label="What it is"
    )
    bill = bill_number("For a dispute, a waiver or a question.")
    contract = Visible(Contract, required=False, allow_null=True, help_text="For a filing, a forecast or a report.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        action = next(each for each in LETTERS.values() if each.kind == attrs["kind"])
        if action.acts_on is Contract:
            key, subject, fault = "contract", attrs.get("contract"), "is needed for this kind of letter"
        else:
            bills = Bill.objects.visible_to(self.context["request"].user).issued()
            key, subject = "bill", bills.filter(number=attrs.get("bill") or 0).first()
            fault = "must be the number of an issued bill"
        if not subject:
            raise serializers.ValidationError({key: fault})
        return {"kind": attrs["kind"], "pk": subject.pk}
