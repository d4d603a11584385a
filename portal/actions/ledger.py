"""Payments, reversals and refunds."""

from collections.abc import Mapping
from typing import Any

from django.utils import timezone
from rest_framework import serializers

from billing.models import Bill, Customer, Entry
from billing.models.people import ANALYSTS, BILLERS
from billing.operations import payments
from billing.operations.act import Act
from billing.operations.ledger import accept_restatement
from billing.operations.voiding import void_bill
from billing.readers.money import read_payments
from portal.actions.base import Action
from portal.actions.fields import DayField, NumberField, Visible, contents, prose
from rates.errors import Refused, within


class RecordPayment(Action):
    title = "Record a payment"
    intro = "It goes to the oldest bill due, and to late charges last. The same reference never counts twice."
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

    def perform(self, act: Act, data: dict[str, Any]) -> Entry:
        return payments.record_payment(act, **data)


class RecordRefund(RecordPayment):
    title = "Record a refund"
    intro = "For money that an account has in hand, after an overpayment or a negative bill."

    def perform(self, act: Act, data: dict[str, Any]) -> Entry:
        return payments.refund(act, **data)


class UploadPayments(Action):
    title = "Load a bank file"
    button = "Load it"
    intro = "It needs the columns customer, date, amount and reference. Payments already recorded are passed over."
    roles = ANALYSTS
    scope = "payments"
    returns_to = "ledger"
    done = "The payments are on their accounts."

    file = serializers.FileField()

    def perform(self, act: Act, data: dict[str, Any]) -> dict[str, list[Entry]]:
        with within("file"):
            return {"payments": payments.record_payments(act, rows=read_payments(contents(data["file"])))}


class ReversePayment(Action):
    title = button = "Reverse"
    intro = "The payment or refund stays on the ledger, and a reversal cancels it. Late charges follow, and the customer is told."
    roles = ANALYSTS
    scope = "payments"
    acts_on = Entry
    done = "It is reversed."

    reason = prose("Reason")
    date = DayField(required=False, help_text="Today, if left out.")

    def perform(self, act: Act, data: dict[str, Any]) -> Entry:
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
