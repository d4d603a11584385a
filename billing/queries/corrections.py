"""What a correction moves, line by line, and which input moved it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal

from django.db.models import Q

from billing.models import Amendment, Bill, SeriesMonth
from billing.queries.desk import Change
from billing.queries.inputs import inputs_of
from billing.queries.reading_changes import old_and_new
from rates.errors import Blocked
from rates.events import Past
from rates.formulas.records import LineRule
from rates.hours import name_days, name_hours
from rates.inputs import Facts, Inputs
from rates.mends import Mend, mends_since
from rates.money import NO_DOLLARS, dollars, show
from rates.pricing import price
from rates.products import Product, product_of
from rates.terms import term_named
from rates.wording import terms_in_words

FACTS = {
    "adjustments": "The CRAC, DDC or dividend in force",
    "sales": "The month's sales",
    "movements": "The month's movements",
    "transfers": "Energy passed on by another party",
    "opening": "The opening balance, from an earlier month",
    "refill_percent": "The refill figure",
    "relief": "The hours of relief",
    "handovers": "The returns that another contract counts",
    "earlier": "The contract's terms in an earlier month",
    "standing": "An index's value from an earlier month",
}
DATES = "The contract's dates"
PRODUCT = "the product"
"""Stands among the names of terms, which have no spaces."""


@dataclass(frozen=True)
class Cause:
    input: str
    lines: list[str]
    """The lines that it moves when it alone is changed."""
    name: str = ""
    """Where `input` names versions or figures: the same without them."""
    reasons: list[str] = field(default_factory=list)
    """What was recorded with the change: an amendment's reason, or a reading's file or reason."""
    changes: list[Change] = field(default_factory=list)

    @property
    def title(self) -> str:
        return self.name or self.input


@dataclass(frozen=True)
class MovedLine:
    code: str
    description: str
    before: Decimal
    after: Decimal

    @property
    def difference(self) -> Decimal:
        return self.after - self.before


@dataclass(frozen=True)
class Correction:
    corrects: Bill
    lines: list[MovedLine]
    causes: list[Cause]


def correction_of(bill: Bill) -> Correction | None:
    """For a correction, draft or issued: how it differs from the document before it."""
    if not bill.is_correction:
        return None
    before = bill.revisions().get(revision=bill.revision - 1)
    names = {line["code"]: line["description"] for line in (*before.lines, *bill.lines)}
    was, now = before.amounts, before.amounts if bill.total is None else bill.amounts
    lines = [
        MovedLine(code, name, was.get(code, NO_DOLLARS), now.get(code, NO_DOLLARS)) for code, name in names.items()
    ]
    if not before.facts or not bill.facts:
        return Correction(before, lines, [Cause(DATES, list(names.values()))])
    carried = {FACTS["opening"]: f"{FACTS['opening']}. {_title(Mend.PASSED_ON)}"} if _opened_amiss(before) else {}
    causes = [
        replace(cause, input=carried.get(cause.input, cause.input), lines=_moved(trial, was, names))
        for cause, trial in _one_change_at_a_time(before, bill)
    ]
    return Correction(before, [line for line in lines if line.difference], causes)


def changed_inputs(bill: Bill) -> list[str]:
    """For an issued bill that is out of date: the inputs that have moved. It tells nothing of the draft's dollars."""
    draft = bill.revisions().waiting().filter(revision=bill.revision + 1, anew=False).first()
    if not draft:
        return []
    if not bill.facts or not draft.facts:
        return [DATES]
    return [cause.title for cause, _ in _one_change_at_a_time(bill, draft)]


def _opened_amiss(bill: Bill) -> bool:
    """Whether its opening balance held energy that BPA had passed on, as it did before that rule was mended."""
    if not bill.has_ledger or Facts.from_json(bill.facts).has(Mend.PASSED_ON):
        return False
    earlier = Bill.objects.issued().filter(contract=bill.contract_id, month__lt=bill.month).exclude(facts={})
    for facts in map(Facts.from_json, earlier.order_by("-month").values_list("facts", flat=True)):
        if facts.refill_percent is not None and facts.refill_percent >= bill.schedule_version.rates.figure("refill"):
            break
        if any(transfer.mwh < 0 for transfer in facts.transfers):
            return True
    return False


def _title(mend: Mend) -> str:
    return f"A mended rule: {mend.rule}"


def _moved(trial: Inputs, was: dict[str, Decimal], names: dict[str, str]) -> list[str]:
    if (amounts := _amounts(trial)) is None:
        return []
    return [name for code, name in names.items() if amounts.get(code) != was.get(code)]


def _amounts(inputs: Inputs) -> dict[str, Decimal] | None:
    try:
        return {line.code: line.amount for line in price(inputs).lines}
    except Blocked:
        return None


def _one_change_at_a_time(before: Bill, bill: Bill) -> Iterator[tuple[Cause, Inputs]]:
    """Each input that differs, with the old inputs changed in that alone."""
    old, new = inputs_of(before), inputs_of(bill)
    if (old.facts, old.schedule) == (new.facts, new.schedule):  # It asks for the same series, and one is not there.
        for id, month in sorted(old.series.keys() - new.series.keys()):
            yield Cause(f"The values of {id} for {month.name} were taken back", []), new
    old = replace(old, series={**new.series, **old.series})
    # A name that only the new formulas look back at comes with them, and is no cause of its own.
    added = (each for each in new.facts.past if each.name not in _product(old).looks_back)
    old = replace(old, facts=replace(old.facts, past=(*old.facts.past, *added)))
    yield from _revised(old, new)
    if old.facts.contract != new.facts.contract:
        same_product = (
            old.facts.contract.product == new.facts.contract.product and old.schedule.family == new.schedule.family
        )
        trial = replace(old, facts=replace(old.facts, contract=new.facts.contract)) if same_product else new
        yield _amended(old, new, _reasons_by_term(before, bill, old)), trial
    if (old.schedule, old.residential) != (new.schedule, new.residential):
        trial = (
            replace(old, schedule=new.schedule, residential=new.residential)
            if old.schedule.family == new.schedule.family
            else new
        )
        yield Cause(f"The rates of {new.schedule.id}", []), trial
    yield from _mended(old, new)
    yield from _looked_back_at(old, new)
    if not old.facts.has(Mend.RENEWED_RETURNS):  # These came with the mended rule, and are no cause of their own.
        old = replace(old, facts=replace(old.facts, handovers=new.facts.handovers))
    for name, title in FACTS.items():
        if getattr(old.facts, name) != (value := getattr(new.facts, name)):
            yield Cause(title, []), replace(old, facts=replace(old.facts, **{name: value}))


def _revised(old: Inputs, new: Inputs) -> Iterator[tuple[Cause, Inputs]]:
    """Each month of a series whose values differ."""
    revised = {key: series for key, series in new.series.items() if old.series[key].values != series.values}
    wanted = (
        Q(series=id, month=month, version__range=(old.series[id, month].version, series.version))
        for (id, month), series in revised.items()
    )
    rows = list(SeriesMonth.objects.filter(Q(*wanted, Q(pk=0), _connector=Q.OR)).select_related("series"))
    for key, series in revised.items():
        was, month = old.series[key], series.month
        changed = [at for at, value in enumerate(series.values) if value != was.values[at]]
        where = (
            name_hours(month.hours[at] for at in changed)
            if series.is_hourly
            else name_days(month.days[at] for at in changed)
        )
        first, *later = (row for row in rows if (row.series_id, row.month) == key)
        cause = Cause(
            f"{series.id}, version {was.version} to {series.version}: {where}",
            [],
            f"Revised {'readings' if first.series.is_meter else 'prices'} of {series.id}, for {where}",
            list(dict.fromkeys(row.source for row in later if row.source)),
            old_and_new(first, later[-1]),
        )
        yield cause, replace(old, series={**old.series, key: series})


def _amended(old: Inputs, new: Inputs, reasons: Mapping[str, list[str]]) -> Cause:
    before, after = (terms_in_words(each.terms, [each.month], _product(each).terms) for each in (old, new))
    known = {**_product(old).terms, **_product(new).terms}
    changes = {
        name: Change(term_named(name, known).label, before.get(name, "not set"), after.get(name, "not set"))
        for name in known | before | after
        if before.get(name) != after.get(name)
    }
    if old.facts.contract.product != new.facts.contract.product:
        changes = {PRODUCT: Change("Product", _product(old).name, _product(new).name)} | changes
    what = ", ".join(change.what for change in changes.values()) or "its product or dates"
    why = dict.fromkeys(reason for name in changes for reason in reasons.get(name, ()))
    return Cause(f"The contract: {what}", [], reasons=list(why), changes=list(changes.values()))


def _reasons_by_term(before: Bill, bill: Bill, old: Inputs) -> dict[str, list[str]]:
    """That of the amendment which set each term of `bill`, and of any that was withdrawn since `before`."""
    holding: dict[str, list[str]] = {}
    withdrawn: dict[str, list[str]] = {}
    covering = Q(Q(end=None) | Q(end__gte=bill.month), start__lte=bill.month, made_at__lte=bill.updated_at)
    for each in Amendment.objects.filter(covering, contract=bill.contract_id).order_by("start", "pk"):
        names = [*each.terms, *each.drop, *([PRODUCT] if each.product else [])]
        if each.replacement and each.replacement["new"] not in old.facts.meters:
            names += (*old.terms.entries_by_term, *old.terms.own_meters)
        if each.stands or each.updated_at > bill.updated_at:
            holding |= {name: [each.reason] for name in names}
        elif each.status == Amendment.Status.WITHDRAWN and each.updated_at >= before.updated_at:
            withdrawn |= {name: [f"An amendment was withdrawn: {each.withdrawal_reason}"] for name in names}
    return {name: withdrawn.get(name, []) + holding.get(name, []) for name in holding | withdrawn}


def _product(inputs: Inputs) -> Product:
    return product_of(inputs.schedule, inputs.facts.contract.product)


def _looked_back_at(old: Inputs, new: Inputs) -> Iterator[tuple[Cause, Inputs]]:
    """Each step or line whose value has moved in an earlier month."""
    if not (rules := _product(new).rules):
        return
    for name, count in rules.looks_back.items():
        was, now = ({each.month: each for each in inputs.facts.past if each.name == name} for inputs in (old, new))
        named = rules.named[name]
        title, unit = (named.description, "$") if isinstance(named, LineRule) else (named.title, named.unit)
        moves = [
            Change(str(month), _past(was.get(month), unit), _past(now.get(month), unit))
            for month in (new.month - count).through(new.month - 1)
            if was.get(month) != now.get(month)
        ]
        if moves:
            past = (*(each for each in old.facts.past if each.name != name), *now.values())
            what = f"An earlier month that this one looks back at: {title}"
            told = "; ".join(f"in {each.what}, from {each.before} to {each.after}" for each in moves)
            yield Cause(f"{what} {told}", [], what, changes=moves), replace(old, facts=replace(old.facts, past=past))


def _past(past: Past | None, unit: str) -> str:
    if not past or past.blocked:
        return "not known" if past else "not counted"
    return dollars(past.number) if unit == "$" else f"{show(past.number)} {unit}".strip()


def _mended(old: Inputs, new: Inputs) -> Iterator[tuple[Cause, Inputs]]:
    """Each rule mended since the earlier bill, where it makes a difference to this one."""

    def under(edition: int) -> Inputs:
        return replace(new, facts=replace(new.facts, edition=edition))

    for mend in mends_since(old.facts.edition, new.facts.contract.product):
        if new.facts.has(mend) and _amounts(under(mend.edition - 1)) != _amounts(under(mend.edition)):
            yield Cause(_title(mend), []), under(mend.edition)
