"""Deleting a customer, meter or contract that nothing issued rests on.

Readings, sales, amendments and requests are never erased. A record that has any is emptied and marked deleted, so its id
starts afresh if it is added again. Any other is removed.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from django.db import transaction
from django.db.models import Model, Q

from billing.models import Activity, Amendment, Bill, Contract, Customer, Request, Series, Webhook
from billing.models.guards import GUARDS
from billing.models.people import RECORD_KEEPERS
from billing.models.series import NOTHING
from billing.operations.act import Act, hold_the_drafts, operation
from billing.operations.readings import restored_version, store_versions
from billing.operations.records import check_reason
from billing.operations.requests import flow
from billing.operations.retiring import as_stored, tell_owner
from billing.operations.runs import inputs_changed
from billing.operations.webhooks.subscriptions import announce
from billing.queries.retiring import Record, against_deleting, issued_on, noun_of
from rates.errors import Refused

NEVER_ERASED = {guard.table for guard in GUARDS if (guard.operation, guard.when) == ("DELETE", "TRUE")}
LOGGED = {
    Customer: ("name", "kind"),
    Series: ("customer_id",),
    Contract: ("customer_id", "schedule_id", "product", "start", "end"),
}


@operation(RECORD_KEEPERS)
def delete(act: Act, *, record: Record, reason: str) -> None:
    """Its drafts, and all else that is only about it, go too. So do a customer's meters."""
    hold_the_drafts(alone=True)
    record, reason = as_stored(record), check_reason(reason)
    if issued := issued_on(record):
        raise Refused(f"{issued} So it cannot be deleted; retire it instead.")
    if faults := list(against_deleting(record)):
        raise Refused(*faults)
    tell_owner(act, record, "deleted", reason, ("home",))
    _delete(act, record, reason)


def _delete(act: Act, record: Record, reason: str) -> None:
    before: dict[str, Any] = {name: str(getattr(record, name)) for name in LOGGED[type(record)]}
    if isinstance(record, Contract):
        before |= {"terms": record.terms, "amendments": [each.span for each in record.amendments.standing()]}
        _empty_contract(act, record, reason)
    elif isinstance(record, Series):
        before["readings"] = _empty_meter(act, record, reason)
    else:
        before["people"] = [person.username for person in record.users.all()]
        for meter in record.meters.all():
            _delete(act, meter, reason)
    rows = list(_dependents(record))
    removed = [row for row in rows if _remove(row)]
    before["with it"] = Counter(_name(row) for row in removed if not row._meta.auto_created)
    act.log(f"{noun_of(record)}.deleted", record.pk, before=before, after={"reason": reason})
    stored = type(record).objects.filter(pk=record.pk)
    if len(removed) == len(rows):
        stored.delete()
    else:
        stored.update(deleted=True)


def _empty_meter(act: Act, meter: Series, reason: str) -> list[str]:
    """Returns the months that had readings."""
    meter.retired_on = None
    stored = list(meter.months.current().defer("data"))
    emptied = [restored_version(act, row, NOTHING, f"The meter was deleted: {reason}") for row in stored]
    store_versions(act, "series.emptied", emptied)
    Series.objects.filter(check_meter=meter.pk).update(check_meter="")
    return [str(row.month) for row in stored]


def _empty_contract(act: Act, contract: Contract, reason: str) -> None:
    # Replaced, unlike withdrawn, lets a book enter the same amendment again.
    contract.amendments.standing().update(
        status=Amendment.Status.REPLACED,
        withdrawn_by=act.user,
        withdrawal_reason=f"The contract was deleted: {reason}",
        updated_at=act.at,
    )
    for request in contract.requests.filter(state__in=(Request.State.DRAFT, *Request.UNDECIDED)):
        flow.withdraw(act.as_system, request=request)
    latest = {row.month: row for row in contract.activity.order_by("version")}
    Activity.objects.bulk_create(
        Activity(contract=contract, month=row.month, version=row.version + 1, rows=[], created_at=act.at)
        for row in latest.values()
        if row.rows
    )
    # Accounts that it passed energy on to, and a renewal on its return meters, are redone without it.
    inputs_changed(act, contracts=Q(pk=contract.pk))
    news = {"customer": contract.customer_id, "contract": contract.pk, "month": str(contract.start)}
    announce(act, [(Webhook.Event.CONTRACT_CHANGED, news)])


def _dependents(record: Model) -> Iterator[Model]:
    """Every row, of any table, that points to a record."""
    fields: Any = record._meta.get_fields(include_hidden=True)
    for link in (each for each in fields if each.auto_created and (each.one_to_many or each.one_to_one)):
        yield from link.related_model._base_manager.filter(**{link.field.name: record}).only("pk")


def _remove(row: Model) -> bool:
    """Delete a row and all that points to it. False, and nothing is deleted, if any of that is never erased."""
    if row._meta.db_table in NEVER_ERASED:
        return False
    with transaction.atomic():
        if gone := all(map(_remove, _dependents(row))):
            type(row)._base_manager.filter(pk=row.pk).delete()
        transaction.set_rollback(not gone)
    return gone


def _name(row: Model) -> str:
    return "drafts" if isinstance(row, Bill) else str(row._meta.verbose_name_plural)
