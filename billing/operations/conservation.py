"""C&R spending."""

from collections import Counter
from collections.abc import Sequence
from datetime import date

from billing.models import Contract, Spending
from billing.models.people import BILLERS, MANAGERS
from billing.operations.act import Act, operation
from billing.operations.payments import check_amount
from billing.operations.reimbursements import reconcile as reconcile
from billing.queries.discounts import discounts_of
from billing.readers.limits import first_few
from billing.readers.money import SpendingRow
from rates.discounts import Discounts
from rates.errors import Refused, collecting
from rates.money import to_cents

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
    _mark(act, item, Status.WITHDRAWN, "")
    reconcile(act.as_system, contract=item.contract)
    return item


@operation(BILLERS)
def review_spending(act: Act, *, item: Spending, accept: bool, reason: str = "") -> Spending:
    item.refresh_from_db()
    if item.status == Status.WITHDRAWN:
        raise Refused("The customer has withdrawn this item.")
    _mark(act, item, Status.ACCEPTED if accept else Status.DISALLOWED, reason)
    reconcile(act.as_system, contract=item.contract)
    return item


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
