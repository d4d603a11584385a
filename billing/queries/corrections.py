"""What a correction moves, line by line, and which input moved it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

from billing.models import Bill
from billing.queries.inputs import inputs_of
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


@dataclass(frozen=True)
class Cause:
    input: str
    lines: list[str]
    """The lines that it moves when it alone is changed."""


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
        return Correction(before, lines, [Cause("The contract's dates", list(names.values()))])
    carried = {FACTS["opening"]: f"{FACTS['opening']}. {_title(Mend.PASSED_ON)}"} if _opened_amiss(before) else {}
    causes = [
        Cause(carried.get(name, name), _moved(trial, was, names))
        for name, trial in _one_change_at_a_time(inputs_of(before), inputs_of(bill))
    ]
    return Correction(before, [line for line in lines if line.difference], causes)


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


def _one_change_at_a_time(old: Inputs, new: Inputs) -> Iterator[tuple[str, Inputs]]:
    """Each input that differs, with the old inputs changed in that alone."""
    old = replace(old, series={**new.series, **old.series})
    # A name that only the new formulas look back at comes with them, and is no cause of its own.
    added = (each for each in new.facts.past if each.name not in _product(old).looks_back)
    old = replace(old, facts=replace(old.facts, past=(*old.facts.past, *added)))
    for key, series in new.series.items():
        if (was := old.series[key]).values != series.values:
            month, changed = series.month, [at for at, value in enumerate(series.values) if value != was.values[at]]
            where = (
                name_hours(month.hours[at] for at in changed)
                if series.is_hourly
                else name_days(month.days[at] for at in changed)
            )
            yield (
                f"{series.id}, version {was.version} to {series.version}: {where}",
                replace(old, series={**old.series, key: series}),
            )
    if old.facts.contract != new.facts.contract:
        before, after = (terms_in_words(each.terms, [each.month]) for each in (old, new))
        known = {**_product(old).terms, **_product(new).terms}
        terms = [
            term_named(name, known).label for name in known | before | after if before.get(name) != after.get(name)
        ]
        same_product = (
            old.facts.contract.product == new.facts.contract.product and old.schedule.family == new.schedule.family
        )
        trial = replace(old, facts=replace(old.facts, contract=new.facts.contract)) if same_product else new
        terms[:0] = ["Product"] * (old.facts.contract.product != new.facts.contract.product)
        yield f"The contract: {', '.join(terms) or 'its product or dates'}", trial
    if (old.schedule, old.residential) != (new.schedule, new.residential):
        trial = (
            replace(old, schedule=new.schedule, residential=new.residential)
            if old.schedule.family == new.schedule.family
            else new
        )
        yield f"The rates of {new.schedule.id}", trial
    yield from _mended(old, new)
    yield from _looked_back_at(old, new)
    if not old.facts.has(Mend.RENEWED_RETURNS):  # These came with the mended rule, and are no cause of their own.
        old = replace(old, facts=replace(old.facts, handovers=new.facts.handovers))
    for name, title in FACTS.items():
        if getattr(old.facts, name) != (value := getattr(new.facts, name)):
            yield title, replace(old, facts=replace(old.facts, **{name: value}))


def _product(inputs: Inputs) -> Product:
    return product_of(inputs.schedule, inputs.facts.contract.product)


def _looked_back_at(old: Inputs, new: Inputs) -> Iterator[tuple[str, Inputs]]:
    """Each step or line whose value has moved in an earlier month."""
    if not (rules := _product(new).rules):
        return
    for name, count in rules.looks_back.items():
        was, now = ({each.month: each for each in inputs.facts.past if each.name == name} for inputs in (old, new))
        named = rules.named[name]
        title, unit = (named.description, "$") if isinstance(named, LineRule) else (named.title, named.unit)
        moves = [
            f"in {month}, from {_past(was.get(month), unit)} to {_past(now.get(month), unit)}"
            for month in (new.month - count).through(new.month - 1)
            if was.get(month) != now.get(month)
        ]
        if moves:
            past = (*(each for each in old.facts.past if each.name != name), *now.values())
            trial = replace(old, facts=replace(old.facts, past=past))
            yield f"An earlier month that this one looks back at: {title} {'; '.join(moves)}", trial


def _past(past: Past | None, unit: str) -> str:
    if not past or past.blocked:
        return "not known" if past else "not counted"
    return dollars(past.number) if unit == "$" else f"{show(past.number)} {unit}".strip()


def _mended(old: Inputs, new: Inputs) -> Iterator[tuple[str, Inputs]]:
    """Each rule mended since the earlier bill, where it makes a difference to this one."""

    def under(edition: int) -> Inputs:
        return replace(new, facts=replace(new.facts, edition=edition))

    for mend in mends_since(old.facts.edition, new.facts.contract.product):
        if new.facts.has(mend) and _amounts(under(mend.edition - 1)) != _amounts(under(mend.edition)):
            yield _title(mend), under(mend.edition)
