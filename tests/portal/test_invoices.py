"""An invoice that can be paid: its parties, what is owed on it, its files, and chasing it."""

import csv
import io
import json
import zipfile
from datetime import date
from decimal import Decimal

import pytest
from django.core import mail
from pypdf import PdfReader

from billing.documents.formats import evidence_of
from billing.models import Bill, Biller, Customer
from billing.operations import calendar, manual
from billing.operations.payments import record_payment
from billing.operations.records import save_customer, set_terms
from billing.operations.voiding import void_bill
from tests.support.world import APRIL, SYSTEM, act, amend, block, command, draft, issue, load, person, readings

BILLER = {
    "name": "River <b>Power</b> & Co",
    "address": "1 Dam Road\nPortland, OR",
    "contact": "Billing desk, 503-555-0100",
    "payee": "River Power Receipts",
    "bank": "First Example Bank",
    "routing_number": "123456780",  # 3 × (1 + 4 + 7) + 7 × (2 + 5 + 8) + (3 + 6 + 0) = 150.
    "account_number": "4455-6677",
}
ADDRESSED = """
[[customer]]
id = "alder"
address = ["12 Mill Street", "Alder, WA"]
contacts = "Pat Lee, ap@alder.example"
purchase_order = 7781
"""


@pytest.fixture
def alder(books, time_machine):
    """April's bill is $9,605.34. Issued on June 14, it is due on July 5."""
    time_machine.move_to(SYSTEM.at)
    return block()


@pytest.fixture
def staff(alder, api):
    return api(person("analyst"))


@pytest.fixture
def viewer(alder, browse):
    return browse(person("viewer", "alder"))


def words(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages).split())


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def pay(amount, day="2002-06-14"):
    customer, when = Customer.objects.get(), date.fromisoformat(day)
    record_payment(act(day=day), customer=customer, date=when, amount=Decimal(amount), reference=f"{day} {amount}")


def resize(contract, kw):
    set_terms(SYSTEM, contract, {"block_hlh_kw": kw, "block_llh_kw": kw})
    return issue()[0]


def standing(client):
    """Of each issued document, in order. The filter must agree."""
    bills = sorted(client.get("bills/?status=issued").json()["results"], key=lambda bill: int(bill["number"]))
    for bill in bills:
        assert bill in client.get("bills/", {"payment_status": bill["payment_status"]}).json()["results"]
    return [(bill["payment_status"], bill["unpaid"]) for bill in bills]


def test_a_bill_keeps_the_details_that_it_was_issued_with(staff, viewer, tmp_path):
    assert staff.put("biller/", BILLER).status_code == 200
    load(tmp_path, ADDRESSED)
    (bill,) = issue()
    pdf, fingerprint = viewer.get(f"/bills/{bill.pk}/pdf/").content, evidence_of(bill).fingerprint
    for part in (*BILLER.values(), "12 Mill Street Alder, WA", "Pat Lee", "7781", "Quote Bill 1"):
        assert " ".join(part.split()) in words(pdf)
    for page in ("/", f"/bills/{bill.pk}/"):
        assert all(part in viewer.get(page).text for part in ("4455-6677", "12 Mill Street", "7781", "&lt;b&gt;"))

    staff.put("biller/", {"account_number": "9999"})
    staff.put("customers/alder/", {"name": "Alder PUD", "kind": "public", "purchase_order": ""})
    pay("100.00")
    assert viewer.get(f"/bills/{bill.pk}/pdf/").content == pdf
    assert evidence_of(Bill.objects.get()).fingerprint == fingerprint
    assert "bank details have changed" in viewer.get(f"/bills/{bill.pk}/").text
    answer = staff.get(f"bills/{bill.pk}/").json()
    assert (answer["biller"]["account_number"], answer["billed_to"]["purchase_order"]) == ("4455-6677", "7781")
    void = void_bill(SYSTEM, bill=bill, reason="Sent early.")
    assert (void.biller.account_number, void.billed_to["purchase_order"]) == ("9999", "")
    command("audit")


def test_a_later_book_keeps_the_details_that_it_leaves_out(staff, tmp_path):
    load(tmp_path, ADDRESSED)
    load(tmp_path, '[[customer]]\nid = "alder"\nname = "Alder Light"\nkind = "public"\ncontacts = ""')
    customer = staff.get("customers/alder/").json()
    assert [customer[key] for key in ("address", "contacts", "purchase_order")] == [
        "12 Mill Street\nAlder, WA",
        "",
        "7781",
    ]


@pytest.mark.parametrize(
    "key, value",
    [
        ("routing_number", "123456789"),
        ("routing_number", "1234"),
        ("account_number", "=1+1"),
        ("bank", ""),
        ("name", ""),
        ("payee", "Two\nlines"),
        ("address", "A line\n" * 9),
    ],
)
def test_mistaken_details_are_refused_by_name(staff, key, value):
    assert [error["attr"] for error in staff.put("biller/", BILLER | {key: value}).json()["errors"]] == [key]
    assert not Biller.objects.exists()


def test_bank_details_wait_for_a_second_person_and_customers_are_told(staff, viewer, api, browse):
    browse("analyst").post("/settings/biller/", BILLER)
    approver = api(person("approver"))
    command("settings", "--second-person", "on")
    mail.outbox.clear()
    assert staff.put("biller/", {"address": "2 Dam Road"}).status_code == 200
    waiting = staff.put("biller/", {"account_number": "9999"})
    assert (waiting.status_code, api("viewer").get("biller/").json()["account_number"]) == (202, "4455-6677")
    assert not [each for each in mail.outbox if each.to == ["viewer@tests.example"]]
    assert approver.post(waiting["Location"] + "approve/").status_code == 200
    assert api("viewer").get("biller/").json()["account_number"] == "9999"
    (told,) = (each for each in mail.outbox if each.to == ["viewer@tests.example"])
    assert "has changed its bank details" in told.subject and "9999" not in told.body


def test_a_bill_is_open_then_part_paid_then_paid(staff, viewer):
    draft()
    assert [staff.get("bills/").json()["results"][0][key] for key in ("unpaid", "payment_status")] == [None, None]
    issue()
    assert standing(staff) == [("open", "9605.34")]
    pay("605.34")
    assert standing(staff) == [("part paid", "9000.00")]
    (printed,) = json.loads(command("bill", "2002-04", "--format", "json"))["bills"]
    assert (printed["status"], printed["payment_status"], printed["unpaid"]) == ("issued", "part paid", "9000.00")
    (listed,) = rows(viewer.get("/bills/?export=csv&unpaid=true").text)
    assert (listed["Payment status"], listed["Unpaid"]) == ("part paid", "9000.00")
    pay("9000.00")
    assert standing(staff) == [("paid", "0.00")]
    assert not staff.get("bills/?unpaid=true").json()["results"]


@pytest.mark.parametrize("day, status", [("2002-07-05", "part paid"), ("2002-07-06", "overdue")])
def test_it_is_overdue_from_the_day_after_it_is_due(alder, api, time_machine, day, status):
    issue(), pay("605.34")
    time_machine.move_to(act(day=day).at)
    assert standing(api(person("analyst"))) == [(status, "9000.00")]


def test_a_credit_is_not_a_payment(alder, staff):
    issue(), resize(alder, 500)
    assert standing(staff) == [("open", "4802.67"), ("credited", "0.00")]
    resize(alder, 0)
    assert standing(staff) == [("credited", "0.00")] * 3


def test_a_bill_cleared_by_hand_is_credited_until_that_is_reversed(alder, staff):
    (bill,) = issue()
    manual.allow(SYSTEM, customer=alder.customer, amount=Decimal("605.34"), reason="Goodwill.", bill=bill)
    assert standing(staff) == [("open", "9000.00")]
    written_off = manual.write_off(SYSTEM, debt=bill.entries.get(kind="bill"), reason="Insolvent.")
    assert standing(staff) == [("credited", "0.00")]
    manual.reverse(SYSTEM, entry=written_off, reason="Solvent after all.")
    pay("9000.00")
    assert standing(staff) == [("paid", "0.00")]


def test_a_credit_that_names_no_bill_does_not_make_one_paid(alder, staff):
    issue()
    manual.allow(SYSTEM, customer=alder.customer, amount=Decimal("605.34"), reason="Goodwill.")
    assert standing(staff) == [("open", "9000.00")]
    manual.allow(SYSTEM, customer=alder.customer, amount=Decimal("9000.00"), reason="More.")
    assert standing(staff) == [("credited", "0.00")]


def test_a_slip_that_is_undone_leaves_the_first_bill_to_be_paid(alder, staff):
    issue(), resize(alder, 0), resize(alder, 1000), pay("9605.34")
    assert [status for status, _ in standing(staff)] == ["paid", "credited", "credited"]


def test_a_void_and_what_it_cancels_are_void_and_a_zero_bill_is_settled(alder, staff):
    (bill,) = issue()
    assert staff.post(f"bills/{bill.pk}/void/", {"reason": "Wrong."}).json()["payment_status"] == "void"
    zero = resize(alder, 0)
    assert standing(staff) == [("void", "0.00"), ("void", "0.00"), ("paid", "0.00")]
    assert "nothing to pay" in words(staff.get(f"bills/{zero.pk}/pdf/").content)


def test_a_correction_says_what_moved_and_a_credit_note_asks_for_nothing(alder, staff, viewer):
    staff.put("biller/", BILLER)
    issue()
    more, less = (words(staff.get(f"bills/{resize(alder, kw).pk}/pdf/").content) for kw in (2000, 500))
    for part in ("Corrects bill 1", "$1,450.00 $2,900.00 $1,450.00", "The contract: Heavy-hour block", "4455-6677"):
        assert part in more
    assert all(part in less for part in ("Credit note", "Corrects correction 2", "Do not pay", "$14,408.01"))
    assert not any(part in less for part in ("4455-6677", "DUE", "late charge"))
    assert "credits you $14,408.01" in mail.outbox[-1].body and "due on" not in mail.outbox[-1].body


def test_the_differences_add_up_to_each_documents_amount(alder, staff):
    def difference(bill):
        return sum(Decimal(row["difference"]) for row in rows(staff.get(f"bills/{bill.pk}/lines/").text))

    amend(alder, "2002-04", "2002-04", cr_annual_kwh=1_815_120)
    (first,) = issue()
    amend(alder, "2002-04", "2002-04", drop=["cr_annual_kwh"])
    (without_discount,) = issue()
    void = void_bill(SYSTEM, bill=first, reason="Wrong.")
    assert [str(difference(each)) for each in (first, without_discount, void)] == ["9529.71", "75.63", "-9605.34"]


def test_a_statement_keeps_to_its_day_and_runs_a_balance(staff, viewer):
    staff.put("biller/", BILLER)
    issue(day="2002-06-01"), pay("605.34", "2002-06-05"), pay("1234.00", "2002-06-10")
    path = "customers/alder/statement/{}/?as_of=2002-06-05"
    found = rows(staff.get(path.format("csv")).text)
    assert [(row["amount"], row["balance"]) for row in found] == [("9605.34", "9605.34"), ("-605.34", "9000.00")]
    text = words(staff.get(path.format("pdf")).content)
    assert "BALANCE $9,000.00" in text and "4455-6677" in text and "1,234" not in text
    for form in ("pdf", "csv"):
        assert viewer.get("/" + path.format(form)).content == staff.get(path.format(form)).content
        assert path.format(form) in viewer.get("/customers/alder/statement/?as_of=2002-06-05").text


def test_a_zip_holds_the_chosen_bills_that_one_may_see(staff, viewer):
    def names(answer):
        return zipfile.ZipFile(io.BytesIO(answer.content)).namelist()

    block("basalt")
    first, _ = issue()
    draft(APRIL + 1)
    mine = viewer.get("/bills/zip/")
    assert names(mine) == ["alder-block-2002-04-1.pdf"]
    assert zipfile.ZipFile(io.BytesIO(mine.content)).read(names(mine)[0]) == staff.get(f"bills/{first.pk}/pdf/").content
    assert len(names(staff.get("bills/zip/"))) == 4
    assert names(staff.get("bills/zip/?number=2&form=evidence")) == ["basalt-block-2002-04-2-evidence.zip"]
    assert [viewer.get(f"/bills/zip/?{query}").status_code for query in ("number=2", "month=x", "form=x")] == [400] * 3


def test_a_promise_is_kept_or_broken_by_the_payments(staff, viewer, browse, time_machine):
    issue()
    path = "customers/alder/notes/"
    assert staff.post(path, {"text": "Half a promise.", "amount": "5"}).json()["errors"][0]["attr"] == "promised_by"
    browse("analyst").post(f"/{path}+/", {"text": "Rang Pat.", "amount": "", "promised_by": ""})
    for amount in ("100.00", "100.01"):
        made = staff.post(path, {"text": "Soon.", "amount": amount, "promised_by": "2002-06-14"})
        assert made.json()["promise"] == "waiting"
    pay("100.00")
    assert {note["amount"]: note["promise"] for note in staff.get(path).json()["results"]} == {
        None: None,
        "100.00": "kept",
        "100.01": "waiting",
    }
    time_machine.move_to(act(day="2002-06-15").at)
    assert "Broken" in browse("analyst").get(f"/{path}").text
    assert browse("viewer").get(f"/{path}").status_code == 403


def test_each_overdue_reminder_goes_once_and_none_after_payment(viewer):
    issue()
    mail.outbox.clear()
    for day in ("07-06", "07-19", "07-20", "07-20", "07-21", "09-10", "09-11"):
        calendar.remind(act(day=f"2002-{day}"))
    pay("9605.34")
    calendar.remind(act(day="2002-12-01"))
    assert [each.subject for each in mail.outbox if each.subject.startswith("Bill")] == [
        "Bill 1 was due on 2002-07-05",
        "Bill 1 is 15 days overdue",
        "Bill 1 is 67 days overdue",
    ]


def test_money_that_a_credit_frees_from_a_paid_bill_does_not_part_pay_the_next(alder, staff, viewer):
    (april,) = issue()
    pay("9605.34")
    (may,) = issue(april.month + 1)  # $9,364.16
    manual.allow(SYSTEM, customer=alder.customer, amount=Decimal(100), reason="Goodwill.", bill=april)
    assert standing(staff) == [("paid", "0.00"), ("open", "9264.16")]
    assert all("$100.00</span> of credits" in viewer.get(path).text for path in ("/", f"/bills/{may.pk}/"))
    pay("64.16")
    assert standing(staff)[1] == ("part paid", "9200.00")


def test_a_credit_in_hand_does_not_part_pay_a_later_bill(alder, staff):
    (april,) = issue()
    pay("9605.34")
    manual.allow(SYSTEM, customer=alder.customer, amount=Decimal(100), reason="Goodwill.", bill=april)
    issue(april.month + 1)
    assert standing(staff)[1] == ("open", "9264.16")


def test_a_waived_late_charge_does_not_part_pay_a_bill(alder, api, time_machine):
    (april,) = issue()
    readings("prime", april.month + 3, 6)
    late = act(day="2002-07-17")
    time_machine.move_to(late.at)
    staff = api(person("analyst"))
    paid = {"customer": "alder", "date": "2002-07-15", "amount": "9631.66", "reference": "A"}  # 10 days at 10 %: $26.32
    assert staff.post("payments/", paid).status_code == 201
    issue(april.month + 1, day="2002-07-16")
    manual.waive(late, late_charge=alder.customer.entries.get(kind="late-charge"), reason="A first lapse.")
    assert standing(staff) == [("paid", "0.00"), ("open", "9337.84")]


def test_home_lists_all_that_is_owed(alder, viewer):
    (april,) = issue()
    issue(*(april.month + 1).through(april.month + 8), day="2003-01-10")
    manual.charge(SYSTEM, customer=alder.customer, amount=Decimal(850), reason="A meter test.")
    page = viewer.get("/")
    listed = sum(each.unpaid_cents for each in page.context["bills"]) + 960534 + 85000
    assert listed == page.context["owed"]["balance"]
    assert all(part in page.text for part in ("Manual charge 1", "$850.00", "Bill 1<", "$9,605.34"))


def test_a_payment_on_a_voided_bill_part_pays_the_one_that_follows(alder, staff):
    (bill,) = issue()
    pay("605.34")
    void_bill(SYSTEM, bill=bill, reason="Wrong address.")
    issue()
    assert standing(staff)[2] == ("part paid", "9000.00")


def test_a_phone_shows_what_is_left_of_a_part_paid_bill(alder, viewer):
    issue()
    pay("605.34")
    assert "$9,000.00</span> unpaid" in viewer.get("/bills/").text


@pytest.mark.parametrize("column", ["amount_cents", "unpaid_cents"])
@pytest.mark.parametrize("way", ["", "-"])
def test_a_bill_with_no_amount_is_sorted_last(alder, browse, column, way):
    issue()
    basalt = block("basalt")
    set_terms(SYSTEM, basalt, {"block_hlh_kw": {"jan": 1}})
    draft()
    listed = rows(browse(person("analyst")).get(f"/bills/?sort={way}{column}&export=csv").text)
    assert [row["Status"] for row in listed] == ["issued", "blocked"]


def test_a_new_name_reaches_drafts_and_the_old_one_still_finds_issued_bills(alder, staff):
    issue()
    draft(APRIL + 1)
    save_customer(SYSTEM, id="alder", name="Red Alder Power", kind="public")
    assert [bill.customer_name for bill in Bill.objects.order_by("month")] == ["Alder PUD", "Red Alder Power"]
    assert [bill["month"] for bill in staff.get("bills/", {"q": "Alder PUD"}).json()["results"]] == ["2002-04"]
    assert len(staff.get("bills/", {"q": "red power"}).json()["results"]) == 2


@pytest.mark.parametrize("text", ["Bill 2", "Bill No. 2", "bill2", "#2", "invoice #2", "bill 2 alder", "Correction 2"])
def test_the_list_finds_a_document_by_its_printed_name(alder, staff, text):
    issue(APRIL, APRIL + 1)
    assert [bill["number"] for bill in staff.get("bills/", {"q": text}).json()["results"]] == ["2"]


def test_a_number_in_a_customers_name_is_still_found(alder, staff):
    save_customer(SYSTEM, id="alder", name="Alder County PUD #7", kind="public")
    issue()
    assert len(staff.get("bills/", {"q": "pud #7"}).json()["results"]) == 1


def test_a_voided_bill_its_payment_and_its_replacement_lead_to_each_other(alder, viewer):
    (voided,) = issue()
    paid = record_payment(
        SYSTEM, customer=alder.customer, date=SYSTEM.today, amount=Decimal(5), reference="W", pays=[(voided, None)]
    )
    void_bill(SYSTEM, bill=voided, reason="The wrong address.")
    (again,) = issue()
    assert f'<a href="/bills/{voided.pk}/">bill 1</a>, which was voided' in viewer.get(f"/bills/{again.pk}/").text
    old = viewer.get(f"/bills/{voided.pk}/").text
    assert f'<a href="/bills/{again.pk}/">bill 3</a>' in old and "Anything paid on it stays" in old
    assert "It is void, so this goes to what else is owed" in viewer.get(f"/entries/{paid.pk}/").text


def test_the_ledger_sorts_and_finds_bills_by_number(alder, staff, browse):
    issue(*(APRIL - 6).through(APRIL + 4), day="2002-09-14")
    listed = rows(browse("analyst").get("/entries/?sort=reference&export=csv").text)
    assert [row["Document"] for row in listed] == [f"Bill {number}" for number in range(1, 12)]
    for text in ("bill #2", "Bill No. 2", "bill2"):
        assert [each["reference"] for each in staff.get("entries/", {"q": text}).json()["results"]] == ["2"]
