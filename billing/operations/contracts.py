"""What follows any change to a contract: it is vetted as amended, its bills are repriced, and its customer is told."""

import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from django.db.models import F, Q

from billing.models import Contract, Webhook
from billing.operations.act import Act
from billing.operations.mail import Letter, tell_customers
from billing.operations.reimbursements import reconcile
from billing.operations.runs import inputs_changed
from billing.operations.true_ups import follow_contracts
from billing.operations.webhooks.subscriptions import announce
from billing.queries.discounts import has_reimbursement
from billing.queries.vetting import Vetting
from rates.errors import Refused
from rates.hours import Month


def vet(contract: Contract, first: Month | None = None, last: Month | None = None) -> None:
    """Refuse the operation, and so undo it, unless these months of the contract are valid as they now stand."""
    vetting = Vetting([contract])
    if faults := vetting.faults(contract.pk, first, last):
        raise Refused(*faults)
    note_subtracted(vetting, [contract])


@contextmanager
def vetted(contract: Contract) -> Iterator[None]:
    """Refuse a change that brings a fault to any month. One that was there, as under a new successor, stops nothing."""
    known = _faults(Vetting([contract]), contract)
    yield
    vetting, new = Vetting([contract]), dict[str, Month]()
    for month, fault in _faults(vetting, contract):
        if (month, fault) not in known:
            new.setdefault(fault, month)
    if new:
        raise Refused(*(f"{fault} (from {month})" for fault, month in new.items()))
    note_subtracted(vetting, [contract])


def _faults(vetting: Vetting, contract: Contract) -> dict[tuple[Month, str], None]:
    return {
        (month, fault.partition(" (from ")[0]): None
        for stage in vetting.timelines[contract.pk].stages
        for fault in vetting.faults(contract.pk, stage.start, stage.end)
        for month in stage.months
    }


def note_subtracted(vetting: Vetting, contracts: Sequence[Contract]) -> None:
    """Keep the list that lets a customer see the readings of another's meter which it subtracts."""
    link = Contract.subtracts.through
    link.objects.filter(contract__in=contracts).delete()
    link.objects.bulk_create(
        link(contract_id=each.pk, series_id=meter) for each in contracts for meter in vetting.subtracted(each.pk)
    )


def reprice(act: Act, contract: Contract, first: Month, last: Month | None) -> None:
    """The closing bill, after the last month, stands under that month's terms."""
    last = min(last or contract.end, contract.end)
    inputs_changed(act, first.through(last + (last == contract.end)), Q(pk=contract.pk))


def follow_changes(act: Act, changes: Sequence[tuple[Contract, Month, str]]) -> None:
    """Bring the ledger in line, and tell the customers. A change is a contract, the first month that it reaches, and what it is."""
    changed = Contract.objects.filter(pk__in=[contract.pk for contract, _, _ in changes], start__lte=F("end"))
    for contract in changed.filter(has_reimbursement() | Q(awaited_reimbursement__isnull=False)):
        reconcile(act.as_system, contract=contract)
    follow_contracts(act.as_system, changed)
    tell_customers(
        act,
        (
            Letter(
                f"contract-{secrets.token_hex(8)}",
                f"Your contract {contract} changes from {month.name}",
                text,
                ("contract", contract.pk),
                contract.customer_id,
            )
            for contract, month, text in changes
        ),
    )
    announce(
        act,
        [
            (
                Webhook.Event.CONTRACT_CHANGED,
                {"customer": contract.customer_id, "contract": contract.pk, "month": str(month)},
            )
            for contract, month, _ in changes
        ],
    )
