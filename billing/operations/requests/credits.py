"""The FFI waiver and the dispute: requests for a credit against a bill, which itself never changes."""

from collections import Counter
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import cast

from django.db.models import Sum

from billing.models import Bill, Entry, Request, WaivedHour
from billing.operations import ledger
from billing.operations.act import Act
from billing.operations.requests.kind import Kind
from billing.queries.losses import Penalty, hours_taken, penalties
from rates.errors import Refused
from rates.hours import Hour, name_hours
from rates.money import dollars, from_cents, to_cents
from rates.payment import due_date


def standing_bill(request: Request) -> Bill:
    """The request's month as it is now billed."""
    return Bill.objects.standing().get(contract=request.contract_id, month=cast(Bill, request.bill).month)


class Credit(Kind):
    def settle(self, act: Act, request: Request) -> None:
        settle_credits(act, standing_bill(request))


class Waiver(Credit):
    """FPS-22 FFI Penalty 4."""

    def check(self, act: Act, request: Request) -> None:
        details, bill = request.details, standing_bill(request)
        faults = [f"{name}: must be attested" for name in ("unavoidable", "corrected_at_once") if not details[name]]
        found, corrected = (datetime.fromisoformat(details[name]) for name in ("found_at", "corrected_at"))
        if not found <= corrected <= act.at:
            faults.append("corrected_at: must be after the fault was found, and not in the future")
        if taken := hours_taken(bill).intersection(details["hours"]):
            faults.append(f"events: {name_hours(taken)} is already waived, or in another request")
        if not self.stake(request):
            faults.append("events: choose at least one that still bears a penalty")
        if faults:
            raise Refused(*faults)

    def stake(self, request: Request) -> int:
        return min(sum(each.cents for each in self._charged(request).values()), _room(request, "ffi_under", "ffi_over"))

    def grant(self, act: Act, request: Request) -> None:
        """Share the amount among the hours, in proportion to what each was charged."""
        charged, running, hours = self._charged(request), 0, []
        share = Fraction(request.granted_cents or 0, sum(each.cents for each in charged.values()))
        for hour, penalty in charged.items():
            before, running = running, running + penalty.cents
            cents = int(running * share) - int(before * share)
            hours.append(
                WaivedHour(
                    request=request, contract=request.contract, hour=hour, penalty=str(penalty.exact), cents=cents
                )
            )
        WaivedHour.objects.bulk_create(hours)

    def _charged(self, request: Request) -> dict[Hour, Penalty]:
        asked = set(request.details["hours"])
        return {hour: penalty for hour, penalty in penalties(standing_bill(request)).items() if hour in asked}


class Dispute(Credit):
    def check(self, act: Act, request: Request) -> None:
        room = _room(request, request.details["line"])
        if not 0 < to_cents(Decimal(request.details["amount"])) <= room:
            raise Refused(
                f"amount: must be above zero, and at most the {dollars(from_cents(room))} of the line not yet credited"
            )

    def stake(self, request: Request) -> int:
        return min(to_cents(Decimal(request.details["amount"])), _room(request, request.details["line"]))


def settle_credits(act: Act, bill: Bill) -> None:
    """Bring a month's credits in line with `bill`, which is how it now stands. Only differences are posted."""
    for request, by_line in _credits_due(bill).items():
        posted = Entry.objects.filter(
            customer=bill.customer_id, kind=Entry.Kind.CREDIT, reference__startswith=f"R{request.pk}-"
        )
        if difference := -by_line.total() - posted.aggregate(cents=Sum("amount_cents", default=0))["cents"]:
            count = posted.count()
            why = (
                f"{request}, adjusted for {str(bill).lower()}" if count else f"{request} on {str(request.bill).lower()}"
            )
            ledger.post(
                act,
                customer_id=bill.customer_id,
                kind=Entry.Kind.CREDIT,
                reference=f"R{request.pk}-{count + 1}",
                amount=from_cents(difference),
                description=f"{why}, {bill.month.name}",
                bill=request.bill,
                due_date=due_date(act.today) if difference > 0 else None,
            )


def _credits_due(bill: Bill) -> dict[Request, Counter[str]]:
    """Each granted request's cents by line. No hour, and no line, is credited for more than it is now charged."""
    granted = Request.objects.filter(contract=bill.contract_id, bill__month=bill.month, state=Request.State.GRANTED)
    room = Counter({code: abs(to_cents(amount)) for code, amount in bill.amounts.items()})
    due, charged = {}, penalties(bill) if granted else {}
    for request in granted.order_by("pk"):
        claims: Counter[str] = Counter()
        if request.kind == Request.Kind.DISPUTE:
            claims[request.details["line"]] = request.granted_cents or 0
        for waived in request.waived_hours.filter(hour__in=charged):
            penalty = charged[waived.hour]
            claims[penalty.code] += int(waived.cents * min(Fraction(1), penalty.exact / Fraction(waived.penalty)))
        due[request] = claims & room
        room -= due[request]
    return due


def _room(request: Request, *codes: str) -> int:
    """The cents of some lines that no other request has been granted."""
    bill = standing_bill(request)
    others = sum((cents for other, cents in _credits_due(bill).items() if other != request), Counter[str]())
    return sum(abs(to_cents(bill.amounts.get(code, 0))) - others[code] for code in codes)
