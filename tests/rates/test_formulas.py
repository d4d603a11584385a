import math
import operator
import random
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

import pytest

from rates.errors import Blocked, Refused
from rates.events import Past
from rates.formulas.pricing import evaluate
from rates.formulas.tariff import EXAMPLES, read_tariff, rules_of, schedule_of
from rates.hours import Month, start_of
from rates.inputs import Contract, Facts, Inputs
from rates.pricing import price
from rates.series import Series
from rates.terms import Terms

NOVEMBER = Month(2025, 11)
HOURS = 721


def tariff(quantity="1", *, line='rate = "1"', unit="kWh", rate_unit="$/kWh", **steps):
    listed = "\n".join(f'{name} = {{ title = "Step", formula = "{text}" }}' for name, text in steps.items())
    return f"""
title = "A test"
source = "None"
rates.summer = {{ title = "Summer", value = {{ jul = 2 }} }}
series.price = {{ title = "Price", id = "market" }}
[products.p]
title = "P"
terms.load = {{ title = "Load", kind = "meters" }}
[products.p.steps]
{listed}
[[products.p.lines]]
code = "charge"
description = "Charge"
quantity = '''{quantity}'''
unit = "{unit}"
{line}
rate_unit = "{rate_unit}"
citation = "1"
"""


def inputs(text, load=(2000,) * HOURS, prices=(None, *[3_000_000] * (HOURS - 1)), month=NOVEMBER):
    contract = Contract("c", "p", month, month, Terms.held({"load": ["m"]}, by_formulas=True))
    return Inputs(
        facts=Facts(contract=contract, month=month),
        schedule=schedule_of(text, id="T", start=month, end=None),
        series={("m", month): Series("m", month, load), ("market", month): Series("market", month, prices)},
    )


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (
            tariff("total(lod)"),
            'line charge, quantity: at character 7: unknown name "lod"; the nearest known one is "load"',
        ),
        (tariff("a", a="b + 1", b="2 * a"), "in a circle: "),
        (tariff("charge"), "circle: charge → charge"),
        (tariff("1 + a", a="load * 2"), 'at character 5: "a" is hourly'),
        (tariff(rate_unit="$/MWh"), 'does not fit the unit "kWh"'),
        (tariff(rate_unit="%"), "% goes with the unit $"),
        (tariff(rate_unit="euros/kWh"), "not a unit of price"),
        (tariff(line=""), "either a rate, or an amount"),
        (tariff(hours="1"), '"hours" is built in'),
        (tariff(summer="1"), "a rate has this name already"),
        (tariff("past_total(a, 37)", a="1"), "from 1 to 36"),
        (tariff("past_total(a, 2)", a="load"), "a has a value for each hour"),
        (tariff("past_total(charge, 2)"), "charge itself looks back"),
        (tariff("past_total(summer, 2)"), "summer is not a step or line"),
        (tariff("9 ** 9 ** 9"), "not a form"),
        (tariff("1e999999999"), "smaller than"),
        (tariff("round(1, 999999999)"), "at most 12"),
        (tariff("load.real"), "not a form"),
        (tariff("eval(1)"), 'no function "eval"'),
        (tariff("max(load)"), "use highest"),
        (tariff("-" * 1900 + "1"), "past the limit of 100"),
        (tariff("1+" * 5000 + "1"), "2,000 characters"),
        (tariff(**{f"s{n}": "1" for n in range(500)}), "500 steps"),
    ],
    ids=lambda value: value[:30] if len(value) < 200 else "",
)
def test_a_fault_is_named_with_its_place(text, fault):
    with pytest.raises(Refused) as refusal:
        read_tariff(text)
    assert fault in str(refusal.value)


SECOND = "[[products.p.lines]]" + tariff().partition("lines]]")[2].replace("charge", "month")
INLINE = """title = "T"  # [not] a = "table"
source = '''
[products.q]
title = 1'''
[products."p"]
title = "P"
lines = [
  { code = "a", description = "A", quantity = "1", unit = "$", rate = "1", rate_unit = "%", citation = "1" },
  { code = "b", description = "B", quantity = "c", unit = "$", rate = "1", rate_unit = "%", citation = "1" },
]
"""


@pytest.mark.parametrize(
    ("text", "marker"),
    [
        (tariff("total(lod)"), "lod"),
        (tariff(a="1", b="1 +"), "1 +"),
        (tariff(rate_unit="$/MWh"), "MWh"),
        (tariff(line=""), "[[products"),
        (tariff(line='rat = "1"'), "rat ="),
        (tariff().replace('unit = "kWh"\n', ""), "[[products"),
        (tariff().replace("jul = 2", 'jul = "x"'), "jul"),
        (tariff().replace("series.price", "series.days"), "series.days"),
        (tariff().replace("products.p", 'products."a b"'), "a b"),
        (tariff() + SECOND, SECOND),
        (INLINE, 'code = "b"'),
    ],
    ids=range(11),
)
def test_a_fault_gives_its_line_in_the_file(text, marker):
    with pytest.raises(Refused) as refusal:
        read_tariff(text)
    line = text.partition(marker)[0].count("\n") + 1
    assert refusal.value.faults[0].endswith(f" (line {line} of the file)")


@pytest.mark.parametrize(
    ("quantity", "amount"),
    [
        ("count(hour_ending == 2)", "31"),
        ("count(holiday) + days / 100", "24.30"),
        ("total(price, hour_ending > 1)", "2073"),
        ("total(price * (hour_ending > 1))", "2073"),
        ("total(price if hour_ending > 1 else 0)", "2073"),
        ("1 + 0 * (1 / 0)", "1"),
        ("mean(load, 0) if count(0) else 5", "5"),
        ("round(-2.5, 0) + round(1250, -2)", "1297"),
        ("0.1 + 0.2 == 0.3", "1"),
        ("at_highest(hour_ending, load, hour_ending > 4)", "5"),
        ("1 +  # a remark\n  past_highest(a, 3)", "1"),
    ],
)
def test_formulas_worked_by_hand(quantity, amount):
    assert price(inputs(tariff(quantity, a="7"))).total == Decimal(amount)


@pytest.mark.parametrize(
    ("quantity", "reason"),
    [
        ("total(price)", "market has no price for 2025-11-01 HE01."),
        ("total(1 / (hour_ending - 3))", "divides by zero for 2025-11-01 HE03, "),
        ("highest(load, 0)", "has no hours"),
        ("summer", "The rate summer has no value for 2025-11"),
        ("9e12 * 9e12 * 9e12", "more than 30 digits"),
        ("9e12 * 9", "no bill can hold"),
    ],
)
def test_a_block_says_what_is_missing(quantity, reason):
    with pytest.raises(Blocked, match=reason):
        price(inputs(tariff(quantity)))


def test_a_gap_in_a_meter_blocks_even_where_it_is_not_used():
    with pytest.raises(Blocked, match="m has no reading for 1 of 721 hours: 2025-11-01 HE01"):
        price(inputs(tariff("1"), load=(None, *[1] * (HOURS - 1))))


def test_squaring_again_and_again_is_stopped():
    steps = {f"s{n}": f"s{n - 1} * s{n - 1}" for n in range(1, 400)}
    with pytest.raises(Blocked, match="to stay exact"):
        price(inputs(tariff("s399", s0="0.999999999", **steps)))


def test_an_amount_for_no_quantity_shows_no_rate():
    [line] = price(inputs(tariff("0", line='amount = "12.345"'))).lines
    assert (line.as_json()["rate"], line.amount) == (None, Decimal("12.35"))


def test_bills_of_one_month_share_no_figure_of_their_own():
    text = tariff("total(load - 1, day) + highest(load, day)", day="7 <= hour_ending <= 22")
    small, large = (price(inputs(text, load=(each,) * HOURS)).lines[0] for each in (2000, 5000))
    assert (small.quantity, large.quantity) == (480 * 1 + 2, 480 * 4 + 5)
    assert "total(load - 1, day) = 480." in small.steps
    assert "total(load - 1, day) = 1,920." in large.steps
    assert all(
        "Step (day): 7 <= hour_ending <= 22, which holds in 480 of 721 hours." in x.steps for x in (small, large)
    )


def test_a_line_out_of_season_asks_for_no_price():
    text = tariff("total(load * price) if month == 12 else 0")
    assert price(inputs(text)).lines == []
    with pytest.raises(Blocked, match="market has no price"):
        price(inputs(text.replace("== 12", "== 11")))


def test_a_daily_index_gives_each_hour_its_days_value():
    prices = [1_000_000 * (day == 2) for day in range(1, 31)]
    assert price(inputs(tariff("total(price)"), prices=prices)).total == 25


def test_a_past_value_stays_exact_however_long():
    number = Fraction(-(7**9000), 11**7300)
    assert Past.of("a", NOVEMBER, number).number == number


def test_each_example_says_that_its_figures_are_made_up():
    notices = [read_tariff(path.read_text(encoding="utf-8")).file.notice for path in EXAMPLES.iterdir()]
    assert ["made up" in notice for notice in notices] == [True] * 3


def test_any_text_is_read_or_refused():
    chance, read = random.Random(1), 0
    sound = "max( 0 , total( load * 2.5 , not holiday ) - 1 ) if days > 3 else round( 1 / 3 , 2 )"
    words = [*sound.split(), *"+-.[]'\\#\n×_e", "**", "True", "1j", "0x1", "charge", "yield", "is", "lambda", ""]
    for _ in range(600):
        changed = sound.split()
        for _ in range(chance.randint(1, 2)):
            changed[chance.randrange(len(changed))] = chance.choice(words)
        with suppress(Refused, Blocked):
            price(inputs(tariff(" ".join(changed))))
            read += 1
    assert 10 < read < 300


def _strict(apply):
    return lambda *values: None if None in values else Fraction(apply(*values))


NAIVE = {
    "({} + {})": _strict(operator.add),
    "({} - {})": _strict(operator.sub),
    "({} * {})": lambda a, b: Fraction(0) if 0 in (a, b) else _strict(operator.mul)(a, b),
    "({} / {})": lambda a, b: None if b == 0 else _strict(operator.truediv)(a, b),
    "({} < {})": _strict(operator.lt),
    "({} >= {})": _strict(operator.ge),
    "({} == {})": _strict(operator.eq),
    "({} and {})": lambda a, b: Fraction(0) if 0 in (a, b) else _strict(lambda a, b: 1)(a, b),
    "({} or {})": lambda a, b: Fraction(1) if a or b else _strict(lambda a, b: 0)(a, b),
    "(not {})": _strict(operator.not_),
    "(-{})": _strict(operator.neg),
    "({} if {} else {})": lambda a, c, b: None if c is None else a if c else b,
    "min({}, {})": _strict(min),
    "max({}, {}, {})": _strict(max),
    "abs({})": _strict(abs),
    "floor({})": _strict(math.floor),
    "ceil({})": _strict(math.ceil),
    "round({}, 1)": _strict(lambda a: Fraction(math.floor(abs(a) * 10 + Fraction(1, 2)), 10 if a > 0 else -10)),
}


def naive_summary(name, xs, whens, bys):
    """None is a value that is not known."""
    rows = [row for row in zip(xs, whens, bys, strict=True) if row[1] != 0 and (name != "total" or row[0] != 0)]
    if any(when is None or (by if name == "at_highest" else x) is None for x, when, by in rows):
        return None
    picked = [x for x, _, _ in rows]
    if name == "total" or not rows:
        return Fraction(sum(picked)) if name == "total" else None
    if name == "at_highest":
        return max(rows, key=lambda row: row[2])[0]
    return sum(picked) / len(picked) if name == "mean" else (max if name == "highest" else min)(picked)


@pytest.mark.parametrize("seed", range(4))
def test_random_formulas_agree_with_a_naive_evaluator(seed):
    chance, month = random.Random(seed), Month(2026, 3) if seed % 2 else NOVEMBER
    starts = [start_of(hour) for hour in month.hours]
    load = [chance.choice((0, 1500, 2250, -300, 7001)) for _ in starts]
    prices = [None if each.day == 9 and each.hour < 2 else chance.randint(-3, 9) * 250_000 for each in starts]
    leaves = {
        "load": [Fraction(each, 1000) for each in load],
        "price": [None if each is None else Fraction(each, 10**6) for each in prices],
        "hour_ending": [Fraction(each.hour + 1) for each in starts],
        "(2 < weekday <= 6)": [Fraction(2 < each.isoweekday() <= 6) for each in starts],
        **{text: [Fraction(text)] * len(starts) for text in ("0", "2.5", "7")},
    }

    def formula(depth):
        if depth == 0 or chance.random() < 0.15:
            return chance.choice(list(leaves.items()))
        if chance.random() < 0.15:
            text, value = summary(depth - 1)
            return text, [value] * len(starts)
        form = chance.choice(list(NAIVE))
        texts, columns = zip(*(formula(depth - 1) for _ in range(form.count("{}"))), strict=True)
        return form.format(*texts), list(map(NAIVE[form], *columns))

    def summary(depth):
        name = chance.choice(("total", "mean", "highest", "lowest", "at_highest"))
        (x, xs), (when, whens), (by, bys) = formula(depth), formula(min(depth, 1)), formula(min(depth, 1))
        return f"{name}({x}, {f'{by}, ' * (name == 'at_highest')}{when})", naive_summary(name, xs, whens, bys)

    for _ in range(40):
        text, expected = summary(3)
        made = inputs(tariff("0 * a", a=text), load, prices, month)
        value = evaluate(rules_of(made.schedule, "p"), made).values["a"]
        assert (None if value.gaps else value.number) == expected, text


def test_a_flood_of_faults_is_cut_short():
    with pytest.raises(Refused) as refusal:
        read_tariff("[rates]\n" + "".join(f"r{n} = 1\n" for n in range(300)))
    assert refusal.value.faults[100:] == ("and more; mend these first",)
