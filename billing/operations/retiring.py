"""Retiring a customer, meter or contract, which keeps its history and its account, and bringing it back."""

import secrets
from typing import TypeVar

from django.db.models import Q

from billing.models import Contract, Customer, Series
from billing.models.people import RECORD_KEEPERS
from billing.operations.act import Act, operation
from billing.operations.contracts import follow_changes, vet
from billing.operations.mail import Letter, tell_customers
from billing.operations.records import check_reason, existing, require_in_use
from billing.operations.runs import inputs_changed
from billing.queries.retiring import Record, against_retiring, last_issued_month, noun_of, owner_of
from rates.errors import Refused
from rates.hours import Month

R = TypeVar("R", bound=Record)


@operation(RECORD_KEEPERS)
def retire(act: Act, *, record: R, reason: str, last_month: Month | None = None) -> R:
    """A contract then ends with `last_month`: unless given, its last issued one."""
    record, reason = as_stored(record), check_reason(reason)
    if record.retired_on:
        raise Refused(f"{record} was already retired on {record.retired_on}.")
    if faults := list(against_retiring(record, act.today)):
        raise Refused(*faults)
    record.retired_on, record.retired_because = act.today, reason
    if isinstance(record, Contract):
        end = _last_month(record, last_month)
        record.agreed_end = record.end
        _move_end(act, record, end, "retired", reason)
    else:
        _save(act, record, "retired", reason)
    return record


@operation(RECORD_KEEPERS)
def bring_back(act: Act, *, record: R, reason: str) -> R:
    """Undo `retire`. A contract has its agreed end again, if it is still valid with it."""
    record, reason = as_stored(record), check_reason(reason)
    if not record.retired_on:
        raise Refused(f"{record} is not retired.")
    if not isinstance(record, Customer):
        require_in_use(Customer.objects.get(pk=record.customer_id or ""))
    record.retired_on, record.retired_because = None, ""
    if isinstance(record, Contract):
        end, record.agreed_end = record.agreed_end or record.end, None
        _move_end(act, record, end, "brought back", reason)
        vet(record)
    else:
        _save(act, record, "brought back", reason)
    return record


def as_stored(record: R) -> R:
    """Read again, now that the books are held. What everyone's bills rest on is refused."""
    stored = existing(type(record), record.pk, noun_of(record))
    if not owner_of(stored):
        raise Refused(f"{stored} is no customer's meter, so it stays. To clear a month, restore an earlier version.")
    return stored


def tell_owner(act: Act, record: Record, done: str, reason: str, page: tuple[str, ...]) -> None:
    what = f"account as {record}" if isinstance(record, Customer) else f"{noun_of(record)} {record}"
    key, subject = f"{noun_of(record)}-{secrets.token_hex(8)}", f"Your {what} is {done}"
    tell_customers(act, [Letter(key, subject, f"The reason: {reason}", page, owner_of(record))])


def _last_month(contract: Contract, asked: Month | None) -> Month:
    issued = last_issued_month(contract)
    if not (month := asked or issued):
        raise Refused(f"last_month: is required, as no month of {contract} stands billed")
    if issued and month < issued:
        raise Refused(f"last_month: cannot be before {issued}, which is issued; void the later bills first")
    if not contract.start <= month <= contract.end:
        raise Refused(f"last_month: {month} is outside the dates of {contract}, {contract.start} to {contract.end}")
    return month


def _move_end(act: Act, contract: Contract, end: Month, done: str, reason: str) -> None:
    was, contract.end, contract.updated_at = contract.end, end, act.at
    contract.save()
    act.log(_action(contract, done), contract.pk, before={"end": str(was)}, after={"end": str(end), "reason": reason})
    first, last = sorted((was + 1, end + 1))
    inputs_changed(act, first.through(last), Q(pk=contract.pk))
    follow_changes(act, [(contract, first, f"It is {done}, and its last month is {end}. The reason: {reason}")])


def _save(act: Act, record: Customer | Series, done: str, reason: str) -> None:
    if isinstance(record, Customer):
        record.updated_at = act.at
    record.save()
    act.log(_action(record, done), record.pk, after={"reason": reason})
    tell_owner(act, record, done, reason, (type(record).__name__.lower(), record.pk))


def _action(record: Record, done: str) -> str:
    return f"{noun_of(record)}.{done.replace(' ', '-')}"
