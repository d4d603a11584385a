"""A formula tariff's workbook, as LibreOffice works it out."""

import io
import random
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

import openpyxl

from billing.documents.workbook import bill_workbook
from rates.errors import Blocked
from rates.events import Past
from rates.pricing import price
from tests.billing.test_documents import recalculated
from tests.rates.test_formulas import HOURS, NAIVE, NOVEMBER, inputs, tariff

HEADING = {"customer_name": "", "contract": "", "month": "", "number": None, "lines": []}
BY_HAND = {
    "A1 + a1 * 10 + R1C1 * 100 + Hours * 1000 + on_day + a1_above + load_meter_1": "4339.00",
    "total(price, hour_ending > 1)": "2073.00",
    "total(price * (hour_ending > 1))": "2073.00",
    "total(price if hour_ending > 1 else 0)": "2073.00",
    "total(hour_ending > 1, price > 0)": "691.00",
    "count(price > 0 and hour_ending > 1) + count(price > 0 or hour_ending == 1)": "1412.00",
    "1 + (0.1 + 0.2 - 0.3) * (1 / 0)": "1.00",
    "mean(load, 0) if count(0) else 5 + 0 * highest(load, 0)": "5.00",
    "round(-2.5, 0) + round(1250, -2) + round(1.005, 2)": "1298.01",
    "(0.1 + 0.2 == 0.3) + (1000000.1 - 1000000 >= 0.1)": "2.00",
    "floor(4.35 * 100) + ceil(1.1 * 100) + floor(-0.5) + ceil(-1.5)": "543.00",
    "at_highest(hour_ending, 0.3 if hour_ending < 9 else 0.1 + 0.2, hour_ending > 4)": "5.00",
    "at_highest(price, hour_ending) + lowest(hour_ending, hour_ending > 6) + count()": "731.00",
    "2 - (3 - 4) - -1 + 12 / (2 * 3)": "6.00",
    "past_total(A1, 2) + past_highest(A1, 3) + past_highest(a1, 3)": "43.00",
    f"max({', '.join(map(str, range(300)))})": "299.00",
    f"{'abs(' * 90}-7{')' * 90}": "7.00",
    "0.0000000001 * (9000000000000 / days)": "30.00",
}
STEPS = {"A1": "1", "a1": "2", "R1C1": "3", "Hours": "4", "on_day": "5", "a1_above": "6", "load_meter_1": "7"}


def with_lines(quantities, **steps):
    rest = 'description = "Line"\nunit = "kWh"\nrate = "1"\nrate_unit = "$/kWh"\ncitation = "1"\n'
    lines = (f'[[products.p.lines]]\ncode = "L{at}"\nquantity = "{each}"\n{rest}' for at, each in enumerate(quantities))
    return tariff("1 / 0", line='rate = "0"', **steps) + "".join(lines)


def by_hand():
    made = inputs(with_lines(BY_HAND, **STEPS).replace('title = "Step"', 'title = "=1+1 {x}"'))
    past = tuple(Past("A1", NOVEMBER - back, value) for back, value in ((3, "40"), (2, "5/2"), (1, "1/2")))
    return bill_workbook(HEADING, replace(made, facts=replace(made.facts, past=past)))


def test_formulas_worked_by_hand_and_a_changed_input(tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(written := by_hand()))
    texts = [cell for row in book["Working"].iter_rows() for cell in row if str(cell.value).startswith("=1+1")]
    assert {cell.data_type for cell in texts} == {"s"}
    [earlier] = [value for _, value, what in book["Inputs"].iter_rows() if "Earlier month, 2025-08" in what.value]
    earlier.value = 50
    book.save(changed := io.BytesIO())
    (_, lines), (_, moved) = recalculated([written, changed.getvalue()], tmp_path)
    assert lines == {f"L{at}": amount for at, amount in enumerate(BY_HAND.values())}
    assert moved == lines | {"L14": "53.00"}


def random_inputs(seed):
    """A tariff of twelve random lines that can be priced, over readings with ties and prices with gaps."""
    chance = random.Random(seed)
    load = [chance.choice((0, 100, 1500, 2250, -300, 7001)) for _ in range(HOURS)]
    prices = [None if at in (200, 201) else chance.randint(-3, 9) * 100_000 for at in range(HOURS)]

    def formula(depth):
        if depth == 0 or chance.random() < 0.15:
            return chance.choice(("load", "price", "hour_ending", "(2 < weekday <= 6)", "0", "0.1", "2.5", "7"))
        if chance.random() < 0.1:
            return summary(depth - 1)
        form = chance.choice(list(NAIVE))
        return form.format(*(formula(depth - 1) for _ in range(form.count("{}"))))

    def summary(depth):
        name = chance.choice(("total", "total", "mean", "highest", "lowest", "at_highest"))
        return f"{name}({formula(depth)}, {f'{formula(1)}, ' * (name == 'at_highest')}{formula(min(depth, 1))})"

    quantities = []
    while len(quantities) < 12:
        with suppress(Blocked):
            if price(inputs(tariff(text := f"100 * {summary(3)}"), load, prices)).total:
                quantities.append(text)
    return inputs(with_lines(quantities), load, prices)


def test_random_tariffs_are_within_a_cent_a_line(tmp_path):
    made = [random_inputs(seed) for seed in range(3)]
    found = recalculated([bill_workbook(HEADING, each) for each in made], tmp_path)
    for each, (_, lines) in zip(made, found, strict=True):
        for line in price(each).lines:
            assert abs(Decimal(lines.get(line.code, 0)) - line.amount) <= Decimal("0.01"), line.steps
