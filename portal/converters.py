"""Parts of a URL."""

from django.urls import register_converter
from django.urls.converters import StringConverter

from billing.models.fields import ID_PATTERN
from rates.hours import Month


class IdConverter(StringConverter):
    regex = ID_PATTERN.strip("^$")


class MonthConverter:
    regex = "[0-9]{4}-[0-9]{2}"

    def to_python(self, value: str) -> Month:
        return Month.parse(value)

    def to_url(self, value: object) -> str:
        return str(value)


register_converter(IdConverter, "id")
register_converter(MonthConverter, "month")
