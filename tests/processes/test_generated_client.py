"""A client that openapi-python-client makes from the served schema, against the demo."""

import io
import pkgutil
import sys
import zipfile
from datetime import date, datetime, timedelta
from importlib import import_module
from inspect import signature
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
import requests

from rates.evidence import Evidence
from tests.support.installation import Installation
from tests.support.servers import wait_until
from tests.support.term_forms import FORMS, METERS, TIERED

PACKAGE = "tailrace_client"
DAY = (datetime.now(ZoneInfo("America/Los_Angeles")).date().replace(day=1) - timedelta(days=1)).replace(day=17)
MONTH = f"{DAY:%Y-%m}"
EVERY_ROLE = "from billing.models import User; User.objects.filter(username='analyst').update(is_superuser=True)"


class Generated:
    """`api.get_bills(...)` calls that operation, and `api.models` has the classes."""

    def __init__(self, installation, schema, said):
        self.installation, self.schema, self.said = installation, schema, said
        package = import_module(PACKAGE)
        self.names = [each.name for each in pkgutil.walk_packages(package.__path__, f"{PACKAGE}.")]
        self.models, token = import_module(f"{PACKAGE}.models"), installation.token("analyst")
        self.client = package.AuthenticatedClient(installation.address, token, raise_on_unexpected_status=True)

    def operation(self, name):
        return import_module(next(each for each in self.names if each.endswith(f".{name}") and ".api." in each))

    def __getattr__(self, name):
        def call(*arguments, **options):
            answer = self.operation(name).sync_detailed(*arguments, client=self.client, **options)
            assert answer.status_code < 300, (name, answer.content)
            return answer.parsed

        return call

    def file(self, name, text):
        return import_module(f"{PACKAGE}.types").File(io.BytesIO(text.encode()), name)


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    folder = tmp_path_factory.mktemp("client")
    installation = Installation(folder / "home", TAILRACE_API_RATE="100000").with_demo()
    with pytest.MonkeyPatch.context() as patch:
        try:
            installation.serve_demo()
            installation.run("shell", "-c", EVERY_ROLE)
            installation.run("settings", "--second-person", "off")
            schema = requests.get(f"{installation.address}/api/v1/schema/", headers={"Accept": "application/json"})
            (folder / "schema.json").write_bytes(schema.content)
            (folder / "config.yml").write_text("post_hooks: []")  # They only format the code.
            generator = installation.start(
                *(Path(sys.executable).with_name("openapi-python-client"), "generate", "--meta", "none"),
                *("--path", folder / "schema.json", "--config", folder / "config.yml"),
                *("--output-path", folder / PACKAGE),
            )
            generator.wait(300)
            patch.syspath_prepend(folder)
            patch.setattr(sys, "dont_write_bytecode", True)
            generated = Generated(installation, schema.json(), generator.log.read_text())
            with generated.client:
                yield generated
        finally:
            installation.close()


def issued_bill(api):
    return api.get_bills(contract="camas-slice", month=MONTH).results[0]


def test_the_generator_has_no_warning_and_every_module_imports(api):
    assert len(api.said.splitlines()) == 1, api.said[:3000]
    for name in api.names:
        import_module(name)
    for methods in api.schema["paths"].values():
        assert all(api.operation(each["operationId"]).sync_detailed for each in methods.values())


def test_the_worked_integration_runs_through_it(api):
    readings = "date,hour ending,kWh\n" + "".join(f"{DAY},{hour},6200\n" for hour in range(1, 25))
    body = api.models.StartUploadRequest(file=api.file("juniper.csv", readings), series="juniper-in", confirm=True)
    upload = api.post_uploads(body=body, idempotency_key=f"juniper-{DAY}")
    wait_until(lambda: api.get_uploads_id(upload.id).state == "confirmed", "the upload")
    assert api.get_uploads_id_file(upload.id).payload.read() == readings.encode()

    run = api.post_runs(body=api.models.StartRunRequest(month=MONTH, contracts=["juniper-full-service"]))
    wait_until(lambda: api.get_runs_id(run.id).status != "running", "the run")
    assert api.get_runs_id(run.id).drafted == 1
    assert Evidence.read(api.get_bills_id_evidence(issued_bill(api).id).payload.read()).differences() == []


@pytest.fixture(scope="module")
def zelkova(api):
    """A customer with three meters, and a published tariff of formulas."""
    models = api.models
    api.post_customers(body=models.AddCustomerRequest.from_dict({"id": "zelkova", "name": "Zelkova", "kind": "public"}))
    for meter in METERS:
        api.post_series(body=models.AddSeriesRequest.from_dict({"id": meter, "kind": "meter", "customer": "zelkova"}))
    file = api.file("tiered.toml", TIERED.read_text())
    api.post_schedules(
        body=models.WriteTariffRequestWithFiles(id="FORMULAS", start="2030-01", end="2030-12", file=file)
    )
    api.post_schedules_id_publish("FORMULAS")


@pytest.mark.parametrize("name", FORMS)
def test_a_contract_keeps_its_terms_in_every_form(api, zelkova, name):
    form, models = FORMS[name], api.models
    contract = form.contract | {"terms": form.sent}
    api.post_contracts(body=models.AddContractRequest.from_dict(contract | {"id": name, "customer": "zelkova"}))
    assert api.get_contracts_id(name).terms == form.kept
    edit = models.EditContractRequest.from_dict(contract | {"end": contract["start"][:5] + "06"})
    assert isinstance(api.put_contracts_id(name, body=edit, dry_run=True), models.Effects)
    edited = api.put_contracts_id(name, body=edit)
    assert (edited.end, edited.terms) == (edit.end, form.kept)


def test_an_amendment_keeps_its_terms(api):
    change = {"reason": "Asked for.", "terms": {"ldd_percent": {"default": 2.5, "jan": "3"}}}
    change["start"] = api.get_contracts_id("alder-full-service").end
    made = api.post_contracts_id_amend("alder-full-service", body=api.models.AmendContractRequest.from_dict(change))
    assert made.terms == {"ldd_percent": {"default": "2.5", "jan": "3"}}


def test_a_put_changes_what_it_is_given_and_no_more(api, zelkova):
    models = api.models
    renamed = models.EditCustomerRequest.from_dict({"name": "Zelkova PUD", "kind": "public"})
    assert api.put_customers_id("zelkova", body=renamed).name == "Zelkova PUD"
    before = api.get_biller().to_dict()
    assert api.put_biller(body=models.ChangeBillerRequest(contact="Desk")).to_dict() == before | {"contact": "Desk"}


def test_it_sends_no_value_that_its_caller_did_not_give(api):
    """A charge's reversal takes no `cause`, though a payment's has a default one."""
    charge = api.post_customers_id_charge("alder", body=api.models.ChargeRequest(amount="5.00", reason="A fee."))
    undone = api.post_entries_id_reverse(charge.id, body=api.models.ReversePaymentRequest(reason="Not theirs."))
    assert undone.amount == "-5.00"


def test_a_write_that_waits_is_parsed_as_a_proposal(api):
    api.put_settings(body=api.models.ChangeSettingsRequest(second_person=True))
    try:
        waiting = api.post_customers_id_charge("alder", body=api.models.ChargeRequest(amount="6.00", reason="A fee."))
    finally:
        api.installation.run("settings", "--second-person", "off")
    assert isinstance(waiting, api.models.Proposal) and waiting.status == "waiting"


def test_a_customer_is_set_up_from_a_file_with_its_terms(api):
    readings = "date,hour ending,kWh\n" + "".join(f"2003-01-15,{hour},100\n" for hour in range(1, 25))
    body = api.models.SetUpCustomerRequest(
        **{"name": "Sumac PUD", "kind": api.models.SetUpCustomerRequestKind.PUBLIC, "contract": "sumac-1"},
        **{"schedule": "PF-02", "product": "full-service", "start": "2003-01", "end": "2003-12"},
        terms='{"energy_table": "stepped"}',
        file=api.file("sumac.csv", readings),
    )
    api.post_setup(body=body)
    assert api.get_contracts_id("sumac-1").terms["energy_table"] == "stepped"


def test_a_write_whose_file_is_optional_goes_with_it_or_without(api):
    bill, letter = issued_bill(api), {"question": "Why so much?"}
    letter["received_on"] = bill.issue_date
    plain = api.post_bills_id_question_letter(bill.id, body=api.models.QuestionByLetterRequest(**letter))
    letter |= {"question": "And when?", "files": [api.file("letter.txt", "Dear BPA")]}
    filed = api.post_bills_id_question_letter(bill.id, body=api.models.QuestionByLetterRequestWithFiles(**letter))
    assert not plain.attachments
    assert api.get_attachments_id(filed.attachments[0].id).payload.read() == b"Dear BPA"


def test_every_download_returns_its_bytes_and_has_the_type_that_is_declared(api, zelkova):
    bill, days = issued_bill(api), {"meters": ["alder-in"], "first_day": DAY, "last_day": DAY}
    asked = {
        "get_attachments_id": ({"id": 1}, b""),
        "get_uploads_id_file": ({"id": 1}, b""),
        "get_bills_id_pdf": ({"id": bill.id}, b"%PDF"),
        "get_bills_id_workbook": ({"id": bill.id}, b"PK"),
        "get_bills_id_evidence": ({"id": bill.id}, b"PK"),
        "get_bills_id_lines": ({"id": int(bill.id)}, b"camas-slice"),
        "get_bills_id_hours": ({"id": bill.id}, b"hour_ending"),
        "get_bills_zip": ({"number": bill.number}, b"camas-slice"),
        "get_closes_month_roll_forward_file": ({"month": MONTH}, b"Alder"),
        "get_contracts_id_what_if_lines": ({"id": "alder-full-service", "first": MONTH}, b"month"),
        "get_customers_id_statement_pdf": ({"id": "alder"}, b"%PDF"),
        "get_customers_id_statement_csv": ({"id": "alder", "as_of": DAY}, b"balance"),
        "get_journal": ({"first": date(2002, 1, 1), "last": DAY}, b"debit"),
        "get_readings_csv": (days, b"alder-in"),
        "get_readings_workbook": (days, b"PK"),
        "get_schedules_id_file": ({"id": "FORMULAS"}, TIERED.read_bytes()[:40]),
    }
    for name, content in reads(api):
        if "application/json" not in content:
            options, holds = asked.pop(name)
            answer = api.operation(name).sync_detailed(client=api.client, **options)
            assert answer.status_code == 200, (name, answer.content)
            assert answer.parsed.payload.read() == answer.content != b"" and holds in answer.content, name
            assert answer.headers["Content-Type"].partition(";")[0] in content, name
    assert not asked
    assert len(zipfile.ZipFile(api.get_bills_zip(number=bill.number).payload).namelist()) == 1


def test_every_list_is_parsed(api):
    called = 0
    for name, content in reads(api):
        needs = [each for each in signature(api.operation(name).sync).parameters.values() if each.default is each.empty]
        if "application/json" in content and len(needs) == 1:
            assert api.operation(name).sync(client=api.client) is not None, name
            called += 1
    assert called > 25


def reads(api):
    operations = [methods["get"] for methods in api.schema["paths"].values() if "get" in methods]
    return [(each["operationId"], each["responses"]["200"]["content"]) for each in operations]
