"""Putting a determination or filing into force in the place of those that it replaces, and taking it out again.

Nothing that a ruling set is overwritten. It is set aside, and so can come back exactly as it was.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from typing import Any

from billing.models import Adjustment, Amendment, Contract, Customer, Determination, Request
from billing.models.desk import Ruling
from billing.models.people import RECORD_KEEPERS
from billing.operations.act import Act, books_held
from billing.operations.amendments import drawn_up, enter, strike
from billing.operations.contracts import follow_changes, reprice, vetted
from billing.operations.schedules import layer_adjustments, save_adjustment
from billing.operations.true_ups import post_true_ups
from billing.queries.contracts import stages_in
from rates.determinations.base import Outcome
from rates.errors import Refused
from rates.hours import Month, month_runs
from rates.outlook import FIRM
from rates.traits import Trait

Origin, Status = Amendment.Origin, Amendment.Status
Source = Determination | Request


def enact(act: Act, source: Source, outcome: Outcome, replaced: Sequence[Ruling]) -> None:
    contract = source.contract
    ruling = Ruling.objects.create(kind=source.kind, contract=contract, **_link(source))
    with vetted(contract) if contract else nullcontext():
        for each in replaced:
            _mark(act, each, replaced_by=ruling)
            strike(act, each.source.amendments.standing(), Status.REPLACED, f"{source} takes its place.")
        if contract:
            _enter_terms(act, contract, outcome.terms, outcome.months, source)
    if isinstance(source, Determination):
        for figure in outcome.adjustments:
            row = Adjustment(determination=source)
            save_adjustment(
                act, adjustment=row, kind=figure.kind, value=figure.value, start=figure.start, end=figure.end
            )
        source.concerns.add(*_concerned(source, outcome), *Customer.objects.filter(notices__ruling__in=replaced))
    _follow(act, ruling)


def revoke(act: Act, ruling: Ruling, reason: str) -> list[Ruling]:
    """Everything is as if it had never been approved. Returns the rulings that hold again."""
    earlier, later, contract = list(ruling.replaces.all()), ruling.replaced_by, ruling.contract
    restored = [] if later else earlier
    try:
        with vetted(contract) if contract else nullcontext():
            _mark(act, ruling, replaced_by=None, withdrawn=True)
            strike(act, ruling.source.amendments.standing(), Status.WITHDRAWN, reason)
            for each in earlier:
                _mark(act, each, replaced_by=later)
            for each in restored:
                _reinstate(act, each, f"{ruling} is withdrawn.")
    except Refused as refusal:
        first = "".join(f"{each}, which would hold again, or " for each in restored)
        cure = f"The contract would not be valid. First withdraw {first}the later amendments that rest on this."
        raise Refused(cure, *refusal.faults) from None
    _follow(act, ruling)
    return restored


def apply_terms(
    act: Act,
    contract: Contract,
    terms: Mapping[str, object],
    months: Sequence[Month] = (),
    source: Source | None = None,
) -> None:
    """Set some terms, as amendments that link to their `source`. A term that is a mapping of months says for which."""
    act.require(RECORD_KEEPERS)
    with books_held(), vetted(contract):
        _enter_terms(act, contract, terms, months, source)


def _enter_terms(
    act: Act, contract: Contract, terms: Mapping[str, object], months: Sequence[Month], source: Source | None
) -> None:
    if not terms:
        return
    contract.refresh_from_db()
    tables = {name: value for name, value in terms.items() if isinstance(value, dict)}
    if len({frozenset(table) for table in tables.values()}) > 1 and tables == terms:
        for name, table in tables.items():  # As when the product changes, and each term has its own months.
            _enter_terms(act, contract, {name: table}, (), source)
        return
    months = months or sorted({month for table in tables.values() for month in table})
    spans = list(month_runs(months or contract.start.through(contract.end)))
    link: dict[str, Any] = {"reason": "Set by staff"}
    if isinstance(source, Determination):
        link = {"reason": str(source), "origin": Origin.DETERMINATION, **_link(source)}
        spans += sorted(set(_contested(contract, terms, spans)))
    elif source:
        link = {"reason": str(source), "origin": Origin.FILING, **_link(source)}
    for first, last in spans:
        values = {name: {str(month): table[month] for month in first.through(last)} for name, table in tables.items()}
        level = {name: each[str(first)] for name, each in values.items() if len(set(each.values())) == 1}
        enter(act, drawn_up(contract, start=first, end=last, terms={**terms, **values, **level}, **link))


def _contested(
    contract: Contract, terms: Mapping[str, object], spans: Sequence[tuple[Month, Month]]
) -> Iterator[tuple[Month, Month]]:
    """The months that an older determination would win by its later start, now or once it came back.

    The newer one states its terms again from that start, where the later recorded wins.
    """
    for older in contract.amendments.filter(determination__ruling__withdrawn=False).exclude(status=Status.WITHDRAWN):
        for first, last in spans:
            if first < older.start <= last and not terms.keys().isdisjoint(older.as_input().names):
                yield older.start, min(last, older.end or last)


def _link(source: Source) -> dict[str, Any]:
    return {"determination" if isinstance(source, Determination) else "request": source}


def _mark(act: Act, ruling: Ruling, *, replaced_by: Ruling | None, withdrawn: bool = False) -> None:
    ruling.replaced_by, ruling.withdrawn = replaced_by, withdrawn
    ruling.save()
    Determination.objects.filter(ruling=ruling).update(updated_at=act.at)
    if ruling.determination and not withdrawn:
        after = {"replaced by": str(replaced_by)} if replaced_by else None
        act.log(f"determination.{'replaced' if replaced_by else 'restored'}", ruling, after=after)


def _reinstate(act: Act, ruling: Ruling, why: str) -> None:
    """Each amendment keeps its place in the order of recording, which decides between equal starts."""
    for each in ruling.source.amendments.filter(status=Status.REPLACED):
        each.status, each.withdrawn_by, each.withdrawal_reason, each.updated_at = Status.STANDING, None, "", act.at
        each.save()
        act.log("amendment.restored", each.contract_id, after={"Months": each.span, **each.in_words, "Reason": why})
        Contract.objects.filter(pk=each.contract_id).update(updated_at=act.at)
        reprice(act, each.contract, each.start, each.end)
        text = f"Its amendment {each.span} ({each.reason}) holds again, as {why}"
        follow_changes(act, [(each.contract, each.start, text)])


def _follow(act: Act, ruling: Ruling) -> None:
    """Bring the adjustments and the ledger into line with the rulings that now stand."""
    layer_adjustments(act)
    post_true_ups(act, ruling)


def _concerned(determination: Determination, outcome: Outcome) -> set[Any]:
    """The customers whose bills it sets. Those that a true-up charges are added as it is posted."""
    return {
        contract.customer_id
        for each in outcome.adjustments
        for contract, stage in stages_in(Contract.objects.all(), each.start, each.end)
        if stage.schedule.family in FIRM and (each.kind == "cr-dividend" or not stage.has(Trait.TRUE_UPS))
    } | ({determination.contract.customer_id} if determination.contract else set())
