"""A bill under a formula product, and what it needs from earlier months."""

from collections.abc import Iterable

from rates.errors import Blocked
from rates.events import Past
from rates.formulas.evaluation import Evaluation
from rates.formulas.records import SharedSeries
from rates.formulas.rules import Rules
from rates.formulas.tariff import rules_of
from rates.formulas.working import lines_of
from rates.hours import Month
from rates.inputs import Contract, Inputs
from rates.meters import counted_in
from rates.parts import list_notes
from rates.priced import Priced
from rates.schedule import Schedule
from rates.series import SeriesKey


def evaluate(rules: Rules, inputs: Inputs) -> Evaluation:
    """Every name that the bill rests on. A gap in any of the contract's meters blocks it."""
    return Evaluation(rules, inputs)


def price(rules: Rules, inputs: Inputs) -> Priced:
    lines = lines_of(evaluate(rules, inputs))
    notes = [rules.notice] if rules.notice else []
    for name, meters in inputs.terms.own_meters.items():
        notes += list_notes(inputs, name, meters)
    return Priced(lines, tuple(notes))


def series_needed(rules: Rules, contract: Contract, schedule: Schedule, month: Month) -> set[SeriesKey]:
    return _series_behind(rules, rules.of_a_bill, contract, month)


def series_for_past(name: str, contract: Contract, schedule: Schedule, month: Month) -> set[SeriesKey]:
    """What `past_value` reads of that month."""
    rules = rules_of(schedule, contract.product)
    return _series_behind(rules, rules.behind(name), contract, month) if rules else set()


def past_value(name: str, inputs: Inputs) -> Past:
    """A step or line in an earlier month, under that month's own tariff and terms, or why there is none."""
    month, schedule = inputs.month, inputs.schedule
    rules = rules_of(schedule, inputs.facts.contract.product)
    try:
        if not schedule.covers(month):
            raise Blocked(f"{schedule.id} does not cover that month.")
        if rules is None or name not in rules.trees:
            raise Blocked(f"{schedule.id} has no such step or line.")
        if why := rules.why_not_past(name):
            raise Blocked(f"Under {schedule.id} it {why}.")
        worked = Evaluation(rules, inputs, name)
        return Past.of(name, month, worked.number(worked.values[name]))
    except Blocked as blocked:
        return Past(
            name, month, blocked=f"This bill looks back at {name} in {month}, which cannot be worked out. {blocked}"
        )


def _series_behind(rules: Rules, names: Iterable[str], contract: Contract, month: Month) -> set[SeriesKey]:
    ids, meters = set[str](), contract.terms.own_meters
    for name in names:
        each = rules.named.get(name)
        ids.update([each.id] if isinstance(each, SharedSeries) else counted_in(meters.get(name), month))
    return {(id, month) for id in ids}
