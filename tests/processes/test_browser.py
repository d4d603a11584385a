"""Whole journeys, in a real browser against the running demo."""

from playwright.sync_api import expect

from tests.support.cases import CASES


def test_a_customer_signs_in_and_reads_a_bill_that_was_loaded_from_a_book(install, sign_in):
    installation = install()
    installation.run("migrate")
    installation.run("load", CASES / "first-bill")
    installation.run("bill", "2002-04", "--issue", "--date", "2002-06-14")
    installation.serve_demo()
    page = sign_in(installation, "viewer")
    page.get_by_role("link", name="Bill 1", exact=True).first.click()
    expect(page.locator("tfoot").first).to_contain_text("$376,271.07")
    expect(page.locator("#line-demand")).to_contain_text("PF-02 IV.A.1.1")
    page.locator("#line-demand summary").click()
    expect(page.get_by_text("37,639 kW × 1.45 $/kW-month = $54,576.55")).to_be_visible()
    assert page.goto("/bills/2/").status == 404


def test_an_analyst_drafts_a_month_and_watches_the_run(demo, sign_in):
    page = sign_in(demo, "analyst")
    expect(page.get_by_text("juniper-in has no reading for 5 of")).to_be_visible()
    page.get_by_role("link", name="Start a run").click()
    page.get_by_role("button", name="Draft the bills").click()
    expect(page.locator("#progress")).to_contain_text("Done")


def test_a_crac_that_a_second_person_approves_appears_on_the_next_drafts(install, sign_in):
    installation = install()
    installation.run("migrate")
    installation.run("load", CASES / "first-bill")
    installation.serve_demo()
    page = sign_in(installation, "rate-admin")
    page.get_by_role("link", name="Determinations").click()
    page.get_by_role("link", name="Cost recovery adjustment").click()
    for name, value in {"fiscal_year": "2001", "net_revenues": "-420", "revenue_basis": "1400"}.items():
        page.locator(f"[name={name}]").fill(value)
    page.get_by_role("button", name="Work it out").click()
    expect(page.get_by_text("2002-04 to 2003-03")).to_be_visible()
    page.get_by_role("button", name="Propose").click()
    expect(page.get_by_text("waits for a second person")).to_be_visible()
    expect(page.get_by_role("link", name="Approve")).to_have_count(0)

    second = sign_in(installation, "approver")
    second.goto(page.url)
    second.get_by_role("link", name="Approve").click()
    second.get_by_role("button", name="Approve").click()
    second.goto("/runs/new/?month=2002-04")
    second.get_by_role("button", name="Draft the bills").click()
    second.get_by_role("link", name="2002-04").click()
    second.get_by_role("link", name="camas-block").click()
    expect(second.locator("#line-crac")).to_contain_text("$20,920.78")  # 5 % of 418,415.56
