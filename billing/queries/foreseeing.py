"""What a filing's terms would do to the bills that are already issued."""

from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from decimal import Decimal

from billing.models import Bill, Contract
from billing.queries.inputs import inputs_of
from rates.errors import Blocked
from rates.hours import Month
from rates.inputs import Facts
from rates.money import NO_DOLLARS
from rates.pricing import price


def issued_moves(contract: Contract, terms: Mapping[str, object]) -> dict[Month, Decimal]:
    """For terms by month: the dollars by which each issued month would move, on the inputs that it was billed from."""
    tables = {name: table for name, table in terms.items() if isinstance(table, Mapping)}
    bills = Bill.objects.billed().filter(
        contract=contract, month__in={month for each in tables.values() for month in each}
    )
    moves = {}
    for bill in bills.order_by("month"):
        facts = deepcopy(bill.facts)
        facts["contract"].setdefault("terms", {}).update(
            {name: str(table[bill.month]) for name, table in tables.items() if bill.month in table}
        )
        with suppress(Blocked):
            repriced = price(replace(inputs_of(bill), facts=Facts.from_json(facts)))
            moves[bill.month] = repriced.total - (bill.total or NO_DOLLARS)
    return {month: move for month, move in moves.items() if move}
