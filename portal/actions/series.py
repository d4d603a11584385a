"""Getting readings and prices in, and judging them."""

import json
from collections.abc import Mapping, Set
from typing import Any, ClassVar, get_args

from django.http import QueryDict
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from billing.models import Bill, Entry, Role, Series, SeriesMonth, Upload, User
from billing.models.people import ANALYSTS, RECORD_KEEPERS
from billing.operations import estimates, uploads
from billing.operations.act import Act
from billing.operations.readings import Incoming, record_readings, restore_version
from billing.readers.series import LARGEST_STORED
from billing.readers.source import Role as ColumnRole
from billing.readers.source import Source
from portal.actions.base import Action, ActsOn, visible
from portal.actions.calculators import fields_of
from portal.actions.fields import DayField, HourField, NumberField, Parsed, prose
from rates.errors import Refused
from rates.hours import Month, month_of
from rates.money import scaled
from rates.series import PRIME

ROLES_HELP = f"A line for each column, as heading = role. The roles are {', '.join(get_args(ColumnRole))}."


@extend_schema_field({"type": "object", "additionalProperties": {"type": "string"}})
class PairsField(Parsed):
    """An object; lines of `name = choice`; or, from a page, a `field.name` for each."""

    def __init__(self, **options: Any) -> None:
        super().__init__(style={"rows": 2}, **options)

    def get_value(self, dictionary: Any) -> Any:
        prefix = f"{self.field_name}."
        if isinstance(dictionary, QueryDict) and any(key.startswith(prefix) for key in dictionary):
            return {
                key.removeprefix(prefix): each for key, each in dictionary.items() if key.startswith(prefix) and each
            }
        return super().get_value(dictionary)

    def parse(self, data: object) -> dict[str, str]:
        if isinstance(data, str) and data.startswith("{"):
            data = json.loads(data)
        elif isinstance(data, str):
            pairs = [line.rpartition("=") for line in data.splitlines() if line.strip()]
            data = {name.strip(' "'): choice.strip(' "') for name, _, choice in pairs}
        if not isinstance(data, dict) or not all(map(_is_text, [*data, *data.values()])):
            raise ValueError("write one to a line, like: name = choice")
        return data


def _is_text(given: object) -> bool:
    return isinstance(given, str) and bool(given) and given.isprintable()


def as_lines(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key: "\n".join(map(" = ".join, each.items())) if isinstance(each, dict) else each
        for key, each in settings.items()
    }


class CorrectUpload(Action):
    title = "Correct a setting"
    button = "Read it again"
    intro = "Give a setting only where the file does not say. With none, a series is read as its last file with these headings was."
    roles = RECORD_KEEPERS
    scope = "data"
    acts_on: ClassVar[ActsOn] = Upload
    done = "Nothing is stored until you confirm."

    series = serializers.CharField(
        required=False, help_text="Ids, parted by commas. If left out, those that the file's headings or rows name."
    )

    def get_fields(self) -> dict[str, serializers.Field]:
        return (
            super().get_fields()
            | fields_of(Source)
            | {
                "roles": PairsField(required=False, help_text=ROLES_HELP),
                "statuses": PairsField(
                    required=False, help_text="A line for each code, as code = actual, estimated or missing."
                ),
            }
        )

    def starting_values(self) -> Mapping[str, Any]:
        if not (upload := self.subject):
            return {}
        used = upload.understood[0]["settings"] if upload.understood else upload.preview.get("settings", {})
        return {"series": ", ".join(upload.series), **as_lines(upload.settings or used)}

    def may_move_money(self) -> bool:
        return self.validated_data.get("confirm", False) and Entry.objects.exists()

    def choices(self, data: dict[str, Any]) -> dict[str, Any]:
        return {"series": data.pop("series", "").replace(",", " ").split(), "settings": data}

    def perform(self, act: Act, data: dict[str, Any]) -> Upload:
        return uploads.correct_upload(act, upload=self.subject, **self.choices(data))


class StartUpload(CorrectUpload):
    title = "Upload a file"
    button = "Read it"
    intro = (
        "CSV, TSV, xlsx, xls, XML, JSON, or a zip of them. You will see what was understood before anything is stored."
    )
    acts_on = None
    returns_to = "uploads"

    file = serializers.FileField()
    confirm = serializers.BooleanField(default=False, label="Store it without a preview", style={"button": True})

    def perform(self, act: Act, data: dict[str, Any]) -> Upload:
        return uploads.start_upload(act, file=data.pop("file"), confirm=data.pop("confirm"), **self.choices(data))


class AssignRoles(Action):
    title = "Give columns their roles"
    button = "Read it again"
    intro = "Its other settings stay as they are."
    roles: ClassVar[Set[Role]] = RECORD_KEEPERS
    scope = "data"
    acts_on = Upload
    done = "Nothing is stored until you confirm."

    def get_fields(self) -> dict[str, serializers.Field]:
        return {"roles": PairsField(help_text=ROLES_HELP)}

    def may_move_money(self) -> bool:
        return False

    def perform(self, act: Act, data: dict[str, Any]) -> Upload:
        return uploads.assign_roles(act, upload=self.subject, **data)


class ConfirmUpload(Action):
    title = button = "Confirm"
    intro = "The values are stored as new versions. Drafts are redone, and any issued bill that moves gets a draft correction."
    roles = RECORD_KEEPERS
    scope = "data"
    acts_on = Upload
    done = "It is confirmed."

    def may_move_money(self) -> bool:
        """No bill reads a later month than its own. The prime rate moves late charges."""
        understood = self.subject.understood
        if not understood or any(each["series"] == PRIME for each in understood):
            return True
        first = min(Month.parse(each["first"][:7]) for each in understood)
        return Bill.objects.issued().filter(month__gte=first).exists()

    def perform(self, act: Act, data: dict[str, Any]) -> Upload:
        return uploads.confirm_upload(act, upload=self.subject)


class DiscardUpload(ConfirmUpload):
    title = button = "Discard"
    intro = "Nothing of it is stored. The file itself is kept."
    done = "It is discarded."

    def perform(self, act: Act, data: dict[str, Any]) -> Upload:
        return uploads.discard_upload(act, upload=self.subject)


class EnterValue(Action):
    title = "Enter a value"
    intro = "One real reading or price. It replaces whatever is there, as a new version."
    roles = RECORD_KEEPERS
    scope = "data"
    acts_on = Series

    hour_ending = HourField(required=False, help_text="For an hourly series.")
    date = DayField(required=False, help_text="For a daily one.")
    value = NumberField(help_text="In kWh for a meter.")
    reason = prose("Source or reason")

    def perform(self, act: Act, data: dict[str, Any]) -> SeriesMonth:
        series = self.subject
        if (key := "hour_ending" if series.is_hourly else "date") not in data:
            raise Refused(f"{key}: is required for this series")
        month = month_of(data[key]) if series.is_hourly else Month.of(data[key])
        if abs(value := scaled(data["value"], series.places)) >= LARGEST_STORED:
            raise Refused("value: is too large to be true")
        values = [value if slot == data[key] else None for slot in (month.hours if series.is_hourly else month.days)]
        record_readings(act, incoming=[Incoming(series, {month: values}, f"Entered: {data['reason']}")])
        return series.months.current().get(month=month)


class OnSeriesMonth(Action):
    roles: ClassVar[Set[Role]] = ANALYSTS

    reason = prose("Reason")

    @classmethod
    def subject_for(cls, user: User, route: Mapping[str, Any]) -> SeriesMonth:
        return SeriesMonth(series=visible(Series, user, route["pk"]), month=route["month"], version=0)


class AcceptSuspects(OnSeriesMonth):
    title = button = "Accept the suspect readings"
    intro = "They stand as they are, and no longer keep the bill from being issued."

    def perform(self, act: Act, data: dict[str, Any]) -> SeriesMonth:
        return estimates.accept_suspects(act, series=self.subject.series, month=self.subject.month, **data)


class RestoreVersion(OnSeriesMonth):
    title = "Restore an earlier version"
    button = "Restore"
    intro = (
        "The month becomes exactly what it was, with its gaps, estimates and acceptances, as a new version. "
        "Drafts are redone, and any issued bill that moves gets a draft correction."
    )
    roles = RECORD_KEEPERS
    done = "It is restored."

    version = serializers.IntegerField(
        min_value=0, max_value=10**6, help_text="0 is before version 1, when nothing was stored."
    )

    def perform(self, act: Act, data: dict[str, Any]) -> SeriesMonth:
        return restore_version(act, series=self.subject.series, month=self.subject.month, **data)


class Estimate(OnSeriesMonth):
    title = button = "Estimate"
    intro = "An estimate fills the month's gaps. It is marked on the bill, and gives way to the real reading."

    method = serializers.ChoiceField(
        [("interpolation", "Interpolation, for short gaps"), ("like-days", "Like days: the same hour in nearby weeks")]
    )
    suspects = serializers.BooleanField(default=False, label="Replace the suspect readings too")

    def perform(self, act: Act, data: dict[str, Any]) -> SeriesMonth:
        return estimates.estimate(act, series=self.subject.series, month=self.subject.month, **data)
