from typing import Any

from billing.models import Bill, Contract, Run
from billing.models.people import BILLERS
from billing.operations.act import Act
from billing.operations.runs import start_run
from portal.actions.base import Action
from portal.actions.fields import DayField, MonthField, Visible
from rates.errors import Refused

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

    kind = Run.Kind.DRAFT

    def may_move_money(self) -> bool:
        return self.kind != Run.Kind.DRAFT

    def perform(self, act: Act, data: dict[str, Any]) -> Run:
        months = data["month"].through(data.get("through", data["month"]))
        if not 0 < len(months) <= LONGEST_RUN:
            raise Refused(f"through: must be the first month, or one of the {LONGEST_RUN - 1} after it")
        ids = [contract.pk for contract in data.get("contracts", ())]
        return start_run(act, months=months, kind=self.kind, contract_ids=ids, issue_date=data.get("issue_date"))


class IssueMonth(StartRun):
    title = "Issue the month"
    button = "Issue the drafts"
    intro = (
        "Issuing freezes each draft, and gives it the next number and a due date. It cannot be undone. "
        "A draft whose amounts have changed since it was made is held for another look."
    )

    issue_date = DayField(required=False, help_text="Today, if left out.")

    kind = Run.Kind.ISSUE_REVIEWED


class IssueBill(Action):
    title = "Issue"
    button = "Issue this bill"
    intro = "Issuing freezes the bill, and gives it the next number and a due date. It cannot be undone."
    roles = BILLERS
    acts_on = Bill
    done = "The run has started."

    issue_date = DayField(required=False, help_text="Today, if left out.")

    def perform(self, act: Act, data: dict[str, Any]) -> Run:
        bill = self.subject
        if bill.status != Bill.Status.DRAFT:
            raise Refused(f"Only a draft can be issued, and this one is {bill.status}.")
        kind = Run.Kind.ISSUE_REVIEWED
        return start_run(act, months=[bill.month], kind=kind, contract_ids=[bill.contract_id], **data)
