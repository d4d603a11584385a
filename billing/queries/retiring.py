"""Whether a customer, meter or contract can be deleted or retired, and what stands in the way."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Q, QuerySet

from billing.models import Activity, Bill, Contract, Customer, Entry, Series, SeriesMonth, Upload
from billing.queries.contracts import Tariffs, readers_of
from billing.queries.inputs import current_activity
from billing.queries.vetting import unissued_use
from rates.hours import Month
from rates.timeline import Stage
from rates.traits import Trait

Record = Customer | Contract | Series


def noun_of(record: Record) -> str:
    return "meter" if isinstance(record, Series) else type(record).__name__.lower()


def owner_of(record: Record) -> str | None:
    return record.pk if isinstance(record, Customer) else record.customer_id


def issued_on(record: Record) -> str:
    """Something issued that rests on it, in words. Empty if there is none, and so it can be deleted."""
    if isinstance(record, Series):
        bill = bill_that_read(record.months.all(), record.customer_id, or_another=True)
        return f"{bill} read it." if bill else ""
    if bill := record.bills.issued().without_working().first():
        return f"{bill} was issued {'to' if isinstance(record, Customer) else 'on'} it."
    if isinstance(record, Customer):
        if entry := record.entries.first():
            return f"{entry} is on its account."
        read = ((meter, bill_that_read(meter.months.all(), None, or_another=True)) for meter in record.meters.all())
        return next((f"{bill} read its meter {meter}." for meter, bill in read if bill), "")
    named = Q(kind=Entry.Kind.REIMBURSEMENT, reference__startswith=f"{record.pk}/") | Q(
        kind=Entry.Kind.TRUE_UP, reference__contains=f"/{record.pk}/"
    )
    if entry := Entry.objects.filter(named, customer=record.customer_id).first():
        return f"{entry} was posted for it."
    passes = record.activity.filter(passes_on=True).values("month")
    for bill in Bill.objects.issued().having(Trait.ACCOUNT).filter(month__in=passes):
        if any(transfer["source"] == record.pk for transfer in bill.facts.get("transfers", ())):
            return f"{bill} has energy that it passed on."
    return ""


def bill_that_read(versions: QuerySet[SeriesMonth], customer: str | None, *, or_another: bool = False) -> Bill | None:
    """An issued bill of a customer's that read any of these versions of one series."""
    rows = list(versions.order_by("month").values_list("pk", "series", "month"))
    if not rows:
        return None
    ids, (_, series, first) = {id for id, *_ in rows}, rows[0]
    bills = Bill.objects.issued().filter(month__gte=first).only("number", "revision", "series_versions").order_by()
    searches = [bills.filter(customer=customer)]
    if or_another:  # A contract may once have subtracted the meter, and only its bills still say so.
        searches.append(bills.exclude(customer=customer).filter(facts__icontains=f'"{series}"'))
    return next((bill for each in searches for bill in each.iterator() if ids.intersection(bill.series_versions)), None)


def last_issued_month(contract: Contract) -> Month | None:
    """A closing bill, which follows the last month, counts as that month's."""
    priced = Bill.objects.billed().filter(contract=contract).exclude(facts={})
    last = priced.values_list("month", flat=True).first()
    return last and contract.nearest(last)


def against_deleting(record: Record) -> Iterator[str]:
    """What still uses it, each with its cure."""
    if isinstance(record, Series):
        for contract, stages in _stages_naming(record):
            months = f"from {stages[0].start} to {stages[-1].end}"
            yield f"{contract} lists {record} {months}; take it off that contract, or delete the contract, first."
        yield from _uploads_waiting(record)
    elif isinstance(record, Contract):
        for month in (
            Activity.objects.filter(passes_on=True).order_by("month").values_list("month", flat=True).distinct()
        ):
            for each in current_activity(month).filter(passes_on=True):
                if any(row.get("to") == record.pk for row in each.rows):
                    yield f"{each.contract_id} passes energy on to it in {month}; first set those movements to 0."
    elif contracts := list(record.contracts.all()):
        yield from (f"It has the contract {contract}; delete that first." for contract in contracts)
    else:
        yield from (fault for meter in record.meters.all() for fault in against_deleting(meter))


def against_retiring(record: Record, today: date) -> Iterator[str]:
    """What still needs it, each with its cure."""
    if isinstance(record, Series):
        for contract, stages in _stages_naming(record):
            if month := next(filter(None, (unissued_use(record, contract, stage) for stage in stages)), None):
                yield (
                    f"{contract} counts {record} in {month}, which is not issued yet; "
                    "issue the months that it counts in, replace the meter there, or retire the contract first."
                )
        yield from _uploads_waiting(record)
    elif isinstance(record, Customer):
        now = Month.of(today)
        for contract in record.contracts.filter(Q(end__gt=now) | Q(end=now, retired_on=None)):
            yield f"{contract} runs until {contract.end}; retire it first, with a last month no later than {now}."


def _stages_naming(meter: Series) -> Iterator[tuple[Contract, list[Stage]]]:
    readers = list(readers_of([meter.pk]))
    timelines = Tariffs().timelines(readers)
    for contract in readers:
        if stages := [stage for stage in timelines[contract.pk].stages if meter.pk in stage.contract.terms.meters]:
            yield contract, stages


def _uploads_waiting(meter: Series) -> Iterator[str]:
    for upload in Upload.objects.filter(state__in=(Upload.State.READY, *Upload.AT_WORK)):
        if meter.pk in (*upload.series, *(each["series"] for each in upload.understood)):
            yield f"The upload of {upload} is for {meter}; confirm or discard it first."
