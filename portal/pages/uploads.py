"""Uploads, and what was understood of each."""

from decimal import Decimal
from typing import Any

import django_tables2 as tables
from django.db.models import F
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import path
from rest_framework.exceptions import ValidationError

from billing.models import Series, Upload
from billing.models.people import STAFF
from billing.operations.uploads import NO_SERIES
from portal import filters
from portal.actions import series
from portal.actions.base import visible
from portal.actions.meter_checks import TakeBackUpload
from portal.downloads import stored_file
from portal.pages.base import Visit, form_page, page
from portal.pages.beside_past import charts_beside_past
from portal.pages.charts import chart
from portal.pages.confirming import Confirmation
from portal.pages.lists import Count, Linked, State, listing
from portal.pages.upload_faults import for_the_page

CHARTS = 6
MOST_OFFERED = 200
LARGEST_TRIED = 2**20
"""In bytes. A trial keeps other writes waiting, so a larger file is tried only when Confirm is pressed."""
ROLES = {
    "time": "Time",
    "value": "Value",
    "register": "Register (a dial)",
    "status": "Status",
    "direction": "Direction",
    "length": "Length",
    "interval": "Interval number",
    "unit": "Unit",
    "multiplier": "Multiplier",
    "name": "Name",
    "ignored": "Ignored",
}


class UploadTable(tables.Table):
    name, size, state = Linked("File"), Count("Bytes"), State()
    uploaded_by, updated_at = tables.Column("By"), tables.Column("When")


@page(STAFF)
def uploads(request: Visit) -> HttpResponseBase:
    rows = Upload.objects.visible_to(request.user).select_related("uploaded_by").defer("understood", "preview")
    return listing(request, "Uploads", rows, UploadTable, filters.UploadFilter, buttons=["upload-start"])


@page(STAFF)
def upload(request: Visit, pk: int) -> HttpResponse:
    record = visible(Upload, request.user, pk)
    for each in record.understood[:CHARTS]:
        each["beside_past"] = charts_beside_past(each)
        values = {each["series"]: [value and Decimal(value) for _, value in each["points"]]}
        each["chart"] = chart(
            f"{each['series']}, as read", each["unit"] and "kWh", [name for name, _ in each["points"]], values
        )
        each["chart"]["ticks"] = {
            at: name[5:] if len(each["points"]) < 100 else name[:10]
            for at, name in enumerate(each["chart"]["labels"])
            if at % (len(each["points"]) // 8 + 1) == 0
        }
    may_assign = record.is_open and request.user.has_role(series.AssignRoles.roles)
    context = {"upload": record, "faults": for_the_page(record.faults, ROLES), "roles": ROLES, "may_assign": may_assign}
    if request.user.has_role(series.ConfirmUpload.roles):
        context |= {"confirmation": _confirmation(request, record)} | _series_to_choose(record)
    response = render(request, "uploads/one.html", context)
    if "HX-Request" in request.headers and not record.is_at_work:
        response["HX-Refresh"] = "true"
    return response


def _confirmation(request: Visit, record: Upload) -> Confirmation | None:
    """What confirming would move, so that one press is enough. It is tried on a copy, which it changes in memory."""
    if record.state != Upload.State.READY or record.size > LARGEST_TRIED or "HX-Request" in request.headers:
        return None
    form = series.ConfirmUpload(data={}, subject=Upload.objects.get(pk=record.pk), context={"request": request})
    if not form.may_move_money():
        return None
    try:
        effects = form.attempt().effects
    except ValidationError:
        return None  # Pressing Confirm says why.
    return Confirmation.of(effects, form, form.why_it_waits)


def _series_to_choose(record: Upload) -> dict[str, Any]:
    if record.state != Upload.State.REFUSED or NO_SERIES not in record.faults:
        return {}
    offered = Series.objects.in_use().order_by(F("customer").asc(nulls_last=True), "id")[:MOST_OFFERED]
    return {"offered": offered, "kept_settings": series.as_lines(record.settings).items()}


@page(STAFF)
def original(request: Visit, pk: int) -> HttpResponseBase:
    return stored_file(visible(Upload, request.user, pk))


urlpatterns = [
    path("uploads/", uploads, name="uploads"),
    path("uploads/new/", form_page(series.StartUpload, "wide_form.html"), name="upload-start"),
    path("uploads/<int:pk>/", upload, name="upload"),
    path("uploads/<int:pk>/file/", original, name="upload-file"),
    path("uploads/<int:pk>/settings/", form_page(series.CorrectUpload, "wide_form.html"), name="upload-correct"),
    path("uploads/<int:pk>/roles/", form_page(series.AssignRoles), name="upload-roles"),
    path("uploads/<int:pk>/confirm/", form_page(series.ConfirmUpload), name="upload-confirm"),
    path("uploads/<int:pk>/take-back/", form_page(TakeBackUpload), name="upload-take-back"),
    path("uploads/<int:pk>/discard/", form_page(series.DiscardUpload), name="upload-discard"),
]
