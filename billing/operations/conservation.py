"""C&R spending, and the reconciliation at the end of the discount period."""

from collections import Counter
from collections.abc import Sequence

from billing.models import Contract, Entry, Request, Spending
from billing.models.people import BILLERS, MANAGERS
from billing.operations import ledger
from billing.operations.act import Act, operation
from billing.operations.mail import Letter, tell_customers
from billing.operations.payments import check_amount
from billing.queries.conservation import discount_period, final_reports, position, reimbursements
from billing.readers.limits import first_few
from billing.readers.money import SpendingRow
from rates.conservation import reimbursement
from rates.errors import Refused, collecting
from rates.money import dollars, to_cents
from rates.payment import due_date

Status = Spending.Status


@operation(MANAGERS)
def record_spending(act: Act, *, contract: Contract, rows: Sequence[tuple[str, SpendingRow]]) -> list[Spending]:
    """Add items. One that is already there, to the letter, is not added again."""
    act.require_customer(contract.customer_id)
    period, faults, items = discount_period(contract), list[str](), []
    first, last = period.start.first_day, min(period.money_due, act.today)
    stored = Counter(
        contract.spending.exclude(status=Status.WITHDRAWN).values_list(
            "date", "category", "amount_cents", "description"
        )
    )
    for place, row in rows:
        with collecting(faults, place):
            check_amount(row.amount)
            if not first <= row.date <= last:
                raise Refused(f"date: must be from {first} to {last}")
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
def reconcile(act: Act, *, contract: Contract) -> Entry | None:
    """Post what must be repaid, once a final report is accepted or its time has run out. Later, only differences."""
    period, reports, posted = discount_period(contract), final_reports(contract), reimbursements(contract).count()
    time_is_up = act.today >= period.money_due and not reports.filter(state__in=Request.UNDECIDED).exists()
    if not (posted or time_is_up or reports.filter(state=Request.State.GRANTED).exists()):
        return None
    now = position(contract)
    if not (difference := reimbursement(now.discount, now.dividend, now.accepted) - now.reimbursed):
        return None
    due = period.money_due if not posted else max(period.money_due, due_date(act.today))
    description = (
        f"C&R reimbursement{', adjusted' if posted else ''}: a discount of {dollars(now.discount)} and a dividend of "
        f"{dollars(now.dividend)}, against accepted spending of {dollars(now.accepted)} (GRSP II.A.5)"
    )
    entry = ledger.post(
        act,
        customer_id=contract.customer_id,
        kind=Entry.Kind.REIMBURSEMENT,
        reference=f"{contract.pk}/{posted + 1}",
        amount=difference,
        description=description,
        due_date=due if difference > 0 else None,
    )
    subject = f"C&R reimbursement of {dollars(difference)}"
    tell_customers(act, [Letter(f"entry-{entry.pk}", subject, description, ("entry", entry.pk), contract.customer_id)])
    return entry


def _mark(act: Act, item: Spending, status: Status, reason: str) -> Spending:
    act.log(
        f"spending.{status}", f"{item.contract_id}: {item}", before={"status": item.status}, after={"reason": reason}
    )
    item.status, item.reason, item.updated_at = status, reason, act.at
    item.save()
    return item
