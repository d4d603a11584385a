"""Version 0.1 wrote what a determination or filing set into the contract's own terms. Lift it into amendments.

The event log says what each one set and what held before. All the rules that this needs are stated here as 0.1 had
them, so that no later change to the tariff can alter it. A month is its text, `2002-04`, which sorts as months do.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import groupby
from operator import itemgetter
from typing import Any

from django.apps.registry import Apps
from django.db import migrations
from django.utils import timezone

Json = dict[str, Any]
Months = list[str]
Term = str | Json | None

MONTH_KEYS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
OWN_TABLES = ("own_demand_rate", "own_hlh_mills", "own_llh_mills")
OWN_LIMITS = ("own_limit_kw", "own_limit_kwh")
OWN_RATES = ("own_rates", "own_start", "own_end", *OWN_TABLES, *OWN_LIMITS)
INDEXES = ("index_method", "index_hlh", "index_llh", "volume_hlh", "volume_llh")
NOT_NUMBERS = ("own_rates", "own_start", "own_end", *INDEXES)
SETS = {
    "ldd": ("ldd_percent",),
    "slice-ldd": ("ldd_slice_mills",),
    "cr-forecast": ("cr_annual_kwh",),
    "sumy": ("sumy_mills",),
    "tac": ("tac_kwh", "tac_inventory_kwh", "tac_cost_mills"),
    "green": ("green_kwh", "green_mills"),
    "indexed-pf": (*INDEXES, "mima_hlh_mills", "mima_llh_mills"),
    "flexible": OWN_RATES,
    "meld": OWN_RATES,
}
COMPANIONS = (("tac_kwh", "tac_cost_mills"), ("tac_cost_mills", "tac_kwh"), ("green_kwh", "green_mills"))
ADJUSTMENTS = {"CRAC": "crac", "DDC": "ddc", "C&R dividend": "cr-dividend"}


def ordinal(month: str) -> int:
    return int(month[:4]) * 12 + int(month[5:]) - 1


def through(first: str, last: str) -> Months:
    return [f"{each // 12}-{each % 12 + 1:02}" for each in range(ordinal(first), ordinal(last) + 1)]


def runs(months: Months) -> Iterator[Months]:
    for _, run in groupby(enumerate(months), lambda pair: ordinal(pair[1]) - pair[0]):
        yield [month for _, month in run]


def table_of(term: Term) -> dict[str, Any]:
    return dict(term) if isinstance(term, dict) else {} if term is None else {"default": term}


def text_at(term: Term, month: str) -> str | None:
    table = table_of(term)
    return next((table[key] for key in (month, MONTH_KEYS[ordinal(month) % 12], "default") if key in table), None)


def number_at(term: Term, month: str) -> Decimal | None:
    text = text_at(term, month)
    return None if text is None else Decimal(text)


def held(terms: Json, names: Sequence[str], months: Months) -> list[object]:
    """Some terms' values in some months, in a form that can be compared."""
    return [
        terms.get(name) if name in NOT_NUMBERS else [number_at(terms.get(name), month) for month in months]
        for name in names
    ]


@dataclass
class Decision:
    """An approved determination or a granted filing."""

    kind: str
    inputs: Json
    results: Json
    event: Any
    link: Json
    before: Json = field(default_factory=dict)
    """The contract's terms before it."""
    after: Json = field(default_factory=dict)
    """The terms as it left them."""
    months: Months = field(default_factory=list)
    """Those that it set."""

    @property
    def names(self) -> tuple[str, ...]:
        return SETS[self.kind]


def logged(apps: Apps, action: str) -> dict[str, Any]:
    """Events by the id that ends their subject, as in "Rate melding, no. 7" and "alder: LDD filing 3"."""
    events = apps.get_model("billing", "Event").objects.filter(action=action)
    return {event.subject.rpartition(" ")[2]: event for event in events}


def decisions_by_contract(apps: Apps) -> dict[str, list[Decision]]:
    found: dict[Any, list[Decision]] = defaultdict(list)
    approvals, grants = logged(apps, "determination.approved"), logged(apps, "request.granted")
    for each in apps.get_model("billing", "Determination").objects.filter(status="approved", kind__in=SETS):
        if event := approvals.get(str(each.pk)):
            link = {"origin": "determination", "determination": each, "reason": event.subject}
            found[each.contract_id].append(Decision(each.kind, each.inputs, dict(each.results), event, link))
    for filing in apps.get_model("billing", "Request").objects.filter(state="granted", kind__in=SETS):
        if event := grants.get(str(filing.pk)):
            link = {"origin": "filing", "request": filing, "reason": event.subject.partition(": ")[2]}
            found[filing.contract_id].append(Decision(filing.kind, filing.details, {}, event, link))
    return {id: sorted(decisions, key=lambda each: each.event.pk) for id, decisions in found.items()}


def trace(events: Any, contract: Any, decisions: list[Decision]) -> None:
    """Give each decision its place in the contract's history."""
    changes = list(events.filter(action="contract.changed", subject=contract.pk).order_by("pk"))
    states = [{"start": str(contract.start), "end": str(contract.end), "terms": contract.terms}]
    for change in reversed(changes):
        states.insert(0, states[0] | change.before)
    for decision in decisions:
        event = decision.event
        count = sum(change.pk < event.pk for change in changes)
        # Its own change, if it made one, is the event before it in the same act.
        previous = events.filter(at=event.at, pk__lt=event.pk).order_by("pk").last()
        changed = previous in changes and previous.actor == "system"
        decision.before = states[count - 1 if changed else count]["terms"]
        decision.after = states[count]["terms"]
        decision.months = months_set(decision, states[count], states[-1])


def months_set(decision: Decision, then: Json, now: Json) -> Months:
    """`then` is the contract as the decision left it. Staff may have changed its dates since."""
    kind, inputs, terms = decision.kind, decision.inputs, then["terms"]
    first, last = inputs.get("start") or then["start"], inputs.get("end") or then["end"]
    if kind in ("sumy", "indexed-pf"):
        return through(now["start"], now["end"])
    if kind in ("ldd", "slice-ldd"):
        if "True-up" in decision.results:
            return []
        first, last = f"{inputs['year'] + 1}-10", f"{inputs['year'] + 2}-09"
    elif kind == "cr-forecast":
        first = f"{inputs['year'] - 1}-10"
        current = number_at(decision.before.get("cr_annual_kwh"), f"{inputs['year'] - 1}-09") or 0
        if abs(Decimal(inputs["kwh"]) - current) * 20 <= current:  # Within 5 %, it changes nothing.
            return []
    elif kind == "flexible" and decision.results["Test"] != "Passed":
        return []
    elif kind in ("flexible", "meld"):
        first, last = terms["own_start"], terms["own_end"]
    return through(max(first, then["start"], now["start"]), min(last, then["end"], now["end"]))


def own_months(terms: Json, life: Months) -> Months:
    """Those in which a contract has its own rates."""
    first, last = terms.get("own_start", life[0]), terms.get("own_end", life[-1])
    return [month for month in life if "own_rates" in terms and first <= month <= last]


def months_standing(decision: Decision, terms: Json, life: Months) -> Months:
    """The months in which `terms`, with every later decision lifted out, are still what it set."""
    names, months = decision.names, decision.months

    def untouched(names: Sequence[str]) -> Months:
        return [month for month in months if held(terms, names, [month]) == held(decision.after, names, [month])]

    # These have terms that cannot vary by month, so they stand or fall whole, with any month that staff overwrote.
    if names == OWN_RATES:
        in_force = own_months(terms, life)
        return in_force if set(in_force) & set(untouched(("own_rates", *OWN_TABLES))) else []
    if decision.kind == "indexed-pf":
        return months if untouched(names) else []
    return untouched(names)


def amendment_for(decision: Decision, terms: Json, months: Months) -> Json:
    """A table is cut to the amendment's months, and is one figure if they are all alike."""
    lifted = {}
    for name in (name for name in decision.names if name in terms):
        if name in (*NOT_NUMBERS, *OWN_LIMITS):
            lifted[name] = terms[name]
        elif table := {month: text for month in months if (text := text_at(terms[name], month)) is not None}:
            is_level = len({number_at(table, month) for month in months}) == 1
            lifted[name] = table[months[0]] if is_level else table
    drop = sorted(set(decision.names) - set(lifted))
    return {
        "start": months[0],
        "end": months[-1],
        "terms": lifted,
        "drop": drop,
        "made_at": decision.event.at,
    } | decision.link


def restored(term: Term, before: Term, months: Months, life: Months) -> Term:
    """A term as it was `before` in some months of the contract's `life`, and as it is in the others."""
    if months == life:
        return before
    table = {key: text for key, text in table_of(term).items() if key not in months}
    if any(text_at(before, month) is None and text_at(table, month) is not None for month in months):
        # A default would reach a month that had no value, so spell out the others.
        table = {month: text for month in life if month not in months and (text := text_at(table, month)) is not None}
    table |= {month: text_at(before, month) for month in months if number_at(before, month) != number_at(table, month)}
    return table["default"] if list(table) == ["default"] else table or None


def without(decision: Decision, terms: Json, months: Months, life: Months) -> Json:
    """The contract's own terms, once a decision is lifted out of them."""
    before = decision.before
    if decision.names == OWN_RATES:
        others = {name: term for name, term in terms.items() if name not in OWN_RATES}
        return others | {name: before[name] for name in OWN_RATES if name in before}
    terms = terms | {name: restored(terms.get(name), before.get(name), months, life) for name in decision.names}
    return {name: term for name, term in terms.items() if term is not None}


def in_effect(terms: Json, amendments: list[Json], month: str) -> list[object]:
    """All that a month's bill reads of the terms that decisions set."""
    for each in sorted((each for each in amendments if each["start"] <= month <= each["end"]), key=itemgetter("start")):
        terms = {name: term for name, term in terms.items() if name not in each["drop"]} | each["terms"]
    if not terms.get("own_start", month) <= month <= terms.get("own_end", month):
        terms = {name: term for name, term in terms.items() if name not in OWN_RATES}
    return [held(terms, names, [month]) for names in SETS.values()]


def layered(layers: list[tuple[Decision, Json, Months]]) -> list[Json]:
    """Amendments for what each decision set, oldest first.

    The later start wins, so a decision is stated again from the start of each older one that would overrule it.
    """
    amendments: list[Json] = []
    for decision, terms, months in layers:
        older = [each for each in amendments if {*each["terms"], *each["drop"]} == set(decision.names)]
        spans = sorted({(each["start"], each["end"]) for each in older})
        for run in runs(months):
            again = [through(first, min(last, run[-1])) for first, last in spans if first in run[1:]]
            amendments += (amendment_for(decision, terms, each) for each in (run, *again))
    return amendments


def lift(contract: Any, decisions: list[Decision]) -> tuple[Json, list[Json]]:
    """The contract's own terms and its amendments, oldest first. As it is, if any month would differ.

    The newest decision comes off first, which lays bare what the one before it set.
    """
    life, terms = through(str(contract.start), str(contract.end)), contract.terms
    layers: list[tuple[Decision, Json, Months]] = []
    for decision in reversed(decisions):
        if months := months_standing(decision, terms, life):
            rest = without(decision, terms, months, life)
            if all(companion in rest for name, companion in COMPANIONS if name in rest):
                # Own rates ended whatever own rates came before, in every month.
                ended = own_months(rest, life) if decision.names == OWN_RATES else []
                layers[:0] = (decision, terms, months), (decision, {}, [each for each in ended if each not in months])
                terms = rest
    amendments = layered(layers)
    if any(in_effect(terms, amendments, month) != in_effect(contract.terms, [], month) for month in life):
        return contract.terms, []
    return terms, amendments


def link_terms(apps: Apps, schema_editor: object) -> None:
    Amendment, Contract, Event = (apps.get_model("billing", name) for name in ("Amendment", "Contract", "Event"))
    now = timezone.now()
    for id, decisions in sorted(decisions_by_contract(apps).items()):
        contract = Contract.objects.get(pk=id)
        if contract.amendments.exists():
            continue
        trace(Event.objects, contract, decisions)
        terms, amendments = lift(contract, decisions)
        for each in amendments:
            Amendment.objects.create(contract=contract, updated_at=now, **each)
        if amendments:
            Contract.objects.filter(pk=id).update(terms=terms, updated_at=now)
            change = {"before": {"terms": contract.terms}, "after": {"terms": terms}}
            Event.objects.create(at=now, actor="system", action="contract.upgraded", subject=id, **change)


def link_adjustments(apps: Apps, schema_editor: object) -> None:
    """The same kind and months again revised a row, so the last to be approved has it, unless a book changed it."""
    Adjustment, Determination = apps.get_model("billing", "Adjustment"), apps.get_model("billing", "Determination")
    approvals, latest = logged(apps, "determination.approved"), {}
    approved = Determination.objects.filter(status="approved", kind__in=("crac", "ddc")).in_bulk()
    for id in sorted((id for id in approved if str(id) in approvals), key=lambda id: approvals[str(id)].pk):
        results = dict(approved[id].results)
        for name in ADJUSTMENTS.keys() & results.keys() if "In force" in results else ():
            value = Decimal(results[name].split()[0].replace(",", ""))
            if value or name == "CRAC":  # A dividend's part that came to nothing made no row.
                latest[ADJUSTMENTS[name], *results["In force"].split(" to ")] = id, value
    for (kind, start, end), (id, value) in latest.items():
        row = Adjustment.objects.filter(kind=kind, start=start, end=end).order_by("pk").first()
        if row and row.value == value:
            Adjustment.objects.filter(pk=row.pk).update(determination=id)


class Migration(migrations.Migration):
    dependencies = [("billing", "0002_amendments")]

    operations = [
        migrations.RunPython(link_terms, migrations.RunPython.noop),
        migrations.RunPython(link_adjustments, migrations.RunPython.noop),
    ]
