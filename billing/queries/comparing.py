"""A bill against another month's."""

from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from django.db.models import Q

from billing.models import Bill
from billing.queries.contracts import Tariffs
from rates.causes import Effect, effects_of, in_sentences
from rates.change import Change, changes
from rates.hours import Month
from rates.products import PRODUCTS
from rates.traits import Measure

COMPARISONS = {"month": 1, "year": 12}


@dataclass(frozen=True)
class Comparison:
    earlier: Bill
    """The other month's bill, which may be the later of the two."""
    rows: list[Change]
    sentences: tuple[str, ...] = ()

    @property
    def effects(self) -> list[Effect]:
        return effects_of(self.rows[:-1])


def month_against(bill: Bill, against: str | Month) -> Month:
    return against if isinstance(against, Month) else bill.month - COMPARISONS[against]


def comparison(bill: Bill, against: str | Month) -> Comparison | None:
    """Against the bill of a month or a year before, or of any month, as that now stands."""
    if bill.total is None or not (found := counterparts(bill, month := month_against(bill, against))):
        return None
    other = Bill.objects.defer("facts").get(pk=found[month])
    rows = changes(other.lines, bill.lines)
    return Comparison(other, rows, tuple(in_sentences(rows, bill.month.name, other.month.name)))


def counterparts(bill: Bill, month: Month | None = None) -> dict[Month, int]:
    """The id of the bill to compare it with in each month, latest first.

    Where its own contract has none, it is that of a contract which renewed this one or was renewed by it: the
    customer's most alike, of those for the same service that are not in force in this bill's month.
    """
    own = bill.contract
    alike = (
        Q(product=bill.product)
        | Q(schedule_version__schedule=bill.schedule_version.schedule_id)
        | Q(contract__end=own.start - 1)
        | Q(contract__start=own.end + 1)
    )
    apart = Q(contract__end__lt=min(bill.month, own.end)) | Q(contract__start__gt=min(bill.month, own.end))
    bills = Bill.objects.billed().filter(Q(contract=own) | (apart & alike), customer=bill.customer_id)

    def likeness(row: Any) -> tuple[object, ...]:
        shared = sum(row.contract__terms.get(name) == value for name, value in own.terms.items())
        return row.contract == own.pk, row.product == bill.product, shared, row.pk

    rows = (bills.filter(month=month) if month else bills).values_list(
        "pk",
        "month",
        "contract",
        "product",
        "formula_title",
        "schedule_version__schedule",
        "contract__terms",
        named=True,
    )
    is_like = cache(partial(_is_like, bill))
    like = (
        row
        for row in rows
        if row.contract == own.pk or is_like(row.product, row.formula_title, row.schedule_version__schedule)
    )
    return dict(sorted({row.month: row.pk for row in sorted(like, key=likeness)}.items(), reverse=True))


def _is_like(bill: Bill, product: str, formula_title: str | None, schedule: str) -> bool:
    """Formulas do not say what they sell. They are like the same product, or the power whose schedule they succeed."""
    sides = ((bill.product, bill.formula_title), (product, formula_title))
    services = [PRODUCTS[key].service for key, title in sides if title is None and key in PRODUCTS]
    if len(services) == len(sides):
        return services[0] == services[1]
    if not services:
        return product == bill.product
    succession, own = Tariffs().succession, bill.schedule_version.schedule_id
    return services == [Measure.LOAD] and (schedule in succession.after(own) or own in succession.after(schedule))
