"""Deleting and retiring records."""

from dataclasses import dataclass

from django.urls import path

from billing.models.people import RECORD_KEEPERS
from billing.queries.retiring import Record, against_deleting, against_retiring, issued_on, noun_of, owner_of
from portal.actions import retiring
from portal.pages.base import Visit, form_page, today


@dataclass(frozen=True)
class WayOut:
    """For `records/way_out.html`."""

    route: str
    issued: str
    obstacles: list[str]


def way_out(request: Visit, record: Record) -> WayOut | None:
    """Deleting or retiring, whichever applies, for those who may do it."""
    if record.retired_on or not owner_of(record) or not request.user.has_role(RECORD_KEEPERS):
        return None
    issued = issued_on(record)
    obstacles = against_retiring(record, today()) if issued else against_deleting(record)
    return WayOut(f"{noun_of(record)}-{'retire' if issued else 'delete'}", issued, list(obstacles))


urlpatterns = [
    path("customers/<id:pk>/delete/", form_page(retiring.DeleteCustomer), name="customer-delete"),
    path("customers/<id:pk>/retire/", form_page(retiring.RetireCustomer), name="customer-retire"),
    path("customers/<id:pk>/bring-back/", form_page(retiring.BringBackCustomer), name="customer-bring-back"),
    path("contracts/<id:pk>/delete/", form_page(retiring.DeleteContract), name="contract-delete"),
    path("contracts/<id:pk>/retire/", form_page(retiring.RetireContract), name="contract-retire"),
    path("contracts/<id:pk>/bring-back/", form_page(retiring.BringBackContract), name="contract-bring-back"),
    path("series/<id:pk>/delete/", form_page(retiring.DeleteMeter), name="meter-delete"),
    path("series/<id:pk>/retire/", form_page(retiring.RetireMeter), name="meter-retire"),
    path("series/<id:pk>/bring-back/", form_page(retiring.BringBackMeter), name="meter-bring-back"),
]
