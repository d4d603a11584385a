"""Customers and contracts."""

from typing import Any

import django_tables2 as tables
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import path

from billing.models import Bill, Contract, Customer
from billing.models.people import EVERYONE, RECORD_KEEPERS, STAFF
from portal import filters
from portal.actions import records
from portal.actions.base import visible
from portal.pages.base import Visit, controls, form_page, last_month, page
from portal.pages.contract_form import NewTermFields, ProductChoice, TermFields, term_text
from portal.pages.lists import Linked, listing
from rates.eligibility import terms_taken
from rates.terms import TERMS


class CustomerTable(tables.Table):
    name, id, kind = Linked(), tables.Column(), tables.Column()


class ContractTable(tables.Table):
    id = Linked("Contract")
    customer = tables.Column(order_by="customer__name")
    schedule_id = tables.Column("Schedule")
    product_name = tables.Column("Product", order_by="product")
    start, end = tables.Column(), tables.Column()


@page(STAFF)
def customers(request: Visit) -> HttpResponseBase:
    rows = Customer.objects.visible_to(request.user)
    return listing(request, "Customers", rows, CustomerTable, filters.CustomerFilter, buttons=["customer-add"])


@page(EVERYONE)
def customer(request: Visit, pk: str) -> HttpResponse:
    customer = visible(Customer, request.user, pk)
    return render(
        request, "records/customer.html", {"customer": customer, "bills": _latest(request, customer=customer)}
    )


@page(EVERYONE)
def contracts(request: Visit) -> HttpResponseBase:
    rows = Contract.objects.visible_to(request.user).select_related("customer")
    return listing(request, "Contracts", rows, ContractTable, filters.ContractFilter, buttons=["contract-choose"])


@page(EVERYONE)
def contract(request: Visit, pk: str) -> HttpResponse:
    contract = visible(Contract, request.user, pk)
    terms = [(term, term_text(contract.terms[name])) for name, term in TERMS.items() if name in contract.terms]
    return render(
        request,
        "records/contract.html",
        {
            "contract": contract,
            "month": contract.nearest(last_month()),
            "terms": terms,
            "takes_ldd": "ldd_percent" in terms_taken(contract.schedule.current.rates, contract.product),
            "bills": _latest(request, contract=contract),
        },
    )


@page(RECORD_KEEPERS)
def choose_product(request: Visit) -> HttpResponse:
    form = ProductChoice(context={"request": request})
    return render(request, "records/choose_product.html", {"controls": controls(form, request.GET, {})})


choose_product.action_class = records.AddContract  # type: ignore[attr-defined]


def _choice(request: Visit, form: Any) -> dict[str, Any]:
    chosen = form.chosen()
    current = {key: getattr(value, "pk", value) for key, value in chosen.items()}
    switch = controls(ProductChoice(context={"request": request}), current, {})
    return {"chosen": chosen, "switch": [each for each in switch if each.name != "customer" or not form.subject]}


def _latest(request: Visit, **owner: object) -> list[Bill]:
    return list(Bill.objects.visible_to(request.user).filter(**owner).without_working()[:12])


urlpatterns = [
    path("customers/", customers, name="customers"),
    path("customers/+/", form_page(records.AddCustomer), name="customer-add"),
    path("customers/<id:pk>/", customer, name="customer"),
    path("customers/<id:pk>/edit/", form_page(records.EditCustomer), name="customer-edit"),
    path("contracts/", contracts, name="contracts"),
    path("contracts/+/", choose_product, name="contract-choose"),
    path("contracts/+/terms/", form_page(NewTermFields, "records/terms.html", context=_choice), name="contract-add"),
    path("contracts/<id:pk>/", contract, name="contract"),
    path("contracts/<id:pk>/edit/", form_page(TermFields, "records/terms.html", context=_choice), name="contract-edit"),
    path("contracts/<id:pk>/outage/", form_page(records.AdjustDemand), name="contract-outage"),
]
