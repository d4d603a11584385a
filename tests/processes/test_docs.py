"""The manual's examples run, and what it names exists."""

import os
import re
import subprocess
import sys
from pathlib import Path

from rates.products import PRODUCTS
from rates.terms import TERMS
from tests.support.cases import ROOT

PAGES = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]


def example(page, language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)[1]


def test_the_worked_integration_runs(install):
    installation = install(TZ="America/Los_Angeles").with_demo()
    installation.serve_demo()
    installation.environment |= {"TAILRACE_URL": installation.address, "TOKEN": installation.token("analyst")}
    script = installation.start(sys.executable, "-c", example("api.md", "python"))
    script.wait(120)
    assert script.log.read_text() == "Upload: confirmed\nDrafted: 1\nDifferences: []\n"


def test_the_example_commands_and_book_run(install, tmp_path):
    environment = {"PATH": f"{Path(sys.executable).parent}:{os.defpath}", "TMPDIR": str(tmp_path)}
    done = subprocess.run(
        ["sh", "-ec", example("books.md", "sh")], cwd=ROOT, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0 and "$376,271.07" in done.stdout
    installation = install().migrated()
    (installation.home / "book.toml").write_text(example("books.md", "toml"))
    installation.run("load", ".")
    assert "$72,500.00" in installation.run("bill", "2002-04").stdout  # 50,000 kW at $1.45.


def test_every_link_and_named_test_exists():
    for page in PAGES:
        text = page.read_text()
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", text):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
        for file, name in re.findall(r"`(\S+\.py)::(\w+)`", text):
            assert f"def {name}(" in (ROOT / "tests" / file).read_text(), name


def test_every_product_and_term_is_in_the_reference():
    reference = (ROOT / "docs/books.md").read_text()
    assert [name for name in (*PRODUCTS, *TERMS) if f"| `{name}` |" not in reference] == []
