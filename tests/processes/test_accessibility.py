"""Every page that a role can reach by its links, one of each kind: axe finds nothing serious, and it fits a phone."""

import re

import pytest
from axe_playwright_python.sync_playwright import Axe

WCAG = {"runOnly": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"], "resultTypes": ["violations"]}
NOT_OURS = re.compile(r"^/(admin|api|static|attachments)/|/(pdf|csv|zip|workbook|lines|hours|evidence|file|journal)/$")


def kind_of(path):
    """Pages of one route look alike, but bills and contracts differ by product, so a few of each are kept."""
    parts = path.split("/")
    if parts[1] in ("customers", "contracts", "series", "schedules") and len(parts) > 3 and parts[2] != "+":
        parts[2] = "id"
    return re.sub(r"[0-9]+|(?<=/new/).+", "n", "/".join(parts))


def faults(page):
    page.set_viewport_size({"width": 1280, "height": 800})
    page.evaluate("document.querySelectorAll('main details').forEach((each) => (each.open = true))")
    violations = Axe().run(page, options=WCAG).response["violations"]
    found = [
        f"{each['id']}: {each['nodes'][0]['html'][:150]}"
        for each in violations
        if each["impact"] in ("serious", "critical")
    ]
    page.set_viewport_size({"width": 375, "height": 700})
    page.wait_for_timeout(50)
    return found + ["it is wider than a phone"] * (page.evaluate("document.documentElement.scrollWidth") > 375)


def test_every_kind_of_page_is_accessible_and_fits_a_phone(demo, sign_in):
    seen, found = set(), {}
    for role in ("manager", "analyst", "rate-admin", "approver"):
        page, waiting = sign_in(demo, role), ["/", "/nowhere/", "/runs/"]
        seen.discard("/")
        while waiting:
            if kind_of(path := waiting.pop(0)) in seen:
                continue
            status = page.goto(path).status
            assert status < 500, path
            seen.add(kind_of(path) if status == 200 else f"{status}")
            links = page.eval_on_selector_all("a[href^='/']", "links => links.map((link) => link.pathname)")
            waiting += [link for link in links if not NOT_OURS.search(link)]
            found[path] = faults(page)
    assert len(seen) > 60
    assert {path: each for path, each in found.items() if each} == {}


def test_the_sign_in_page_is_accessible(demo, browser):
    page = browser.new_page()
    page.goto(demo.address)
    assert faults(page) == []


@pytest.mark.parametrize("media", ["screen", "print"])
def test_a_bill_is_read_by_keyboard_and_printed_without_the_menu(demo, sign_in, media):
    page = sign_in(demo, "viewer")
    page.goto("/bills/1/")
    page.emulate_media(media=media)
    page.locator("#line-demand summary").focus()
    page.keyboard.press("Enter")
    assert page.locator("#line-demand .working").is_visible()
    assert page.locator(".side").is_visible() == (media == "screen")
