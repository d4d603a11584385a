"""Which writes wait for a second person, and who that may be."""

from django.db.models import QuerySet

from billing.models import User
from billing.models.people import APPROVERS
from billing.models.proposals import Proposal


def awaiting_approval(user: User) -> QuerySet[Proposal]:
    """The proposals that `user` may decide, oldest first."""
    waiting = Proposal.objects.filter(status=Proposal.Status.WAITING).select_related("proposed_by").order_by("pk")
    return waiting.exclude(proposed_by=user) if user.has_role(APPROVERS) else waiting.none()
