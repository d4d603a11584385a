"""The biller's details, statements and bills to take away, and notes on an account."""

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import path

from billing.documents.statements import STATEMENT_FORMATS, statement_file
from billing.models import Customer
from billing.models.people import EVERYONE, STAFF
from billing.queries.accounts import statement
from billing.queries.promises import with_outcome
from portal.actions.base import visible
from portal.actions.invoicing import AddAccountNote, ChangeBiller
from portal.api.invoicing import Bundled, bills_zip
from portal.api.ledger import AsOf
from portal.downloads import download
from portal.pages.base import Visit, form_page, page, query, today


@page(EVERYONE)
def statement_download(request: Visit, pk: str, form: str) -> HttpResponse:
    return download(*statement_file(statement(visible(Customer, request.user, pk), **query(request, AsOf)), form))


@page(EVERYONE)
def bills_download(request: Visit) -> HttpResponseBase:
    return bills_zip(request, **query(request, Bundled))


@page(STAFF)
def notes(request: Visit, pk: str) -> HttpResponse:
    customer = visible(Customer, request.user, pk)
    shown = {"customer": customer, "notes": with_outcome(customer.account_notes.all(), today())}
    return render(request, "ledger/notes.html", shown)


urlpatterns = [
    path("settings/biller/", form_page(ChangeBiller), name="biller-edit"),
    path("bills/zip/", bills_download, name="bills-zip"),
    *(
        path(f"customers/<id:pk>/statement/{form}/", statement_download, {"form": form}, name=f"statement-{form}")
        for form in STATEMENT_FORMATS
    ),
    path("customers/<id:pk>/notes/", notes, name="account-notes"),
    path("customers/<id:pk>/notes/+/", form_page(AddAccountNote), name="account-note-add"),
]
