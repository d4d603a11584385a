"""Nothing that a program sends is ignored in silence."""

import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from drf_spectacular.generators import SchemaGenerator

from billing.models import Bill, Contract, Run, Upload, User
from tests.portal.routes import TABLE

CONTRACT = {"id": "more", "customer": "alder", "schedule": "PF-02", "product": "full-service"}
CONTRACT |= {"start": "2002-01", "end": "2002-12"}
TERMS = {"delivered": ["alder-in"], "energy_table": "five-year"}


@pytest.fixture
def root(region, api):
    User.objects.filter(username="analyst").update(is_superuser=True)
    return api("analyst")


@pytest.fixture(scope="module")
def schema(demo_region):
    return SchemaGenerator().get_schema(public=True)


def faults(answer):
    assert answer.status_code == 400, answer.content[:300]
    return {each["attr"]: each["detail"] for each in answer.json()["errors"]}


def test_every_route_refuses_an_unknown_key_in_its_query(root, settings):
    routes = [each for each in TABLE if each.pattern.startswith("api/v1/") and each.who != "*"]
    assert len(routes) > 150
    for route in routes:
        pk = "alder-full-service" if "what-if" in route.pattern else 1
        url = route.url(pk).partition("?")[0] + "?colour=red"
        assert faults(root.generic(route.method, url))["colour"].startswith("unknown"), route


@pytest.mark.parametrize(
    ("url", "meant"),
    [
        ("bills/?custmer=alder", "customer"),
        ("bills/?pagesize=5", "page_size"),
        ("bills/zip/?mnth=2026-03", "month"),
        ("customers/alder/statement/pdf/?asof=2026-03-01", "as_of"),
        ("contracts/alder-full-service/what-if/?load_growth=5", "load_growth_percent"),
    ],
)
def test_an_unknown_filter_is_told_the_nearest(root, url, meant):
    (complaint,) = faults(root.get(url)).values()
    assert f'"{meant}"' in complaint


def test_a_filter_is_no_part_of_a_write(root):
    runs = Run.objects.count()
    assert list(faults(root.post("runs/?contracts=camas-slice", {"month": "2026-04"}))) == ["contracts"]
    assert Run.objects.count() == runs


def test_paging_goes_on_under_a_filter(root):
    first = root.get("bills/?customer=alder&page_size=2&format=json&changed_since=2020-01-01T00:00Z").json()
    assert [bill["customer"] for bill in root.get(first["next"]).json()["results"]] == ["alder"] * 2
    assert root.get("nothing/?colour=red").status_code == 404


def test_an_unknown_key_in_a_form_is_refused_and_nothing_is_stored(root):
    uploads, file = Upload.objects.count(), SimpleUploadedFile("a.csv", b"date,hour ending,kWh\n2026-04-17,1,5\n")
    answer = root.upload("uploads/", {"file": file, "series": "juniper-in", "units": "MWh", "roles.kWh": "value"})
    assert faults(answer) == {"units": 'unknown key; the nearest known one is "unit"'}
    assert Upload.objects.count() == uploads


def test_a_form_gives_an_object_as_json_text_or_by_its_parts(root):
    assert root.upload("contracts/", CONTRACT | {"terms": json.dumps(TERMS)}).status_code == 201
    assert Contract.objects.get(pk="more").terms == TERMS
    assert list(faults(root.upload("contracts/", CONTRACT | {"id": "b", "terms": "{'meters': []}"}))) == ["terms"]
    both = {"id": "c", "terms": json.dumps(TERMS), "terms.energy_table": "stepped"}
    assert list(faults(root.upload("contracts/", CONTRACT | both))) == ["terms"]
    change = {"start": "2002-06", "reason": "Asked for.", "terms.energy_table": "stepped"}
    assert root.upload("contracts/more/amend/", change).json()["terms"] == {"energy_table": "stepped"}


def test_a_form_cannot_lose_the_list_of_drafts_to_issue(root):
    issued = Bill.objects.issued().count()
    for key, value in {"bills": '[{"id": 1, "amount": "1"}]', "bills[0]amont": "1", "month.x": "1"}.items():
        assert list(faults(root.upload("runs/issue/", {"month": "2026-04", key: value}))) == [key]
    assert Bill.objects.issued().count() == issued


def test_json_may_have_eight_megabytes_and_no_more(root):
    body = json.dumps({"id": "new", "name": "New", "kind": "public"})
    assert root.post("customers/", body.ljust(8 * 2**20)).status_code == 201
    answer = root.post("customers/", body.ljust(8 * 2**20 + 1))
    assert (answer.status_code, answer.json()["errors"][0]["code"]) == (413, "too_large")


def test_a_form_with_too_much_text_or_too_many_files_is_too_large(root):
    files = [SimpleUploadedFile("a.txt", b"a") for _ in range(101)]
    for form in ({"name": "x" * 9 * 2**20}, {"files": files}):
        assert root.upload("customers/", form).status_code == 413


@pytest.mark.parametrize("written", [str, int])
def test_a_bills_id_or_number_is_taken_as_a_string_or_a_number(root, written):
    draft = next(each for each in root.get("months/2026-04/drafts/").json()["bills"] if each["amount"])
    seen = {"id": written(draft["id"]), "amount": draft["amount"]}
    tried = root.post("runs/issue/?dry_run=true", {"month": "2026-04", "bills": [seen]}).json()
    assert [each["contract"] for each in tried["new_bills"]] == [draft["contract"]]

    bill = root.get("bills/?unpaid=true").json()["results"][0]
    payment = {"customer": bill["customer"], "reference": "W-9", "amount": "1.00", "date": "2026-05-20"}
    paid = root.post("payments/", payment | {"bill": written(bill["number"])}).json()
    assert root.get(f"entries/{paid['id']}/").json()["pays"][0]["bill"] == int(bill["number"])
    assigned = {"customer": bill["customer"], "amount": "1.00", "bills": [written(bill["id"])]}
    file = SimpleUploadedFile("bank.csv", b"Date,Name,Amount\n2026-05-20,A stranger,1.00")
    assert root.upload("payments/upload/", {"file": file}).status_code < 300
    credit = root.get("bank-credits/?state=waiting").json()["results"][-1]
    answer = root.post(f"bank-credits/{credit['id']}/assign/", assigned)
    assert answer.status_code == 200, answer.content


def test_the_schema_says_how_each_field_gives_a_bill(schema):
    def field(name):
        component, key = name.split(".")
        return schema["components"]["schemas"][component]["properties"][key]

    for name in ("Bill.id", "Candidate.id"):
        assert field(name)["type"] == "string" and "id, as a string" in field(name)["description"]
    for name in ("Entry.bill", "Request.bill", "Correction.corrects", "Demand.bill", "MovedBill.id"):
        assert field(name)["type"] == "integer" and "id, as a number" in field(name)["description"]
    in_path = next(each for each in schema["paths"]["/api/v1/bills/{id}/"]["get"]["parameters"] if each["name"] == "id")
    listed = field("AssignCreditRequest.bills")["items"]
    for taken in (field("SeenDraftRequest.id"), field("RecordPaymentRequest.bill"), listed, in_path["schema"]):
        assert {each["type"] for each in taken["oneOf"]} == {"integer", "string"}


def test_a_download_has_its_own_type_unless_plain_bytes_are_asked_for(root):
    for accept, given in {"*/*": "text/csv", "application/json": "text/csv", "application/octet-stream": None}.items():
        assert root.get("journal/", headers={"Accept": accept})["Content-Type"].startswith(given or accept)


def test_an_hour_has_no_seconds_and_so_is_not_declared_a_date_time(root, schema):
    assert root.get("customers/alder/usage/2026-03/").json()["hours"][0]["hour_ending"] == "2026-03-01T01:00-08:00"
    assert "format" not in schema["components"]["schemas"]["LoadHour"]["properties"]["hour_ending"]
