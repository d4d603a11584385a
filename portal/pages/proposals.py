"""Settings, and writes that wait for a second person."""

from typing import Any

import django_tables2 as tables
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import path
from rest_framework import serializers

from billing.models import Determination
from billing.models.people import STAFF
from billing.models.proposals import Proposal, Settings
from billing.operations.settings import in_words
from billing.queries.proposals import (
    approvers,
    awaiting_approval,
    decisions_proposed,
    figures_in_words,
    has_second_person,
)
from portal.actions import proposals as actions
from portal.actions import replay
from portal.actions.base import visible
from portal.pages.base import Visit, form_page, page
from portal.pages.controls import flat
from portal.pages.lists import Linked, State, listing
from portal.proposal_filter import ProposalFilter


class ProposalTable(tables.Table):
    id = tables.Column("No.")
    title = Linked("Proposal", attrs={"td": {"class": "wrap"}})
    proposed_by = tables.Column()
    proposed_at = tables.DateColumn(verbose_name="Proposed")
    status = State()
    decided_by = tables.Column()


@page(STAFF)
def settings(request: Visit) -> HttpResponse:
    chosen = Settings.get()
    shown = {"settings": chosen, "facts": in_words(chosen), "approvers": approvers()}
    return render(request, "proposals/settings.html", shown)


@page(STAFF)
def proposals(request: Visit) -> HttpResponseBase:
    rows = Proposal.objects.visible_to(request.user).select_related("proposed_by", "decided_by")
    lead = "Changes that are made only once a second person approves them."
    decisions = list(decisions_proposed())
    shown = {
        "lead": lead,
        "decisions": decisions,
        "determinations": Determination.objects.filter(status=Determination.Status.PROPOSED),
        "lacks_approver": not has_second_person(request.user)
        and any(each.proposed_by == request.user for each in decisions),
    }
    return listing(
        request, "Proposals", rows, ProposalTable, ProposalFilter, template="proposals/list.html", context=shown
    )


@page(STAFF)
def proposal(request: Visit, pk: int) -> HttpResponse:
    record = visible(Proposal, request.user, pk)
    decides = awaiting_approval(request.user).filter(pk=pk).exists()
    shown = {"proposal": record, "decides": decides} | (_as_it_is_now(request, record) if decides else {})
    shown["has_approver"] = approvers().exclude(pk=record.proposed_by_id).exists()
    return render(request, "proposals/one.html", shown)


def _as_it_is_now(request: Visit, record: Proposal) -> dict[str, Any]:
    """Approval is tried on a copy of the proposal, which it changes in memory."""
    approval = actions.ApproveProposal(
        data={}, subject=Proposal.objects.get(pk=record.pk), context={"request": request}
    )
    try:
        effects = approval.attempt().effects
    except serializers.ValidationError as refusal:
        return {"faults": flat(refusal.detail)}
    subject = replay.revived(record.write, record.proposed_by).subject
    return {"subject": subject, "effects": effects, "moved": figures_in_words(effects) != record.effects["figures"]}


urlpatterns = [
    path("settings/", settings, name="settings"),
    path("settings/edit/", form_page(actions.ChangeSettings), name="settings-edit"),
    path("proposals/", proposals, name="proposals"),
    path("proposals/<int:pk>/", proposal, name="proposal"),
    path("proposals/<int:pk>/approve/", form_page(actions.ApproveProposal), name="proposal-approve"),
    path("proposals/<int:pk>/reject/", form_page(actions.RejectProposal), name="proposal-reject"),
    path("proposals/<int:pk>/withdraw/", form_page(actions.WithdrawProposal), name="proposal-withdraw"),
]
