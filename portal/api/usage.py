"""A customer's usage, and its readings as one file."""

from typing import Any

from django.http import HttpResponse, HttpResponseBase
from django.urls import path
from django.utils import timezone
from drf_spectacular.utils import extend_schema, extend_schema_field, extend_schema_view
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.documents import readings
from billing.models import Contract, Customer, Series
from billing.queries.usage import Hours, Load
from portal.actions.fields import DayField, HourField, MonthField, NumberField, Visible
from portal.api.base import Download, Endpoint
from portal.downloads import download
from rates.hours import FIRST_YEAR, Month

WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


class Scope(serializers.Serializer):
    contract = Visible(Contract, required=False, help_text="Only this contract's meters and bills.")
    meter = Visible(Series, required=False, help_text="Only this meter, as it reads. It has no cost.")


class YearQuery(Scope):
    through = MonthField(required=False, help_text="The last of the twelve months. If left out, the last one billed.")

    def validate_through(self, month: Month) -> Month:
        if month.year < FIRST_YEAR + 2:
            raise serializers.ValidationError(f"must be in {FIRST_YEAR + 2} or later")
        return month


class ReadingsQuery(serializers.Serializer):
    meters = Visible(Series, narrow=lambda each: each.filter(kind=Series.Kind.METER), many=True, allow_empty=False)
    first_day = DayField(label="From")
    last_day = DayField(label="Through")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs["last_day"] < attrs["first_day"]:
            fault = f"{attrs['last_day']} is before the first day, {attrs['first_day']}"
            raise serializers.ValidationError({"last_day": fault})
        return attrs


class UseSerializer(serializers.Serializer):
    energy_kwh = NumberField(allow_null=True, help_text="Null if an hour has no reading, or nothing is metered.")
    peak_kw = NumberField(allow_null=True)
    peak_hour = HourField(allow_null=True, help_text="Its end.")
    load_factor_percent = NumberField(allow_null=True)
    cost = NumberField(allow_null=True, help_text="Dollars, corrections included. Null until every contract is billed.")
    cents_per_kwh = NumberField(allow_null=True)
    hours_missing = serializers.IntegerField()


class MonthBesideSerializer(serializers.Serializer):
    month = MonthField(allow_null=True, help_text="Null in the total.")
    now = UseSerializer()
    year_before = UseSerializer(source="before")


class YearSerializer(serializers.Serializer):
    months = MonthBesideSerializer(many=True)
    total = MonthBesideSerializer()
    counted = serializers.ListField(
        child=MonthField(), help_text="The months in the total: those that both years have, if any."
    )
    meters = serializers.ListField(child=serializers.CharField())
    contracts = serializers.ListField(child=serializers.CharField(), help_text="Their bills are the cost.")
    left_out = serializers.ListField(child=serializers.CharField(), help_text="Billed contracts that meter no load.")


class DemandSerializer(serializers.Serializer):
    bill = serializers.IntegerField(source="bill.pk", help_text="The bill's id, as a number.")
    code, description = serializers.CharField(), serializers.CharField()
    hours = serializers.ListField(child=HourField())
    kw, amount = NumberField(), NumberField()


class LoadHourSerializer(serializers.Serializer):
    hour_ending, kw, heavy = HourField(), NumberField(allow_null=True), serializers.BooleanField()


class LoadHoursSerializer(serializers.Serializer):
    month, use = MonthField(), UseSerializer()
    system_peak = HourField(allow_null=True, help_text="The heavy hour of highest federal output.")
    demands = DemandSerializer(many=True, help_text="The lines of its issued bills that an hour set.")
    meters = serializers.ListField(child=serializers.CharField())
    hours = serializers.SerializerMethodField()

    @extend_schema_field(LoadHourSerializer(many=True))
    def get_hours(self, found: Hours) -> Any:
        heavy, hours = set(found.heavy), found.month.hours
        rows = [{"hour_ending": hours[at], "kw": kw, "heavy": at in heavy} for at, kw in enumerate(found.kw)]
        return LoadHourSerializer(rows, many=True).data


class Usage(Endpoint):
    """Twelve months of energy, peak and cost, each beside the same month a year before."""

    @extend_schema(parameters=[YearQuery], responses=YearSerializer, operation_id="customers_usage_year")
    def get(self, request: Request, **route: Any) -> Response:
        customer, asked = self.record(Customer), self.query(YearQuery)
        through, load = asked.pop("through", None), Load(customer, **asked)
        return Response(YearSerializer(load.year(through or load.latest_month(timezone.localdate()))).data)


class UsageHours(Endpoint):
    """A month's load hour by hour, with the hours that set its demand."""

    @extend_schema(parameters=[Scope], responses=LoadHoursSerializer, operation_id="customers_usage_hours")
    def get(self, request: Request, month: Month, **route: Any) -> Response:
        return Response(LoadHoursSerializer(Load(self.record(Customer), **self.query(Scope)).hours(month)).data)


def readings_file(form: str, asked: dict[str, Any]) -> HttpResponse:
    chosen = list(dict.fromkeys(asked["meters"])), asked["first_day"], asked["last_day"]
    name = f"readings-{asked['first_day']}-to-{asked['last_day']}"
    if form == "csv":
        return download(readings.as_csv(*chosen), f"{name}.csv")
    return download(readings.as_workbook(*chosen), f"{name}.xlsx", WORKBOOK)


@extend_schema_view(get=extend_schema(parameters=[ReadingsQuery]))
class ReadingsCsv(Download):
    """Any days of any meters, in kWh, as a plain file. A gap is an empty cell."""

    content_type = "text/csv"

    def file(self) -> HttpResponseBase:
        return readings_file("csv", self.query(ReadingsQuery))


@extend_schema_view(get=extend_schema(parameters=[ReadingsQuery]))
class ReadingsWorkbook(Download):
    """The same, as a workbook."""

    content_type = WORKBOOK

    def file(self) -> HttpResponseBase:
        return readings_file("workbook", self.query(ReadingsQuery))


urlpatterns = [
    path("customers/<id:pk>/usage/", Usage.as_view()),
    path("customers/<id:pk>/usage/<month:month>/", UsageHours.as_view()),
    path("readings/csv/", ReadingsCsv.as_view()),
    path("readings/workbook/", ReadingsWorkbook.as_view()),
]
