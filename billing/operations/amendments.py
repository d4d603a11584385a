"""Amending a contract from a month. Staff, books, determinations and filings all change terms this one way."""

from collections.abc import Collection, Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from billing.models import Amendment, Contract, Series
from billing.models.people import ANALYSTS, RECORD_KEEPERS
from billing.operations import records
from billing.operations.act import Act, operation
from billing.operations.contracts import follow_changes, reprice, vetted
from billing.queries.contracts import first_open_month, issued_in
from billing.queries.offers import drop_faults, product_faults, stored_terms
from billing.queries.vetting import still_reading
from rates.errors import Refused, collecting
from rates.hours import Month
from rates.meters import Replacement

Origin = Amendment.Origin
Status = Amendment.Status
LONGEST_REASON = 10_000


def drawn_up(
    contract: Contract,
    *,
    start: Month,
    reason: str,
    end: Month | None = None,
    schedule: str | None = None,
    product: str | None = None,
    terms: Mapping[str, Any] | None = None,
    drop: Collection[str] = (),
    **source: Any,
) -> Amendment:
    """An unsaved amendment that is sound in itself. Whether the contract can bear it is seen once it is entered."""
    terms, faults = terms or {}, list[str]()
    ceasing = sorted({*drop, *(name for name, value in terms.items() if value is None)})
    if not contract.start <= start <= contract.end:
        faults.append(f"start: {start} is outside the dates of {contract}, {contract.start} to {contract.end}")
    if end and end < start:
        faults.append(f"end: {end} is before the start, {start}")
    if not 0 < len(reason.strip()) <= LONGEST_REASON:
        faults.append(f"reason: say why the contract changes, in up to {LONGEST_REASON:,} characters")
    if product is not None:
        faults += product_faults(product)
    faults += (fault for name in drop for fault in drop_faults(name))
    faults += (f"drop: {name} is also given a value; keep one" for name in drop if terms.get(name) is not None)
    if not (schedule or product or terms or drop or source.get("replacement")):
        faults.append("This changes nothing. Give a term, a product or a schedule, or a term to drop.")
    with collecting(faults):
        if schedule is not None:
            records.published_schedule(schedule)
    with collecting(faults):
        terms = stored_terms(terms)
    if faults:
        raise Refused(*faults)
    changes = {"schedule_id": schedule, "product": product, "terms": terms, "drop": ceasing}
    return Amendment(contract=contract, start=start, end=end, reason=reason.strip(), **changes, **source)


def enter(act: Act, amendment: Amendment) -> Amendment:
    """Put an amendment on the timeline. The caller vets the contract once all its changes are made."""
    amendment.made_by, amendment.made_at, amendment.updated_at = act.user, act.at, act.at
    amendment.save()
    act.log("contract.amended", amendment.contract_id, after=_logged(amendment))
    said = "\n".join(f"{name}: {value}" for name, value in amendment.in_words.items())
    _follow(act, amendment, f"It is amended {amendment.span}. The reason: {amendment.reason}\n\n{said}")
    return amendment


def strike(act: Act, amendments: Iterable[Amendment], status: Status, reason: str) -> None:
    """Take amendments off the timeline. The caller vets the contract once all its changes are made."""
    for each in amendments:
        each.status, each.withdrawn_by, each.withdrawal_reason, each.updated_at = status, act.user, reason, act.at
        each.save()
        act.log(f"amendment.{status}", each.contract_id, after={"Amendment": _told(each), "Reason": reason})
        _follow(act, each, f"Its amendment {each.span} ({each.reason}) is {status}. The reason: {reason}")


@operation(RECORD_KEEPERS)
def amend(act: Act, *, contract: Contract, corrects: bool = False, **changes: Any) -> Amendment:
    """Change a contract from a month; `drawn_up` lists the arguments. Only one that `corrects` may reach issued bills."""
    contract.refresh_from_db()
    amendment = drawn_up(contract, **changes)
    if not corrects and (reached := issued_in(contract, amendment.start, amendment.end).count()):
        raise Refused(
            f"start: this reaches {reached} issued bill{'s' * (reached > 1)}. "
            f'Start from {first_open_month(contract)}, or use "Correct the past" (correct/ in the API).'
        )
    with vetted(contract):
        return enter(act, amendment)


@operation(RECORD_KEEPERS)
def withdraw_amendment(act: Act, *, amendment: Amendment, reason: str) -> Amendment:
    """Its months are as if it had never been entered."""
    amendment.refresh_from_db()
    if not amendment.stands:
        raise Refused(f"This amendment is already {amendment.status}.")
    try:
        with vetted(amendment.contract):
            strike(act, [amendment], Status.WITHDRAWN, reason)
    except Refused as refusal:
        cure = "Without this amendment the contract would not be valid. First withdraw the later ones that rest on it."
        raise Refused(cure, *refusal.faults) from None
    return amendment


@operation(ANALYSTS)
def adjust_for_outage(act: Act, *, contract: Contract, month: Month, kw: Decimal, reason: str) -> Amendment:
    """GRSP III.B.26."""
    if not contract.start <= month <= contract.end:
        raise Refused(f"month: {month} is outside the dates of {contract}, {contract.start} to {contract.end}")
    terms = {"outage_demand_kw": kw, "outage_reason": f"{month}: {reason}"}
    changes = {"start": month, "end": month, "reason": f"Demand adjusted for an outage: {reason}", "terms": terms}
    return amend(act, contract=contract, corrects=True, origin=Origin.OUTAGE, **changes)


@operation(RECORD_KEEPERS)
def replace_meter(
    act: Act, *, contract: Contract, old: str, new: str, first_day: date, reason: str, factor: Decimal | None = None
) -> Amendment:
    """From `first_day`, `new` counts wherever `old` did. It is added if it is not there; `old` again takes a new factor."""
    contract.refresh_from_db()
    start = Month.of(first_day)
    if not contract.start <= start <= contract.end:
        raise Refused(f"first_day: is outside the dates of {contract}, {contract.start} to {contract.end}")
    if factor is not None and factor <= 0:
        raise Refused("factor: must be above zero. If the old meter was subtracted, the new one is too")
    if new == old and factor is None:
        raise Refused("new: is the same meter; name another, or give this one a new factor")
    if new != old and contract.amendments.standing().filter(replacement__old=old, replacement__new=new).exists():
        raise Refused(f"new: has already replaced {old}. To mend the day or the factor, withdraw that amendment first")
    if contract.pk not in still_reading(old, first_day):
        raise Refused(
            f"old: does not count on or after {first_day}. If it was replaced in error, withdraw that amendment"
        )
    if not Series.objects.filter(pk=new).exists():
        records.save_meter(act, id=new, customer=Series.objects.get(pk=old).customer_id)
    replacement = Replacement(old=old, new=new, first_day=first_day, factor=factor).as_json()
    with vetted(contract):
        return enter(act, drawn_up(contract, start=start, reason=reason, replacement=replacement, origin=Origin.METER))


def _logged(amendment: Amendment) -> dict[str, str]:
    return {"Months": amendment.span, **amendment.in_words, "Reason": amendment.reason}


def _told(amendment: Amendment) -> str:
    return f"{amendment.span}: {'; '.join(f'{name}: {value}' for name, value in amendment.in_words.items())}"


def _follow(act: Act, amendment: Amendment, text: str) -> None:
    contract = amendment.contract
    Contract.objects.filter(pk=contract.pk).update(updated_at=act.at)
    reprice(act, contract, amendment.start, amendment.end)
    follow_changes(act, [(contract, amendment.start, text)])
