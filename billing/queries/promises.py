"""Whether promises to pay were kept."""

from datetime import date
from typing import Any

from django.db.models import Case, F, OuterRef, Subquery, Sum, Value, When
from django.db.models.functions import Coalesce

from billing.models import Entry


def with_outcome(notes: Any, today: date) -> Any:
    """Adds `promise`: waiting, kept or broken, by the payments from the note's day to the promised one."""
    payments = Entry.objects.filter(
        customer=OuterRef("customer"),
        kind=Entry.Kind.PAYMENT,
        date__gte=OuterRef("date"),
        date__lte=OuterRef("promised_by"),
    ).exclude(follow_ups__kind=Entry.Kind.REVERSAL)
    paid = payments.order_by().values("customer").annotate(cents=-Sum("amount_cents")).values("cents")
    return notes.alias(paid_cents=Coalesce(Subquery(paid), 0)).annotate(
        promise=Case(
            When(promised_by=None, then=None),
            When(paid_cents__gte=F("promised_cents"), then=Value("kept")),
            When(promised_by__lt=today, then=Value("broken")),
            default=Value("waiting"),
        )
    )
