"""What happens by itself: picking up lost work, drafting last month, reconciling, reminding and pruning."""

from datetime import date, timedelta

from django.db.models import Q

from billing.models import Bill, Contract, OpenItem
from billing.operations import mail, runs, uploads
from billing.operations.act import Act, operation
from billing.operations.conservation import reconcile
from billing.operations.dispatch import send
from billing.operations.mail import Letter
from billing.operations.pruning import prune
from billing.operations.settling import resume_settlements
from billing.operations.true_ups import follow_contracts
from billing.queries.deadlines import deadlines
from billing.queries.discounts import discounts_in, has_reimbursement
from billing.queries.inputs import contracts_in_force
from billing.signals import calendar_ran
from rates.hours import Month
from rates.money import dollars, from_cents

PAYMENT_NOTICE = timedelta(days=5)
OVERDUE_REMINDERS = (1, 15, 30, 60, 90)
"""Days past due."""
REMINDERS = Q(key__regex=r"^(is|was)-due-|: Your .* (is|was) due on ")
"""The keys that `remind` gives its letters."""


def sweep(act: Act) -> None:
    """Do whatever was recorded but never done, as when a message to a worker was lost."""
    runs.resume_runs(act)
    uploads.resume_uploads(act)
    resume_settlements(act)
    send("retry_messages")
    send("deliver_webhooks")


def run_calendar(act: Act) -> None:
    """The day's work. Doing it again the same day does nothing more."""
    last_month = Month.of(act.today) - 1
    # A bill whose data is not whole is drafted as blocked, and is redone by itself when the data comes.
    undrafted = contracts_in_force(last_month).exclude(pk__in=Bill.objects.filter(month=last_month).values("contract"))
    if ids := list(undrafted.values_list("pk", flat=True)):
        runs.start_run(act, months=[last_month], contract_ids=ids)
    for contract in _to_reconcile(last_month):
        reconcile(act, contract=contract)
    follow_contracts(act)
    remind(act)
    sweep(act)
    prune(act, reminders=REMINDERS)
    calendar_ran.send(None, act=act)


def _to_reconcile(last_month: Month) -> list[Contract]:
    """Those with a discount period that is over, or with a reimbursement that a change may have undone."""
    ended = {
        contract
        for contract, discounts in discounts_in(Contract.objects.all())
        if any(period.end <= last_month for period in discounts.periods)
    }
    return sorted(ended.union(Contract.objects.filter(has_reimbursement())), key=lambda contract: contract.pk)


@operation(frozenset())
def remind(act: Act) -> None:
    """Write once as a payment or filing comes due and once when it is overdue; for a payment, again as it ages."""
    debts = OpenItem.objects.filter(due_date__lte=act.today + PAYMENT_NOTICE, cents__gt=0).exclude(entry=None)
    letters = [_reminder(item, act.today) for item in debts.select_related("entry")]
    for each in deadlines(Contract.objects.all(), act.today):
        subject = f"Your {each.what} {'was' if each.overdue else 'is'} due on {each.due}"
        key, text = f"{each.contract.pk}: {subject}", f"It is for {each.contract}. A manager can file it here:"
        letters.append(Letter(key, subject, text, each.page, each.contract.customer_id, each.query))
    mail.tell_customers(act, letters)


def _reminder(item: OpenItem, today: date) -> Letter:
    """The latest that has come due. Its key sees that it goes once, and days that were missed bring no pile of them."""
    late = (today - (item.due_date or today)).days
    stage = max((days for days in OVERDUE_REMINDERS if days <= late), default=0)
    when, text = "was" if stage else "is", f"{dollars(from_cents(item.cents))} of it is unpaid."
    key, subject = f"{when}-due-{item.entry_id}", f"{item.entry} {when} due on {item.due_date}"
    if stage > OVERDUE_REMINDERS[0]:
        key, subject = f"{key}-{stage}", f"{item.entry} is {late} days overdue"
        text += f" It was due on {item.due_date}. Your statement says what clears the account."
    return Letter(key, subject, text, ("statement", item.customer_id), item.customer_id)
