"""The C&R discount against spending, and the yearly filings."""

from functools import cache
from typing import Any

import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import path, reverse
from django_filters import CharFilter

from billing.models import Contract, Request
from billing.models.people import EVERYONE
from billing.queries.conservation import positions, reimbursements, spending_for
from billing.queries.deadlines import deadlines
from billing.queries.discounts import discounts_in, discounts_of
from billing.queries.reimbursements import reckonings
from portal import filters
from portal.actions import filings
from portal.actions.base import visible
from portal.pages.base import Visit, form_page, page, query, today
from portal.pages.charts import chart
from portal.pages.lists import Cents, State, listing
from rates.conservation import CATEGORIES
from rates.discounts import CONSERVATION, DENSITIES, Discounts
from rates.hours import Month, name_months


class SpendingTable(tables.Table):
    date, category = tables.Column(), tables.Column()
    description = tables.Column(attrs={"td": {"class": "wrap"}})
    amount_cents, status = Cents("Amount"), State()
    reason = tables.Column(orderable=False, attrs={"td": {"class": "wrap"}})
    id = tables.TemplateColumn(
        template_name="conservation/item_actions.html", verbose_name="Action", orderable=False, exclude_from_export=True
    )


class SpendingInPeriod(filters.SpendingFilter):
    """Keeps the page on its period while the list is searched."""

    period = CharFilter(widget=forms.HiddenInput, method=lambda items, name, value: items)


@page(EVERYONE)
def all_filings(request: Visit) -> HttpResponse:
    @cache
    def months(discounts: Discounts, *terms: str) -> str:
        return name_months([month for term in terms for month in discounts.months_with(term)])

    contracts = Contract.objects.visible_to(request.user)
    held = discounts_in(contracts.select_related("customer"))
    shown = {
        "deadlines": deadlines(contracts, today()),
        "this_month": Month.of(today()),
        "discounted": [(each, months(its, CONSERVATION)) for each, its in held if its.periods],
        "sparse": [(each, months(its, *DENSITIES)) for each, its in held if months(its, *DENSITIES)],
    }
    return render(request, "conservation/all.html", shown)


@page(EVERYONE)
def conservation(request: Visit, pk: str) -> HttpResponseBase:
    contract = visible(Contract, request.user, pk)
    discounts, month = discounts_of(contract), query(request, filings.WhichPeriod).get("period")
    period = discounts.period(month) if month else discounts.current(today())
    now = positions(contract, discounts)[period]
    bars = {"Received": [year.discount + year.dividend for year in now.years]}
    bars |= {title: [year.categories[key] for year in now.years] for key, title in CATEGORIES.items()}
    requests = Request.objects.visible_to(request.user).filter(
        contract=contract, kind__in=(Request.Kind.REPORT, Request.Kind.FORECAST)
    )
    shown = {
        "contract": contract,
        "position": now,
        "periods": discounts.periods,
        "awaiting": [each for each in reckonings(contract, today()) if each.to_approve],
        "categories": CATEGORIES.values(),
        "chart": chart(
            "Received and spent, by fiscal year", "$", [year.fiscal_year for year in now.years], bars, bars=True
        ),
        "deadlines": deadlines(Contract.objects.filter(pk=pk), today()),
        "filed": [(each, Request.State(each.state_for(request.user)).label) for each in requests],
        "reimbursements": reimbursements(contract, period.start),
    }
    return listing(
        request,
        f"C&R discount: {contract}",
        spending_for(contract, discounts, period),
        SpendingTable,
        SpendingInPeriod,
        template="conservation/one.html",
        context=shown,
    )


def _to_the_discount(request: Visit, result: Any) -> HttpResponseBase:
    passed_over = " Any item that was already there is passed over." * bool(request.FILES or not result["added"])
    messages.success(request, f"{len(result['added'])} added.{passed_over}")
    contract = Contract.objects.get(pk=request.resolver_match.kwargs["pk"] if request.resolver_match else "")
    discounts, url = discounts_of(contract), reverse("conservation", args=[contract.pk])
    period = discounts.current(max((item.date for item in result["added"]), default=today()))
    return redirect(url if period == discounts.current(today()) else f"{url}?period={period.start}")


urlpatterns = [
    path("filings/", all_filings, name="filings"),
    path("contracts/<id:pk>/conservation/", conservation, name="conservation"),
    path("contracts/<id:pk>/spending/", form_page(filings.RecordSpending, then=_to_the_discount), name="spending-add"),
    path(
        "contracts/<id:pk>/spending/upload/",
        form_page(filings.UploadSpending, then=_to_the_discount),
        name="spending-upload",
    ),
    path("contracts/<id:pk>/reimburse/", form_page(filings.ApproveReimbursement), name="reimburse"),
    path("contracts/<id:pk>/forecast/", form_page(filings.SendForecast, "requests/form.html"), name="forecast"),
    path("contracts/<id:pk>/report/", form_page(filings.FileReport, "requests/form.html"), name="report"),
    path("contracts/<id:pk>/ldd/", form_page(filings.FileDensity, "requests/density.html"), name="ldd"),
    path("spending/<int:pk>/withdraw/", form_page(filings.WithdrawSpending), name="spending-withdraw"),
    path("spending/<int:pk>/review/", form_page(filings.ReviewSpending), name="spending-review"),
]
