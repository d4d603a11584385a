"""Customers."""

import django_tables2 as tables
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import path

from billing.models import Bill, Customer
from billing.models.people import EVERYONE, STAFF
from billing.queries.contracts import Tariffs
from billing.queries.payment_status import with_payment
from portal import filters
from portal.actions import records
from portal.actions.base import visible
from portal.pages.base import Visit, form_page, last_month, page, today
from portal.pages.lists import Linked, listing
from portal.pages.retiring import way_out


class CustomerTable(tables.Table):
    name, id, kind = Linked(), tables.Column(), tables.Column()
    retired_on = tables.Column("Retired", default="")


@page(STAFF)
def customers(request: Visit) -> HttpResponseBase:
    rows = Customer.objects.visible_to(request.user)
    return listing(
        request, "Customers", rows, CustomerTable, filters.CustomerFilter, buttons=["customer-add", "setup-customer"]
    )


@page(EVERYONE)
def customer(request: Visit, pk: str) -> HttpResponse:
    customer = visible(Customer, request.user, pk)
    contracts = list(customer.contracts.all())
    timelines = Tariffs().timelines(contracts)
    shown = {
        "customer": customer,
        "way_out": way_out(request, customer),
        "contracts": [(each, timelines[each.pk].at(last_month() + 1)) for each in contracts],
        "bills": list(
            with_payment(Bill.objects.visible_to(request.user), today())
            .filter(customer=customer)
            .without_working()[:12]
        ),
    }
    return render(request, "records/customer.html", shown)


urlpatterns = [
    path("customers/", customers, name="customers"),
    path("customers/+/", form_page(records.AddCustomer), name="customer-add"),
    path("customers/<id:pk>/", customer, name="customer"),
    path("customers/<id:pk>/edit/", form_page(records.EditCustomer), name="customer-edit"),
]
