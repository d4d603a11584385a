"""The bank's credits, and what staff do with those that wait."""

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import path

from billing.models import BankCredit
from billing.models.people import STAFF
from portal.actions.base import visible
from portal.pages.base import Visit, page


@page(STAFF)
def credit(request: Visit, pk: int) -> HttpResponse:
    return render(request, "bank/credit.html", {"credit": visible(BankCredit, request.user, pk)})


urlpatterns = [
    path("bank-credits/<int:pk>/", credit, name="bankcredit"),
]
