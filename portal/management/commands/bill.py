from datetime import date
from decimal import Decimal
from typing import Any

from django.core.management.base import CommandError, CommandParser

from billing.documents.bill_json import bill_today
from billing.documents.spreadsheets import csv_lines, line_rows
from billing.models import Bill, Contract, Run
from billing.models.reviews import Review
from billing.operations.records import existing
from billing.operations.runs import start_run
from billing.queries.payment_status import with_payment
from portal.management import base
from portal.management.progress import see_through
from rates.errors import Refused
from rates.hours import Month
from rates.money import dollars, show


class Command(base.Command):
    help = "Draft every contract in force in some months, and with --issue, issue them."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("months", nargs="+", type=base.month, metavar="MONTH")
        parser.add_argument("--contract", action="append", default=[], metavar="ID", help="only this contract")
        parser.add_argument("--issue", action="store_true")
        parser.add_argument("--date", type=base.day, metavar="DAY", help="the issue date; today if left out")
        parser.add_argument("--format", choices=("table", "json", "csv"), default="table")

    def handle(
        self, *, months: list[Month], contract: list[str], issue: bool, date: date | None, **options: Any
    ) -> None:
        if date and not issue:
            raise Refused("--date is the day of issue, so it needs --issue.")
        ids = [existing(Contract, id, "--contract").pk for id in contract]
        kind = Run.Kind.ISSUE if issue else Run.Kind.DRAFT
        run = start_run(self.act, months=months, kind=kind, contract_ids=ids, issue_date=date, dispatch=False)
        failures = see_through(run, self.warn)

        found, dismissed = _as_they_stand(months, ids, self.act.today)
        bills = [bill for bill in found if bill.status != Bill.Status.BLOCKED]
        blocked = [bill for bill in found if bill.status == Bill.Status.BLOCKED or (issue and not bill.is_issued)]
        if options["format"] == "json":
            reasons = [
                {"contract": bill.contract_id, "month": str(bill.month), "reason": bill.hindrance} for bill in blocked
            ]
            self.print_json({"bills": [bill_today(bill, self.act.today) for bill in bills], "blocked": reasons})
        elif options["format"] == "csv":
            self.stdout.write("".join(csv_lines(line_rows(bills))))
        else:
            for bill in bills:
                self.print_bill(bill)
        if not found:
            self.warn("No contract is in force in those months.")
        for bill in dismissed:
            self.warn(f"Skipped: the draft {bill.kind} of {bill.contract_id} {bill.month}: {bill.review}")
        for bill in found:
            if bill.review.stops_issue:
                self.warn(f"{'Skipped' if issue else 'Held'}: {bill.contract_id} {bill.month}: {bill.hindrance}")
            elif bill.reason:
                self.warn(f"{'Blocked' if bill in blocked else 'Held'}: {bill.contract_id} {bill.month}: {bill.reason}")
            for note in bill.notes:
                self.warn(f"Note: {bill.contract_id} {bill.month}: {note}")
        if blocked or failures:
            held = any(bill.review.stops_issue for bill in blocked)
            raise CommandError(
                "\n".join(failures) or f"{len(blocked)} of {len(found)} bills are blocked{' or held' * held}."
            )

    def print_bill(self, bill: Bill) -> None:
        due = f", due {bill.due_date}" if bill.due_date else ""
        rows = [
            (
                line["description"],
                f"{show(Decimal(line['quantity']), 3)} {line['unit']}",
                f"{show(Decimal(line['rate']))} {line['rate_unit']}" if line["rate"] else "",
                dollars(Decimal(line["amount"])),
                line["citation"],
            )
            for line in bill.lines
        ]
        rows.append(("Total", "", "", dollars(bill.total or 0), ""))
        if bill.kind != "bill":
            rows.append(("Difference from what was issued before", "", "", dollars(bill.amount or 0), ""))
        title = f"{bill}: {bill.customer_name}, {bill.contract_id}, {bill.month}{due}"
        self.print_table(title, ("Line", "Quantity", "Rate", "Amount", "Citation"), rows, numeric=(1, 2, 3))


def _as_they_stand(months: list[Month], ids: list[str], today: date) -> tuple[list[Bill], list[Bill]]:
    """The last document of each contract-month and, apart, the dismissed drafts that leave the one before to stand."""
    bills = with_payment(Bill.objects.filter(month__in=months), today).prefetch_related("biller")
    bills = bills.defer("facts").order_by("month", "contract_id")
    latest = (bills.filter(contract__in=ids) if ids else bills).latest_revisions()
    dismissed = [bill for bill in latest if bill.review.verdict == Review.Verdict.DISMISSED]
    standing = {bill: bill.revisions().standing().get() for bill in dismissed}
    return [standing.get(bill, bill) for bill in latest], dismissed
