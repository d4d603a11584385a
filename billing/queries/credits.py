"""What each granted waiver and dispute of a month comes to, as that month is now billed. Nothing is credited twice."""

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import cast

from django.db.models import Max, QuerySet

from billing.models import Bill, Entry, Request
from billing.queries.losses import Penalty, penalties
from rates.hours import Hour
from rates.money import to_cents

FFI = ("ffi_under", "ffi_over")
DISCOUNTS = {"ldd": ("II.Q", "Low density discount"), "cr_discount": ("II.A", "Conservation and renewables discount")}
Kind = Request.Kind


def standing_bill(request: Request) -> Bill:
    """The request's month as it is now billed."""
    return Bill.objects.standing().get(contract=request.contract_id, month=cast(Bill, request.bill).month)


def entries_for(request: Request) -> QuerySet[Entry]:
    """Its credit, the adjustments to it, and any reversal."""
    kinds = (Entry.Kind.CREDIT, Entry.Kind.REVERSAL)
    entries = Entry.objects.filter(customer=request.customer_id, kind__in=kinds, bill__isnull=False)
    return entries.filter(reference__startswith=f"R{request.pk}-").order_by("pk")


def request_behind(entry: Entry) -> Request | None:
    if entry.kind != Entry.Kind.CREDIT:
        return None
    return Request.objects.filter(pk=entry.reference.partition("-")[0].removeprefix("R")).first()


def discounts_not_given(bill: Bill) -> dict[str, str]:
    """Those that its product can take. A discount of nothing may be too small as well."""
    offer = bill.schedule_version.rates.products.get(bill.product) if bill.lines else None
    provisions = offer.provisions if offer else ()
    return {
        code: name for code, (section, name) in DISCOUNTS.items() if section in provisions and code not in bill.amounts
    }


def cents_of(bill: Bill, code: str) -> int:
    return to_cents(bill.amounts.get(code, 0))


class Credits:
    """In cents by line, taken in the order in which they were granted."""

    def __init__(self, bill: Bill, without: Request | None = None) -> None:
        granted = Request.objects.filter(contract=bill.contract_id, bill__month=bill.month, state=Request.State.GRANTED)
        granted = (granted.exclude(pk=without.pk) if without and without.pk else granted).select_related("bill")
        self.bill, self.due = bill, dict[Request, Counter[str]]()
        self.charged: dict[Hour, Penalty] = penalties(bill)
        for request in granted.annotate(decided=Max("notes")).order_by("decided"):
            claims = self._disputed(request) if request.kind == Kind.DISPUTE else self._waived(request)
            self.due[request] = Counter()
            for code, cents in claims.items():
                self.due[request][code] = max(0, min(cents, self.room(code)))

    def on(self, *codes: str) -> int:
        return sum(by_line[code] for by_line in self.due.values() for code in codes)

    def room(self, code: str, beside: Mapping[Request, int] | None = None) -> int:
        """A charge can be credited down to nothing. A discount has no such limit, but the bill as a whole has.

        `beside` is what undecided disputes hold.
        """
        held = beside or {}
        whole = abs(self.bill.total_cents or 0) - sum(by_line.total() for by_line in self.due.values())
        whole -= sum(held.values())
        on_line = sum(cents for each, cents in held.items() if each.details["line"] == code)
        return whole if self.is_discount(code) else min(whole, cents_of(self.bill, code) - self.on(code) - on_line)

    def is_discount(self, code: str) -> bool:
        return cents_of(self.bill, code) < 0 or code in DISCOUNTS

    @cached_property
    def undecided(self) -> dict[Request, int]:
        """What is at stake in each undecided dispute of any of the month's documents. The first sent comes first."""
        disputes = Request.objects.filter(
            kind=Kind.DISPUTE, state__in=Request.UNDECIDED, contract=self.bill.contract_id, bill__month=self.bill.month
        )
        stakes: dict[Request, int] = {}
        for each in disputes.select_related("bill").order_by("sent_at", "pk"):
            stakes[each] = self.stake(each, stakes)
        return stakes

    def stake(self, dispute: Request, beside: Mapping[Request, int]) -> int:
        claimed = to_cents(Fraction(dispute.details["amount"]))
        return max(0, min(claimed - self.given_for(dispute), self.room(dispute.details["line"], beside)))

    def given_for(self, dispute: Request) -> int:
        """How much of a dispute's claim the customer already has: by a correction since, or by another grant.

        Disputes of one document are of different errors. One of another document, or a waiver, may be of the same.
        """
        code, disputed = dispute.details["line"], cast(Bill, dispute.bill)
        fellows = [each for each in self._disputes(code) if each.bill_id == disputed.pk]
        absorbed = sum((each.granted_cents or 0) - self.due[each][code] for each in fellows)
        mended = max(0, cents_of(disputed, code) - cents_of(self.bill, code) - absorbed)
        others = sum(self.due[each][code] for each in self._disputes(code) if each not in fellows)
        waived = self.on(code) - sum(self.due[each][code] for each in self._disputes(code))
        rest = to_cents(Fraction(dispute.details["amount"])) == self.room(code)
        return mended + others + (0 if dispute.details.get("hours") or rest else waived)

    def disputed_in(self, hours: set[Hour]) -> int:
        """What disputes have credited that may be for these hours, and that no waiver has yet allowed for."""
        disputes = [each for each in self._disputes(*FFI) if hours.intersection(each.details.get("hours") or hours)]
        allowed_for = sum(each.footing.get("disputed", 0) for each in self.due)
        return max(0, sum(self.due[each].total() for each in disputes) - allowed_for)

    def _disputes(self, *codes: str) -> list[Request]:
        return [each for each in self.due if each.kind == Kind.DISPUTE and each.details["line"] in codes]

    def _disputed(self, dispute: Request) -> dict[str, int]:
        """A grant says what its line should come to. A correction that brings the line down takes the credit's place."""
        code, granted = dispute.details["line"], dispute.granted_cents or 0
        should_be = dispute.footing.get("should_be")
        if should_be is None:  # Granted by version 0.1.
            earlier = sum(each.granted_cents or 0 for each in self.due if each.details.get("line", "ffi_under") == code)
            should_be = cents_of(_standing_at_grant(dispute), code) - earlier - granted
        return {code: min(granted, cents_of(self.bill, code) - self.on(code) - should_be)}

    def _waived(self, waiver: Request) -> dict[str, int]:
        """An hour that was waived in full stays so at any price. One waived in part keeps its share, or its dollars."""
        in_full = waiver.footing.get("in_full", waiver.granted_cents == waiver.stake_cents)
        claims: Counter[str] = Counter()
        for waived in waiver.waived_hours.filter(stands=True, hour__in=self.charged):
            penalty = self.charged[waived.hour]
            share = min(Fraction(1), penalty.exact / Fraction(waived.penalty))
            claims[penalty.code] += penalty.cents if in_full else int(waived.cents * share)
        disputed = min(waiver.footing.get("disputed", 0), sum(self.due[each].total() for each in self._disputes(*FFI)))
        for code in claims if in_full else ():
            part = min(disputed, claims[code])
            claims[code], disputed = claims[code] - part, disputed - part
        return claims


def _standing_at_grant(dispute: Request) -> Bill:
    disputed, credit = cast(Bill, dispute.bill), entries_for(dispute).first()
    documents = disputed.revisions().issued().filter(entries__pk__lt=credit.pk) if credit else Bill.objects.none()
    return documents.last() or disputed
