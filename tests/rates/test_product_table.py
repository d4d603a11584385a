"""Outside `rates`, code asks a product what it needs and offers, not what it is called."""

import re
from pathlib import Path

import pytest

from rates.products import PRODUCTS, has_trait, keys_with
from rates.traits import Trait

ROOT = Path(__file__).parents[2]
HOLD_DATA = {"migrations", "demo", "benchmark"}
KEYS = "|".join(PRODUCTS)
STEMS = "|".join(key.partition("-")[0] for key in PRODUCTS)
NAME = re.compile(
    rf"""["']({KEYS})["']|startswith[(=]+["']({STEMS})|\b(FINANCIAL|FROM_SLICE|IN_KIND|DELAYED|ELECTIONS)\b"""
)
SPELLED_ALIKE = re.compile(r"""(returns_to = |name=|url |": |book\.(line|figure)\()["'][\w-]+["']|^ *"[\w-]+":""")
"""Routes, a book's sections, and a bill's lines and figures."""


def names_a_product(line):
    return bool(NAME.search(SPELLED_ALIKE.sub("", line)))


def test_at_most_five_lines_name_a_product():
    found = [
        f"{file.relative_to(ROOT)}:{number}"
        for pattern in ("billing/**/*.py", "portal/**/*.py", "templates/**/*.*")
        for file in ROOT.glob(pattern)
        if HOLD_DATA.isdisjoint(file.relative_to(ROOT).parts)
        for number, line in enumerate(file.read_text().splitlines(), 1)
        if names_a_product(line)
    ]
    assert len(found) <= 5, found


@pytest.mark.parametrize(
    "line",
    [
        'if product == "slice":',
        'Contract.objects.ever(product__startswith="losses")',
        'product.startswith(("partial", "exchange"))',
        "stage.product in losses.DELAYED",
        """{% if bill.product == "interchange" %}{% url 'interchange' %}""",
    ],
)
def test_the_count_sees_each_way_to_name_one(line):
    assert names_a_product(line)


def test_a_trait_gives_its_products():
    assert set(keys_with(Trait.RETURNS)) == {"losses-slice", "losses-in-kind"}
    assert all(keys_with(trait) for trait in Trait)
    assert not has_trait("losses-of-my-own", Trait.LOSSES)
