from playwright.sync_api import expect

from tests.support.totp import code_for


def test_an_authenticator_is_set_up_within_the_content_policy(demo, sign_in):
    page = sign_in(demo, "auditor")
    page.locator("summary", has_text="Auditor").click()
    page.get_by_role("link", name="Second factor").click()
    page.get_by_role("link", name="Activate").click()
    page.locator("[name=password]").fill(demo.password)
    page.get_by_role("button", name="Confirm").click()
    assert page.locator("main img").evaluate("image => image.decode().then(() => image.naturalWidth)") > 100
    page.locator("[name=code]").fill(code_for(page.locator("#authenticator_secret").input_value()))
    page.get_by_role("button", name="Activate").click()
    expect(page.get_by_role("heading", name="Recovery Codes")).to_be_visible()
