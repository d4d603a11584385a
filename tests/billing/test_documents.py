"""A bill taken away: evidence, workbook, PDF and CSV."""

import csv
import hashlib
import io
import shutil
import subprocess
import sys
from decimal import Decimal
from functools import cache

import openpyxl
import pytest
from pypdf import PdfReader

from billing.documents.formats import FORMATS, evidence_of
from billing.documents.workbook import bill_workbook
from billing.models import Bill, Customer
from rates.evidence import Evidence
from rates.pricing import price
from tests.support.cases import BILLED, CASES, ROOT, expected, folder_of
from tests.support.once import scratch_folder
from tests.support.unusual import UNUSUAL
from tests.support.world import block, command, full_service, issue

pytestmark = pytest.mark.usefixtures("books")


def issued(case):
    months, bills = expected(case)
    command("load", folder_of(case))
    command("bill", *months, "--issue")
    return bills


@pytest.mark.parametrize("case", [*BILLED, "real-load"])
def test_each_bill_of_the_cases_verifies_from_its_evidence_file(case, tmp_path, django_assert_num_queries):
    for (contract, month), (total, _) in issued(case).items():
        command("evidence", contract, month, "--out", tmp_path / "evidence.zip")
        with django_assert_num_queries(0):
            assert f"recomputes to {total}" in command("verify", tmp_path / "evidence.zip")


@pytest.fixture
def evidence():
    full_service()
    return evidence_of(issue()[0])


READINGS = "series/alder-in/2002-04/1.csv"


def tampered(evidence, name, old, new, *, rehash=False):
    files = dict(evidence.files) | {name: evidence.files[name].replace(old, new, 1)}
    if rehash:
        hashes = (hashlib.sha256(each[name]).hexdigest().encode() for each in (evidence.files, files))
        files["manifest.json"] = files["manifest.json"].replace(*hashes)
    return Evidence(files)


def test_a_changed_reading_is_caught_with_the_lines_that_it_moves(evidence, tmp_path):
    (tmp_path / "changed.zip").write_bytes(tampered(evidence, READINGS, b",1000\n", b",2000\n").zipped())
    complaint = command("verify", tmp_path / "changed.zip", refused=True)[1]
    assert f"{READINGS}: differs from its hash" in complaint
    assert "Line energy_llh: the bill has the amount 2672.46; its inputs give 2681.28" in complaint


@pytest.mark.parametrize(
    ("name", "old", "new", "found"),
    [
        (READINGS, b",1000\n", b",1000.001\n", "Line energy_llh: the bill has the quantity"),
        (READINGS, b",1000\n", b",\n", "alder-in has no reading"),
        (READINGS, b",1000\n", b",x\n", "malformed"),
        ("schedule.json", b'"1.45"', b'"1.46"', "Line demand"),
        ("bill.json", b'"total": "10180.54"', b'"total": "1.00"', "Total"),
        ("facts.json", b"five-year", b"stepped", "Line energy_hlh"),
    ],
)
def test_a_change_is_caught_even_with_its_hash_rewritten(evidence, name, old, new, found):
    changed = tampered(evidence, name, old, new, rehash=True)
    assert found in " ".join(changed.differences()) and changed.fingerprint != evidence.fingerprint


def test_what_is_not_an_evidence_file_is_refused():
    assert "is not an evidence file" in command("verify", CASES / "power/book.toml", refused=True)[1]


def test_the_documented_python_checks_a_bill_with_rates_alone(evidence, tmp_path):
    (tmp_path / "evidence.zip").write_bytes(evidence.zipped())
    example = (ROOT / "docs/checking-a-bill.md").read_text().split("```python\n")[1].split("```")[0]
    script = f"import sys; sys.path.insert(0, {str(ROOT)!r})\n{example}\nassert 'django' not in sys.modules"
    assert (
        "10180.54"
        in subprocess.run(
            [sys.executable, "-c", script], cwd=tmp_path, check=True, capture_output=True, text=True
        ).stdout
    )


@cache
def office_profile():
    """Making a profile is most of LibreOffice's first start. Two at once cannot share one."""
    return scratch_folder()


def recalculated(workbooks, folder):
    """Each workbook's total and non-zero lines, as LibreOffice works them out."""
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is not installed")
    paths = [folder / f"{at}.xlsx" for at in range(len(workbooks))]
    for path, content in zip(paths, workbooks, strict=True):
        path.write_bytes(content)
    profile = f"-env:UserInstallation={office_profile().as_uri()}"
    subprocess.run(
        ["soffice", profile, "--headless", "--convert-to", "csv", "--outdir", folder, *paths],
        check=True,
        capture_output=True,
    )
    found = []
    for path in paths:
        rows = list(csv.reader(path.with_suffix(".csv").read_text().splitlines()))[5:]
        amounts = {row[0]: f"{Decimal(row[6].replace(',', '')):.2f}" for row in rows}
        found.append(
            (
                amounts.pop("Total"),
                {code: amount for code, amount in amounts.items() if amount not in ("0.00", "-0.00")},
            )
        )
    return found


@pytest.mark.parametrize("case", BILLED)
def test_the_workbook_gives_each_bill_of_the_cases_to_the_cent(case, tmp_path):
    bills = issued(case)
    workbooks = [
        FORMATS["workbook"].write(Bill.objects.get(contract=contract, month=month)) for contract, month in bills
    ]
    assert dict(zip(bills, recalculated(workbooks, tmp_path), strict=True)) == bills


def test_the_workbook_agrees_with_the_rules_that_no_case_covers(tmp_path):
    priced = [price(inputs) for inputs in UNUSUAL]
    heading = {"customer_name": "", "contract": "", "month": "", "number": None, "lines": []}
    found = recalculated([bill_workbook(heading, inputs) for inputs in UNUSUAL], tmp_path)
    assert found == [(str(each.total), {line.code: str(line.amount) for line in each.lines}) for each in priced]


def test_the_workbook_is_live_and_keeps_a_name_as_text(tmp_path):
    full_service()
    Customer.objects.update(name="=1+1")
    book = openpyxl.load_workbook(io.BytesIO(FORMATS["workbook"].write(issue()[0])))
    assert (book["Bill"]["A1"].value, book["Bill"]["A1"].data_type) == ("=1+1", "s")
    book["Hours"]["D2"] = 2000
    book.save(changed := io.BytesIO())
    assert recalculated([changed.getvalue()], tmp_path)[0][1]["energy_llh"] == "2681.28"


@pytest.mark.parametrize("name", ["P&L <East> PUD", "Łączna Añil Co-op"])
def test_the_pdf_prints_a_name_as_typed_and_never_changes(name, time_machine):
    block(ldd_percent=1)
    Customer.objects.update(name=name)
    (bill,) = issue()
    first = FORMATS["pdf"].write(bill)
    text = PdfReader(io.BytesIO(first)).pages[0].extract_text()
    assert all(part in text for part in (name, "Bill 1", "2002-07-05", "−$96.05", "$9,509.29"))
    time_machine.move_to("2030-01-01")
    Customer.objects.update(name="Renamed")
    assert FORMATS["pdf"].write(Bill.objects.get()) == first


def test_in_csv_a_credit_stays_a_number_and_a_name_stays_text():
    full_service(cr_annual_kwh=1_815_120)
    Customer.objects.update(name="=1+1")
    (bill,) = issue()
    last = FORMATS["lines"].write(bill).decode().splitlines()[-1].split(",")
    assert (last[2], last[13]) == ("'=1+1", "-75.63")
    assert FORMATS["hours"].write(bill).decode().splitlines()[7] == "2002-04-01T07:00-08:00,HLH,1000,7000000"
