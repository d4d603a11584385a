"""Checking a meter's readings, and taking back a file of them."""

from collections.abc import Mapping
from typing import Any

from rest_framework import serializers

from billing.models import Series, Upload
from billing.models.people import RECORD_KEEPERS
from billing.operations.act import Act
from billing.operations.meter_checks import LARGEST_CAPACITY, set_meter_checks
from billing.operations.taking_back import take_back_upload
from portal.actions.base import Action
from portal.actions.fields import WholeNumberField, prose
from rates.past import CHECK_PERCENT


class SetMeterChecks(Action):
    title = "Capacity and check meter"
    intro = "Months that are not billed yet are checked again. Leave a field empty to have no such check."
    roles = RECORD_KEEPERS
    acts_on = Series
    edits = True

    capacity_kw = WholeNumberField(
        label="Capacity (kW)",
        required=False,
        allow_null=True,
        min_value=1,
        max_value=LARGEST_CAPACITY,
        help_text="An hour above it is suspect.",
    )
    check_meter = serializers.CharField(
        required=False,
        allow_blank=True,
        max_length=80,
        help_text=f"The id of the customer's second meter on the same load. A day {CHECK_PERCENT} % apart is suspect.",
    )

    def starting_values(self) -> Mapping[str, Any]:
        return {"capacity_kw": self.subject.capacity_kw, "check_meter": self.subject.check_meter}

    def perform(self, act: Act, data: dict[str, Any]) -> Series:
        return set_meter_checks(
            act, meter=self.subject, capacity_kw=data.get("capacity_kw"), check_meter=data.get("check_meter", "")
        )


class TakeBackUpload(Action):
    title = "Take the upload back"
    button = "Take it back"
    intro = (
        "Every month that it changed becomes what it was before, as a new version. "
        "Drafts are redone, and any issued bill that moves gets a draft correction."
    )
    roles = RECORD_KEEPERS
    scope = "data"
    acts_on = Upload
    done = "It is taken back."

    reason = prose("Reason")
    keep_later = serializers.BooleanField(
        default=False,
        label="Keep later changes",
        help_text="In a month that has changed since, undo only the hours that still hold this file's values.",
    )

    def perform(self, act: Act, data: dict[str, Any]) -> Upload:
        return take_back_upload(act, upload=self.subject, **data)
