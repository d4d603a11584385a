"""Which contracts have the C&R discount or the LDD, and in which months."""

from collections import defaultdict
from collections.abc import Collection
from functools import cache
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Concat

from billing.models import Amendment, Bill, Contract, Entry
from billing.queries.contracts import Tariffs, timeline_of
from rates import timeline
from rates.discounts import CONSERVATION, DENSITIES, Discounts
from rates.hours import Month

GIVES_DISCOUNT = Q(lines__icontains='"cr_discount"', formula_title=None)


class Outline(NamedTuple):
    """A contract or an amendment, with no more of its terms than which of the two discounts it names."""

    start: Month
    end: Month
    schedule: str
    product: str
    terms: tuple[str, ...]
    drop: tuple[str, ...] = ()

    def as_amendment(self) -> timeline.Amendment:
        start, end, schedule, product, terms, drop = self
        return timeline.Amendment(
            start=start, end=end, schedule=schedule, product=product, terms=dict.fromkeys(terms), drop=drop
        )


def discounts_of(contract: Contract) -> Discounts:
    billed = Bill.objects.standing().filter(GIVES_DISCOUNT, contract=contract).values_list("month", flat=True)
    reimbursed = [month_named(entry) or contract.start for entry in posted_for(contract)]
    return Discounts(timeline_of(contract), list(billed), reimbursed)


def discounts_in(contracts: QuerySet[Contract]) -> list[tuple[Contract, Discounts]]:
    held = discounts_by_id(contracts)
    return [(each, held[each.pk]) for each in contracts.filter(pk__among=held)]


def discounts_by_id(contracts: QuerySet[Contract], tariffs: Tariffs | None = None) -> dict[str, Discounts]:
    """Of those that may have either discount, in four queries. Contracts of one outline share their `Discounts`.

    These tell the months and the filings, but neither a term's value nor a period that has only reimbursements.
    """
    succession, corrections = (tariffs or Tariffs()).succession, _corrections_of_discounts()
    amendments: dict[str, list[Outline]] = defaultdict(list)
    rows = Amendment.objects.standing().filter(contract__in=contracts)
    for id, start, end, schedule, product, terms, drop in rows.values_list("contract", *Outline._fields):
        if schedule or product or _named([*terms, *drop]):
            amendments[id].append(Outline(start, end, schedule, product, _named(terms), _named(drop)))
    billed: dict[str, list[Month]] = defaultdict(list)
    for id, month in corrections.filter(contract__in=contracts).values_list("contract", "month"):
        billed[id].append(month)

    @cache
    def shared(original: Outline, amended: tuple[Outline, ...], months: tuple[Month, ...]) -> Discounts:
        start, end, schedule, product, terms, _ = original
        held = timeline.Timeline(
            id="",
            start=start,
            end=end,
            schedule=schedule,
            product=product,
            terms=dict.fromkeys(terms),
            amendments=[each.as_amendment() for each in amended],
            succession=succession,
        )
        return Discounts(held, months)

    found = {}
    for id, start, end, schedule, product, terms in contracts.values_list("pk", *Outline._fields[:-1]):
        amended, outline = tuple(amendments.get(id, ())), Outline(start, end, schedule, product, _named(terms))
        if outline.terms or id in billed or any(each.terms for each in amended):
            found[id] = shared(outline, amended, tuple(billed.get(id, ())))
    return found


def with_discount(contracts: QuerySet[Contract]) -> QuerySet[Contract]:
    """Those that may have a C&R discount period: by their terms, their issued bills or their reimbursements."""
    billed = Q(pk__in=_corrections_of_discounts().values("contract"))
    return contracts.filter(_ever(CONSERVATION) | billed | has_reimbursement()).select_related("customer")


def has_reimbursement() -> Exists:
    return Exists(_reimbursements(OuterRef("customer"), Concat(OuterRef("pk"), Value("/"))))


def posted_for(contract: Contract) -> QuerySet[Entry]:
    """Its reimbursements. Each has the reference `CONTRACT/MONTH/N`, or for the first period perhaps `CONTRACT/N`."""
    return _reimbursements(contract.customer_id, f"{contract.pk}/")


def month_named(reimbursement: Entry) -> Month | None:
    _, *month, _ = reimbursement.reference.split("/")
    return Month.parse(month[0]) if month else None


def _reimbursements(customer: object, prefix: object) -> QuerySet[Entry]:
    return Entry.objects.filter(Q(customer=customer, kind=Entry.Kind.REIMBURSEMENT, reference__startswith=prefix))


def _ever(*terms: str) -> Q:
    amended = Amendment.objects.standing().filter(terms__has_any_keys=terms)
    return Q(terms__has_any_keys=terms) | Q(pk__in=amended.values("contract"))


def _corrections_of_discounts() -> QuerySet[Bill]:
    """A bill that gives a discount which the terms no longer do has a correction waiting, so no other need be read."""
    same_month = {"contract": OuterRef("contract"), "month": OuterRef("month")}
    corrected = Bill.objects.filter(GIVES_DISCOUNT, revision=OuterRef("revision") - 1, **same_month)
    return Bill.objects.unissued().filter(Exists(corrected), revision__gt=0)


def _named(terms: Collection[str]) -> tuple[str, ...]:
    return tuple([term for term in (CONSERVATION, *DENSITIES) if term in terms])
