"""Checking a live database against itself: its triggers, its chain, every issued bill, entry and account."""

from collections.abc import Iterator

from billing.models.guards import broken_guards
from billing.queries.audit import accounts, bills, causes, chain
from rates.evidence import MALFORMED

CHECKS = {
    "The chain": chain.faults,
    "The numbering": bills.numbering_faults,
    "The bills": bills.faults,
    "The entries": causes.faults,
    "The accounts": accounts.faults,
}


def faults(head: str | None = None) -> Iterator[str]:
    """With `head`, which an earlier audit printed, also that the chain still passes through it."""
    for guard, state in broken_guards().items():
        yield (
            f"The trigger on {guard.operation} of {guard.table} ({guard.complaint}) is {state}; "
            "find out why, then run migrate to put it back."
        )
    if head is not None:
        yield from chain.head_faults(head)
    for name, check in CHECKS.items():
        try:
            yield from check()
        except MALFORMED as error:
            yield f"{name} cannot be checked to the end, as a stored value cannot be read: {error}"
