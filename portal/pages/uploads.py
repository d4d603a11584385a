"""Uploads, and what was understood of each."""

from decimal import Decimal

import django_tables2 as tables
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import path

from billing.models import Upload
from billing.models.people import STAFF
from portal import filters
from portal.actions import series
from portal.actions.base import visible
from portal.actions.meter_checks import TakeBackUpload
from portal.downloads import stored_file
from portal.pages.base import Visit, form_page, page
from portal.pages.beside_past import charts_beside_past
from portal.pages.charts import chart
from portal.pages.lists import Count, Linked, State, listing
from portal.pages.upload_faults import for_the_page

CHARTS = 6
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
    response = render(request, "uploads/one.html", context)
    if "HX-Request" in request.headers and not record.is_at_work:
        response["HX-Refresh"] = "true"
    return response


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
