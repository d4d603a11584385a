"""Settings, and writes that wait for a second person."""

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.models.people import STAFF
from billing.models.proposals import Proposal, Settings
from portal.actions import proposals
from portal.actions.fields import NumberField
from portal.api.base import Detail, Endpoint, Listing, does, posting
from portal.api.etags import etag
from portal.api.waiting import ProposalSerializer
from portal.proposal_filter import ProposalFilter

PROPOSALS = Proposal.objects.select_related("proposed_by", "decided_by")


class SettingsSerializer(serializers.Serializer):
    second_person = serializers.BooleanField()
    threshold_percent, threshold_amount = NumberField(), NumberField()
    updated_at = serializers.DateTimeField(allow_null=True, help_text="Null until someone has chosen.")


class TheSettings(Endpoint):
    roles = STAFF
    put = does(proposals.ChangeSettings, SettingsSerializer)

    @extend_schema(responses=SettingsSerializer)
    def get(self, request: Request) -> Response:
        tag = etag(Settings(pk=1))
        return Response(SettingsSerializer(Settings.get()).data, headers=tag)


class Proposals(Listing):
    roles = STAFF
    queryset, serializer_class, filterset_class = PROPOSALS, ProposalSerializer, ProposalFilter


class OneProposal(Detail):
    roles = STAFF
    queryset, serializer_class = PROPOSALS, ProposalSerializer


urlpatterns = [
    path("settings/", TheSettings.as_view()),
    path("proposals/", Proposals.as_view()),
    path("proposals/<int:pk>/", OneProposal.as_view()),
    path("proposals/<int:pk>/approve/", posting(proposals.ApproveProposal, ProposalSerializer)),
    path("proposals/<int:pk>/reject/", posting(proposals.RejectProposal, ProposalSerializer)),
    path("proposals/<int:pk>/withdraw/", posting(proposals.WithdrawProposal, ProposalSerializer)),
]
