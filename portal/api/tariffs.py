"""Tariffs written as formulas."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema, extend_schema_field, extend_schema_view
from rest_framework import serializers

from billing.documents.bill_json import line_json
from billing.models import Schedule, User
from portal.actions.fields import NumberField
from portal.api.base import Download
from portal.api.bills import LineSerializer
from portal.api.series import VersionQuery
from portal.downloads import download
from rates.errors import Refused


class TriedSerializer(serializers.Serializer):
    lines, total = serializers.SerializerMethodField(), NumberField(allow_null=True)
    blocked = serializers.CharField(allow_blank=True, help_text="Why the month cannot be priced.")
    notes = serializers.ListField(child=serializers.CharField())

    @extend_schema_field(LineSerializer(many=True))
    def get_lines(self, tried: Any) -> Any:
        return [line_json(line, tried["month"]) for line in tried["lines"]]


def tariff_file(schedule: Schedule, user: User, number: int | None) -> HttpResponse:
    versions: Any = schedule.versions
    number = number or (schedule.current or versions.first()).number
    if not (text := get_object_or_404(versions.visible_to(user), number=number).rates.formulas):
        raise Refused(f"{schedule} is not written as formulas, so it has no file.")
    return download(text, f"{schedule.pk}-v{number}.toml", "application/toml; charset=utf-8")


@extend_schema_view(get=extend_schema(parameters=[VersionQuery]))
class TariffDownload(Download):
    """The file of a schedule that is written as formulas: the version in force, unless another is named."""

    content_type = "application/toml"

    def file(self) -> HttpResponse:
        return tariff_file(self.record(Schedule), self.user, self.query(VersionQuery).get("version"))
