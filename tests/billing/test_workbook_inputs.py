"""Each input stands once in a workbook, so that editing that cell gives the bill that the edited input would."""

import io
from dataclasses import replace
from decimal import Decimal

import openpyxl

from billing.documents.workbook import bill_workbook
from rates.events import Movement, Sale, Standing
from rates.hours import Month, label
from rates.pricing import price
from rates.products import PRODUCTS
from rates.schedule import published
from rates.series import Series
from tests.billing.test_documents import recalculated
from tests.billing.test_formula_workbooks import HEADING
from tests.rates import test_formulas as formulas
from tests.support.tariff import FEBRUARY, at, daily, hourly, inputs, meter
from tests.support.unusual import INDEXED, LAST, LOSSES, RESOURCES, SERIES, SIZE

BOTH = {"energy_table": "stepped", "delivered": ["in"], "retail_load": ["in", "load"]}
NOON, OCTOBER = at(5, 12), Month(2014, 10)


def changed(made, id, position, value):
    """`value` is in kWh for a meter, and in its own unit for an index."""
    series = made.series[id, made.month]
    values, places = list(series.values), 3 if id in (*made.facts.meters, "federal-output") else 6
    values[position] = int(Decimal(value) * 10**places)
    return replace(made, series={**made.series, (id, made.month): Series(id, made.month, values)})


def reading(made, id, position=NOON, new="4321"):
    return changed(made, id, position, "77.123"), 77.123, float(new), changed(made, id, position, new)


def varied(make, old, new):
    return make(old), float(old), float(new), make(new)


def losses(product, percent="1.9", **terms):
    series = [meter("wheeled", 50_000, month=month) for month in (LAST - 1, LAST)]
    terms |= LOSSES | {"scheduled": [{"meter": "wheeled", "loss_percent": percent}]}
    return inputs(product, *series, hourly("elap-bpat", 30, month=LAST), month=LAST, **terms)


def rates_with(id, **changes):
    return published()[id].model_copy(update=changes)


def one_index_in_two_roles():
    choices = published()["PF-02"].indexes
    choices = [each.model_copy(update={"index": "spin-cob"}) if each.role == "spin_nob" else each for each in choices]
    return inputs("block", *SERIES, schedule=rates_with("PF-02", indexes=tuple(choices)), **SIZE | BOTH)


def settled(rate):
    tables = published()["RL-02"].tables
    demand = tables["demand"].model_copy(update={"values": (Decimal(rate),) * 12})
    return inputs("block", schedule=rates_with("RL-02", tables=tables | {"demand": demand}), settlement_kw=777, **SIZE)


def sold(position):
    sale = Sale(FEBRUARY.hours[position], Decimal(1200), "contract")
    return inputs("nonfirm", *SERIES, schedule="NF-02", facts={"sales": (sale,)}, delivered=["in"])


def moved(hour_ending=12):
    prices = (daily(id, value, month=OCTOBER) for id, value in (("ice-mid-c-peak", 40), ("ice-mid-c-off-peak", 20)))
    facts = {"movements": (Movement(OCTOBER.hours[at(6, hour_ending)], "delivered", Decimal(9)),)}
    return inputs("interchange", *prices, schedule="PNCA-IE", month=OCTOBER, facts=facts, interim_payments=True)


def by_formulas(days=None, standing=None):
    """One meter is in two lists, and one index has two names."""
    text = formulas.tariff("total(load * price) + highest(also) * mean(again)")
    text = text.replace("[products.p]", 'series.again = { title = "Again", id = "market" }\n[products.p]')
    text = text.replace("[products.p.steps]", 'terms.also = { title = "Also", kind = "meters" }\n[products.p.steps]')
    made = formulas.inputs(text, prices=days or [3_000_000] * formulas.HOURS)
    terms = type(made.terms).held({"load": ["m"], "also": [{"meter": "m", "factor": "1.5"}]}, by_formulas=True)
    held = (Standing("market", int(Decimal(standing) * 10**6)),) if standing else ()
    return replace(made, facts=replace(made.facts, contract=replace(made.facts.contract, terms=terms), standing=held))


def edits():
    """The inputs, a value that they hold, what it is edited to, and the inputs with that edit."""
    firm = {"energy_table": "stepped", "delivered": ["in"]}
    weighted = INDEXED | {"index_method": "volume-weighted", "volume_hlh": "traded", "volume_llh": "traded"}
    stepping = [None] * 10 + [5_000_000] + [None] * 19
    return {
        "full service": reading(inputs("full-service", *SERIES, **firm), "in"),
        "simple": reading(inputs("partial-simple", *SERIES, **RESOURCES | BOTH), "in"),
        "complex": reading(inputs("partial-complex", *SERIES, **RESOURCES | BOTH), "in"),
        "block": reading(inputs("block", *SERIES, load_variance=True, **SIZE | BOTH), "in"),
        "factoring": reading(inputs("block-factoring", *SERIES, **SIZE | BOTH), "in"),
        "shaping": reading(inputs("block-shaping", *SERIES, shaping_kw=30, **SIZE | BOTH), "in"),
        "large load": reading(inputs("nlsl", *SERIES, schedule="NR-02", **firm), "in"),
        "slice": reading(inputs("slice", *SERIES, slice_percent=1, delivered=["in", "load"], entitled=["in"]), "load"),
        "index and penalty": reading(inputs("block", *SERIES, **SIZE | BOTH | weighted), "dj-mid-c-peak", 4, "300"),
        "one volume": reading(inputs("full-service", *SERIES, **firm | weighted), "traded", 4),
        "two roles": reading(one_index_in_two_roles(), "spin-cob"),
        "settlement": varied(settled, "7.77", "9.5"),
        "subscription": varied(
            lambda kw: inputs("exchange-subscription", settlement_kw=5, block_hlh_kw=kw, block_llh_kw=9), "777", "900"
        ),
        "exchange": varied(
            lambda kwh: inputs("exchange-program", exchange_kwh=kwh, load_factor="0.6", average_system_cost_mills=50),
            "777000",
            "900000",
        ),
        "a sale's hour": (sold(5), ("Sales", label(FEBRUARY.hours[5])), label(FEBRUARY.hours[NOON]), sold(NOON)),
        "scheduled and returned": reading(losses("losses-in-kind", returned=["wheeled"]), "wheeled"),
        "loss percent": varied(lambda percent: losses("losses-financial", percent), "1.77", "2.5"),
        "slice losses": reading(losses("losses-slice"), "wheeled", new="4000000"),
        "floored price": reading(moved(), "ice-mid-c-peak", 5, "-4"),
        "a movement's hour": (
            moved(),
            ("Movements", label(OCTOBER.hours[at(6, 12)])),
            label(OCTOBER.hours[at(6, 2)]),
            moved(2),
        ),
        "two lists": reading(by_formulas(), "m"),
        "two names": reading(by_formulas(), "market"),
        "daily index": reading(by_formulas([3_000_000] * 30), "market", 1),
        "step index": varied(lambda held: by_formulas(stepping, held), "7.77", "9.5"),
    }


def cells_holding(book, value):
    """A pair is a sheet's name and a text on it."""
    sheets, value = ([book[value[0]]], value[1]) if isinstance(value, tuple) else (book, value)
    return [cell for sheet in sheets for row in sheet.iter_rows() for cell in row if cell.value == value]


def test_editing_the_one_cell_of_an_input_gives_the_right_bill_for_every_product(tmp_path):
    cases, edited, counts, wanted = edits(), [], {}, {}
    assert {made.facts.contract.product for made, *_ in cases.values()} >= set(PRODUCTS)
    for name, (made, old, new, then) in cases.items():
        book = openpyxl.load_workbook(io.BytesIO(bill_workbook(HEADING, made)))
        cells = cells_holding(book, old)
        counts[name], cells[0].value = len(cells), new
        book.save(output := io.BytesIO())
        edited.append(output.getvalue())
        priced = price(then)
        assert priced.total != price(made).total, name
        wanted[name] = (str(priced.total), {line.code: str(line.amount) for line in priced.lines if line.amount})
    assert counts == dict.fromkeys(cases, 1)
    assert dict(zip(cases, recalculated(edited, tmp_path), strict=True)) == wanted
