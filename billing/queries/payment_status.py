"""What is still owed on each issued document, and that in a word."""

from datetime import date, timedelta
from typing import Any

from django.db.models import BigIntegerField, Case, Exists, F, OuterRef, Q, QuerySet, Subquery, Sum, Value, When
from django.db.models.functions import Coalesce, Least

from billing.models import Bill, Entry, OpenItem
from billing.queries.items import DOCUMENTS
from rates.money import from_cents
from rates.payment import DAYS_TO_PAY

Kind = Entry.Kind
PAYMENT_STATUSES = ("open", "part paid", "paid", "overdue", "credited", "void")
OWING = ("open", "part paid", "overdue")
CREDITS = (Kind.CREDIT, Kind.ALLOWANCE, Kind.WRITE_OFF)
CENTS: Any = BigIntegerField()


def with_payment(bills: Any, today: date) -> Any:
    """Adds what `with_state` does, and `unpaid_cents` and `payment_status`, which are None until a bill is issued."""
    unissued, owed = ~Q(status=Bill.Status.ISSUED), Q(unpaid_cents__gt=0)
    left = _open_documents().filter(entry__bill=OuterRef("pk"))
    unpaid = Case(
        When(unissued, then=None), default=Coalesce(Subquery(left.values("cents")[:1]), 0), output_field=CENTS
    )
    no_payment_reached_it = Q(unpaid_cents__gte=_payable()) | _undoes_a_slip() | _only_credits_since()
    status = Case(
        When(unissued, then=None),
        When(Q(voided=True) | Q(voids_from__isnull=False, unpaid_cents=0), then=Value("void")),
        When(amount_cents=0, then=Value("paid")),
        When(owed, due_date__lt=today, then=Value("overdue")),
        When(no_payment_reached_it, then=Case(When(owed, then=Value("open")), default=Value("credited"))),
        When(owed, then=Value("part paid")),
        default=Value("paid"),
    )
    return bills.with_state().annotate(unpaid_cents=unpaid).annotate(payment_status=status)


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


def _of_its_month() -> Any:
    return Bill.objects.corrections().issued().filter(contract=OuterRef("contract"), month=OuterRef("month"))


def _payable() -> Any:
    """Its amount, less the credits that name it and what later corrections took off. They lower the latest first."""
    undoing = _of_its_month().filter(
        revision__gt=OuterRef("revision"),
        amount_cents=-OuterRef("amount_cents"),
        issue_date__lte=OuterRef("issue_date") + timedelta(DAYS_TO_PAY),
    )
    lowerings = (
        _of_its_month().in_force().filter(~Exists(undoing), revision__gt=OuterRef("revision"), amount_cents__lt=0)
    )
    lowest = Coalesce(Subquery(lowerings.order_by("total_cents").values("total_cents")[:1]), "total_cents")
    named = Entry.objects.filter(
        Q(kind__in=CREDITS) | Q(kind=Kind.REVERSAL, payment__kind__in=CREDITS), bill=OuterRef("pk")
    )
    credits = named.order_by().values("bill").annotate(cents=Sum("amount_cents")).values("cents")
    lowered = F("total_cents") - Least("total_cents", lowest)
    return F("amount_cents") - lowered + Coalesce(Subquery(credits), 0, output_field=CENTS)


def _undoes_a_slip() -> Q:
    """It only takes back a credit within the time to pay, so the debt stays the earlier bill's (`rates.lowering`)."""
    slips = _of_its_month().filter(
        revision__lt=OuterRef("revision"),
        amount_cents=-OuterRef("amount_cents"),
        issue_date__gt=OuterRef("issue_date") - timedelta(DAYS_TO_PAY + 1),
    )
    return Q(Exists(slips), revision__gt=1, anew=False)


def _only_credits_since() -> Q:
    """Credits that name no bill came after it, and no money did."""
    since: QuerySet[Entry] = Entry.objects.filter(
        customer=OuterRef("customer"), date__gte=OuterRef("issue_date"), amount_cents__lt=0
    )
    credits = since.filter(kind__in=(*CREDITS, Kind.TRUE_UP, Kind.REIMBURSEMENT), bill=None)
    payments = since.filter(kind=Kind.PAYMENT).exclude(follow_ups__kind=Kind.REVERSAL)
    return Q(Exists(credits), ~Exists(payments))
