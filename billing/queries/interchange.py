"""An interchange account's month."""

from dataclasses import dataclass

from billing.models import Contract
from billing.queries.contracts import timeline_of
from billing.queries.inputs import InterchangeAccounts, ever_defers, gather
from rates import interchange
from rates.errors import Blocked, Refused
from rates.events import Imbalance, Movement
from rates.hours import Month
from rates.traits import Trait


@dataclass
class AccountMonth:
    opening: Imbalance | None
    entries: list[interchange.Entry]
    movements: tuple[Movement, ...]
    closing: Imbalance | None = None
    notes: tuple[str, ...] = ()
    blocked: str = ""


def account_month(contract: Contract, month: Month) -> AccountMonth:
    """The daily ledger, as far as it can be priced. An account outlives its contract while dollars are deferred."""
    timeline = timeline_of(contract)
    stays_open = month > contract.end and ever_defers(timeline) and InterchangeAccounts().has_deferred(contract, month)
    if not stays_open and not timeline.has_trait(Trait.ACCOUNT, month):
        raise Refused(f"{contract} has no interchange account in {month}.")
    gathered = gather([contract], month)[0]
    account = AccountMonth(gathered.inputs.facts.opening, [], gathered.inputs.facts.movements)
    try:
        for entry in () if gathered.blocked else interchange.ledger(gathered.inputs):
            account.entries.append(entry)
        priced = gathered.price()
        account.closing, account.notes = priced.closing, priced.notes
    except Blocked as blocked:
        account.blocked = str(blocked)
    return account
