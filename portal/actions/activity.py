"""Sales, interchange movements, refill figures and loss relief."""

from typing import Any, get_args

from rest_framework import serializers

from billing.models import Contract, LossRelief, Refill
from billing.models.people import ANALYSTS
from billing.operations import activity
from billing.operations.act import Act
from billing.queries.contracts import timeline_of
from billing.readers.records import read_movements, read_sales
from portal.actions.base import Action
from portal.actions.fields import HourField, MomentField, NumberField, Visible, contents
from rates.errors import within
from rates.events import Movement, MovementKind, Sale, SaleRate
from rates.traits import Trait


class OnContract(Action):
    roles = ANALYSTS
    scope = "data"
    acts_on = Contract
    done = "It is recorded, and any bill that it touches is repriced."


class RecordMovement(OnContract):
    title = "Enter a movement"
    intro = "This replaces any movement of the same hour and kind. Enter 0 MWh to remove one."

    hour_ending = HourField()
    movement = serializers.ChoiceField(
        get_args(MovementKind), help_text="Delivered and returned are from BPA; the received kinds are to BPA."
    )
    mwh = NumberField(label="MWh", least=0)
    loaned = serializers.BooleanField(default=False, label="Loaned energy, which has no charge")
    to = Visible(
        Contract,
        lambda contracts: contracts.ever_with(Trait.ACCOUNT),
        required=False,
        help_text="For energy passed on.",
    )

    def perform(self, act: Act, data: dict[str, Any]) -> Contract:
        movement = Movement(data["hour_ending"], data["movement"], data["mwh"], data["loaned"], str(data.get("to", "")))
        activity.record_movements(act, contract=self.subject, movements=[("The movement", movement)])
        return self.subject


class RecordSale(OnContract):
    title = "Enter a sale"
    intro = "This replaces any sale of the same hour and rate. Enter 0 kWh to remove one."

    hour_ending = HourField()
    kwh = NumberField(label="kWh", least=0)
    rate = serializers.ChoiceField(get_args(SaleRate))
    mills = NumberField(required=False, help_text="The offered rate or, for an incremental sale, the cost.")
    guaranteed = serializers.BooleanField(default=False, label="Delivery is guaranteed")

    def perform(self, act: Act, data: dict[str, Any]) -> Contract:
        sale = Sale(data.pop("hour_ending"), **data)
        activity.record_sales(act, contract=self.subject, sales=[("The sale", sale)])
        return self.subject


class UploadActivity(OnContract):
    title = "Upload a file"
    button = "Load it"
    intro = (
        "Interchange has the columns hour_ending, movement, mwh, loaned and to. Nonfirm sales have hour_ending, kwh, "
        "rate, mills and guaranteed. A file with any fault is refused whole."
    )

    file = serializers.FileField()

    def perform(self, act: Act, data: dict[str, Any]) -> Contract:
        with within("file"):
            if not timeline_of(self.subject).ever_has(Trait.ACCOUNT):
                activity.record_sales(act, contract=self.subject, sales=read_sales(contents(data["file"])))
            else:
                activity.record_movements(act, contract=self.subject, movements=read_movements(contents(data["file"])))
        return self.subject


class RecordRefill(Action):
    title = "Record a refill figure"
    intro = "July's interchange bills need it. At 98 % or more, every account is cashed out."
    roles = ANALYSTS
    scope = "data"
    returns_to = "interchange"

    year = serializers.IntegerField()
    percent = NumberField(label="Refill on July 31 (%)")

    def perform(self, act: Act, data: dict[str, Any]) -> Refill:
        return activity.save_refill(act, **data)


class RecordRelief(Action):
    title = "Record relief"
    intro = "Both kinds excuse the FFI penalty. An Attachment P waiver also takes what was due off the delayed return charge."
    roles = ANALYSTS
    returns_to = "losses"

    reason = serializers.ChoiceField(list(LossRelief.REASONS.items()))
    first = MomentField(label="First return hour, ending")
    last = MomentField(label="Last return hour, ending")
    contract = Visible(
        Contract,
        lambda contracts: contracts.ever_with(Trait.RETURNS),
        required=False,
        help_text="Everyone, if left out.",
    )

    def perform(self, act: Act, data: dict[str, Any]) -> LossRelief:
        return activity.record_relief(act, contract=data.pop("contract", None), **data)


class WithdrawRelief(Action):
    title = button = "Withdraw"
    intro = "The hours are no longer excused, and their bills are repriced."
    roles = ANALYSTS
    acts_on = LossRelief
    returns_to = "losses"
    done = "The relief is withdrawn."

    def perform(self, act: Act, data: dict[str, Any]) -> None:
        activity.withdraw_relief(act, relief=self.subject)
