"""Fields for the tariff's own types."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django.core.files.uploadedfile import UploadedFile
from django.db.models import Model, QuerySet
from django.http import QueryDict
from django.utils import timezone
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from billing.models.fields import ID_PATTERN
from billing.models.retirable import Retirable
from billing.readers import limits
from portal.actions.printed import printed_bill_number, printed_day, printed_moment, printed_month, printed_number
from portal.exact_json import exact_json
from rates.hours import FIRST_YEAR, LAST_YEAR, PACIFIC, Month, hour_ending_at, stamp
from rates.money import from_cents, plain

NUMBER_OR_DIGITS = {"oneOf": [{"type": "integer", "minimum": 1}, {"type": "string", "pattern": "^[0-9]+$"}]}


def unit_of(field: serializers.Field) -> str | None:
    """The unit that a field's label ends with, as in "Amount ($)". None if it has no label yet."""
    if not field.label:
        return None
    if stated := re.search(r"\(([^()]+)\)$", str(field.label)):
        return stated[1]
    return "%" if re.search("%|percent", f"{field.field_name} {field.label} {field.help_text}") else ""


class Parsed(serializers.Field):
    """A field whose `parse` raises ValueError with the complaint."""

    input_type = "text"

    def parse(self, data: object) -> Any:
        raise NotImplementedError

    def to_internal_value(self, data: object) -> Any:
        try:
            return self.parse(data.strip() if isinstance(data, str) else data)
        except ValueError as error:
            raise serializers.ValidationError(str(error)) from None

    def to_representation(self, value: object) -> str:
        return str(value)


@extend_schema_field({"type": "string", "pattern": "^[0-9]{4}-(0[1-9]|1[0-2])$", "example": "2002-04"})
class MonthField(Parsed):
    input_type = "month"

    def parse(self, data: object) -> Month:
        return printed_month(data)


@extend_schema_field({"type": "string", "format": "decimal", "example": "1234.56"})
class NumberField(Parsed):
    def __init__(self, *, least: int | None = None, **options: Any) -> None:
        self.least = least
        super().__init__(**options)

    def parse(self, data: object) -> Decimal:
        number = printed_number(data, unit_of(self))
        if self.least is not None and number < self.least:
            raise ValueError(f"cannot be below {self.least}")
        return number

    def to_representation(self, value: Any) -> str:
        return f"{value:f}" if isinstance(value, Decimal) else plain(value)


class WholeNumberField(serializers.IntegerField):
    """It may have thousands marks, as the portal prints it."""

    def to_internal_value(self, data: Any) -> int:
        with suppress(ValueError):
            data = printed_number(data, unit_of(self)) if isinstance(data, str) else data
        return super().to_internal_value(data)


class CentsField(NumberField):
    def to_representation(self, value: Any) -> str:
        return str(from_cents(value))


@extend_schema_field({"type": "string", "format": "date"})
class DayField(Parsed):
    input_type = "date"

    def parse(self, data: object) -> date:
        return printed_day(data)


@extend_schema_field({"type": "string", "format": "date-time", "example": "2022-05-24T10:00:00-07:00"})
class MomentField(Parsed):
    """A time, Pacific unless it has an offset."""

    input_type = "moment"
    placeholder = "2022-05-24 10:00"

    def parse(self, data: object) -> datetime:
        return printed_moment(data)

    def to_representation(self, value: Any) -> str:
        return value.astimezone(PACIFIC).isoformat()


@extend_schema_field({"type": "string", "example": "2022-05-24T10:00-07:00"})
class HourField(MomentField):
    """An hour, named by its end. It is written with no seconds, so it is not OpenAPI's `date-time`."""

    placeholder = "2022-05-24 HE10"

    def parse(self, data: object) -> Any:
        return hour_ending_at(super().parse(data))

    def to_representation(self, value: Any) -> str:
        return stamp(value)


@extend_schema_field({"type": "object", "additionalProperties": {"type": "string"}, "example": {"181": "5000.00"}})
class SplitField(Parsed):
    """Dollars by bill number."""

    def parse(self, data: object) -> dict[int, Decimal]:
        if isinstance(data, str):
            written = (part.partition("=") for part in re.split("[;\n]", data) if part.strip())
            pairs = [(printed_bill_number(number), amount) for number, _, amount in written]
        else:
            pairs = list(data.items()) if isinstance(data, dict) else [("", "")]
        if not all(re.fullmatch("[0-9]{1,9}", number.strip()) and str(amount).strip() for number, amount in pairs):
            raise ValueError("must give each bill's number and its dollars, such as 181 = 5000; 183 = 250.50")
        parts = {
            int(number): NumberField().parse(each.strip() if isinstance(each, str) else each) for number, each in pairs
        }
        if len(parts) < len(pairs):
            raise ValueError("names a bill twice; give each once")
        return parts


class ObjectField(serializers.DictField):
    """A form gives it as JSON text, or as a `field.name` for each member. DRF would take the text for an empty object."""

    def get_value(self, dictionary: Any) -> Any:
        members = super().get_value(dictionary)
        if isinstance(dictionary, QueryDict) and (text := dictionary.get(str(self.field_name))):
            return _FormText(text, members)
        return members

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, _FormText):
            if data.members:
                raise serializers.ValidationError("is given both whole and by its members; give one of the two")
            try:
                data = exact_json(str(data.text).encode())
            except ValueError as error:
                raise serializers.ValidationError(str(error)) from None
        return super().to_internal_value(data)


class _FormText(NamedTuple):
    text: object
    members: object


@extend_schema_field(NUMBER_OR_DIGITS)
class BillReference(serializers.IntegerField):
    """A bill's id or number. Some answers give it as a string, and it may be sent back so."""


class BillNumber(BillReference):
    default_error_messages = {"invalid": "must be the number on a bill, such as 181"}

    def to_internal_value(self, data: Any) -> int:
        return super().to_internal_value(printed_bill_number(data) if isinstance(data, str) else data)


def bill_number(help_text: str) -> serializers.IntegerField:
    limits: dict[str, Any] = {"min_value": 1, "max_value": 2**31 - 1}
    return BillNumber(required=False, allow_null=True, label="Bill number", help_text=help_text, **limits)


def id_field(example: str) -> serializers.RegexField:
    complaint = "must be up to 80 letters, digits, dots, dashes or underscores"
    return serializers.RegexField(
        ID_PATTERN, help_text=f"A short name, such as {example}.", error_messages={"invalid": complaint}
    )


def prose(label: str, help_text: str = "", **options: Any) -> serializers.CharField:
    return serializers.CharField(label=label, help_text=help_text, max_length=10_000, style={"rows": 4}, **options)


def detail(label: str, help_text: str = "", *, rows: int = 0, needed: bool = False) -> serializers.CharField:
    """Text that stays as it is when left out, and is cleared when sent empty. A page must fill one that is `needed`."""
    style = ({"rows": rows} if rows else {}) | ({"needed": True} if needed else {})
    return serializers.CharField(label=label, help_text=help_text, required=False, allow_blank=True, style=style)


@extend_schema_field({"oneOf": [{"type": "string"}, {"type": "integer"}], "description": "A record's id."})
class Visible(serializers.PrimaryKeyRelatedField):
    """One of the records that the user can see. Another customer's is refused just as an unknown one is."""

    default_error_messages = {"does_not_exist": "is not one of those that you can choose"}

    def __init__(self, model: type[Model], narrow: Callable[[Any], QuerySet] = QuerySet.all, **options: Any) -> None:
        self.model, self.narrow = model, narrow
        super().__init__(**options)

    @classmethod
    def many_init(cls, *args: Any, **options: Any) -> serializers.ManyRelatedField:
        narrow = {"narrow": options.pop("narrow")} if "narrow" in options else {}
        return serializers.ManyRelatedField(child_relation=cls(*args, **narrow), **options)

    def get_queryset(self) -> QuerySet:
        records: Any = self.model._default_manager
        user = getattr(self.context.get("request"), "user", None)
        return self.narrow(records.visible_to(user)) if user and user.is_authenticated else records.none()

    def get_choices(self, cutoff: int | None = None) -> dict[Any, str]:
        """A retired record is offered only where it is already chosen, as for a payment from its own statement."""
        choices = super().get_choices(cutoff)
        if issubclass(self.model, Retirable):
            retired = set(self.get_queryset().exclude(retired_on=None).values_list("pk", flat=True))
            hidden = retired and retired - self._chosen()
            return {
                id: f"{name} (retired)" if id in retired else name for id, name in choices.items() if id not in hidden
            }
        return choices

    def _chosen(self) -> set[str]:
        name, request, form = self.field_name or self.parent.field_name, self.context["request"], self.root
        opened = form.starting_values().get(name) if hasattr(form, "starting_values") else None
        started = [opened] if isinstance(opened, str) else opened or ()
        return {*request.GET.getlist(name), *request.POST.getlist(name), *started}

    def to_internal_value(self, data: Any) -> Any:
        if not isinstance(data, str | int) or not re.fullmatch(ID_PATTERN, str(data)):
            self.fail("does_not_exist")
        return super().to_internal_value(data)


def contents(file: UploadedFile, limit: int = limits.FILE_BYTES) -> bytes:
    limits.check(file.size or 0, limit, "bytes")
    return file.read()


class MonthSpan(serializers.Serializer):
    """Some months: the twelve up to last month, unless given."""

    LONGEST = 24

    first = MonthField(required=False, label="From")
    last = MonthField(required=False, label="Through")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        last = attrs.get("last") or (attrs["first"] + 11 if "first" in attrs else Month.of(timezone.localdate()) - 1)
        first = attrs.get("first") or last - 11
        if not 0 <= last.since(first) < self.LONGEST or not FIRST_YEAR < first.year <= last.year < LAST_YEAR:
            raise serializers.ValidationError(
                {"last": f"must be the first month, or one of the {self.LONGEST - 1} after it"}
            )
        return {"first": first, "last": last, "months": first.through(last)}
