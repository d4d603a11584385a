"""Inputs for `rates` alone."""

from decimal import Decimal

from rates.hours import Month
from rates.inputs import Contract, Facts, Inputs
from rates.pricing import price
from rates.schedule import published
from rates.series import Series
from rates.terms import Terms

FEBRUARY = Month(2002, 2)
"""384 heavy and 288 light hours, from a Friday. PF table 3: $2.03, 18.58 and 13.14 mills."""


def _series(id, month, count, places, value, changes):
    values = dict.fromkeys(range(count), value) | (changes or {})
    return Series(id, month, [None if each is None else int(Decimal(each) * 10**places) for each in values.values()])


def meter(id, kwh, changes=None, month=FEBRUARY):
    return _series(id, month, len(month.hours), 3, kwh, changes)


def hourly(id, price, changes=None, month=FEBRUARY):
    return _series(id, month, len(month.hours), 6, price, changes)


def daily(id, price, changes=None, month=FEBRUARY):
    return _series(id, month, len(month.days), 6, price, changes)


def at(day, hour_ending):
    """An hour's position in a month with no change of clocks."""
    return (day - 1) * 24 + hour_ending - 1


def inputs(product, *series, schedule="PF-02", month=FEBRUARY, start=None, end=None, facts=None, **terms):
    rates = published()[schedule] if isinstance(schedule, str) else schedule
    contract = Contract("test", product, start or rates.start, end or rates.end or month, Terms.parse(terms))
    return Inputs(
        facts=Facts(contract=contract, month=month, **facts or {}),
        schedule=rates,
        series={(each.id, each.month): each for each in series},
    )


def stage(product, start, end=None, **terms):
    """The contract as it stood in some earlier months."""
    return Contract("test", product, start, end or start, Terms.parse(terms))


def lines(*arguments, **options):
    return {line.code: str(line.amount) for line in price(inputs(*arguments, **options)).lines}
