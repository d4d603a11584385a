"""The rules that do the most work, on the demo's contracts and data."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from portal.benchmark.timing import median_ms
from portal.demo import data
from portal.demo.region import CONTRACTS
from rates.events import Imbalance
from rates.hours import Month
from rates.inputs import Contract, Facts, Inputs
from rates.pricing import price, series_needed
from rates.schedule import published
from rates.series import Series
from rates.terms import Terms

FIRST = Month(2010, 1)


def _inputs(customer: str, product: str, months: list[Month]) -> Iterator[Inputs]:
    family, terms = next((each[1], each[3]) for each in CONTRACTS if (each[0], each[2]) == (customer, product))
    original = next(each for each in published().values() if each.family == family)
    schedule = original.copy_for(id=family, start=FIRST, end=None) if original.end else original
    contract = Contract(f"{customer}-{product}", product, FIRST, months[-1], Terms.parse(terms))
    meters, origin = data.meters([FIRST, FIRST + 1]), FIRST.hours.start
    for month in months:
        series = {}
        for id, when in series_needed(contract, schedule, month):
            hours = slice(when.hours.start - origin, when.hours.stop - origin)
            if values := meters[id][hours] if id in meters else data.prices(when).get(id):
                series[id, when] = Series(id, when, tuple(values))
        movements = tuple(data.movements(contract.id, month)) if product == "interchange" else ()
        yield Inputs(
            facts=Facts(contract=contract, month=month, movements=movements, refill_percent=Decimal(97)),
            schedule=schedule,
            series=series,
        )


def slow_rules() -> dict[str, float]:
    (factoring,), (losses,) = (
        _inputs("fern", "partial-complex", [FIRST + 1]),
        _inputs("alder", "losses-in-kind", [FIRST + 1]),
    )
    decade = list(_inputs("garnet", "interchange", FIRST.through(FIRST + 119)))

    def replay() -> None:
        balance: Imbalance | None = Imbalance()
        for inputs in decade:
            balance = price(replace(inputs, facts=replace(inputs.facts, opening=balance))).closing

    return {
        "A month with excess factoring and unauthorized increase": median_ms(lambda: price(factoring), 30),
        "A month of in-kind losses": median_ms(lambda: price(losses), 30),
        "Ten years of an interchange account, replayed": median_ms(replay, 5),
    }
