"""`make screenshots`: the README's pictures, from a fresh demo."""

import shutil
import tempfile
from contextlib import closing
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.processes.conftest import QUIET
from tests.support.installation import ROOT, Installation

SHOTS = {
    "home": ("manager", "/", []),
    "bill": ("manager", "/bills/?contract=alder-full-service", ["tbody a", "main summary"]),
    "month": ("analyst", "/", []),
}

with tempfile.TemporaryDirectory() as home, closing(Installation(Path(home))) as demo, sync_playwright() as playwright:
    demo.serve_demo()
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
    for name, (username, path, clicks) in SHOTS.items():
        page = browser.new_page(base_url=demo.address, viewport={"width": 1280, "height": 800})
        page.goto(path)
        page.fill("[name=login]", username)
        page.fill("[name=password]", demo.password)
        page.get_by_role("button", name="Sign in").click()
        for selector in clicks:
            page.locator(selector).first.click()
        page.wait_for_load_state("networkidle")
        page.screenshot(path=ROOT / f"docs/images/{name}.png")
