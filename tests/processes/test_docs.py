"""The manual's examples run, and what it names exists."""

import os
import re
import subprocess
import sys
from decimal import Decimal
from importlib import import_module
from pathlib import Path

from rates.products import PRODUCTS
from rates.terms import TERMS
from tests.support.cases import ROOT

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *(ROOT / "docs").glob("*.md")]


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


def test_the_librarys_example_runs_without_django():
    script = example("library.md", "python") + "import sys; assert 'django' not in sys.modules"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True)
    # 10,000 kW at $1.45; 416 heavy hours at 12.58 mills and 303 light at 8.22; load variance on all 719 at 0.8.
    assert done.stdout == f"{14_500 + Decimal('52332.80') + Decimal('24906.60') + 5_752}\n"


def test_every_name_in_the_librarys_interface_exists():
    rows = re.findall(r"^\| `(rates\.[\w.]+)` \| (.*?) \|", (ROOT / "docs/library.md").read_text(), re.M)
    names = [(module, name) for module, listed in rows for name in re.findall(r"`(\w+)`", listed)]
    assert names and [each for each in names if not hasattr(import_module(each[0]), each[1])] == []
