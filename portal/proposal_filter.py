"""The filter set of proposals, for their page and their API alike."""

import django_filters as filters

from billing.models.proposals import Proposal
from portal.filters import Searchable, changed_since


class ProposalFilter(Searchable):
    search_in = ("title", "proposed_by__username")
    status = filters.ChoiceFilter(choices=Proposal.Status.choices)
    changed_since = changed_since("updated_at")
