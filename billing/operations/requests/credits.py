"""The FFI waiver and the dispute: requests for a credit against a bill, which itself never changes."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

from billing.models import Bill, Entry, Request, WaivedHour
from billing.operations import ledger
from billing.operations.act import Act
from billing.operations.reimbursements import reconcile
from billing.operations.requests.kind import Kind
from billing.queries.credits import FFI, Credits, cents_of, entries_for
from billing.queries.credits import standing_bill as standing_bill
from billing.queries.losses import Penalty, hours_taken, penalties
from rates.errors import Refused
from rates.hours import Hour, label, name_hours, start_of
from rates.losses import LAG
from rates.money import dollars, from_cents, to_cents, total
from rates.payment import due_date

TOO_EARLY = timedelta(days=90)
"""Returns are scheduled ahead, so a fault that was mended earlier may still cause a penalty. This early, it is a wrong date."""


class Credit(Kind):
    def follow(self, act: Act, request: Request) -> None:
        if request.sent_at:
            restake(act, standing_bill(request))

    def settle(self, act: Act, request: Request) -> None:
        settle_credits(act, standing_bill(request))

    def reverse(self, act: Act, request: Request) -> None:
        request.waived_hours.filter(stands=True).update(stands=False)
        entries = list(entries_for(request))
        if credited := -total(entry.amount for entry in entries):
            ledger.post(
                act,
                customer_id=request.customer_id,
                kind=Entry.Kind.REVERSAL,
                reference=f"R{request.pk}-{len(entries) + 1}",
                amount=credited,
                description=f"The grant of {str(request).lower()} is reversed",
                bill=request.bill,
                payment=next(entry for entry in reversed(entries) if entry.kind == Entry.Kind.CREDIT),
                due_date=due_date(act.today),
            )
        settle_credits(act, standing_bill(request))


def _others(request: Request) -> Credits:
    return Credits(standing_bill(request), without=request)


def _require_in_force(request: Request) -> None:
    if not Bill.objects.in_force().filter(pk=request.bill_id or 0).exists():
        raise Refused("This document is void, so nothing is owed on it. Start from the bill that now stands.")


def _times(request: Request) -> tuple[datetime, datetime]:
    return datetime.fromisoformat(request.details["found_at"]), datetime.fromisoformat(request.details["corrected_at"])


class Waiver(Credit):
    """FPS-22 FFI Penalty 4."""

    needs = ("hours", "fault", "found_at", "corrected_at")
    words = ("fault",)

    def is_same(self, one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
        return not set(one.get("hours", ())).isdisjoint(other.get("hours", ()))

    def cautions(self, act: Act, request: Request) -> list[str]:
        (found, corrected), first = _times(request), min(request.details["hours"])
        if corrected < start_of(first):
            return [f"This says that the fault was corrected before its first penalty hour, {label(first)}."]
        if found < start_of(first - LAG):
            return [f"This says that the fault was found over a week before its first penalty hour, {label(first)}."]
        return []

    def check(self, act: Act, request: Request) -> None:
        _require_in_force(request)
        details, bill = request.details, standing_bill(request)
        faults = [f"{name}: must be attested" for name in ("unavoidable", "corrected_at_once") if not details[name]]
        (found, corrected), first = _times(request), min(details["hours"])
        if not found <= corrected <= (request.sent_at or act.at):
            limit = "after the letter came" if request.entered_by else "in the future"
            faults.append(f"corrected_at: must be after the fault was found, and not {limit}")
        elif corrected < start_of(first) - TOO_EARLY:
            faults.append(f"corrected_at: is months before the first penalty hour, {label(first)}; check the date")
        if taken := hours_taken(bill).intersection(details["hours"]):
            faults.append(f"events: {name_hours(taken)} is already waived, or in another request")
        if not self.stake(request):
            faults.append("events: choose at least one whose penalty has not been credited, by a waiver or a dispute")
        if faults:
            raise Refused(*faults)

    def stake(self, request: Request) -> int:
        others, charged = _others(request), self._charged(request)
        asked = sum(each.cents for each in charged.values()) - others.disputed_in(set(charged))
        room = min(sum(map(others.room, FFI)), abs(others.bill.total_cents or 0) - others.on(*others.bill.amounts))
        return max(0, min(asked, room))

    def grant(self, act: Act, request: Request) -> None:
        """Share the amount among the hours, in proportion to what each was charged."""
        charged, running, hours = self._charged(request), 0, []
        in_full = request.granted_cents == self.stake(request)
        request.footing = {"in_full": in_full, "disputed": _others(request).disputed_in(set(charged))}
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
    """A claim that a line is too high, or a discount too small, by some dollars."""

    needs = ("line", "amount", "grounds")
    words = ("grounds",)
    topic = ("line",)

    def check(self, act: Act, request: Request) -> None:
        _require_in_force(request)
        others, code = _others(request), request.details["line"]
        claimed, room = to_cents(Decimal(request.details["amount"])), others.room(code)
        if claimed <= 0:
            wrong = "the discount is too small" if others.is_discount(code) else "the charge is too high"
            raise Refused(f"amount: must be above zero. Write by how much {wrong}, with no minus sign")
        if hours := request.details.get("hours"):
            if code not in FFI or hours_taken(others.bill).intersection(hours):
                raise Refused("events: are only for a penalty line, and only those that no waiver covers")
            room = min(room, sum(others.charged[hour].cents for hour in hours if hour in others.charged))
        given = others.given_for(request)
        if claimed - given > room or room < claimed <= given:
            raise Refused(f"amount: must be above zero, and at most the {dollars(from_cents(room))} not yet credited")
        if claimed <= given:
            raise Refused(
                f"amount: {dollars(from_cents(given))} of this line has already been corrected or credited. "
                f"For another error, add that to your amount{', or choose its penalty events' * (code in FFI)}"
            )
        if claimed - given > (free := others.room(code, others.undecided)):
            on_line = {each: cents for each, cents in others.undecided.items() if each.details["line"] == code}
            held = on_line if others.room(code, on_line) == free else others.undecided
            raise Refused(
                f"amount: must be at most {dollars(from_cents(free + given))}, as "
                f"{dollars(from_cents(sum(held.values())))} is already in dispute ({', '.join(map(str, held))}). "
                "Add to that request, or withdraw it first"
            )

    def stake(self, request: Request) -> int:
        others = _others(request)
        return (
            others.undecided[request]
            if request.pk and request in others.undecided
            else others.stake(request, others.undecided)
        )

    def grant(self, act: Act, request: Request) -> None:
        others, code = _others(request), request.details["line"]
        request.footing = {"should_be": cents_of(others.bill, code) - others.on(code) - (request.granted_cents or 0)}


def restake(act: Act, bill: Bill) -> None:
    """Keep what is at stake in a month's undecided disputes within `bill`, which is how it now stands."""
    for dispute, cents in Credits(bill).undecided.items():
        if cents != dispute.stake_cents:
            Request.objects.filter(pk=dispute.pk).update(stake_cents=cents, updated_at=act.at)


def settle_credits(act: Act, bill: Bill, day: date | None = None) -> None:
    """Bring a month's credits in line with `bill`, which is how it now stands. Only differences are posted."""
    for request, by_line in Credits(bill).due.items():
        posted = list(entries_for(request))
        if difference := -from_cents(by_line.total()) - total(entry.amount for entry in posted):
            adjusts = posted and posted[-1].kind == Entry.Kind.CREDIT
            why = (
                f"{request}, adjusted for {str(bill).lower()}"
                if adjusts
                else f"{request} on {str(request.bill).lower()}"
            )
            dated = max(day, posted[-1].date) if day and posted else act.today
            ledger.post(
                act,
                customer_id=bill.customer_id,
                kind=Entry.Kind.CREDIT,
                reference=f"R{request.pk}-{len(posted) + 1}",
                amount=difference,
                description=f"{why}, {bill.month.name}",
                bill=request.bill,
                day=dated,
                due_date=due_date(dated) if difference > 0 else None,
            )
    reconcile(act.as_system, contract=bill.contract)
