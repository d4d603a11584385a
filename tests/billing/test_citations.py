"""Every section that Tailrace cites is in its source."""

import json

import pytest

from rates.determinations import CALCULATORS
from rates.pricing import price
from rates.schedule import published
from rates.terms import TERMS
from tests.support.cases import BILLED, CASES, ROOT, expected
from tests.support.sources import mentioned, missing, sections
from tests.support.unusual import UNUSUAL
from tests.support.world import command


@pytest.fixture(autouse=True)
def _sources():
    sections()


def unfound(citations):
    assert citations
    return sorted({part for citation in citations for part in missing(citation)})


def cited_by(lines):
    return {each for line in lines for each in (line["citation"], *mentioned(" ".join(line["steps"])))}


@pytest.mark.parametrize(
    "citation",
    [
        "PF-02 IV.H.2.1.1",
        "PF-02 IV.G.1.1",
        "PF-02 IV.I",
        "RL-02 III.1.3",
        "NR-02 IV.A",
        "NF-02 V.A",
        "GRSP II.X",
        "GRSP II.W.3",
        "GRSP II.A.1.e",
        "GRSP III.B.51",
        "GRSP II.S, Table F",
        "GRSP II.K to II.Z",
        "PF-02 IV.D.1.1; GRSP II.Y",
        "FPS-22 X.3",
        "FPS-22 Delayed Loss Return 4",
        "FPS-22 FFI Penalty 1.d",
        "PNCA-02-A-02, section 2.1",
        "PNCA-02-A-02 Attachment A, Formulas 3 and 4",
        "PNC-14-E-BPA-01 Attachment B",
        "",
    ],
)
def test_a_made_up_section_is_not_found(citation):
    assert len(missing(citation)) == 1


@pytest.mark.parametrize("case", [case for case in BILLED if case != "formulas"])  # Those tariffs are made up.
def test_each_line_of_a_case_cites_sections_that_exist(books, case):
    command("load", CASES / case)
    bills = json.loads(command("bill", *expected(case)[0], "--format", "json"))["bills"]
    assert unfound(cited_by(line for bill in bills for line in bill["lines"])) == []


def test_each_unusual_line_cites_sections_that_exist():
    assert unfound(cited_by(line.as_json() for inputs in UNUSUAL for line in price(inputs).lines)) == []


@pytest.mark.parametrize("id", published())
def test_each_table_figure_and_offer_cites_sections_that_exist(id):
    schedule = published()[id]
    cited = [each.citation for each in (*schedule.tables.values(), *schedule.figures.values())]
    for offer in schedule.products.values():
        cited += [offer.section, *(f"GRSP {provision}" for provision in offer.provisions)]
    assert unfound(cited) == []


def test_each_determination_and_term_cites_sections_that_exist():
    terms = [f"GRSP {term.provision}" for term in TERMS.values() if term.provision]
    assert unfound([*terms, *(each.citation for each in CALCULATORS.values())]) == []


@pytest.mark.parametrize("folder", ["rates", "billing", "portal", "docs"])
def test_messages_and_the_manual_name_sections_that_exist(folder):
    files = [file for file in (ROOT / folder).rglob("*") if file.suffix in (".py", ".toml", ".html", ".md")]
    assert unfound([each for file in files for each in mentioned(file.read_text(encoding="utf-8"))]) == []
