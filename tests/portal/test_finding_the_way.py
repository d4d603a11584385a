import re
from decimal import Decimal
from html import unescape

import pytest

from billing.models import Message
from billing.operations import calendar, manual, schedules
from billing.operations.records import save_customer
from billing.operations.requests import flow
from portal.actions.tariffs import example_text
from rates.hours import Month
from tests.support.world import APRIL, SYSTEM, act, amend, block, contract, draft, full_service, issue, person, readings


def links(response, within=r"<main.*</main>"):
    part = re.search(within, response.text, re.S)[0]
    found = re.findall(r'<a [^>]*href="([^"]*)"[^>]*>(.*?)</a>', part, re.S)
    return {unescape(re.sub("<.*?>", "", text)).strip(): unescape(url) for url, text in found}


def menu(client):
    return links(client.get("/"), r"<nav.*</nav>")


def test_a_customer_has_a_statement_and_only_the_pages_of_its_contracts(books, browse):
    block()
    client = browse(person("viewer", "alder"))
    assert menu(client)["Statement"] == "/customers/alder/statement/"
    assert not {"Loss returns", "Interchange", "Runs"} & set(menu(client))
    contract("alder", "interchange", schedule="PNCA-IE", interim_payments=True)
    assert {"Loss returns", "Interchange"} & set(menu(client)) == {"Interchange"}


def test_a_customer_sees_its_own_schedules_and_series_first(books, browse):
    full_service()
    client = browse(person("viewer", "alder"))
    assert [url for url in links(client.get("/schedules/")).values() if url[0] == "/"] == ["/schedules/PF-02/"]
    assert "IP-02" in links(client.get("/schedules/?all=1"))
    listed = [name for name, url in links(client.get("/series/")).items() if url == f"/series/{name}/"]
    assert listed == ["alder-in", "federal-output", "prime"]
    assert "lme-aluminum" in links(client.get("/series/?all=1"))


def test_a_customer_is_not_offered_staffs_filters(books, browse):
    block()
    assert '<select name="status"' in browse(person("analyst")).get("/bills/").text
    page = browse(person("viewer", "alder")).get("/bills/")
    assert '<select name="status"' not in page.text
    assert "Customer" not in links(page)


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("basalt pud", {"customers": ["Basalt PUD"], "contracts": ["basalt-block"], "bills": ["Bill 2"]}),
        ("alder-in", {"meters": ["alder-in"]}),
        ("Bill 2", {"bills": ["Bill 2"]}),
        ("Bill No. 2", {"bills": ["Bill 2"]}),
        ("alder 2002-04", {"bills": ["Bill 1"]}),
        ("<b>%", {}),
    ],
)
def test_one_search_finds_each_kind(books, api, browse, text, found):
    full_service()
    block("basalt")
    issue()
    answer = api(person("analyst")).get("search/", {"q": text}).json()
    assert {each["kind"]: [hit["title"] for hit in each["hits"]] for each in answer} == found
    page = browse("analyst").get("/search/", {"q": text})
    assert set(links(page)) == {title for titles in found.values() for title in titles}
    assert "<b>" not in page.text


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("Alder People's Utility", "people’s"),  # As a phone types it.
        ("Alder People’s Utility", "People's"),
        ("Alder People's Utility", "peoples utility"),
        ("Cañón Électrique", "canon electrique"),
        ("Cañón Électrique", "CAÑÓN"),
        ("Alder P.U.D.", "pud"),
        ("Alder Co-op", "coop"),
    ],
)
def test_a_name_is_found_whatever_its_accents_and_punctuation(books, api, browse, name, text):
    full_service()
    save_customer(SYSTEM, id="alder", name=name, kind="public")
    issue()
    staff = api(person("analyst"))
    found = {each["kind"]: len(each["hits"]) for each in staff.get("search/", {"q": text}).json()}
    assert found == {"customers": 1, "contracts": 1, "meters": 1, "bills": 1}
    assert len(staff.get("receivables/", {"q": text}).json()["results"]) == 1
    assert "/customers/alder/statement/" in browse("analyst").get("/receivables/", {"q": text}).text


def test_a_customers_search_finds_no_draft_and_nobody_elses(books, api):
    full_service()
    block("basalt")
    draft()
    found = api(person("viewer", "alder")).get("search/?q=pud").json()
    assert {each["kind"]: [hit["id"] for hit in each["hits"]] for each in found} == {
        "customers": ["alder"],
        "contracts": ["alder-full-service"],
        "meters": ["alder-in"],
    }


def a_gap():
    full_service()
    readings("alder-in", APRIL + 1, 1000, {5: None})
    readings("federal-output", APRIL + 1, 7_000_000)
    return APRIL + 1


def a_spike():
    full_service()
    readings("alder-in", APRIL, 1000, {5: 90_000})
    return APRIL


def a_missing_term():
    amend(block(), "2002-04", block_hlh_kw={"jan": 5})
    return APRIL


def an_ended_schedule():
    block(end="2008-09")
    return Month(2007, 1)


def a_missing_price():
    scheduled = [{"meter": "m", "loss_percent": 2}]
    contract(
        "alder",
        "losses-financial",
        schedule="FPS-22",
        start="2022-01",
        end="2022-12",
        meters=["m"],
        scheduled=scheduled,
    )
    readings("m", Month(2022, 2), 1000)
    return Month(2022, 2)


def a_missing_rate():
    text = example_text("tiered").replace("value = 66.45", "value = { jan = 66.45 }")
    made = schedules.write_tariff(SYSTEM, id="T.1", text=text, start=APRIL, end=None)
    schedules.publish_schedule(SYSTEM, schedule=made.schedule)
    contract("alder", "load-following", schedule="T.1", start="2002-04", meters=["m"], load=["m"], toca=1, cdq=0)
    readings("m", APRIL, 1000)
    return APRIL


@pytest.mark.parametrize(
    ("world", "role", "cure", "url"),
    [
        (a_gap, "analyst", "Estimate the gaps in alder-in", "/series/alder-in/2002-05/estimate/"),
        (a_gap, "analyst", "Upload readings for alder-in", "/uploads/new/?series=alder-in"),
        (a_spike, "analyst", "Accept the readings of alder-in", "/series/alder-in/2002-04/accept/"),
        (a_missing_term, "analyst", "Amend the contract", "/contracts/alder-block/amend/?start=2002-04"),
        (an_ended_schedule, "rate-admin", "Start the next period of PF-02", "/schedules/PF-02/next/"),
        (a_missing_price, "analyst", "Upload prices for powerdex-mid-c", "/uploads/new/?series=powerdex-mid-c"),
        (a_missing_rate, "rate-admin", "Revise T.1", "/schedules/T.1/draft/"),
    ],
)
def test_a_bill_that_waits_links_to_the_form_that_clears_it(books, browse, world, role, cure, url):
    [bill] = draft(month := world())
    client = browse(person(role))
    for path in (f"/bills/{bill.pk}/", f"/months/{month}/"):
        assert links(client.get(path))[cure] == url
    assert client.get(url).status_code == 200
    other = browse(person("auditor")).get(f"/bills/{bill.pk}/")
    assert cure in other.text and cure not in links(other)


def test_a_filings_reminder_opens_its_form(books, browse, time_machine, mailoutbox):
    time_machine.move_to("2003-06-20")
    block(ldd_percent={"2003-01": 2})
    manager = person("manager", "alder")
    calendar.remind(act(day="2003-06-20"))
    url = "/contracts/alder-block/ldd/?year=2002"
    assert links(browse(manager).get("/"))["File the LDD filing for 2002"] == url
    assert [url in each.body for each in mailoutbox] == [True] * Message.objects.count() == [True]
    assert (
        links(browse(person("viewer", "alder")).get("/"))["File the LDD filing for 2002"] == "/contracts/alder-block/"
    )


def test_search_finds_what_the_portal_prints(books, api):
    made = block()
    (bill,) = issue()
    staff = api(person("analyst"))
    staff.post("payments/", {"customer": "alder", "date": "2002-06-14", "amount": "1200.50", "reference": "ACH-00366"})
    for reason in ("A meter test.", "Test 1 again."):
        manual.charge(SYSTEM, customer=made.customer, amount=Decimal(850), reason=reason)
    asked = flow.save_request(SYSTEM, kind="question", contract=made, bill=bill, details={"question": "Why?"})
    block("basalt")
    own, other = api(person("viewer", "alder")), api(person("viewer", "basalt", name="other"))
    for text, titles in {
        "April 2002": ["Bill 1"],
        "alder apr 2002": ["Bill 1"],
        "$9,605.34": ["Bill 1"],
        "ACH-00366": ["Payment ACH-00366"],
        "Payment ACH-00366": ["Payment ACH-00366"],
        "−$1,200.50": ["Payment ACH-00366"],
        "Manual charge 1": ["Manual charge 1"],
        str(asked): [str(asked)],
        "$" + "9" * 40: [],
    }.items():
        assert [hit["title"] for each in own.get("search/", {"q": text}).json() for hit in each["hits"]] == titles
        assert other.get("search/", {"q": text}).json() == []


def test_a_contract_leads_to_last_months_ledger_and_not_to_a_later_rate_periods(region, browse):
    page = browse("analyst").get("/contracts/alder-interchange/").text
    assert re.search(r'href="[^"]*/([0-9-]{7})/"[^>]*>\s*Daily ledger', page)[1] == "2026-04"


def test_a_rate_that_holds_until_the_next_has_no_days_without_a_value(region, browse):
    pages = {id: browse("analyst").get(f"/series/{id}/").text for id in ("prime", "federal-output")}
    assert [id for id, page in pages.items() if "Without a value" in page] == ["federal-output"]
