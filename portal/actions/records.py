from collections.abc import Mapping
from typing import Any, ClassVar, get_args

from rest_framework import serializers

from billing.models import Contract, Customer, Schedule, Series
from billing.models.people import ANALYSTS, RECORD_KEEPERS
from billing.operations import amendments, records
from billing.operations.act import Act
from portal.actions.base import Action, ActsOn
from portal.actions.fields import DayField, MonthField, NumberField, ObjectField, Visible, detail, id_field, prose
from rates.errors import Refused
from rates.schedule import CustomerKind
from rates.series import Resolution


def must_be_new(model: type[Customer | Contract | Series], id: str) -> None:
    if model.objects.filter(pk=id).exists():
        raise Refused(f'id: "{id}" is taken; choose another')


class EditCustomer(Action):
    title = "Edit customer"
    roles = RECORD_KEEPERS
    acts_on: ClassVar[ActsOn] = Customer
    edits = True

    name = serializers.CharField(max_length=200)
    kind = serializers.ChoiceField(get_args(CustomerKind), help_text="This decides what the customer may buy.")
    address = detail("Billing address", "Bills issued from now on carry it.", rows=3)
    contacts = detail("Contacts", "One to a line: a name, telephone and email.", rows=2)
    purchase_order = detail("Purchase-order number", "If the customer wants one on its bills.")

    def starting_values(self) -> Mapping[str, Any]:
        return vars(self.subject) if self.subject else {}

    def perform(self, act: Act, data: dict[str, Any]) -> Customer:
        return records.save_customer(act, id=self.subject.pk, **data)


class AddCustomer(EditCustomer):
    title = "Add a customer"
    acts_on = None
    edits = False

    id = id_field("alder")

    def perform(self, act: Act, data: dict[str, Any]) -> Customer:
        must_be_new(Customer, data["id"])
        return records.save_customer(act, **data)


class EditContract(Action):
    title = "Edit dates or original terms"
    intro = "This corrects the contract for its whole life, issued months included. Its amendments stay on top of it."
    roles = RECORD_KEEPERS
    acts_on: ClassVar[ActsOn] = Contract

    schedule = Visible(Schedule)
    product = serializers.CharField(help_text="One that the schedule offers.")
    start = MonthField()
    end = MonthField(help_text="The last month, included.")
    terms = ObjectField(help_text="As in a book. They replace all of the contract's original terms.")

    def perform(self, act: Act, data: dict[str, Any]) -> Contract:
        return self.store(act, data | {"id": self.subject.pk, "customer": self.subject.customer})

    def store(self, act: Act, data: dict[str, Any]) -> Contract:
        contract = records.save_contract(act, **data | {key: data[key].pk for key in ("customer", "schedule")})
        self.warnings = records.contract_warnings(contract)
        return contract


class AddContract(EditContract):
    title = "Add a contract"
    intro = ""
    acts_on = None

    id = id_field("alder-full-service")
    customer = Visible(Customer)

    def perform(self, act: Act, data: dict[str, Any]) -> Contract:
        must_be_new(Contract, data["id"])
        return self.store(act, data)


class AdjustDemand(Action):
    title = "Adjust demand for an outage"
    intro = (
        "Where an outage caused an abnormal demand, BPA adjusts it (GRSP III.B.26). The reason is printed on the bill."
    )
    roles = ANALYSTS
    acts_on = Contract

    month = MonthField()
    kw = NumberField(label="Adjusted demand (kW)", help_text="Measured demand counts up to this.")
    reason = prose("Reason")

    def perform(self, act: Act, data: dict[str, Any]) -> Contract:
        return amendments.adjust_for_outage(act, contract=self.subject, **data).contract


class AddSeries(Action):
    title = "Add a meter or index"
    roles = RECORD_KEEPERS

    id = id_field("alder-north")
    kind = serializers.ChoiceField(Series.Kind.choices)
    customer = Visible(Customer, required=False, help_text="For a meter.")
    resolution = serializers.ChoiceField(
        get_args(Resolution), default="hourly", help_text="For an index. A step index holds each value until its next."
    )

    def perform(self, act: Act, data: dict[str, Any]) -> Series:
        must_be_new(Series, data["id"])
        if data["kind"] == Series.Kind.INDEX:
            return records.save_index(act, id=data["id"], resolution=data["resolution"])
        return records.save_meter(act, id=data["id"], customer=getattr(data.get("customer"), "pk", None))


class EndIndex(Action):
    title = "Say when it ends"
    intro = "From three months before, staff are shown the contracts that would still need it. No bill moves."
    roles = RECORD_KEEPERS
    acts_on = Series
    edits = True

    last_day = DayField(required=False, help_text="The last day that it is published for. None, if it goes on.")

    def starting_values(self) -> Mapping[str, Any]:
        return {"last_day": self.subject.last_day}

    def perform(self, act: Act, data: dict[str, Any]) -> Series:
        return records.end_index(act, index=self.subject, last_day=data.get("last_day"))
