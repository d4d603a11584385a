"""Deleting a customer, meter or contract, retiring it, and bringing it back."""

from collections.abc import Mapping
from typing import Any, ClassVar

from billing.models import Contract, Customer, Series
from billing.models.people import RECORD_KEEPERS
from billing.operations import deleting, retiring
from billing.operations.act import Act
from billing.queries.effects import Effects
from billing.queries.retiring import Record, last_issued_month
from portal.actions.base import Action, ActsOn
from portal.actions.fields import MonthField, prose


class WithReason(Action):
    roles = RECORD_KEEPERS
    acts_on: ClassVar[ActsOn]

    reason = prose("Reason", "It is logged, and the customer is told.")


class Delete(WithReason):
    button = "Delete"
    done = "It is deleted."

    def perform(self, act: Act, data: dict[str, Any]) -> None:
        deleting.delete(act, record=self.subject, **data)


class DeleteCustomer(Delete):
    title = "Delete this customer"
    intro = "Its meters and webhooks go with it, and its people no longer belong to it. Its id can be used again."
    acts_on = Customer
    returns_to = "customers"


class DeleteMeter(Delete):
    title = "Delete this meter"
    intro = (
        "Its months are emptied. If its id is added again, for any customer, "
        "the old readings show among the earlier versions and can be restored."
    )
    acts_on = Series
    returns_to = "all-series"


class DeleteContract(Delete):
    title = "Delete this contract"
    intro = "Its drafts, amendments, sales, spending and open requests go with it. Its id can be used again."
    acts_on = Contract
    returns_to = "contracts"


class Retire(WithReason):
    button = "Retire"
    done = "It is retired."

    def perform(self, act: Act, data: dict[str, Any]) -> Record:
        return retiring.retire(act, record=self.subject, **data)


class RetireCustomer(Retire):
    title = "Retire this customer"
    intro = (
        "It takes no new contract or meter. Its bills stay, and what it owes is still collected. This can be undone."
    )
    acts_on = Customer


class RetireMeter(Retire):
    title = "Retire this meter"
    intro = "It takes no more readings, and joins no contract. Its readings stay. This can be undone."
    acts_on = Series


class RetireContract(Retire):
    title = "Retire this contract"
    intro = "It ends with its last month, and later drafts are dropped. No issued bill moves. This can be undone."
    acts_on = Contract

    last_month = MonthField(required=False, help_text="The last month to bill. If left out, the last that is issued.")

    def starting_values(self) -> Mapping[str, Any]:
        return {"last_month": last_issued_month(self.subject)}

    def asks_first(self, effects: Effects) -> bool:
        return bool(effects.drafts) or super().asks_first(effects)


class BringBack(WithReason):
    button = "Bring it back"
    done = "It is in use again."

    def perform(self, act: Act, data: dict[str, Any]) -> Record:
        return retiring.bring_back(act, record=self.subject, **data)


class BringBackCustomer(BringBack):
    title = "Bring this customer back"
    intro = "Any of its contracts and meters that are retired stay so, until each is brought back."
    acts_on = Customer


class BringBackMeter(BringBack):
    title = "Bring this meter back"
    intro = "It takes readings again, and can join a contract."
    acts_on = Series


class BringBackContract(BringBack):
    title = "Bring this contract back"
    intro = "It runs again to the end that it had. Start a run to draft any months that it has missed."
    acts_on = Contract
