"""What is still owed on each issued document, and that in a word."""

from datetime import date
from typing import Any

from django.db.models import BigIntegerField, Case, F, OuterRef, Q, QuerySet, Subquery, Value, When
from django.db.models.functions import Coalesce

from billing.models import Bill, OpenItem
from billing.queries.items import DOCUMENTS
from rates.money import from_cents

PAYMENT_STATUSES = ("open", "part paid", "paid", "overdue", "credited", "void")
OWING = ("open", "part paid", "overdue")
CENTS: Any = BigIntegerField()


def with_payment(bills: Any, today: date) -> Any:
    """Adds what `with_state` does, and `unpaid_cents` and `payment_status`, which are None until a bill is issued.

    `credited_cents` is what credits have taken off it, if any have.
    """
    unissued, owed = ~Q(status=Bill.Status.ISSUED), Q(unpaid_cents__gt=0)
    left = _open_documents().filter(entry__bill=OuterRef("pk"))
    unpaid = Case(
        When(unissued, then=None), default=Coalesce(Subquery(left.values("cents")[:1]), 0), output_field=CENTS
    )
    no_payment_reached_it = Q(unpaid_cents__gte=Coalesce("lowered__payable_cents", "amount_cents"))
    status = Case(
        When(unissued, then=None),
        When(Q(voided=True) | Q(voids_from__isnull=False, unpaid_cents=0), then=Value("void")),
        When(amount_cents=0, then=Value("paid")),
        When(owed, due_date__lt=today, then=Value("overdue")),
        When(no_payment_reached_it, then=Case(When(owed, then=Value("open")), default=Value("credited"))),
        When(owed, then=Value("part paid")),
        default=Value("paid"),
    )
    credited = F("amount_cents") - F("lowered__payable_cents")
    return bills.with_state().annotate(unpaid_cents=unpaid, credited_cents=credited).annotate(payment_status=status)


def payment_of(bill: Any, today: date) -> dict[str, str | None]:
    """`unpaid` and `payment_status`, as text. A bill from `with_payment` costs no query."""
    if not bill.is_issued:
        return {"unpaid": None, "payment_status": None}
    if not hasattr(bill, "payment_status"):
        bill = with_payment(Bill.objects.filter(pk=bill.pk).without_working(), today).get()
    return {"unpaid": str(from_cents(bill.unpaid_cents)), "payment_status": bill.payment_status}


def is_owed() -> Q:
    """Open items are few, so this narrows a long list before any status is worked out."""
    return Q(pk__in=_open_documents().filter(entry__bill__isnull=False).values("entry__bill"))


def _open_documents() -> QuerySet[OpenItem]:
    return OpenItem.objects.filter(entry__kind__in=DOCUMENTS, cents__gt=0).order_by()
