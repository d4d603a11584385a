"""Keeping records by page, API and admin."""

import pytest

from billing.models import Contract, Customer, Event
from tests.support.cases import folder_of
from tests.support.forms import fields_of
from tests.support.world import block, command, full_service, issue, person

TERMS = "/contracts/+/terms/?customer=alder&schedule=PF-02&product="


def test_a_contracts_form_shows_only_the_terms_that_its_product_takes(browse):
    block()
    client = browse(person("analyst"))
    slice_form, block_form = (client.get(TERMS + product).text for product in ("slice", "block"))
    assert 'name="slice_percent"' in slice_form and 'name="block_hlh_kw"' not in slice_form
    assert "Heavy-hour block (kW)" in block_form and 'name="iptac"' not in block_form
    assert "section I offers" in client.get(TERMS + "nlsl").text


def test_a_contract_is_added_and_edited_on_its_page(browse):
    block(meters=["alder-in"])
    client = browse(person("rate-admin"))
    form = {"id": "second", "start": "2002-01", "end": "2003-12", "energy_table": "stepped", "delivered": ["alder-in"]}
    form |= {
        "block_hlh_kw": "default = 500, Oct = 600.5",
        "block_llh_kw": "400",
        "load_variance": "no",
        "ldd_percent": "9",
    }
    assert "9 is above the most allowed, 7 (" in client.post(TERMS + "block", form).text.replace("<abbr", "(")
    assert client.post(TERMS + "block", form | {"ldd_percent": ""}).url == "/contracts/second/"
    assert Contract.objects.get(pk="second").terms == {
        "energy_table": "stepped",
        "delivered": ["alder-in"],
        "block_hlh_kw": {"default": "500", "oct": "600.5"},
        "block_llh_kw": "400",
        "load_variance": False,
    }
    shown = fields_of(client.get("/contracts/second/edit/"))
    assert (shown["block_hlh_kw"], shown["block_hlh_kw.oct"]) == ("500", "600.5")


def test_the_api_keeps_decimals_exact_and_refuses_with_the_section(api):
    block()
    client = api(person("analyst"))
    body = '{"id": "s", "customer": "alder", "schedule": "PF-02", "product": "slice", "start": "2001-10", "end": "2006-09", "terms": %s}'
    refused = client.post("contracts/", body % '{"slice_percent": 1, "sumy_mills": 1}')
    assert (refused.status_code, refused.json()["type"]) == (400, "validation_error")
    assert "does not list GRSP II.T" in refused.json()["errors"][0]["detail"]
    assert client.post("contracts/", body % '{"slice_percent": 0.82441}').json()["terms"] == {
        "slice_percent": "0.82441"
    }


def test_the_api_runs_a_month_and_gives_the_same_json_as_the_command(api):
    block()
    analyst, viewer = api(person("analyst")), api(person("viewer", "alder"))
    run = analyst.post("runs/", {"month": "2002-04"})
    assert (run.status_code, run.json()["status"], run.json()["drafted"]) == (202, "done", 1)
    assert viewer.get("bills/").json()["results"] == []
    analyst.post("runs/issue/", {"month": "2002-04", "issue_date": "2002-06-14"})
    (bill,) = viewer.get("bills/?month=2002-04").json()["results"]
    assert (bill["number"], bill["due_date"], bill["total"]) == ("1", "2002-07-05", "9605.34")
    assert [bill["lines"][0][key] for key in ("quantity", "rate", "amount")] == ["1000", "1.45", "1450.00"]


def test_the_admin_saves_through_the_operations(browse):
    contract = block()
    client = browse(person("analyst"))
    form = {"customer": "alder", "schedule": "PF-02", "product": "slice", "start": "2001-10", "end": "2006-09"}
    url = f"/admin/billing/contract/{contract.pk}/change/"
    assert "slice_percent: is required" in client.post(url, form | {"terms": "{}"}).text
    assert client.post(url, form | {"terms": '{"slice_percent": 0.1}'}).status_code == 302
    assert Contract.objects.get().terms == {"slice_percent": "0.1"}
    assert Event.objects.filter(action="contract.changed").get().actor == "analyst"
    assert (
        client.post("/admin/billing/customer/add/", {"id": "new", "name": "New", "kind": "public"}).status_code == 302
    )
    assert Customer.objects.count() == 2


@pytest.mark.parametrize(
    "model", ["customer", "contract", "series", "scheduleversion", "seriesmonth", "bill", "run", "event"]
)
def test_an_auditor_reads_the_admin_and_changes_nothing(browse, model):
    full_service()
    issue()
    client = browse(person("auditor"))
    assert client.get(f"/admin/billing/{model}/").status_code == 200
    assert client.get(f"/admin/billing/{model}/add/").status_code == 403


def test_a_name_stays_text_in_a_page_and_an_export(browse):
    block()
    Customer.objects.update(name="=1+1 <b>P&L</b>")
    issue()
    client = browse(person("auditor"))
    assert "=1+1 &lt;b&gt;P&amp;L&lt;/b&gt;" in client.get("/bills/").text
    assert ",'=1+1 <b>P&L</b>," in client.get("/bills/?export=csv").text


def test_sign_up_is_closed(client, books):
    assert "by invitation" in client.get("/accounts/signup/", HTTP_HOST="localhost").text


@pytest.mark.parametrize(
    ("words", "numbers"),
    [
        ("3", [3]),
        ("COOPERATIVE", [2]),
        ("camas", [3, 4]),
        ("pud slice", [4]),
        ("camas 1", []),
        ("9" * 30, []),
        ("%", []),
    ],
)
def test_bills_are_found_by_number_contract_or_customer(api, words, numbers):
    command("load", folder_of("first-bill"))
    issue()
    found = api(person("analyst")).get("bills/", {"q": words}).json()["results"]
    assert sorted(int(bill["number"]) for bill in found) == numbers
