"""From a bank's file to a closed month, in a real browser."""

from playwright.sync_api import expect

from tests.support.cases import CASES

BANK_FILE = b"""Date,Description,Reference,Debit,Credit
2002-06-24,WIRE FROM THE COUNTY TREASURER,W-1001,,376271.07
2002-06-25,SERVICE FEE,F-77,35.00,
"""
A_DISCOUNT = """
[[amendment]]
contract = "alder-full-service"
start = "2002-04"
reason = "The discount was left out."
ldd_percent = 2
"""


def journal(page, month):
    page.goto(f"/closes/{month}/")
    with page.expect_download() as download:
        page.get_by_role("link", name="Journal (CSV)").click()
    return download.value.path().read_bytes()


def test_an_unmatched_payment_reaches_a_closed_journal_that_a_late_correction_leaves_alone(install, sign_in):
    installation = install().migrated()
    installation.run("load", CASES / "first-bill")
    installation.run("bill", "2002-04", "--issue", "--date", "2002-06-14")
    installation.serve_demo()
    page = sign_in(installation, "analyst")

    page.goto("/payments/upload/")
    page.locator("[name=file]").set_input_files({"name": "june.csv", "mimeType": "text/csv", "buffer": BANK_FILE})
    page.get_by_role("button", name="Load it").click()
    page.get_by_role("button", name="Confirm").first.click()
    page.get_by_role("link", name="Month end").click()
    expect(page.get_by_role("heading", name="Month end: June 2002")).to_be_visible()
    page.get_by_role("link", name="unapplied cash of $376,271.07").click()

    page.get_by_role("link", name="2002-06-24").click()
    page.get_by_role("listitem").filter(has_text="Alder PUD").get_by_role("link", name="Assign").click()
    page.get_by_role("button", name="Assign").click()
    page.get_by_role("button", name="Confirm").first.click()
    expect(page.get_by_text("It is on the account.")).to_be_visible()

    page.get_by_role("link", name="Month end").click()
    expect(page.get_by_role("link", name="unapplied cash")).to_have_count(0)
    alder = page.get_by_role("row").filter(has_text="Alder PUD").get_by_role("cell")
    expect(alder).to_have_text(["Alder PUD", "$0.00", "$376,271.07", "$376,271.07", *["$0.00"] * 4])
    page.get_by_role("link", name="Close the month").click()
    page.get_by_role("button", name="Close the month").click()
    page.get_by_role("button", name="Confirm").first.click()
    expect(page.get_by_text("Closed by analyst")).to_be_visible()
    closed = journal(page, "2002-06")
    assert b",Cash,376271.07,\n" in closed and b"35.00" not in closed

    (installation.home / "book.toml").write_text(A_DISCOUNT)
    installation.run("load", ".")
    installation.run("bill", "2002-04", "--issue", "--date", "2002-06-28")
    assert journal(page, "2002-06") == closed
    assert b",2002-07-01,alder,Correction 5,Receivables," in journal(page, "2002-07")
    expect(page.get_by_role("row").filter(has_text="Correction 5")).to_contain_text("2002-06-28")
    expect(page.get_by_text("agrees with today’s ageing")).to_be_visible()
