"""Whole journeys, in a real browser against the running demo."""

from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from tests.support.cases import CASES


def test_a_customer_signs_in_and_reads_a_bill_that_was_loaded_from_a_book(install, sign_in):
    installation = install().migrated()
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
    installation = install().migrated()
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
    second.get_by_role("button", name="Approve", exact=True).click()
    second.goto("/runs/new/?month=2002-04")
    second.get_by_role("button", name="Draft the bills").click()
    second.get_by_role("link", name="2002-04").click()
    second.get_by_role("link", name="camas-block").click()
    expect(second.locator("#line-crac")).to_contain_text("$20,920.78")  # 5 % of 418,415.56


def decide(demo, sign_in, url, decision, amount=None, *, credits=True):
    page = sign_in(demo, "analyst")
    page.goto(url)
    page.get_by_role("link", name="Propose a decision").click()
    page.locator("[name=decision]").select_option(decision)
    page.locator("[name=amount]").fill(amount or "")
    page.locator("[name=reason]").fill("Good cause is shown.")
    page.get_by_role("button", name="Propose a decision").click()
    page = sign_in(demo, "approver")
    page.goto(url)
    page.get_by_role("link", name="Approve the decision").click()
    page.get_by_role("button", name="Approve the decision").click()
    if credits:
        expect(page.get_by_text("1 balance would move")).to_be_visible()
        page.get_by_role("button", name="Confirm").first.click()
    expect(page.get_by_text("The request is decided.")).to_be_visible()


def test_a_penalty_on_a_bill_becomes_a_partial_waiver_and_a_credit(demo, sign_in):
    page = sign_in(demo, "manager")
    page.goto("/bills/?contract=alder-losses-in-kind")
    page.locator("tbody a").nth(1).click()
    bill = page.url
    page.get_by_role("link", name="Ask for a waiver").click()
    page.locator("[name=events]").last.check()
    page.get_by_label("The technical fault").fill("The link failed.")
    lately = datetime.now(UTC).date() - timedelta(days=2)
    page.get_by_label("When it was found", exact=True).fill(f"{lately} 10:00")
    page.get_by_label("When it was corrected", exact=True).fill(f"{lately} 10:20")
    page.get_by_label("reasonable care").check()
    page.get_by_label("corrected at once").check()
    page.get_by_label("Evidence").set_input_files({"name": "link.txt", "mimeType": "text/plain", "buffer": b"down"})
    page.get_by_role("button", name="Send to").click()
    expect(page.get_by_role("link", name="link.txt")).to_be_visible()
    decide(demo, sign_in, page.url, "reduce", "12.34")
    page.goto(bill)
    expect(page.locator("li", has_text="Credit R")).to_contain_text("−$12.34")
    demo.printed(demo.processes[0], r"Granted in part, \$12\.34")


def test_new_readings_bring_a_correction_that_the_customer_sees(install, sign_in, tmp_path):
    installation = install().migrated()
    installation.run("load", CASES / "first-bill")
    installation.run("bill", "2002-04", "--issue")
    (tmp_path / "book.toml").write_text('[[meter]]\nid = "alder-north"\nfile = "fix.csv"')
    (tmp_path / "fix.csv").write_text("hour_ending,kWh\n2002-04-01T01:00-08:00,32728\n")
    installation.run("load", tmp_path)
    installation.serve_demo()
    page = sign_in(installation, "analyst")
    page.get_by_role("link", name="Review the correction of alder-full-service").click()
    expect(page.get_by_text("Revised readings of alder-north")).to_be_visible()
    page.get_by_role("button", name="Check and issue it").click()
    page.get_by_role("button", name="Confirm").first.click()
    customer = sign_in(installation, "viewer")
    customer.get_by_role("link", name="Correction 5").click()
    expect(customer.locator(".tiles div", has_text="Amount")).to_contain_text("$90.20")  # 10 MWh × (8.22 + 0.80)


def test_a_shortfall_goes_from_the_final_report_to_a_reimbursement(install, sign_in, tmp_path):
    installation = install().migrated()
    (tmp_path / "book.toml").write_text(
        '[[customer]]\nid = "alder"\nname = "Alder PUD"\nkind = "public"\n'
        '[[contract]]\nid = "slice"\ncustomer = "alder"\nschedule = "PF-02"\nproduct = "slice"\nstart = "2006-09"\n'
        'end = "2006-09"\nslice_percent = 1\ncr_annual_kwh = 120000000'
    )
    installation.run("load", tmp_path)
    installation.run("bill", "2006-09", "--issue")
    installation.serve_demo()
    page = sign_in(installation, "manager")
    page.goto("/contracts/slice/conservation/")
    page.get_by_role("link", name="Record spending").click()
    page.get_by_label("Date").fill("2006-09-15")
    page.get_by_label("Category").select_option("weatherization")
    page.get_by_label("Amount").fill("3500")
    page.get_by_label("What it was for").fill("Insulation")
    page.get_by_role("button", name="Save").click()
    page.get_by_role("link", name="File a report").click()
    page.locator("[name=report]").select_option("final")
    page.locator("[name=basis]").select_option("certified")
    page.get_by_role("button", name="Send to").click()
    expect(page.get_by_text("is sent to")).to_be_visible()
    decide(installation, sign_in, page.url, "grant", credits=False)
    staff = sign_in(installation, "analyst")
    staff.get_by_role("link", name="Approve the C&R reimbursement of slice").click()
    staff.get_by_role("link", name="Approve the reimbursement").click()
    staff.get_by_role("button", name="Approve the reimbursement").click()
    staff.get_by_role("button", name="Confirm").first.click()
    expect(staff.get_by_text("The reimbursement is posted.")).to_be_visible()
    page.goto("/contracts/slice/conservation/")
    expect(page.locator(".tiles div", has_text="Reimbursement posted")).to_contain_text("$1,500.00")


def test_the_ldd_is_shown_as_the_customer_types(demo, sign_in):
    page = sign_in(demo, "manager")
    page.goto("/contracts/alder-full-service/ldd/")
    for name, value in {
        "retail_mills": 60,
        "bpa_cost_mills": 30,
        "retail_kwh": 200,
        "plant": 10,
        "consumers": 29,
        "miles": 10,
    }.items():
        page.locator(f"[name={name}]").fill(str(value))
    expect(page.locator("#preview")).to_contain_text("K/I 20, C/M 2.9")


def test_choosing_a_product_redraws_the_form_and_keeps_what_was_typed(demo, sign_in):
    page = sign_in(demo, "analyst")
    page.goto("/contracts/alder-full-service/amend/")
    page.locator("[name=reason]").fill("A new product.")
    page.locator("[name=product]").select_option("block")
    expect(page.locator("[name=block_hlh_kw]")).to_be_visible()
    expect(page.locator("[name=reason]")).to_have_value("A new product.")
    expect(page.locator("[name=product]")).to_be_focused()
