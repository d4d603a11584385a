"""The questions that people bring, each answered in at most three clicks from home, on a phone as on a desk."""

import re

import pytest
from playwright.sync_api import expect

DOLLARS = r"\$[0-9,]+\.[0-9]{2}"
PHONE, DESK = {"width": 390, "height": 844}, {"width": 1280, "height": 800}


def follow(page, *links):
    """On a phone, opening the menu is a click too."""
    clicks = 0
    for name in links:
        link = page.get_by_role("link", name=name, exact=True, include_hidden=True).first
        if not link.is_visible():
            page.get_by_text("Menu", exact=True).click()
            clicks += 1
        link.click()
        clicks += 1
    assert clicks <= 3


@pytest.fixture(params=[DESK, PHONE], ids=["desk", "phone"])
def screen(request):
    return {"viewport": request.param}


def test_what_do_i_owe_and_how_do_i_pay_it(demo, sign_in, screen):
    page = sign_in(demo, "viewer", **screen)
    owed = page.locator(".tiles div", has_text="You owe")
    expect(owed).to_contain_text(re.compile(DOLLARS))
    expect(owed).to_be_in_viewport()
    follow(page, "How to pay")
    expect(page.locator("#how-to-pay")).to_contain_text(re.compile("account", re.I))
    expect(page.locator("#how-to-pay")).to_be_in_viewport()


def test_why_is_this_month_dearer(demo, sign_in, screen):
    page = sign_in(demo, "viewer", **screen)
    bill = page.locator("tr", has_text="Full service").get_by_role("link", name=re.compile("^Bill")).first
    follow(page, bill.inner_text(), "Why did it change?")
    expect(page.locator("#why")).to_be_in_viewport()
    expect(page.locator("#why")).to_contain_text(re.compile(rf"{DOLLARS} \([0-9.]+ %\) (more|less) than"))


def test_which_hour_set_my_demand(demo, sign_in, screen):
    page = sign_in(demo, "viewer", **screen)
    follow(page, "Usage", re.compile(r"^\d{4}-\d\d$"))
    answer = page.locator(".panel", has_text="The hour that set demand")
    expect(answer).to_contain_text(re.compile(rf"kW for {DOLLARS}, was set in\s+\d{{4}}-\d\d-\d\d HE\d\d"))


def test_how_does_this_year_compare_with_last(demo, sign_in, screen):
    page = sign_in(demo, "viewer", **screen)
    follow(page, "Usage")
    expect(page.get_by_role("heading", name="This year against last")).to_be_visible()
    for measure in ("Energy", "Cost per kWh"):
        expect(page.locator(".tiles div", has_text=measure)).to_contain_text(
            re.compile(r"[+−][0-9.]+ % on the year before")
        )


def test_what_stands_between_me_and_a_closed_month(demo, sign_in, screen):
    page = sign_in(demo, "analyst", **screen)
    expect(page.locator(".panel", has_text="In the way of closing")).to_contain_text("juniper-in has no reading")
    follow(page, "Estimate the gaps in juniper-in")
    expect(page.get_by_role("heading", level=1)).to_contain_text("Estimate")
    page.go_back()
    follow(page, re.compile("^Then close the ledger"))
    expect(page.locator("main")).to_contain_text(re.compile(r"The bill of juniper-full-service for \w+ \d+ is blocked"))


@pytest.mark.parametrize("role", ["manager", "analyst", "rate-admin", "approver", "auditor"])
def test_the_menu_fits_the_window(demo, sign_in, role):
    page = sign_in(demo, role, viewport=DESK)
    expect(page.get_by_role("button", name="Sign out")).to_be_in_viewport(ratio=1)


def test_amount_status_and_due_date_need_no_sideways_scrolling(demo, sign_in):
    page = sign_in(demo, "viewer", viewport=PHONE)
    for path in ("/", "/bills/", "/entries/", "/usage/", "/customers/alder/statement/"):
        page.goto(path)
        cut = page.eval_on_selector_all(
            ".scroll", "all => all.filter((each) => each.scrollWidth > each.clientWidth).length"
        )
        assert (path, cut) == (path, 0)


def test_an_abbreviation_explains_itself(demo, sign_in):
    page = sign_in(demo, "analyst")
    expect(page.locator("main abbr", has_text="FFI").first).to_have_attribute("title", "Financial for Inaccuracy")
    expect(page.locator("#glossary")).to_contain_text("C&R: Conservation and Renewables.")
