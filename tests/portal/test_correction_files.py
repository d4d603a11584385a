"""The files of a correction or a void show what was billed before, so that the month is booked once."""

import csv
import io
import zipfile
from decimal import Decimal

import openpyxl

from billing.operations.voiding import void_bill
from tests.billing.test_documents import recalculated
from tests.support.world import APRIL, SYSTEM, amend, full_service, issue, person, readings


def documents():
    """A bill with a discount, a correction that drops it and adds 1,000 kWh of light load, and the month's void."""
    contract = full_service()
    amend(contract, "2002-04", "2002-04", cr_annual_kwh=1_815_120)
    (first,) = issue()
    amend(contract, "2002-04", "2002-04", drop=["cr_annual_kwh"])
    readings("alder-in", APRIL, None, {0: 2000})
    (correction,) = issue()
    return first, correction, void_bill(SYSTEM, bill=first, reason="Wrong.")


def test_the_csv_has_billed_before_now_and_the_difference(api):
    (first, correction, void), client = documents(), api(person("viewer", "alder"))

    def line(bill, code):
        rows = csv.DictReader(client.get(f"bills/{bill.pk}/lines/").text.splitlines())
        (row,) = (row for row in rows if row["code"] == code)
        return [row[key] for key in ("kind", "billed_before", "amount", "difference")]

    assert line(first, "energy_llh") == ["bill", "0.00", "2672.46", "2672.46"]
    assert line(correction, "energy_llh") == ["correction", "2672.46", "2681.28", "8.82"]
    assert line(correction, "cr_discount") == ["correction", "-75.63", "0.00", "75.63"]
    assert line(void, "energy_llh") == ["void", "2681.28", "0.00", "-2681.28"]
    assert len(zipfile.ZipFile(io.BytesIO(client.get("bills/zip/?form=lines").content)).namelist()) == 3


def test_the_workbooks_difference_is_live(api, tmp_path):
    (_, correction, void), client = documents(), api(person("viewer", "alder"))
    written = [client.get(f"bills/{bill.pk}/workbook/").content for bill in (correction, void)]
    book = openpyxl.load_workbook(io.BytesIO(written[0]))
    assert "Book only the difference, $85.25" in book["Bill"]["A4"].value
    book["Hours"]["D2"] = 3000
    book.save(edited := io.BytesIO())
    recalculated([*written, edited.getvalue()], tmp_path)

    def total(at):
        row = list(csv.DictReader((tmp_path / f"{at}.csv").read_text().splitlines()[4:]))[-1]
        return [
            f"{Decimal(row[key].replace(',', '')):,.2f}"
            for key in ("Billed before", "Amount now", "Difference", "Off by")
        ]

    assert total(0) == ["10,104.91", "10,190.16", "85.25", "0.00"]
    assert total(1) == ["10,190.16", "0.00", "-10,190.16", "0.00"]
    assert total(2) == ["10,104.91", "10,199.78", "94.87", "9.62"]


def test_a_corrections_csv_says_in_its_name_and_its_rows_what_to_book(api):
    (first, correction, _), client = documents(), api(person("viewer", "alder"))
    plain, moved = (client.get(f"bills/{bill.pk}/lines/") for bill in (first, correction))
    assert "2002-04-1-lines.csv" in plain["Content-Disposition"]
    assert "2002-04-2-correction-book-the-difference-lines.csv" in moved["Content-Disposition"]
    assert {row["note"] for row in csv.DictReader(plain.text.splitlines())} == {""}
    assert all("Book only difference" in row["note"] for row in csv.DictReader(moved.text.splitlines()))
