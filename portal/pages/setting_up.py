"""A new installation's first steps, and the form that sets up a customer from a file."""

from collections.abc import Collection, Mapping, Sequence
from functools import wraps
from typing import Any

from django.http import HttpResponseBase, HttpResponseRedirect
from django.shortcuts import redirect
from django.urls import path
from rest_framework import serializers

from billing.models import Bill, Contract, Upload
from billing.operations.act import Act
from billing.operations.setting_up import NotSetUp
from portal.actions.invoicing import ChangeBiller
from portal.actions.setting_up import FILES, SetUpCustomer, reader_fields
from portal.pages.base import View, Visit, form_page
from portal.pages.contract_form import WithTerms
from portal.pages.controls import Control
from portal.pages.term_groups import Group, terms_page
from portal.pages.upload_faults import beside_the_fields
from rates import schedule as tariff
from rates.eligibility import meter_term
from rates.errors import Refused

IDS = ("customer", "meters", "contract")
READING = {"file": "How to read the meter readings", "federal_file": "How to read the federal output"}


class SetUpFields(WithTerms, SetUpCustomer):
    edits = False
    basis = ("kind", "schedule", "product")

    def buyer(self) -> tuple[str, str]:
        return "", self.chosen("kind") or ""

    def get_fields(self) -> dict[str, serializers.Field]:
        """Here `customer` is the id of a new one, not a choice."""
        return super().get_fields() | {"customer": SetUpCustomer().get_fields()["customer"]}

    def term_fields(
        self, rates: tariff.Schedule, product: str, customer: str, beside: Collection[str]
    ) -> dict[str, serializers.Field]:
        fields, billed = super().term_fields(rates, product, customer, beside), meter_term(rates, product)
        self.needed = [name for name in self.needed if name != billed]
        for field in (fields[key] for key, name in self.term_names.items() if name == billed):
            field.required, field.help_text = False, "If left empty, the new meters that no other term names."
        return fields

    def perform(self, act: Act, data: dict[str, Any]) -> Contract:  # type: ignore[override]
        """What was made of the files is left on the request, as the page that shows it has a new form."""
        request, terms = self.context["request"], self.taken_terms(data)
        try:
            made = super().perform(act, data | {"terms": terms})
        except NotSetUp as refusal:
            request.files_read = refusal.read
            raise Refused(*(_for_the_form(fault) for fault in refusal.faults)) from None
        request.files_read = dict(zip(FILES, made.uploads, strict=False))
        return made.contract

    def own_groups(self, controls: Sequence[Control]) -> list[Group]:
        """A file's settings open when the reader has a question about it."""
        named = {each.name: each for each in controls}
        groups = [Group("Ids", [named[name] for name in IDS])]
        for file, prefix in FILES.items():
            upload = _files_read(self.context["request"]).get(file)
            members = [named[name] for name in reader_fields(prefix)]
            groups.append(Group(READING[file], members, asked=bool(upload and upload.faults)))
        return groups


def _for_the_form(fault: str) -> str:
    return beside_the_fields(fault, READING[key]) if (key := fault.partition(": ")[0]) in READING else fault


def _files_read(request: Visit) -> Mapping[str, Upload]:
    return getattr(request, "files_read", {})


def from_the_checklist(page: View) -> View:
    """Once it is saved, back to the checklist for as long as there is one."""

    @wraps(page)
    def view(request: Visit, **route: Any) -> HttpResponseBase:
        response = page(request, **route)
        saved = request.user.is_authenticated and isinstance(response, HttpResponseRedirect)
        return redirect("home") if saved and not Bill.objects.issued().exists() else response

    return view


set_up_customer = terms_page(
    SetUpFields, "setup/customer.html", context=lambda request, form: {"files_read": _files_read(request).values()}
)

urlpatterns = [
    path("setup/biller/", from_the_checklist(form_page(ChangeBiller)), name="setup-biller"),
    path("setup/customer/", from_the_checklist(set_up_customer), name="setup-customer"),
]
