"""Setting up a customer from a file."""

from collections.abc import Mapping
from typing import Any, get_args

from django.utils.text import slugify
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from billing.models import Schedule, SeriesMonth
from billing.models.people import RECORD_KEEPERS
from billing.operations import records
from billing.operations.act import Act
from billing.operations.setting_up import Given, SetUp, set_up
from billing.queries.doubts import above_federal_output
from billing.queries.effects import Effects
from portal.actions.base import Action
from portal.actions.fields import MonthField, Parsed, Visible, detail
from portal.actions.series import CorrectUpload
from portal.exact_json import exact_json
from rates.errors import Refused
from rates.schedule import CustomerKind

FILES = {"file": "", "federal_file": "federal_"}
"""Each file, and what the names of its settings begin with."""
LONGEST_ID = 80


@extend_schema_field({"type": "string", "example": '{"energy_table": "five-year"}'})
class TermsField(Parsed):
    """A request with a file has no nested values, so its terms come as JSON text."""

    def parse(self, data: object) -> dict[str, Any]:
        try:
            terms = exact_json(data.encode()) if isinstance(data, str) else data
        except ValueError:
            terms = None
        if not isinstance(terms, dict):
            raise ValueError('must be a JSON object, such as {"energy_table": "five-year"}')
        return terms


def reader_fields(prefix: str = "") -> dict[str, serializers.Field]:
    fields = CorrectUpload().get_fields()
    for name, field in fields.items():
        field.label = field.label or name.capitalize()
    return {prefix + name: field for name, field in fields.items() if name != "series"}


class SetUpCustomer(Action):
    title = "Set up a customer"
    button = "Check it"
    intro = (
        "This adds a customer, its meter and its contract, stores the file's readings and drafts their months. "
        "All of it is saved, or none."
    )
    roles = RECORD_KEEPERS
    done = "The customer is set up."

    name = serializers.CharField(max_length=200)
    kind = serializers.ChoiceField(get_args(CustomerKind), help_text="This decides what the customer may buy.")
    address = detail("Billing address", rows=2)
    schedule = Visible(Schedule)
    product = serializers.CharField(help_text="One that the schedule offers.")
    start = MonthField()
    end = MonthField(help_text="The last month, included.")
    terms = TermsField(required=False, help_text="As in a book. A meter that no term names is the one that is billed.")
    file = serializers.FileField(label="Meter readings", help_text="CSV, TSV, xlsx, xls, XML, JSON, or a zip of them.")
    federal_file = serializers.FileField(
        required=False,
        label="Federal output",
        help_text="Its peak sets the demand of full and partial service. Leave it out if these months are loaded.",
    )
    customer = serializers.CharField(required=False, label="Customer’s id", help_text="If left out, from its name.")
    meters = serializers.CharField(
        required=False,
        label="Meters’ ids",
        help_text="If left out, the customer’s id and -meter. Several, parted by commas, are found in the file by id.",
    )
    contract = serializers.CharField(
        required=False, label="Contract’s id", help_text="If left out, the customer’s id and the product."
    )

    def get_fields(self) -> dict[str, serializers.Field]:
        return super().get_fields() | reader_fields() | reader_fields(FILES["federal_file"])

    def asks_first(self, effects: Effects) -> bool:
        return True

    def perform(self, act: Act, data: dict[str, Any]) -> SetUp:
        id = data.get("customer") or slugify(data["name"])[: LONGEST_ID // 2].strip("-")
        if not id:
            raise Refused("customer: no id can be made from this name; give one")
        contract = {key: data[key] for key in ("product", "start", "end")} | {
            "id": data.get("contract") or f"{id}-{data['product']}"[:LONGEST_ID],
            "schedule": data["schedule"].pk,
            "terms": data.get("terms", {}),
        }
        made = set_up(
            act,
            customer={"id": id} | {key: data[key] for key in ("name", "kind", "address") if key in data},
            meters=data.get("meters", f"{id}-meter").replace(",", " ").split(),
            contract=contract,
            readings=_given(data, "file"),
            federal_output=_given(data, "federal_file") if "federal_file" in data else None,
        )
        stored = SeriesMonth.objects.current().filter(series__customer=made.customer).select_related("series")
        self.warnings = [*records.contract_warnings(made.contract), *above_federal_output(list(stored))]
        return made


def _given(data: Mapping[str, Any], file: str) -> Given:
    return Given(data[file], {name: data[FILES[file] + name] for name in reader_fields() if FILES[file] + name in data})
