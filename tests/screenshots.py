"""`make screenshots`: the pictures of the README and the manual, from a fresh demo."""

import shutil
import tempfile
from contextlib import closing
from io import BytesIO
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from tests.processes.conftest import QUIET
from tests.support.installation import ROOT, Installation

WINDOW = {"width": 1280, "height": 800}


def window(page):
    page.wait_for_load_state("networkidle")
    return page.screenshot()


def part(page, first="main", last=None, height=None):
    """The page without its menu: from the top of one element to the foot of another, or for so many pixels."""
    page.wait_for_load_state("networkidle")
    page.evaluate("window.scrollTo({top: 0, behavior: 'instant'})")
    main, top, foot = (page.locator(each).first.bounding_box() for each in ("main", first, last or first))
    y = max(0, top["y"] - 12)
    clip = main | {"y": y, "height": height or foot["y"] + foot["height"] + 12 - y}
    return page.screenshot(full_page=True, clip=clip)


def open_a_bill(page):
    page.goto("/bills/?contract=alder-full-service")
    page.locator("tbody a").first.click()


def home(page):
    page.goto("/")
    return window(page)


def bill(page):
    open_a_bill(page)
    page.locator("main summary").first.click()
    return part(page, "main section:has(summary)")


def why(page):
    open_a_bill(page)
    return part(page, "#why", height=568)


def usage(page):
    page.goto("/usage/")
    return part(page, height=642)


def what_if(page):
    page.goto("/contracts/alder-full-service/what-if/")
    page.select_option("[name=product]", "block")
    page.fill("[name=block_hlh_kw]", "80,000")
    page.fill("[name=block_llh_kw]", "60,000")
    page.get_by_role("button", name="Reprice").click()
    page.wait_for_selector("#months")
    return part(page, last="main section:has-text('What is left to find elsewhere')")


def upload(page):
    page.goto("/uploads/")
    page.locator("tbody a").first.click()
    return part(page, last="main section:has-text('What was understood')")


def issue(page):
    page.goto("/")
    page.get_by_role("link", name="Issue the month").click()
    if (button := page.get_by_role("button", name="Issue the drafts")).count():
        button.click()
    page.get_by_text("Nothing is issued yet").wait_for()
    return part(page, height=555)


SHOTS = {
    "manager": {"home": home, "bill": bill, "why": why, "usage": usage, "what-if": what_if},
    "analyst": {"month": home, "upload": upload, "issue": issue},
}


def take_all(address, password):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        for username, shots in SHOTS.items():
            page = browser.new_page(base_url=address, viewport=WINDOW)
            page.goto("/")
            page.fill("[name=login]", username)
            page.fill("[name=password]", password)
            page.get_by_role("button", name="Sign in").click()
            for name, take in shots.items():
                # A palette cuts a file to about a third.
                picture = Image.open(BytesIO(take(page))).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
                picture.save(ROOT / f"docs/images/{name}.png", optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, closing(Installation(Path(folder))) as demo:
        demo.serve_demo()
        take_all(demo.address, demo.password)
