"""The LDD filing, and the C&R discount's spending, forecasts and reports."""

from collections.abc import Mapping
from typing import Any

from django.utils import timezone
from rest_framework import serializers

from billing.models import Contract, Entry, Request, Spending
from billing.models.people import BILLERS, MANAGERS
from billing.operations import conservation
from billing.operations.act import Act
from billing.operations.reimbursements import approve_reimbursement
from billing.operations.requests.filings import DensityFiling, shown
from billing.readers.money import SpendingRow, read_spending
from portal.actions.base import Action, Preview
from portal.actions.calculators import fields_of
from portal.actions.fields import DayField, MonthField, NumberField, contents, prose
from portal.actions.requests import MakeRequest
from rates.conservation import CATEGORIES
from rates.determinations.density import DensityFigures
from rates.errors import Refused, within


class WhichPeriod(serializers.Serializer):
    period = MonthField(required=False, help_text="Any month of a discount period. Without it, the current period.")


class FileDensity(MakeRequest):
    title = "File for the LDD"
    intro = "Last calendar year's figures are due by June 30, and set your discount from October 1. They can be revised for 12 months."
    acts_on = Contract
    kind = Request.Kind.LDD

    def get_fields(self) -> dict[str, serializers.Field]:
        certified = serializers.BooleanField(
            default=False,
            label="I certify that these figures are correct, and that no load gained by retail access gets the discount",
        )
        return fields_of(DensityFigures) | {"certified": certified} | super().get_fields()

    @property
    def notice(self) -> str:
        today = timezone.localdate()
        return " ".join(DensityFiling().lateness(self.subject, today.year - 1, today))

    def blank_values(self) -> Mapping[str, Any]:
        return {"year": timezone.localdate().year - 1}

    def perform(self, act: Act, data: dict[str, Any]) -> Any:
        if self.previewing:
            if "year" not in data:
                raise Refused("year: is required")
            return Preview(shown(DensityFiling().work(self.subject, data, data.get("received_on", act.today))))
        return super().perform(act, data)


class PreviewDensity(FileDensity):
    title = "Work out an LDD filing"
    intro = "Gives the ratios and the discount, and stores nothing."
    previewing = True


class SendForecast(MakeRequest):
    title = "Send a forecast"
    intro = "Due 30 days before each fiscal year. It changes your discount only if it moves by more than 5 %."
    acts_on = Contract
    kind = Request.Kind.FORECAST

    year = serializers.IntegerField(
        label="Fiscal year", min_value=1990, max_value=2190, help_text="Named for its September."
    )
    kwh = NumberField(label="Forecast purchases (kWh)", least=0)


class FileReport(MakeRequest):
    title = "File a report"
    intro = "The report holds the spending that you have recorded, and the discount on your issued bills."
    acts_on = Contract
    kind = Request.Kind.REPORT

    report = serializers.ChoiceField([("interim", "Interim"), ("final", "Final"), ("revised-final", "Revised final")])
    year = serializers.IntegerField(
        label="Fiscal year", required=False, min_value=1990, max_value=2190, help_text="For an interim report."
    )
    period = MonthField(
        label="Discount period",
        required=False,
        help_text="Any month of it. If left out, a final report is for the earliest period that has ended without one.",
    )
    basis = serializers.ChoiceField(  # type: ignore[assignment]
        [
            ("certified", "We certify that this spending is beyond what we planned without the discount"),
            ("required-by-law", "Exempt: law or regulation requires this spending"),
            ("share-of-revenue", "Exempt: it is 3 % or more of our retail revenue"),
        ],
        label="Certification or exemption",
    )
    retail_revenue = NumberField(
        label="The year's retail revenue ($)", required=False, least=0, help_text="For that exemption."
    )
    plan = prose("Plan to catch up", "Required when an interim report is 5 % or more behind.", required=False)


class RecordSpending(Action):
    title = "Record spending"
    roles = MANAGERS
    acts_on = Contract

    date = DayField()
    category = serializers.ChoiceField(list(CATEGORIES.items()))
    amount = NumberField(label="Amount ($)")
    description = prose("What it was for")

    def perform(self, act: Act, data: dict[str, Any]) -> dict[str, list[Spending]]:
        return {"added": conservation.record_spending(act, contract=self.subject, rows=[("", SpendingRow(**data))])}


class UploadSpending(Action):
    title = "Upload spending"
    button = "Load it"
    intro = f"The file needs the columns date, category, amount and description. The categories are {', '.join(CATEGORIES)}."
    roles = MANAGERS
    acts_on = Contract

    file = serializers.FileField()

    def perform(self, act: Act, data: dict[str, Any]) -> dict[str, list[Spending]]:
        with within("file"):
            return {
                "added": conservation.record_spending(
                    act, contract=self.subject, rows=read_spending(contents(data["file"]))
                )
            }


class WithdrawSpending(Action):
    title = button = "Withdraw"
    intro = "The item will no longer count."
    roles = MANAGERS
    acts_on = Spending

    def perform(self, act: Act, data: dict[str, Any]) -> Spending:
        return conservation.withdraw_spending(act, item=self.subject)


class ReviewSpending(Action):
    title = "Review"
    roles = BILLERS
    acts_on = Spending

    decision = serializers.ChoiceField([("accept", "Accept"), ("disallow", "Disallow")])
    reason = prose("Reason", "Required when disallowing. The customer sees it.", required=False)

    def perform(self, act: Act, data: dict[str, Any]) -> Spending:
        accept = data.pop("decision") == "accept"
        if not accept and not data:
            raise Refused("reason: is required when disallowing")
        return conservation.review_spending(act, item=self.subject, accept=accept, **data)


class ApproveReimbursement(Action):
    title = button = "Approve the reimbursement"
    intro = "It goes on the customer's account, and they are told. If the facts later change, it follows them down."
    roles = BILLERS
    acts_on = Contract
    done = "The reimbursement is posted."

    period = MonthField(
        required=False, help_text="Any month of the discount period. The earliest that owes, if left out."
    )

    def perform(self, act: Act, data: dict[str, Any]) -> Entry:
        return approve_reimbursement(act, contract=self.subject, **data)
