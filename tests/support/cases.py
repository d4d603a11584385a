"""The books with known answers."""

import json
from decimal import Decimal
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests/cases"
BILLED = [
    "first-bill",
    "power",
    "losses",
    "interchange-2002",
    "interchange-2014",
    "amendments",
    "entitlements",
    "formulas",
]
NO_PUBLIC_FILES = "the public data files are not beside the checkout"


def public(path):
    """A real public file or a book of them. They are not ours to ship, so they stand beside the checkout."""
    found = ROOT.parent / "shared" / path
    if not found.exists():
        pytest.skip(f"{NO_PUBLIC_FILES}: {path}")
    return found


def folder_of(case):
    return public("cases/real-load") if case == "real-load" else CASES / case


def expected(case):
    """The months of a case, and each bill's total and lines."""
    answers = json.loads((folder_of(case) / "expected.json").read_text())
    bills = {
        (bill["contract"], bill["month"]): (
            bill["total"],
            {code: each for code, each in bill["lines"].items() if Decimal(each)},
        )
        for bill in answers["bills"]
    }
    return answers["months"], bills


def amounts(output):
    """The same shape, from what `bill --format json` printed."""
    return {
        (bill["contract"], bill["month"]): (bill["total"], {line["code"]: line["amount"] for line in bill["lines"]})
        for bill in json.loads(output)["bills"]
    }
