"""A bank's file, and the credits that it leaves for staff."""

from collections.abc import Mapping
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from billing.models import BankCredit, Bill, Customer, Entry, PayerAlias
from billing.models.people import ANALYSTS
from billing.operations import bank
from billing.operations.act import Act
from billing.operations.bank_files import LOADED, Intake, take_in
from billing.queries.effects import Effects
from billing.readers.bank import read_bank_file
from billing.readers.bank.lines import CHOICES, Told
from portal.actions.base import Action
from portal.actions.fields import NUMBER_OR_DIGITS, NumberField, Visible, contents, prose
from rates.errors import Refused


def _answer(name: str, label: str) -> serializers.ChoiceField:
    return serializers.ChoiceField(
        CHOICES[name], label=label, required=False, allow_blank=True, help_text="Only if a table does not show it."
    )


class BankAction(Action):
    roles = ANALYSTS
    scope = "payments"
    returns_to = "bank-credits"


class UploadPayments(BankAction):
    title = "Load a bank file"
    button = "Load it"
    intro = (
        "BAI2, camt.053, OFX, the bank's own CSV or workbook, or a list with customer, date, amount and reference. "
        "Debits, and credits that are already known, are passed over. What is not certain waits for staff."
    )

    file = serializers.FileField()
    dates = _answer("dates", "Order of dates")
    decimal = _answer("decimal", "Decimal mark")
    credits = _answer("credits", "Sign of money in")
    leave_unknown = serializers.BooleanField(
        default=False,
        label="In a list of payments, leave an unknown customer or a used reference for staff",
        help_text="Otherwise the list is refused.",
    )

    def starting_values(self) -> Mapping[str, Any]:
        return {"leave_unknown": True}

    def asks_first(self, effects: Effects) -> bool:
        return bool(effects.records) or super().asks_first(effects)

    def confirmation(self, effects: Effects) -> str:
        return " ".join(each.after for record in effects.records if record.action == LOADED for each in record.changes)

    def perform(self, act: Act, data: dict[str, Any]) -> Intake:
        file, told = data["file"], Told(**{name: data.get(name) or None for name in CHOICES})
        try:
            statements = read_bank_file(contents(file), told)
            intake = take_in(act, statements=statements, name=file.name, strict=not data["leave_unknown"])
        except Refused as refusal:
            faults = (each if each.partition(": ")[0] in CHOICES else f"file: {each}" for each in refusal.faults)
            raise Refused(*faults) from None
        self.warnings = intake.warnings
        return intake


@extend_schema_field(NUMBER_OR_DIGITS)
class Bills(Visible):
    """Any issued bill may be sent. A page offers the chosen customer's unpaid ones."""

    def get_choices(self, cutoff: int | None = None) -> dict[Any, str]:
        request = self.context["request"]
        customer = request.POST.get("customer") or request.GET.get("customer") or ""
        bills = self.get_queryset().filter(customer=customer.replace("\0", ""), entries__open_item__cents__gt=0)
        return {
            bill.pk: f"{bill}, {bill.month.name}, {bill.contract_id}" for bill in bills.distinct().order_by("number")
        }

    @classmethod
    def issued(cls, bills: Any) -> QuerySet:
        return bills.issued().without_working()


class AssignCredit(BankAction):
    title = button = "Assign"
    intro = (
        "It becomes a payment, dated the day that the money came. To split it, assign a part: the rest goes on waiting."
    )
    acts_on = BankCredit
    basis = ("customer",)
    done = "It is on the account."

    customer = Visible(Customer)
    amount = NumberField(label="Amount ($)", required=False, help_text="All that is left, if left out.")
    bills = Bills(Bill, narrow=Bills.issued, many=True, required=False, help_text="The oldest first, if none is named.")
    remember = serializers.BooleanField(
        default=False, label="Remember this payer", help_text="Its later credits then go to this customer."
    )
    alias = serializers.CharField(
        label="Or remember these words",
        required=False,
        allow_blank=True,
        max_length=200,
        help_text="For a credit that names its payer only in its text.",
    )

    def perform(self, act: Act, data: dict[str, Any]) -> BankCredit:
        if data.pop("remember") and not data.get("alias"):
            if not self.subject.payer:
                raise Refused("alias: this credit has no payer; give the words in its text that name one")
            data["alias"] = self.subject.payer
        amount = data.get("amount") or self.subject.left
        alike = Entry.objects.filter(kind=Entry.Kind.PAYMENT, customer=data["customer"], date=self.subject.date)
        self.warnings = [
            f"{each} is of the same amount, on the same day. If it is this money, set the credit aside instead."
            for each in alike.exclude(follow_ups__kind=Entry.Kind.REVERSAL).exclude(bank_credits=self.subject)
            if -each.amount == amount
        ]
        return bank.assign_credit(act, credit=self.subject, **data)


class SetCreditAside(BankAction):
    title = button = "Set aside"
    intro = "For money that is no customer's payment, or that is counted already. It goes on no account, and can be put back."
    acts_on = BankCredit
    done = "It is set aside."

    reason = prose("Reason")

    def perform(self, act: Act, data: dict[str, Any]) -> BankCredit:
        return bank.set_aside(act, credit=self.subject, **data)


class PutCreditBack(BankAction):
    title = button = "Put back"
    intro = "It waits to be assigned again."
    acts_on = BankCredit
    done = "It is waiting again."

    def perform(self, act: Act, data: dict[str, Any]) -> BankCredit:
        return bank.put_back(act, credit=self.subject)


class ForgetAlias(BankAction):
    title = button = "Forget"
    intro = "Later credits under this name wait for staff. Payments that it has matched stay as they are."
    acts_on = PayerAlias
    returns_to = "payer-aliases"
    done = "It is forgotten."

    def perform(self, act: Act, data: dict[str, Any]) -> None:
        bank.forget_alias(act, alias=self.subject)
