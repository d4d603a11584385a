"""Credits from the bank's files."""

from django.db.models import QuerySet

from billing.models import BankCredit


def unapplied() -> QuerySet[BankCredit]:
    """The credits that wait for staff, oldest first."""
    return BankCredit.objects.filter(state=BankCredit.State.WAITING).order_by("date", "pk")
