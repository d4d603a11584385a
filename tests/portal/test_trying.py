"""Seeing what a write would do before it is saved: on pages, in the API, in the admin and on the command line.

The block of `tests.support.world` is $9,605.34 in April 2002. Another 100 kW in heavy hours adds
100 × 1.45 + 41.6 MWh × 13.18 = $693.29.
"""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.models import Bill, Contract, Entry, Upload
from billing.operations import records
from portal.pages import confirming
from tests.support.forms import confirmed, fields_of, submit
from tests.support.stored import everything_stored
from tests.support.world import APRIL, SYSTEM, block, command, draft, full_service, issue, person, readings

PAYMENT = {"customer": "alder", "date": "2002-06-20", "amount": "600", "reference": "W1"}
BANK_FILE = b"customer,date,amount,reference\nalder,2002-06-20,600,W1\n"
MORE_LOAD = b"hour_ending,alder-in (kWh)\n2002-04-01T01:00-08:00,2000\n"  # 1 MWh × (8.82 + 0.80)


def contract_with(kw, **changes):
    terms = {"energy_table": "five-year", "block_hlh_kw": kw, "block_llh_kw": 1000}
    return {"schedule": "PF-02", "product": "block", "start": "2001-10", "end": "2006-09", "terms": terms} | changes


def picked(rows, *keys):
    return [[row[key] for key in keys] for row in rows]


@pytest.fixture
def analyst(api):
    block()
    issue()
    return api(person("analyst"))


@pytest.fixture
def desk(browse):
    full_service()
    issue()
    return browse(person("analyst"))


def test_a_dry_run_gives_the_record_the_draft_and_the_issued_bill_that_would_move(analyst):
    draft(APRIL + 12)
    effects = analyst.put("contracts/alder-block/?dry_run=true", contract_with(1100)).json()
    assert effects["records"][0]["changes"] == [{"what": "Heavy-hour block (kW)", "before": "1000", "after": "1100"}]
    assert picked(effects["issued_bills"], "number", "billed", "after", "change", "state") == [
        ["1", "9605.34", "10298.63", "693.29", "out of date"]
    ]
    assert picked(effects["drafts"], "month", "change") == [["2003-04", "693.29"]]
    assert (effects["moves_money"], effects["totals"]["issued_bills"]) == (True, "693.29")


def test_a_dry_run_shows_a_bill_that_would_come_back_or_be_cancelled(analyst):
    analyst.put("contracts/alder-block/", contract_with(1100))
    back, ended = (
        analyst.put("contracts/alder-block/?dry_run=1", body).json()["issued_bills"]
        for body in (contract_with(1000), contract_with(1100, end="2002-03"))
    )
    assert picked(back, "state", "change", "correction") == [["up to date", "-693.29", "0.00"]]
    assert picked(ended, "state", "change", "correction") == [["out of date", "-10298.63", "-9605.34"]]


def test_a_bill_that_would_be_blocked_has_a_reason_and_no_figure(api):
    full_service()
    issue()
    records.save_meter(SYSTEM, id="alder-new", customer="alder")
    body = contract_with(0, product="full-service", terms={"energy_table": "five-year", "delivered": ["alder-new"]})
    (bill,) = api(person("analyst")).put("contracts/alder-full-service/?dry_run=true", body).json()["issued_bills"]
    assert (bill["state"], bill["after"], bill["change"]) == ("blocked", None, None) and "alder-new" in bill["reason"]


@pytest.mark.parametrize(
    "query",
    ["dry_run", "dry_run=maybe", "dry-run=true", "dryRun=true", "dry_rn=1", "dry_run=true&dry_run=false", "seen="],
)
def test_a_mistyped_dry_run_is_never_a_real_write(analyst, query):
    assert analyst.post(f"payments/?{query}", PAYMENT).status_code == 400
    assert not Entry.objects.filter(kind="payment").exists()


def test_dry_run_in_a_body_is_refused(analyst):
    for send in (analyst.post, analyst.upload):
        assert "belongs in the URL" in send("payments/", PAYMENT | {"dry_run": "true"}).text
    assert analyst.post("payments/?dry_run=false", PAYMENT).status_code == 201


def test_a_dry_run_does_not_use_up_an_idempotency_key(analyst):
    key = {"headers": {"Idempotency-Key": "k"}}
    assert analyst.post("payments/?dry_run=true", PAYMENT, **key).status_code == 200
    assert analyst.post("payments/", PAYMENT, **key).status_code == 201
    assert "fingerprint" in analyst.post("payments/?dry_run=true", PAYMENT, **key).json()


def test_a_write_is_refused_if_it_no_longer_does_what_was_seen(analyst):
    effects = analyst.post("payments/?dry_run=true", PAYMENT).json()
    assert picked(effects["balances"], "before", "after") == [["9605.34", "9005.34"]]
    analyst.post("payments/", PAYMENT | {"reference": "W0"})
    assert analyst.post(f"payments/?seen={effects['fingerprint']}", PAYMENT).status_code == 409
    assert not Entry.objects.filter(reference="W1").exists()


def test_a_token_that_cannot_read_learns_no_balance_from_a_dry_run(analyst, api):
    answer = api("analyst", ["payments"]).post("payments/?dry_run=true", PAYMENT)
    assert answer.json()["moves_money"] and "9605.34" not in answer.text and "9005.34" not in answer.text


def test_a_dry_run_of_an_upload_says_why_it_would_be_refused(api):
    full_service()
    body = {"file": SimpleUploadedFile("bad.csv", b"hour_ending,alder-in\nnoon,1\n"), "confirm": "true"}
    assert "bad.csv is refused" in api(person("analyst")).upload("uploads/?dry_run=true", body).json()["warnings"][0]


def test_a_page_shows_a_balance_before_it_moves_and_asks_again_if_that_changes(desk):
    asked = desk.post("/payments/", PAYMENT)
    assert "Nothing is saved yet" in asked.text and "$10,180.54" in asked.text and "$9,580.54" in asked.text
    confirmed(desk, "/payments/", PAYMENT | {"reference": "W0", "amount": "80.54"})
    again = submit(desk, asked)
    assert "has changed since you last looked" in again.text and "$9,500.00" in again.text
    edited = submit(desk, again, amount="100")
    assert "$10,000.00" in edited.text and not Entry.objects.filter(reference="W1").exists()
    assert submit(desk, edited).status_code == 302
    assert Entry.objects.get(reference="W1").amount_cents == -10000


def test_a_write_that_moves_only_drafts_saves_at_once(browse):
    full_service()
    draft()
    form = {"hour_ending": "2002-04-01 01:00", "value": "2000", "reason": "Read by eye"}
    assert browse(person("analyst")).post("/series/alder-in/values/", form).status_code == 302
    assert Bill.objects.get().total_cents == 1018054 + 962


def test_issuing_is_confirmed_and_uses_no_number_until_then(desk):
    readings("alder-in", APRIL, 1000, {0: 2000})
    asked = desk.post("/runs/issue/", {"month": "2002-04"})
    assert "1 bill would be issued" in asked.text and "$9.62" in asked.text
    assert Bill.objects.issued().count() == 1
    submit(desk, asked)
    assert Bill.objects.get(revision=1).number == 2


def test_a_file_and_its_button_survive_the_confirmation_without_being_stored(desk):
    before = everything_stored()
    asked = desk.post(
        "/uploads/new/", {"file": SimpleUploadedFile("more.csv", MORE_LOAD), "series": "alder-in", "confirm": "true"}
    )
    assert "$9.62" in asked.text and "You chose more.csv" in asked.text
    assert everything_stored() == before
    assert submit(desk, asked).status_code == 302
    upload = Upload.objects.get()
    with upload.file.open() as stored:
        assert (upload.name, upload.state, stored.read()) == ("more.csv", "confirmed", MORE_LOAD)


def test_a_large_file_is_asked_for_again(desk, monkeypatch):
    monkeypatch.setattr(confirming, "LARGEST_FILES", 10)
    asked = desk.post("/payments/upload/", {"file": SimpleUploadedFile("bank.csv", BANK_FILE)})
    assert "Choose bank.csv again" in asked.text and "carried" not in fields_of(asked)
    assert submit(desk, asked, file=SimpleUploadedFile("bank.csv", BANK_FILE)).status_code == 302


def test_confirming_an_upload_asks_only_if_an_issued_bill_moves(desk):
    for data, status in ((MORE_LOAD.replace(b"04-01T01:00-08", b"05-01T01:00-07"), 302), (MORE_LOAD, 200)):
        url = desk.post("/uploads/new/", {"file": SimpleUploadedFile("more.csv", data), "series": "alder-in"}).url
        assert desk.post(f"{url}confirm/").status_code == status


def test_the_admin_sends_an_edit_that_moves_issued_bills_to_the_portal(analyst, browse):
    client = browse("analyst")
    terms = '{"energy_table": "five-year", "block_hlh_kw": 1100, "block_llh_kw": 1000}'
    refused = submit(client, client.get("/admin/billing/contract/alder-block/change/"), terms=terms)
    assert "would move 1 issued bill," in refused.text and 'href="/contracts/alder-block/"' in refused.text
    assert Contract.objects.get().terms["block_hlh_kw"] == "1000"


def test_load_with_dry_run_prints_the_dollars_and_saves_nothing(books, tmp_path):
    full_service()
    issue()
    (tmp_path / "book.toml").write_text('[[meter]]\nid = "alder-in"\nfile = "more.csv"\nunit = "kWh"')
    (tmp_path / "more.csv").write_bytes(MORE_LOAD)
    before, printed = everything_stored(), command("load", tmp_path, "--dry-run")
    assert "1 alder-full-service 2002-04 $10,180.54 $10,190.16 $9.62 out of date" in " ".join(printed.split())
    assert everything_stored() == before
    command("load", tmp_path)
    assert command("load", tmp_path, "--dry-run") == "Nothing would change.\n"


def test_a_dry_run_of_a_void_shows_the_void_and_the_month_drafted_again(analyst):
    effects = analyst.post(f"bills/{Bill.objects.get().pk}/void/?dry_run=true", {"reason": "Not theirs."}).json()
    assert picked(effects["new_bills"], "kind", "amount") == [["void", "-9605.34"]]
    assert picked(effects["drafts"], "was", "after") == [["none", "9605.34"]] and not effects["issued_bills"]
