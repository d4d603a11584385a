"""The bank's credits, and what staff do with those that wait."""

import django_tables2 as tables
from django.contrib import messages
from django.db.models import Count, Sum
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import path, reverse

from billing.models import BankCredit, Entry, PayerAlias
from billing.models.people import STAFF
from billing.operations.bank_files import Fate, Intake
from billing.queries.bank import likely_matches, unapplied
from billing.readers.bank.lines import joined
from portal.actions import bank
from portal.actions.base import visible
from portal.bank_filters import AliasFilter, CreditFilter
from portal.pages.base import Visit, form_page, page
from portal.pages.lists import Buttons, Cents, Linked, State, listing

WARNINGS_SHOWN = 10


class CreditTable(tables.Table):
    date = Linked()
    payer = tables.Column("Payer and text", attrs={"td": {"class": "wrap"}}, empty_values=())
    reference = tables.Column()
    state = State()
    amount_cents, left_cents = Cents("Amount"), Cents("Unapplied")

    def render_payer(self, record: BankCredit) -> str:
        return joined(record.payer, record.text)


class AliasTable(tables.Table):
    name = tables.Column("Name at the bank")
    customer = tables.Column(order_by="customer__name")
    actions = Buttons('{% button "payer-alias-forget" record.pk %}')


@page(STAFF)
def credits(request: Visit) -> HttpResponseBase:
    return listing(
        request,
        "Bank credits",
        BankCredit.objects.visible_to(request.user),
        CreditTable,
        CreditFilter,
        template="bank/credits.html",
        context={"waiting": unapplied().aggregate(count=Count("pk"), cents=Sum("left_cents"))},
    )


@page(STAFF)
def credit(request: Visit, pk: int) -> HttpResponse:
    record = visible(BankCredit, request.user, pk)
    payments = list(record.payments.select_related("customer").order_by("pk"))
    reversals = Entry.objects.filter(kind=Entry.Kind.REVERSAL, payment__in=payments)
    shown = {
        "credit": record,
        "payments": payments,
        "reversed": set(reversals.values_list("payment", flat=True)),
        "likely": likely_matches(record),
    }
    return render(request, "bank/credit.html", shown)


@page(STAFF)
def aliases(request: Visit) -> HttpResponseBase:
    rows = PayerAlias.objects.visible_to(request.user).select_related("customer")
    lead = (
        "A credit that holds one of these names goes to its customer. A name is remembered when a credit is assigned."
    )
    return listing(request, "Remembered payers", rows, AliasTable, AliasFilter, context={"lead": lead})


def _loaded(request: Visit, intake: Intake) -> HttpResponseBase:
    messages.success(request, intake.summary)
    for warning in intake.warnings[:WARNINGS_SHOWN]:
        messages.warning(request, warning)
    return redirect(reverse("bank-credits") + "?state=waiting" * bool(intake.of(Fate.WAITING)))


urlpatterns = [
    path("payments/upload/", form_page(bank.UploadPayments, then=_loaded), name="payment-upload"),
    path("bank-credits/", credits, name="bank-credits"),
    path("bank-credits/<int:pk>/", credit, name="bankcredit"),
    path("bank-credits/<int:pk>/assign/", form_page(bank.AssignCredit), name="credit-assign"),
    path("bank-credits/<int:pk>/set-aside/", form_page(bank.SetCreditAside), name="credit-set-aside"),
    path("bank-credits/<int:pk>/put-back/", form_page(bank.PutCreditBack), name="credit-put-back"),
    path("payer-aliases/", aliases, name="payer-aliases"),
    path("payer-aliases/<int:pk>/forget/", form_page(bank.ForgetAlias), name="payer-alias-forget"),
]
