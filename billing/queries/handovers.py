"""Loss returns that one contract is still owed when another takes up its meters."""

from collections import defaultdict
from collections.abc import Sequence

from django.db.models import Q, QuerySet

from billing.models import Contract
from billing.queries.contracts import Tariffs
from rates import inputs
from rates.hours import Month
from rates.traits import Trait


def last_weeks(contracts: Sequence[Contract], month: Month, tariffs: Tariffs) -> dict[str, list[inputs.Contract]]:
    """By customer, the contracts whose last week of returns in kind falls due in `month`, as they stood before it."""
    running = Contract.objects.ever_with(Trait.METERED_RETURNS).filter(start__lt=month, end__gte=month - 1)
    others = list(running.filter(customer__in={each.customer_id for each in contracts}))
    timelines, found = tariffs.timelines(others), defaultdict(list)
    for other in others:
        timeline = timelines[other.pk]
        returned = timeline.has_trait(Trait.METERED_RETURNS, month - 1)
        if returned and not timeline.has_trait(Trait.METERED_RETURNS, month):
            found[other.customer_id].append(timeline.contract_in(month - 1))
    return found


def may_take_over(contracts: Q) -> QuerySet[Contract]:
    """The contracts that may take up the return meters of these."""
    customers = Contract.objects.filter(contracts).values("customer")
    return Contract.objects.ever_with(Trait.METERED_RETURNS).filter(customer__in=customers)
