"""Mistakes and their ways back, and a second person."""

import json
from datetime import timedelta
from decimal import Decimal

from django.urls import reverse

from billing.models import Bill, Entry, Run, User
from billing.operations import manual, reviews, runs
from billing.operations.settings import change_settings
from billing.operations.voiding import void_bill
from portal.actions.replay import revived
from portal.demo.bank import leave_a_credit_unmatched
from portal.demo.build import Demo
from portal.demo.closing import close_early_months


def show_safeguards(demo: Demo) -> None:
    _void(demo)
    _by_hand(demo)
    close_early_months(demo)
    drafts = Bill.objects.filter(month=demo.months[-1], status=Bill.Status.DRAFT).order_by("contract")
    reviews.hold_draft(demo.act("analyst"), bill=drafts[0], note="The customer has asked for a meter test.")
    reviews.mark_reviewed(demo.act("approver"), bill=drafts[1])
    leave_a_credit_unmatched(demo)
    change_settings(demo.act("approver"), second_person=True)
    _propose_relief(demo)


def _void(demo: Demo) -> None:
    """A bill goes out with the wrong date, and is issued again the next day."""
    bill = Bill.objects.issued().get(contract="hemlock-block", month=demo.months[-2])
    act = demo.act("analyst", (bill.issue_date or demo.today) + timedelta(days=1))
    void_bill(act, bill=bill, reason="It was dated a day before it was sent.")
    runs.start_run(act, months=[bill.month], kind=Run.Kind.ISSUE, contract_ids=[bill.contract_id], dispatch=False)
    demo.finish_runs(act)


def _by_hand(demo: Demo) -> None:
    act, late = demo.act("analyst"), Entry.objects.filter(customer="alder", kind=Entry.Kind.LATE_CHARGE).earliest("pk")
    manual.waive(act, late_charge=late, reason="A first lapse in ten years.")
    manual.charge(act, customer=late.customer, amount=Decimal(850), reason="A meter test that you asked for.")


def _propose_relief(demo: Demo) -> None:
    """Sent as the analyst's form would send it, so it waits for the approver."""
    month = demo.months[-2]
    form = {"reason": "reliability", "first": f"{month.first_day} 06:00", "last": f"{month.days[-1]} 23:00"}
    write = {
        "action": "portal.actions.activity.RecordRelief",
        "path": reverse("relief-add"),
        "query": "[]",
        "form": json.dumps(list(form.items())),
    }
    revived(write, User.objects.get(username="analyst")).run()
