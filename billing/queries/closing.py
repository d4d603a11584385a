"""Closed months: the day on which each entry is journalled, and what a close would leave open."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django.db.models import Case, Exists, F, Min, OuterRef, Q, QuerySet, Sum, Value, When

from billing.models import Bill, Entry
from billing.models.closing import Close
from billing.queries.accounts import entries_of, prime_rates, replay
from billing.queries.bank import unapplied
from billing.queries.inputs import contracts_in_force
from rates.hours import Month
from rates.money import dollars, from_cents

MOST_NAMED = 20


@dataclass(frozen=True)
class OpenMatter:
    kind: str
    text: str
    page: tuple[object, ...]
    """The route on which it is settled, and its arguments."""


def close_of(month: Month) -> Close | None:
    """The close that took in this month."""
    return Close.objects.filter(month__gte=month).first()


def first_open_month(today: date) -> Month:
    """The month after the last close or, before any close, that of the first entry."""
    if last := Close.objects.last():
        return last.month + 1
    return Month.of(min(today, Entry.objects.aggregate(first=Min("date"))["first"] or today))


def journalled(closes: list[Close] | None = None) -> QuerySet[Entry]:
    """Entries with `journal_date`: their own or, if that month was closed when they came, the first day still open."""
    late = (
        When(pk__gt=close.last_entry, date__lt=close.first_open_day, then=Value(close.first_open_day))
        for close in reversed(list(Close.objects.all()) if closes is None else closes)
    )
    return Entry.objects.annotate(journal_date=Case(*late, default=F("date")))


def brought_forward(month: Month) -> QuerySet[Entry]:
    """The entries in a month's journal that are dated in a closed month."""
    return journalled().filter(journal_date=month.first_day, date__lt=month.first_day)  # type: ignore[misc]


def in_closed_months(after_entry: int) -> list[str]:
    """A warning for each closed month in which an entry after this one is dated."""
    if not (close := Close.objects.last()):
        return []
    late = Entry.objects.filter(pk__gt=max(after_entry, close.last_entry), date__lt=close.first_open_day)
    return [
        f"{Month.of(day).name} is closed, so what is dated in it goes into the journal of {(close.month + 1).name}."
        for day in late.dates("date", "month")
    ]


def ledger_months(month: Month) -> list[Month]:
    """Those whose journals hold a month's issued bills. A bill is journalled by its issue date."""
    entries = journalled().filter(bill__month=month, kind=Entry.Kind.BILL).order_by()
    days = entries.values_list("journal_date", flat=True)  # type: ignore[misc]
    return sorted({Month.of(day) for day in days.distinct()})


def billed_elsewhere(month: Month) -> str:
    """For someone who looks for a month's bills in its own ledger."""
    if later := ", ".join(each.name for each in ledger_months(month) if each > month):
        return f"Bills for {month.name} are in the ledger of {later}, as each goes by its issue date."
    return ""


def still_open(month: Month) -> list[OpenMatter]:
    """What belongs to this month or an earlier one, and is not on the ledger yet."""
    return [*_unissued(month), *_undrafted(month), *_unapplied(month), *_without_prime(month)]


def _unissued(month: Month) -> Iterator[OpenMatter]:
    bills = Bill.objects.waiting().filter(month__lte=month).without_working().order_by("month", "contract_id")
    for bill in bills[:MOST_NAMED]:
        state = "is blocked" if bill.amount is None else f"is an unissued draft of {dollars(bill.amount)}"
        yield OpenMatter(
            "draft", f"The {bill.kind} of {bill.contract_id} for {bill.month.name} {state}.", ("bill", bill.pk)
        )
    if (more := bills.count() - MOST_NAMED) > 0:
        yield OpenMatter("draft", f"More drafts and blocked bills: {more:,}.", ("bills",))


def _undrafted(month: Month) -> Iterator[OpenMatter]:
    drafted = Bill.objects.filter(month=month).values("contract")
    if count := contracts_in_force(month).exclude(pk__in=drafted).count():
        yield OpenMatter("undrafted", f"Contracts with no bill or draft for {month.name}: {count:,}.", ("month", month))


def _unapplied(month: Month) -> Iterator[OpenMatter]:
    waiting = unapplied().filter(date__lte=month.days[-1])
    if count := waiting.count():
        amount = dollars(from_cents(waiting.aggregate(cents=Sum("left_cents"))["cents"]))
        text = f"There is unapplied cash of {amount}, in {count:,} bank credit{'s' * (count > 1)}."
        yield OpenMatter("cash", text, ("bank-credits",))


def _without_prime(month: Month) -> Iterator[OpenMatter]:
    """Only an account that may have paid late, in a month with no prime rate, needs replaying."""
    fell_due = Q(due_date__lt=OuterRef("date")) | Q(kind=Entry.Kind.REFUND)
    after_a_due_date = Exists(Entry.objects.filter(fell_due, customer=OuterRef("customer")))
    prime = prime_rates()
    payments = Entry.objects.filter(after_a_due_date, kind=Entry.Kind.PAYMENT, date__lte=month.days[-1])
    lacking = [first for first in payments.dates("date", "month") if prime(first) is None]
    if not lacking:
        return
    payers = payments.filter(date__lte=Month.of(lacking[-1]).days[-1]).order_by("customer_id")
    for customer_id in payers.values_list("customer", flat=True).distinct():
        if days := sorted(replay(list(entries_of(customer_id)), prime).without_prime.intersection(lacking)):
            text = f"A late charge of {customer_id} waits for the prime rate of {', '.join(map(str, days))}."
            yield OpenMatter("prime", text, ("statement", customer_id))
