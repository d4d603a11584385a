from datetime import date
from typing import Any

from rest_framework import serializers

from billing.models import Bill, Contract, Run
from billing.models.people import BILLERS
from billing.operations.act import Act
from billing.operations.runs import start_run
from billing.queries.reviews import amount_of, candidates
from portal.actions.base import Action
from portal.actions.fields import BillReference, DayField, MonthField, NumberField, Visible
from portal.actions.reviews import ANOTHER_VERSION, UNTYPED, AsSeen, version_seen
from rates.errors import Refused, nearest
from rates.hours import Month
from rates.payment import due_date

LONGEST_RUN = 120


class StartRun(Action):
    title = "Start a run"
    button = "Draft the bills"
    intro = "Drafts every contract in force, and redoes any draft already there. Nothing is issued."
    roles = BILLERS
    done = "The run has started."

    month = MonthField()
    through = MonthField(required=False, help_text="To draft several months, the last of them.")
    contracts = Visible(Contract, many=True, required=False, help_text="Choose none for all of them.")

    def may_move_money(self) -> bool:
        return False

    def perform(self, act: Act, data: dict[str, Any]) -> Run:
        months, ids = _span(data)
        return start_run(act, months=months, contract_ids=ids)


class Issuing(Action):
    """Issuing drafts at the figures that were seen."""

    roles = BILLERS
    done = "The run has started."
    shown: dict[int, str] | None = None
    """Set by a page: the id and version of each draft that the person confirmed."""

    def span(self, data: dict[str, Any]) -> tuple[list[Month], list[str]]:
        """The months, and the contracts unless it is all of them."""
        raise NotImplementedError

    def seen(self, data: dict[str, Any]) -> dict[int, str] | None:
        """What a caller of the API says that it saw."""
        raise NotImplementedError

    def perform(self, act: Act, data: dict[str, Any]) -> Run:
        (months, ids), day = self.span(data), data.get("issue_date")
        seen = self.seen(data) if self.shown is None else self.shown
        run = start_run(act, months=months, kind=Run.Kind.ISSUE_REVIEWED, contract_ids=ids, issue_date=day, seen=seen)
        self.warnings += _back_dated(day, act.today)
        return run


class SeenDraft(AsSeen):
    id = BillReference(min_value=1, help_text="The draft's id, as a number or a string.")

    def to_internal_value(self, data: Any) -> Any:
        if type(data) is dict and (unknown := [key for key in data if key not in self.fields]):
            raise serializers.ValidationError({key: [f"unknown key{nearest(key, self.fields)}"] for key in unknown})
        return super().to_internal_value(data)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if len(attrs) == 1:
            raise serializers.ValidationError("give the amount or the version that you saw")
        return attrs


class IssueMonth(Issuing):
    title = "Issue the month"
    button = "Issue the drafts"
    intro = (
        "Issuing freezes each draft, and gives it the next number and a due date. Only a void takes it back. "
        "A draft that has moved since you saw it is held for another look."
    )

    month = MonthField()
    through = MonthField(required=False, help_text="To issue several months, the last of them.")
    contracts = Visible(Contract, many=True, required=False, help_text="Choose none for all of them.")
    issue_date = DayField(required=False, help_text="Today, if left out.")
    bills = SeenDraft(
        many=True, required=False, style=UNTYPED, help_text="The drafts to issue, as you saw them. No other is issued."
    )
    amount = NumberField(
        required=False,
        style=UNTYPED,
        help_text="The sum of the drafts to issue, as you saw it. If it has moved, all are held.",
    )

    def span(self, data: dict[str, Any]) -> tuple[list[Month], list[str]]:
        return _span(data)

    def seen(self, data: dict[str, Any]) -> dict[int, str] | None:
        if "bills" not in data and "amount" not in data:
            return None
        drafts = {each.bill.pk: each for each in candidates(*self.span(data))}
        named = data.get("bills", [{"id": id} for id, each in drafts.items() if each.ready])
        if unknown := [str(row["id"]) for row in named if row["id"] not in drafts]:
            raise Refused(f"bills: {', '.join(unknown)} is not a draft of these months and contracts; list them again")
        chosen = [(row, drafts[row["id"]]) for row in named]
        if "amount" in data and data["amount"] != amount_of(each for _, each in chosen):
            return {each.bill.pk: ANOTHER_VERSION for _, each in chosen}
        said = {each.bill.pk: version_seen(row, each.version, each.bill.amount) for row, each in chosen}
        return {id: drafts[id].version if version is None else version for id, version in said.items()}


class IssueBill(AsSeen, Issuing):
    title = "Issue"
    button = "Issue this bill"
    intro = (
        "Issuing freezes the bill, and gives it the next number and a due date. Only a void takes it back. "
        "If it has moved since you saw it, it is held for another look."
    )
    acts_on = Bill

    issue_date = DayField(required=False, help_text="Today, if left out.")

    def span(self, data: dict[str, Any]) -> tuple[list[Month], list[str]]:
        bill = self.subject
        if bill.status != Bill.Status.DRAFT:
            raise Refused(f"Only a draft can be issued, and this one is {bill.status}.")
        if (review := bill.review).stops_issue:
            raise Refused(f"It cannot be issued until that is undone. {review}")
        return [bill.month], [bill.contract_id]

    def seen(self, data: dict[str, Any]) -> dict[int, str] | None:
        bill = self.subject
        version = version_seen(data, bill.version, bill.amount)
        if version is None and self.context["request"].headers.get("If-Match", "*").strip() != "*":
            version = bill.version  # Its ETag has just been found to match.
        return None if version is None else {bill.pk: version}


def _span(data: dict[str, Any]) -> tuple[list[Month], list[str]]:
    months = data["month"].through(data.get("through", data["month"]))
    if not 0 < len(months) <= LONGEST_RUN:
        raise Refused(f"through: must be the first month, or one of the {LONGEST_RUN - 1} after it")
    return months, [contract.pk for contract in data.get("contracts", ())]


def _back_dated(day: date | None, today: date) -> list[str]:
    if day is None or (due := due_date(day)) >= today:
        return []
    return [f"Dated {day}, it falls due on {due}, which is already past. Late charges run from then."]
