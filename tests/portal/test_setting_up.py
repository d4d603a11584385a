"""An empty installation's checklist, and setting up a customer from a file."""

from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.models import Bill, Contract, Customer, Series, Upload
from rates.hours import stamp
from tests.portal.test_contract_form import BOOK, TARIFF
from tests.support.forms import submit
from tests.support.stored import everything_stored
from tests.support.world import APRIL, block, contract, draft, issue, load, person, readings

ALDER = {"name": "Alder PUD", "kind": "public", "schedule": "PF-02", "product": "full-service"}
DATES = {"start": "2002-04", "end": "2006-09"}
TERMS = {"terms": '{"energy_table": "five-year"}'}
FORM = "/setup/customer/?kind=public&schedule=PF-02&product=full-service"


def flat(heading="kWh", value="1000"):
    """1,000 kW of full service in April 2002 comes to $10,180.54."""
    rows = "".join(f"{stamp(hour)},{value}\n" for hour in APRIL.hours)
    return SimpleUploadedFile("april.csv", f"hour_ending,{heading}\n{rows}".encode())


@pytest.fixture
def analyst(books):
    return person("analyst")


def test_the_checklist_follows_the_installation_until_its_first_bill(browse, analyst):
    client = browse(analyst)
    empty = client.get("/").text
    assert "The shipped schedules have ended" in empty and "in September 2006" in empty
    assert "/setup/biller/" in empty and "/setup/customer/" in empty and "PNCA-IE" not in empty
    assert "/setup/" not in browse(person("auditor")).get("/").text

    contract(product="full-service", meters=["in"], delivered=["in"], energy_table="five-year")
    readings("in", APRIL, 1000)
    draft()
    assert "federal-output" in client.get("/").text.partition('id="first-steps"')[2].partition("</section>")[0]
    readings("federal-output", APRIL, 7_000_000)
    assert "Check and issue it" in client.get("/").text
    issue()
    assert 'id="first-steps"' not in client.get("/").text


def test_the_form_keeps_its_files_through_mistakes_and_saves_only_what_was_confirmed(browse, analyst):
    client = browse(analyst)
    page = client.get(FORM)
    stored = everything_stored()
    page = submit(client, page, name="Alder PUD", **DATES, file=flat("load"), federal_file=flat("MW", "7000"))
    assert page.status_code == 400 and "Is required here" in page.text and "the field Unit" in page.text
    assert '<details class="group" open>\n  <summary>How to read the meter readings' in page.text

    page = submit(client, page, energy_table="five-year", unit="kWh")
    assert "Nothing is saved yet" in page.text and "$10,180.54" in page.text and "719,000" in page.text
    assert everything_stored() == stored

    assert submit(client, page).url == "/"
    assert Contract.objects.get(pk="alder-pud-full-service").terms["delivered"] == ["alder-pud-meter"]
    assert Bill.objects.get().total == Decimal("10180.54")
    assert [upload.state for upload in Upload.objects.all()] == ["confirmed"] * 2


def test_the_api_sets_up_several_meters_from_one_file(api, analyst):
    readings("federal-output", APRIL, 7_000_000)
    file = flat("north (kWh),south (kWh)", "600,400")
    made = api(analyst).upload("setup/", ALDER | DATES | TERMS | {"file": file, "meters": "north, south"})
    assert made.status_code == 201, made.text
    assert made.json()["contract"]["terms"]["delivered"] == ["north", "south"]
    assert [each["values"] for each in made.json()["uploads"][0]["understood"]] == [719, 719]
    assert Bill.objects.get().total == Decimal("10180.54")


def test_a_rate_administrator_sets_up_too_and_the_draft_says_what_it_lacks(api):
    made = api(person("rate-admin")).upload("setup/", ALDER | DATES | TERMS | {"file": flat()})
    assert made.status_code == 201 and "federal-output" in Bill.objects.get(status="blocked").reason


@pytest.mark.parametrize(
    ("mistake", "field"),
    [
        ({"customer": "basalt"}, "customer"),
        ({"customer": "no good"}, "customer"),
        ({"name": "…"}, "customer"),
        ({"meters": "federal-output"}, "meters"),
        ({"meters": "a a"}, "meters"),
        ({"contract": "basalt-block"}, "contract"),
        ({"product": "nlsl"}, "product"),
        ({"end": "2001-01"}, "end"),
        ({"terms": "[1]"}, "terms"),
        ({"terms": '{"delivered": [{"meter": []}]}'}, "non_field_errors"),
        ({"file": b"not readings"}, "file"),
        ({"federal_file": b"not readings"}, "federal_file"),
        ({"time_zone": "Nowhere"}, "file"),
    ],
)
def test_any_mistake_is_placed_and_leaves_nothing_behind(api, analyst, mistake, field):
    block("basalt")
    client = api(analyst)
    sent = {
        key: SimpleUploadedFile("x.csv", each) if isinstance(each, bytes) else each for key, each in mistake.items()
    }
    stored = everything_stored()
    refused = client.upload("setup/", ALDER | DATES | TERMS | {"file": flat()} | sent)
    assert refused.status_code == 400 and field in [error["attr"] for error in refused.json()["errors"]]
    assert everything_stored() == stored
    assert Customer.objects.count() == 1 and not Series.objects.exclude(customer=None)


def test_a_formula_product_is_set_up_though_its_term_is_named_like_a_field(browse, analyst, tmp_path):
    (tmp_path / "names.toml").write_text(TARIFF.format(name="unit"))
    load(tmp_path, BOOK)
    client = browse(analyst)
    page = client.get("/setup/customer/?kind=public&schedule=N")
    page = submit(client, page, name="Basalt", **DATES, file=flat("load"), unit="kWh", **{"term-unit": "$1,500"})
    assert submit(client, page).status_code == 302
    assert Contract.objects.get().terms == {"load": ["basalt-meter"], "unit": "1500"}
    assert Bill.objects.get().total == 1500


def test_a_question_about_a_column_names_the_field_that_answers_it(browse, analyst):
    client = browse(analyst)
    typed = {"name": "Alder", "energy_table": "five-year", "file": flat("east,west", "1,2"), "unit": "kWh"}
    asked = submit(client, client.get(FORM), **DATES, **typed)
    assert asked.status_code == 400 and "the field Column" in asked.text and "roles = {" not in asked.text
    assert "1,438" in submit(client, asked, column="west").text


def test_the_preview_warns_of_a_customer_that_takes_more_than_the_federal_output(browse, analyst):
    client, typed = browse(analyst), {"name": "Alder PUD", "energy_table": "five-year", **DATES}
    for unit, warned in (("MWh", True), ("kWh", False)):
        page = submit(client, client.get(FORM), **typed, file=flat(unit, "8000"), federal_file=flat("MW", "7000"))
        assert "Nothing is saved yet" in page.text
        assert ("5,752,000,000 kWh in April 2002, against 5,033,000,000 kWh" in page.text) == warned
