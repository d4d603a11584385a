"""Credits from the bank's files."""

from django.db.models import QuerySet

from billing.models import BankCredit
from billing.queries.bank_matches import Likely, Matcher


def unapplied() -> QuerySet[BankCredit]:
    """The credits that wait for staff, oldest first."""
    return BankCredit.objects.filter(state=BankCredit.State.WAITING).order_by("date", "pk")


def likely_matches(credit: BankCredit) -> list[Likely]:
    return Matcher().likely(credit) if credit.state == BankCredit.State.WAITING else []
