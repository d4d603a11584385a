"""Payments, reversals and refunds."""

from collections.abc import Mapping
from typing import Any

from django.utils import timezone
from rest_framework import serializers

from billing.models import Bill, Customer, Entry
from billing.models.people import ANALYSTS, BILLERS
from billing.operations import manual, payments
from billing.operations.act import Act
from billing.operations.ledger import accept_restatement
from billing.operations.voiding import void_bill
from billing.queries.items import MANUAL
from billing.queries.payments import cautions
from portal.actions.base import Action
from portal.actions.fields import DayField, NumberField, SplitField, Visible, bill_number, prose
from rates.errors import Refused

CAUSES = [
    ("bounced", "It came back from the bank: reverse it on that day"),
    ("error", "It was entered in error: void it from its own date"),
]


class RecordCash(Action):
    roles = ANALYSTS
    scope = "payments"
    returns_to = "ledger"
    done = "It is on the account."

    customer = Visible(Customer)
    date = DayField()
    amount = NumberField(label="Amount ($)")
    reference = serializers.CharField(max_length=100, help_text="The bank's.")

    def starting_values(self) -> Mapping[str, Any]:
        return {"date": timezone.localdate()}


class NamesBills(Action):
    bill = bill_number("If left out, the oldest bill due is paid first.")
    split = SplitField(
        required=False, label="Or split it", help_text="Bill numbers and dollars: 181 = 5000; 183 = 250.50"
    )

    def pays(self, customer: Customer, data: dict[str, Any]) -> payments.Pays:
        number, split = data.pop("bill", None), data.pop("split", {})
        if number and split:
            raise Refused("split: give one bill or a split, not both")
        parts = {number: None} if number else split
        return [(payments.numbered(customer, each, "bill" if number else "split"), parts[each]) for each in parts]


class RecordPayment(RecordCash, NamesBills):
    title = "Record a payment"
    intro = (
        "It goes to any bill that it names, then to the oldest due, and to late charges last. "
        "The same reference never counts twice."
    )

    def perform(self, act: Act, data: dict[str, Any]) -> Entry:
        self.warnings = cautions(data["customer"], data["date"], data["amount"])
        pays = self.pays(data["customer"], data)
        payment = payments.record_payment(act, pays=pays, **data)
        if payment.created_at != act.at:
            self.warnings = ["It was already recorded, so it is not counted again."]
        return payment


class MovePayment(NamesBills):
    title = button = "Move it to other bills"
    intro = "It counts as if it had named these bills from the start. Late charges follow."
    roles = ANALYSTS
    scope = "payments"
    acts_on = Entry
    done = "The payment is moved."

    reason = prose("Reason")

    def perform(self, act: Act, data: dict[str, Any]) -> Entry:
        pays = self.pays(self.subject.customer, data)
        return payments.move_payment(act, payment=self.subject, pays=pays, **data)


class RecordRefund(RecordCash):
    title = "Record a refund"
    intro = "For money that an account has in hand, after an overpayment or a negative bill."

    def perform(self, act: Act, data: dict[str, Any]) -> Entry:
        return payments.refund(act, **data)


class ReversePayment(Action):
    title = button = "Reverse"
    intro = "The entry stays on the ledger, and a reversal cancels it. Late charges follow, and the customer is told."
    roles = ANALYSTS
    scope = "payments"
    acts_on = Entry
    done = "It is reversed."

    cause = serializers.ChoiceField(CAUSES, default="bounced", label="What happened")
    reason = prose("Reason")
    date = DayField(required=False, help_text="The day on which it came back. Today, if left out.")

    def get_fields(self) -> dict[str, serializers.Field]:
        fields = super().get_fields()
        return {"reason": fields["reason"]} if self.subject and self.subject.kind in MANUAL else fields

    def perform(self, act: Act, data: dict[str, Any]) -> Entry:
        if self.subject.kind in MANUAL:
            return manual.reverse(act, entry=self.subject, **data)
        data["error"] = data.pop("cause") == "error"
        if self.subject.kind == Entry.Kind.REFUND:
            return payments.reverse_refund(act, refund=self.subject, **data)
        if self.subject.kind == Entry.Kind.CREDIT:
            raise Refused("A credit is reversed with its grant: do that on its request.")
        return payments.reverse_payment(act, payment=self.subject, **data)


class VoidBill(Action):
    title = button = "Void"
    intro = (
        "A new numbered document cancels this one and any later correction of it, and the customer is told. "
        "The month is drafted again, to be issued or dismissed. For a wrong amount, mend the input and issue the correction instead."
    )
    roles = BILLERS
    acts_on = Bill
    done = "It is void."

    reason = prose("Reason", "The customer sees it.")
    date = DayField(required=False, help_text="Today, if left out.")

    def perform(self, act: Act, data: dict[str, Any]) -> Bill:
        return void_bill(act, bill=self.subject, **data)


class AcceptRestatement(Action):
    title = button = "Accept the restated late charges"
    intro = (
        "This account's late charges were worked out before credits counted back to the bill that they lower. "
        "Accepting posts the difference, and tells the customer."
    )
    roles = BILLERS
    acts_on = Customer
    done = "The late charges are restated."

    def perform(self, act: Act, data: dict[str, Any]) -> Customer:
        return accept_restatement(act, customer=self.subject)
