"""A contract's form. It shows only the terms that its product takes, with their units and help."""

from collections.abc import Mapping
from typing import Any, get_args

from rest_framework import serializers

from billing.models import Contract, Customer, Schedule, Series
from billing.operations.act import Act
from portal.actions.calculators import MonthlyField, monthly_text
from portal.actions.fields import MonthField, Parsed, Visible
from portal.actions.records import AddContract, EditContract
from rates.eligibility import terms_taken
from rates.errors import Refused
from rates.hours import Month
from rates.monthly import Monthly
from rates.products import PRODUCTS
from rates.terms import TERMS, Terms

YES_OR_NO = {"yes": True, "no": False}


def term_text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return "\n".join(
            each if isinstance(each, str) else f"{each['meter']}: {monthly_text(each['loss_percent'])}"
            for each in value
        )
    return monthly_text(value)


class ScheduledField(Parsed):
    placeholder = "alder-network: 1.9"

    def parse(self, data: object) -> Any:
        rows = (line.partition(":") for line in str(data).splitlines() if line.strip())
        return [{"meter": meter.strip(), "loss_percent": MonthlyField().parse(percent)} for meter, _, percent in rows]


def term_field(name: str, customer: str, required: bool) -> serializers.Field:
    term, kinds = TERMS[name], get_args(Terms.model_fields[name].annotation)
    options: dict[str, Any] = {
        "label": term.heading,
        "required": required,
    }
    options["help_text"] = f"{term.help} GRSP {term.provision}." if term.provision else term.help
    if Monthly in kinds:
        return MonthlyField(**options)
    if name == "scheduled":
        return ScheduledField(style={"rows": 3}, **options)
    if name in Terms().meters_by_term:
        meters = Series.objects.filter(customer=customer).values_list("pk", flat=True)
        return serializers.MultipleChoiceField(choices=list(meters), **options)
    if Month in kinds:
        return MonthField(**options)
    if str in kinds:
        return serializers.CharField(**options)
    choices = [each for each in get_args(kinds[0]) if isinstance(each, str)]
    return serializers.ChoiceField(choices or list(YES_OR_NO), **options)


class ProductChoice(serializers.Serializer):
    customer = Visible(Customer)
    schedule = Visible(Schedule, lambda schedules: schedules.filter(current__isnull=False))
    product = serializers.ChoiceField([(key, product.name) for key, product in PRODUCTS.items()])


class TermFields(EditContract):
    """The API's action, with a field for each term in the place of its one `terms` object."""

    def chosen(self) -> dict[str, Any]:
        contract: Contract | None = self.subject
        stored = (
            {"customer": contract.customer_id, "schedule": contract.schedule_id, "product": contract.product}
            if contract
            else {}
        )
        choice = ProductChoice(data=stored | self.context["request"].GET.dict(), context=self.context)
        if not choice.is_valid():
            raise Refused("Choose the customer, schedule and product first.")
        data, rates = choice.validated_data, choice.validated_data["schedule"].current.rates
        if data["product"] not in rates.products:
            raise Refused(f"{rates.id} section I offers {', '.join(rates.products)}, and not {data['product']}.")
        return dict(data)

    def get_fields(self) -> dict[str, serializers.Field]:
        chosen = self.chosen()
        fields = {name: field for name, field in super().get_fields().items() if name not in ("terms", *chosen)}
        required = (*PRODUCTS[chosen["product"]].required, "iptac")
        taken = terms_taken(chosen["schedule"].current.rates, chosen["product"])
        return fields | {name: term_field(name, chosen["customer"].pk, name in required) for name in taken}

    def starting_values(self) -> Mapping[str, Any]:
        if not self.subject:
            return {}
        meters = Terms().meters_by_term.keys() - {"scheduled"}
        terms = {name: value if name in meters else term_text(value) for name, value in self.subject.terms.items()}
        return {"start": self.subject.start, "end": self.subject.end} | terms

    def perform(self, act: Act, data: dict[str, Any]) -> Contract:
        terms = {}
        for name in TERMS.keys() & data.keys():
            if value := data.pop(name):
                is_flag = list(getattr(self.fields[name], "choices", ())) == list(YES_OR_NO)
                terms[name] = YES_OR_NO[value] if is_flag else sorted(value) if isinstance(value, set) else value
        return super().perform(act, data | self.chosen() | {"terms": terms})


class NewTermFields(TermFields, AddContract):
    title = AddContract.title
    acts_on = None
