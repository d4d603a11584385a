"""Contracts, with what held when."""

from functools import cached_property
from typing import Any

import django_tables2 as tables
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import path

from billing.models import Bill, Contract
from billing.models.people import EVERYONE
from billing.queries.contracts import Tariffs, timeline_of
from billing.queries.history import amendments_of, offered_by, turns_of
from billing.queries.payment_status import with_payment
from billing.queries.vetting import Vetting, counting_from
from portal import filters
from portal.actions import amendments, records
from portal.actions.base import visible
from portal.pages.base import Visit, form_page, last_month, page, today
from portal.pages.contract_form import AmendmentFields, CorrectionFields, NewTermFields, TermFields
from portal.pages.lists import Linked, listing
from portal.pages.retiring import way_out
from portal.pages.term_groups import terms_page
from rates.discounts import DENSITIES
from rates.timeline import Stage
from rates.wording import labelled_terms


class ContractTable(tables.Table):
    """With the schedule and product of this month, or of the contract's nearest."""

    id = Linked("Contract")
    customer = tables.Column(order_by="customer__name")
    schedule_id = tables.Column("Schedule")
    product_name = tables.Column("Product", accessor="product")
    start, end = tables.Column(), tables.Column()
    retired_on = tables.Column("Retired", default="")

    @cached_property
    def stages(self) -> dict[str, Stage]:
        timelines = Tariffs().timelines(row.record for row in self.paginated_rows)
        return {id: timeline.at(last_month() + 1) for id, timeline in timelines.items()}

    def render_schedule_id(self, record: Contract) -> str:
        return self.stages[record.pk].schedule_id

    def render_product_name(self, record: Contract) -> str:
        return self.stages[record.pk].product_name


@page(EVERYONE)
def contracts(request: Visit) -> HttpResponseBase:
    rows = Contract.objects.visible_to(request.user).select_related("customer")
    return listing(request, "Contracts", rows, ContractTable, filters.ContractFilter, buttons=["contract-choose"])


@page(EVERYONE)
def contract(request: Visit, pk: str) -> HttpResponse:
    contract = visible(Contract, request.user, pk)
    timeline, history = timeline_of(contract), list(amendments_of(contract))
    for each in history:
        each.in_words = each.words_under(offered_by(each, timeline))
    now = timeline.at(last_month() + 1)
    nearest = [(stage.built_in, max(stage.start, min(last_month(), stage.end))) for stage in timeline.stages]
    months = dict(sorted(nearest, key=lambda pair: -abs(pair[1].since(last_month()))))
    shown: dict[str, Any] = {
        "contract": contract,
        "way_out": way_out(request, contract),
        "billed_twice": Vetting([contract]).billed_twice(pk, inherited=True) if contract.shared_before else (),
        "now": now,
        "this_month": last_month() + 1,
        "terms": labelled_terms(now.contract.terms, now.months, now.offered.terms),
        "meters": counting_from(now.contract.terms, now.start.first_day),
        "month": contract.nearest(last_month()),
        "months": months,
        "given": {name for stage in timeline.stages for name in stage.terms if stage.gives(name)},
        "takes_ldd": contract.end > last_month()
        and any(stage.takes(term) for stage in timeline.between(now.start) for term in DENSITIES),
        "takes_outage": any(
            stage.takes("outage_demand_kw") and "delivered" in stage.terms for stage in timeline.stages
        ),
        "turns": turns_of(timeline, history),
        "amendments": history,
        "bills": list(
            with_payment(Bill.objects.visible_to(request.user), today())
            .filter(contract=contract)
            .without_working()[:12]
        ),
    }
    return render(request, "records/contract.html", shown)


urlpatterns = [
    path("contracts/", contracts, name="contracts"),
    path("contracts/+/", terms_page(NewTermFields), name="contract-choose"),
    path("contracts/+/terms/", terms_page(NewTermFields), name="contract-add"),
    path("contracts/<id:pk>/", contract, name="contract"),
    path("contracts/<id:pk>/edit/", terms_page(TermFields), name="contract-edit"),
    path("contracts/<id:pk>/amend/", terms_page(AmendmentFields), name="contract-amend"),
    path("contracts/<id:pk>/correct/", terms_page(CorrectionFields, "records/correct.html"), name="contract-correct"),
    path("contracts/<id:pk>/replace-meter/", form_page(amendments.ReplaceMeter), name="meter-replace"),
    path("contracts/<id:pk>/outage/", form_page(records.AdjustDemand), name="contract-outage"),
    path(
        "amendments/<int:pk>/withdraw/",
        form_page(amendments.WithdrawAmendment, "records/withdraw.html"),
        name="amendment-withdraw",
    ),
]
