"""The biller's details, and notes on an account."""

from collections.abc import Mapping
from typing import Any

from billing.models import AccountNote, Customer, Settings, User
from billing.models.people import BILLERS
from billing.operations.act import Act
from billing.operations.biller import change_biller
from billing.operations.collecting import add_note
from portal.actions.base import Action
from portal.actions.fields import DayField, NumberField, detail, prose


class ChangeBiller(Action):
    title = "Change the biller's details"
    intro = (
        "Bills issued from now on carry them. A change to the payee, bank, account or instructions is emailed to "
        "every customer, and waits for a second person if one is asked for."
    )
    roles = BILLERS
    edits = True
    done = "The biller's details are saved."

    name = detail("Name", needed=True)
    address = detail("Address", rows=3)
    contact = detail("Contact", "Whom a customer asks about a bill: a name, telephone and email.", rows=2)
    payee = detail("Payee", "The name on the bank account.")
    bank = detail("Bank")
    routing_number = detail("Routing number", "Nine digits.")
    account_number = detail("Account number")
    instructions = detail("Instructions", "Anything else that a payer needs, such as where to send the advice.", rows=2)

    @classmethod
    def subject_for(cls, user: User, route: Mapping[str, Any]) -> Settings:
        return Settings.get()

    def starting_values(self) -> Mapping[str, Any]:
        return self.subject.biller.details if self.subject.biller else {}

    def perform(self, act: Act, data: dict[str, Any]) -> Settings:
        return change_biller(act, **data)


class AddAccountNote(Action):
    title = "Add a note or promise"
    intro = "Only staff see it. A promise moves no due date, and stops no late charge or reminder."
    roles = BILLERS
    acts_on = Customer
    done = "It is noted."

    text = prose("Note")
    amount = NumberField(required=False, label="Amount promised ($)")
    promised_by = DayField(required=False, label="Promised by")

    def perform(self, act: Act, data: dict[str, Any]) -> AccountNote:
        return add_note(act, customer=self.subject, **data)
