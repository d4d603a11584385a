"""C&R spending, and the reconciliation at the end of each discount period."""

from collections import Counter
from collections.abc import Sequence
from datetime import date

from billing.models import Contract, Entry, Request, Spending
from billing.models.people import BILLERS, MANAGERS
from billing.operations import ledger
from billing.operations.act import Act, operation
from billing.operations.mail import Letter, tell_customers
from billing.operations.payments import check_amount
from billing.queries.conservation import Position, final_reports, period_reimbursed, positions, reports_on
from billing.queries.discounts import discounts_of, month_named, posted_for
from billing.readers.limits import first_few
from billing.readers.money import SpendingRow
from rates.conservation import DiscountPeriod, reimbursement
from rates.discounts import Discounts
from rates.errors import Refused, collecting
from rates.hours import Month
from rates.money import dollars, to_cents, total
from rates.payment import due_date

Status = Spending.Status


@operation(MANAGERS)
def record_spending(act: Act, *, contract: Contract, rows: Sequence[tuple[str, SpendingRow]]) -> list[Spending]:
    """Add items. One that is already there, to the letter, is not added again."""
    act.require_customer(contract.customer_id)
    days, faults, items = _open_days(discounts_of(contract), act.today), list[str](), []
    stored = Counter(
        contract.spending.exclude(status=Status.WITHDRAWN).values_list(
            "date", "category", "amount_cents", "description"
        )
    )
    for place, row in rows:
        with collecting(faults, place):
            check_amount(row.amount)
            if not any(first <= row.date <= last for first, last in days):
                raise Refused(f"date: must be {', or '.join(f'from {first} to {last}' for first, last in days)}")
        key = (row.date, row.category, to_cents(row.amount), row.description)
        stored[key] -= 1
        if stored[key] < 0:
            fields = dict(zip(("date", "category", "amount_cents", "description"), key, strict=True))
            items.append(Spending(contract=contract, updated_at=act.at, **fields))
    if faults:
        raise Refused(*first_few(faults))
    act.log(
        "spending.recorded", contract, after={"items": len(items), "amount": str(sum(item.amount for item in items))}
    )
    return Spending.objects.bulk_create(items)


@operation(MANAGERS)
def withdraw_spending(act: Act, *, item: Spending) -> Spending:
    item.refresh_from_db()
    act.require_customer(item.contract.customer_id)
    if item.status != Status.RECORDED:
        raise Refused(f"An item that is {item.status} cannot be withdrawn.")
    return _mark(act, item, Status.WITHDRAWN, "")


@operation(BILLERS)
def review_spending(act: Act, *, item: Spending, accept: bool, reason: str = "") -> Spending:
    item.refresh_from_db()
    if item.status == Status.WITHDRAWN:
        raise Refused("The customer has withdrawn this item.")
    _mark(act, item, Status.ACCEPTED if accept else Status.DISALLOWED, reason)
    reconcile(act.as_system, contract=item.contract)
    return item


@operation(frozenset())
def reconcile(act: Act, *, contract: Contract, period: Month | None = None) -> Entry | None:
    """Post the difference between what each period, or the one named, should have posted by now and what it has.

    Returns the last entry that it posts.
    """
    discounts, entry = discounts_of(contract), None
    named = period and discounts.period(period)
    for now in positions(contract, discounts).values():
        if named in (None, now.period):
            entry = _reconcile(act, contract, discounts, now) or entry
    return entry


def _reconcile(act: Act, contract: Contract, discounts: Discounts, now: Position) -> Entry | None:
    period, entries = now.period, list(posted_for(contract))
    posted = [entry for entry in entries if period_reimbursed(discounts, entry) == period]
    if not period.has_ended(act.today):
        # A turn of rate period that has gone takes its reimbursement with it. Extending a contract moves no money.
        owed = total(entry.amount for entry in posted if not month_named(entry))
        grounds = f"the discount period now runs to {period.end.name}"
    elif now.reimbursed or _is_time(act.today, period, reports_on(final_reports(contract), discounts, period)):
        owed = reimbursement(now.discount, now.dividend, now.accepted)
        grounds = (
            f"a discount of {dollars(now.discount)} and a dividend of {dollars(now.dividend)}, "
            f"against accepted spending of {dollars(now.accepted)}"
        )
    else:
        return None
    if not (difference := owed - now.reimbursed):
        return None
    dated = len(discounts.rate_periods) > 1 or any(map(month_named, entries))
    due = period.money_due if not posted else max(period.money_due, due_date(act.today))
    title = f"C&R reimbursement{f' for {period}' if dated else ''}{', adjusted' if posted else ''}"
    entry = ledger.post(
        act,
        customer_id=contract.customer_id,
        kind=Entry.Kind.REIMBURSEMENT,
        reference=f"{contract.pk}/{f'{period.start}/' if dated else ''}{len(entries) + 1}",
        amount=difference,
        description=f"{title}: {grounds} (GRSP II.A.5)",
        due_date=due if difference > 0 else None,
    )
    subject = f"C&R reimbursement of {dollars(difference)}"
    letter = Letter(f"entry-{entry.pk}", subject, entry.description, ("entry", entry.pk), contract.customer_id)
    tell_customers(act, [letter])
    return entry


def _is_time(today: date, period: DiscountPeriod, reports: Sequence[Request]) -> bool:
    """Whether a final report is accepted, or the time for one has run out."""
    states = {report.state for report in reports}
    return Request.State.GRANTED in states or (today >= period.money_due and states.isdisjoint(Request.UNDECIDED))


def _open_days(discounts: Discounts, today: date) -> list[tuple[date, date]]:
    """The first and last day of each stretch for which spending can be recorded: the periods so far, and their grace."""
    current, days = discounts.current(today), list[tuple[date, date]]()
    for period in (each for each in discounts.periods if each.start <= current.start):
        first = days.pop()[0] if days and period.start.first_day <= days[-1][1] else period.start.first_day
        days.append((first, min(period.money_due, today)))
    return days


def _mark(act: Act, item: Spending, status: Status, reason: str) -> Spending:
    act.log(
        f"spending.{status}", f"{item.contract_id}: {item}", before={"status": item.status}, after={"reason": reason}
    )
    item.status, item.reason, item.updated_at = status, reason, act.at
    item.save()
    return item
