"""The editor of a tariff that is written as formulas, and its file."""

from collections.abc import Mapping
from typing import Any

from django.http import HttpResponse
from rest_framework import serializers

from billing.models import Schedule
from billing.models.people import EVERYONE
from billing.operations.act import Act
from portal.actions.base import visible
from portal.actions.fields import contents
from portal.actions.tariffs import EXAMPLE_NAMES, ReviseTariff, TryTariff, WriteTariff, example_text
from portal.api.series import VersionQuery
from portal.api.tariffs import tariff_file
from portal.pages.base import Visit, form_page, page, query
from rates.errors import Refused
from rates.formulas.tariff import tariff_text

TRIED = ("customer", "month", "product", "terms")


class TariffFields(ReviseTariff, TryTariff):
    """One form that tries the text or saves it."""

    edits = True
    preview_button = "Check and price"
    examples = EXAMPLE_NAMES

    def get_fields(self) -> dict[str, serializers.Field]:
        fields = super().get_fields()
        names = ("file", "text", *([] if self.subject else ["id"]), "start", "end", "succeeds", *TRIED)
        if hasattr(self, "initial_data") and self.previewing:
            for field in fields.values():
                field.required = False
        return {name: fields[name] for name in names}

    def starting_values(self) -> Mapping[str, Any]:
        rates = self.subject.versions.first().rates
        return {"text": rates.formulas, "start": rates.start, "end": rates.end, "succeeds": rates.succeeds}

    def to_internal_value(self, data: Any) -> Any:
        """A chosen file becomes the text, so that its faults can be mended on the page."""
        if file := data.get("file"):
            try:
                data["text"] = tariff_text(contents(file))
            except Refused as refusal:
                raise serializers.ValidationError({"file": list(refusal.faults)}) from None
            del data["file"]
        return super().to_internal_value(data)

    def perform(self, act: Act, data: dict[str, Any]) -> Any:
        return TryTariff.perform(self, act, data) if self.previewing else super().perform(act, data)


class NewTariffFields(WriteTariff, TariffFields):
    edits = False

    def starting_values(self) -> Mapping[str, Any]:
        name = self.context["request"].GET.get("example")
        return {"text": example_text(name)} if name in EXAMPLE_NAMES else {}


edit_tariff = form_page(TariffFields, "desk/editor.html")
write_tariff = form_page(NewTariffFields, "desk/editor.html")


@page(EVERYONE)
def download_tariff(request: Visit, pk: str) -> HttpResponse:
    return tariff_file(visible(Schedule, request.user, pk), request.user, query(request, VersionQuery).get("version"))
