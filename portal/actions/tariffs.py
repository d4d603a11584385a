"""Tariffs written as formulas: made, edited and tried."""

import tomllib
from decimal import Decimal
from typing import Any, ClassVar

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from billing.models import Customer, Schedule, ScheduleVersion
from billing.models.people import RATE_ADMINS
from billing.operations import schedules
from billing.operations.act import Act
from billing.queries.offers import series_faults
from billing.queries.trying import try_tariff
from portal.actions.base import Action, ActsOn, Preview
from portal.actions.desk import predecessor
from portal.actions.fields import MonthField, Parsed, Visible, contents, id_field
from rates.errors import Blocked, Refused, within
from rates.formulas.tariff import EXAMPLES, read_tariff, schedule_of, tariff_text
from rates.hours import Month

EXAMPLE_NAMES = sorted(each.name.removesuffix(".toml") for each in EXAMPLES.iterdir() if each.name.endswith(".toml"))


def example_text(name: str) -> str:
    return tariff_text((EXAMPLES / f"{name}.toml").read_bytes())


@extend_schema_field({"type": "object", "additionalProperties": {}, "example": {"load": ["north"]}})
class TermsField(Parsed):
    """An object, or its keys as a book writes them."""

    def parse(self, data: object) -> dict[str, Any]:
        try:
            return data if isinstance(data, dict) else tomllib.loads(str(data), parse_float=Decimal)
        except (ValueError, ArithmeticError, RecursionError) as error:
            raise ValueError(f'write one to a line, like load = ["north"]. {error}') from None


class WithTariff(Action):
    roles = RATE_ADMINS
    returns_to = "schedules"

    text = serializers.CharField(
        label="Tariff", required=False, trim_whitespace=False, style={"rows": 32}, help_text="The file's TOML."
    )
    file = serializers.FileField(required=False, help_text="A tariff file, in place of the text.")
    succeeds = predecessor()

    def tariff(self, data: dict[str, Any]) -> str:
        """The text, checked whole."""
        sources = [name for name in ("text", "file", "example") if name in self.fields]
        if len(given := [name for name in sources if name in data]) != 1:
            raise Refused(f"text: give one of {', '.join(sources)}")
        with within(given[0]):
            if "file" in data:
                text = tariff_text(contents(data["file"]))
            else:
                text = example_text(data["example"]) if "example" in data else data["text"].replace("\r\n", "\n")
            read_tariff(text)
        return text

    def may_move_money(self) -> bool:
        return False


class ReviseTariff(WithTariff):
    title = "Edit the draft"
    button = "Save the draft"
    intro = "Changes go to a draft. No bill uses them until it is published."
    done = "The draft is saved."
    acts_on: ClassVar[ActsOn] = Schedule

    start = MonthField(required=False)
    end = MonthField(required=False, allow_null=True, help_text="The last month, included.")

    def perform(self, act: Act, data: dict[str, Any]) -> ScheduleVersion:
        dates: dict[str, Any] = {key: data[key] for key in ("start", "end") if key in data}
        dates |= {"succeeds": data["succeeds"] and data["succeeds"].pk} if "succeeds" in data else {}
        version = self.store(act, data, self.tariff(data), dates)
        self.warnings = series_faults(version.rates)[1]
        return version

    def store(self, act: Act, data: dict[str, Any], text: str, dates: dict[str, Any]) -> ScheduleVersion:
        return schedules.revise_schedule(act, schedule=self.subject, changes={"formulas": text, **dates})


class WriteTariff(ReviseTariff):
    title = "Write a tariff"
    intro = "It is a draft until you publish it."
    acts_on = None

    id: serializers.CharField = id_field("TIERED-26")
    start = MonthField()
    example = serializers.ChoiceField(EXAMPLE_NAMES, required=False, help_text="In place of the text.")

    def store(self, act: Act, data: dict[str, Any], text: str, dates: dict[str, Any]) -> ScheduleVersion:
        if Schedule.objects.filter(pk=data["id"]).exists():
            raise Refused(f'id: there is already a schedule "{data["id"]}"; choose another')
        return schedules.write_tariff(act, id=data["id"], text=text, end=dates.pop("end", None), **dates)


class TryTariff(WithTariff):
    title = "Try a tariff"
    intro = "Checks a tariff and, given a customer and a month, prices that month under it. Nothing is stored."

    id: serializers.CharField = serializers.CharField(
        required=False, max_length=80, help_text="The schedule that it would revise."
    )
    customer = Visible(Customer, required=False)
    month = MonthField(required=False)
    product = serializers.CharField(required=False, help_text="Its key, if not the one that the customer has.")
    terms = TermsField(
        required=False,
        style={"rows": 3},
        help_text='Any that the customer\'s contract lacks, or to try others: load = ["north"], one to a line.',
    )

    def perform(self, act: Act, data: dict[str, Any]) -> Any:
        text, month, succeeds = self.tariff(data), data.get("month"), data.get("succeeds")
        id = self.subject.pk if self.subject else data.get("id", "the tariff")
        rates = schedule_of(text, id=id, start=month or Month.of(act.at), end=None, succeeds=succeeds and succeeds.pk)
        faults, notes = series_faults(rates)
        if faults:
            raise Refused(*(f"text: {fault}" for fault in faults))
        found = Preview(lines=[], total=None, blocked="", notes=notes)
        if "customer" not in data:
            return found
        if not month:
            raise Refused("month: choose one to price")
        try:
            tried = try_tariff(rates, data["customer"], month, data.get("product"), data.get("terms", {}))
        except Blocked as blocked:
            return Preview(found, blocked=str(blocked))
        lines, notes = [line.as_json() for line in tried.priced.lines], [*notes, *tried.assumed, *tried.priced.notes]
        return Preview(found, lines=lines, total=tried.priced.total, notes=notes, month=month)
