"""The answer to a write that waits for a second person."""

from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.models.proposals import Proposal
from portal.models import Token


class ProposalSerializer(serializers.ModelSerializer):
    """A write that is made only if a second person approves it."""

    status = serializers.CharField(help_text="waiting, approved, rejected or withdrawn.")
    path = serializers.CharField(source="write.path", help_text="Where the write was sent.")
    grounds = serializers.ListField(child=serializers.CharField(), help_text="Why it needs a second person.")
    records = serializers.ListField(
        child=serializers.CharField(), source="effects.records", help_text="What it would record."
    )
    figures = serializers.ListField(
        child=serializers.CharField(), source="effects.figures", help_text="The dollars, when it was proposed."
    )
    outcome = serializers.ListField(child=serializers.CharField(), help_text="The dollars, when it was approved.")
    proposed_by = serializers.CharField(source="proposed_by.username")
    decided_by = serializers.CharField(source="decided_by.username", allow_null=True)

    class Meta:
        model = Proposal
        fields = (
            *("id", "title", "status", "path", "grounds", "records", "figures", "outcome"),
            *("proposed_by", "proposed_at", "decided_by", "reason", "updated_at"),
        )


def waiting(request: Request, proposal: Proposal, warnings: list[str]) -> Response:
    """As in a dry run, a token that may only write is not told the figures."""
    body = dict(ProposalSerializer(proposal).data)
    if not (isinstance(request.auth, Token) and request.auth.allows("read")):
        body["figures"] = []
    if warnings:
        body["warnings"] = warnings
    return Response(body, 202, headers={"Location": f"/api/v1/proposals/{proposal.pk}/"})
