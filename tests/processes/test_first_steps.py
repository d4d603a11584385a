"""From an empty installation to its first issued correction, in a real browser.

A click is a link followed, a button pressed, a box ticked, an option chosen or a file chosen. Typing is not counted,
nor is signing in. The journey opens no address by itself.
"""

from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from rates.hours import Month, stamp

MOST_CLICKS = 27
PASSWORD = "a password for tests"
SERVE_TO_ONE_PERSON = f"""
from waitress import create_server
from billing.models import User
from portal.wsgi import application
User.objects.create_superuser("first", "first@tests.example", {PASSWORD!r}, role="analyst")
server = create_server(application, host="127.0.0.1", port=0)
print("http://127.0.0.1:" + str(server.effective_port))
server.run()
"""


class Counted:
    def __init__(self, page):
        self.page, self.clicks = page, 0

    def click(self, role, name):
        self.clicks += 1
        self.page.get_by_role(role, name=name).first.click()

    def choose(self, name, option, *, redraws=False):
        self.clicks += 1
        if redraws:
            with self.page.expect_navigation():
                self.page.locator(f"[name={name}]").select_option(option)
        else:
            self.page.locator(f"[name={name}]").select_option(option)

    def attach(self, name, month, heading, value):
        self.clicks += 1
        text = f"hour_ending,{heading}\n" + "".join(f"{stamp(hour)},{value}\n" for hour in month.hours)
        file = {"name": f"{name}.csv", "mimeType": "text/csv", "buffer": text.encode()}
        self.page.locator(f"input[type=file][name={name}]").set_input_files(file)

    def type(self, **values):
        for name, value in values.items():
            self.page.locator(f"main [name={name}]").fill(str(value))


def test_a_first_correction_is_issued_within_27_clicks_of_an_empty_installation(install, sign_in):
    installation = install().migrated()
    server = installation.start(*installation.program, "shell", "-v0", "-c", SERVE_TO_ONE_PERSON)
    installation.address = installation.printed(server, r"http://127\.0\.0\.1:[0-9]+")[0]
    installation.password = PASSWORD
    page = sign_in(installation, "first")
    person, month = Counted(page), Month.of((datetime.now(UTC) - timedelta(days=1)).date()) - 1
    expect(page.locator("#first-steps")).to_contain_text("The shipped schedules have ended")

    person.click("link", "Give the biller’s details")
    person.type(name="River Power", address="1 Dam Road")
    person.click("button", "Save")

    person.click("link", "Follow PF-02")
    person.type(id="PF-now", start=month)
    person.click("button", "Start the next period")
    person.click("link", "Publish")
    person.click("button", "Publish")
    person.click("link", "Home")

    person.click("link", "Set up a customer")
    person.type(name="Alder PUD", start=month, end=month + 11)
    person.attach("file", month, "alder-pud-meter (kWh)", 1000)
    person.attach("federal_file", month, "MW", 7000)
    person.choose("kind", "public", redraws=True)
    person.choose("product", "full-service", redraws=True)
    person.choose("energy_table", "five-year")
    person.click("button", "Check it")
    person.click("button", "Confirm")

    person.click("button", "Check and issue it")
    person.click("button", "Confirm")
    expect(page.locator("#progress")).to_contain_text("Done")

    person.click("link", "Uploads")
    person.click("link", "Upload a file")
    person.attach("file", month, "alder-pud-meter (kWh)", 1010)
    person.click("button", "Read it")
    expect(page.get_by_role("heading", name="1 issued bill would move")).to_be_visible()
    person.click("button", "Confirm")
    person.click("link", "Home")
    person.click("link", "Review the correction")
    person.click("button", "Check and issue it")
    person.click("button", "Confirm")
    expect(page.locator("#progress")).to_contain_text("Done")

    assert person.clicks <= MOST_CLICKS
    page.goto("/bills/2/")
    expect(page.locator("h1")).to_contain_text("Correction 2")
    expect(page.locator("h1")).to_contain_text("Issued")
