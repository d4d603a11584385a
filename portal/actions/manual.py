"""Entries made by hand."""

from typing import Any

from billing.models import Customer, Entry
from billing.models.people import BILLERS
from billing.operations import manual, payments
from billing.operations.act import Act
from portal.actions.base import Action
from portal.actions.fields import NumberField, bill_number, prose


class ByHand(Action):
    roles = BILLERS
    done = "It is on the account."

    amount = NumberField(label="Amount ($)")
    reason = prose("Reason", "The customer sees it.")


class Charge(ByHand):
    title = button = "Charge by hand"
    intro = "For what no tariff bills. It is due in the usual 20 days. To mend a bill, mend its input instead."
    acts_on = Customer

    def perform(self, act: Act, data: dict[str, Any]) -> Entry:
        return manual.charge(act, customer=self.subject, **data)


class Allow(ByHand):
    title = button = "Credit by hand"
    intro = "For what no correction or granted request gives. A later correction does not take its place."
    acts_on = Customer

    bill = bill_number("That bill's late charges then follow. If left out, it goes to the oldest debt, from today.")

    def perform(self, act: Act, data: dict[str, Any]) -> Entry:
        number = data.pop("bill", None)
        bill = payments.numbered(self.subject, number) if number else None
        return manual.allow(act, customer=self.subject, bill=bill, **data)


class WriteOff(ByHand):
    title = button = "Write it off"
    intro = "BPA gives up what is unpaid of this. If the money comes after all, reverse the write-off."
    acts_on = Entry

    amount = NumberField(label="Amount ($)", required=False, help_text="All that is unpaid, if left out.")

    def perform(self, act: Act, data: dict[str, Any]) -> Entry:
        return manual.write_off(act, debt=self.subject, **data)


class Waive(ByHand):
    title = button = "Waive the late charge"
    intro = "It forgives the late charges on this payment, paid or not. If they later fall, the waiver falls with them."
    acts_on = Entry

    amount = NumberField(label="Amount ($)", required=False, help_text="All of them, if left out.")

    def perform(self, act: Act, data: dict[str, Any]) -> Entry:
        return manual.waive(act, late_charge=self.subject, **data)
