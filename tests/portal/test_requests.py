from decimal import Decimal

import pytest
from django.core import mail
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import IntegrityError, transaction

from billing.models import Bill, Entry, Request, WaivedHour
from billing.operations import calendar
from billing.operations.requests import attachments, flow
from rates.errors import Refused
from tests.support.waivers import FIRST, JANUARY, SECOND, ask, grant, penalized
from tests.support.world import SYSTEM, block, issue, person, readings

FORM = {
    "events": ["2022-01-09T09:00-08:00"],
    "fault": "The <b>link</b> failed.",
    "found_at": "2022-01-09 10:30",
    "corrected_at": "2022-01-09 10:55",
    "unavoidable": True,
    "corrected_at_once": True,
}


@pytest.fixture
def bill(books):
    return penalized()


def credits():
    return [str(entry.amount) for entry in Entry.objects.filter(kind="credit").order_by("id")]


def test_a_waiver_goes_from_draft_to_credit_and_both_sides_are_told(bill, api):
    manager, analyst, approver = api(person("manager", "alder")), api(person("analyst")), api(person("approver"))
    assert [event["amount"] for event in manager.get(f"bills/{bill.pk}/penalties/").json()] == ["180.00", "60.00"]
    made = manager.post(f"bills/{bill.pk}/waiver/", FORM | {"draft": True, "unavoidable": False}).json()
    url = f"requests/{made['id']}/"
    assert (made["stake"], analyst.get(url).status_code) == ("180.00", 404)
    assert "must be attested" in manager.post(url + "send/").text
    assert manager.post(f"bills/{bill.pk}/waiver/", FORM).json()["id"] == made["id"]
    analyst.post(url + "ask/", {"text": "Send the log."})
    assert manager.upload(url + "add/", {"files": SimpleUploadedFile("link.log", b"down")}).json()["state"] == "sent"

    assert (
        "at most the $180.00"
        in analyst.post(url + "propose/", {"decision": "reduce", "amount": "181", "reason": "x"}).text
    )
    analyst.post(url + "propose/", {"decision": "reduce", "amount": "100", "reason": "A third time this year."})
    seen = manager.get(url)
    assert (seen.json()["state"], "third time" in seen.text) == ("sent", False)
    assert manager.get("requests/?state=proposed").json()["results"] == []
    assert approver.post(url + "approve/").json()["granted"] == "100.00"

    assert credits() == ["-100.00"] and Entry.objects.get(kind="credit").bill == bill
    assert Bill.objects.get().total == bill.total
    told = {message.to[0].split("@")[0] for message in mail.outbox if "Granted in part, $100.00" in message.subject}
    assert told == {"manager", "analyst", "approver"}
    assert not [
        message for message in mail.outbox if "Proposed" in message.subject and message.to[0].startswith("manager")
    ]


def test_the_one_who_proposed_cannot_approve(bill, api):
    approver, url = api(person("approver")), f"requests/{ask(bill, FIRST).pk}/"
    approver.post(url + "propose/", {"decision": "deny", "reason": "No fault is shown."})
    assert "someone else" in approver.post(url + "approve/").text
    assert api(person("approver", name="second")).post(url + "approve/").json()["state"] == "denied"
    assert credits() == []


def test_no_hour_is_waived_twice(bill):
    first = ask(bill, FIRST)
    with pytest.raises(Refused, match="in another request"):
        ask(bill, FIRST[:1])
    flow.withdraw(SYSTEM, request=first)
    request = grant(ask(bill, FIRST))
    with pytest.raises(Refused, match="already waived"):
        ask(bill, FIRST + SECOND)
    with pytest.raises(IntegrityError), transaction.atomic():
        WaivedHour.objects.create(
            request=request, contract=bill.contract, hour=JANUARY.hours[200], penalty="60", cents=1
        )


def test_a_credit_is_posted_once_even_if_its_task_is_lost_or_repeated(bill, monkeypatch):
    monkeypatch.setattr(flow, "send_on_commit", lambda *lost: None)
    request = grant(ask(bill, FIRST))
    assert credits() == []
    calendar.sweep(SYSTEM)
    Request.objects.update(settled=False)
    flow.settle(SYSTEM, request_id=request.pk)
    assert credits() == ["-180.00"]


def test_a_waiver_follows_a_correction_and_never_passes_what_is_charged(bill):
    grant(ask(bill, FIRST), Decimal(90))
    readings("back", JANUARY, None, {200: 1000, 201: 500})
    issue(JANUARY, day="2022-03-01")
    assert credits() == ["-90.00", "45.00"]  # Half of 0 + 30 + 60 remains.
    readings("powerdex-mid-c", JANUARY, 400)
    issue(JANUARY, day="2022-03-02")
    assert sum(map(Decimal, credits())) == -60  # The two hours' first 30 each, and no more.


def test_a_dispute_is_granted_in_part_and_shares_its_line_with_waivers(bill, api):
    manager = api(person("manager", "alder"))
    grant(ask(bill, FIRST))
    form = {"line": "ffi_under", "amount": "60.01", "grounds": "The meter was wrong."}
    assert "at most the $60.00" in manager.post(f"bills/{bill.pk}/dispute/", form).text
    made = manager.post(f"bills/{bill.pk}/dispute/", form | {"amount": "60"}).json()
    grant(Request.objects.get(pk=made["id"]), Decimal("25.50"))
    assert credits() == ["-180.00", "-25.50"]
    assert ask(bill, SECOND).stake == Decimal("34.50")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("run.exe", b"MZ"),
        ("page.html", b"<p>"),
        ("fake.pdf", b"<script>"),
        ("big.txt", b"x" * (attachments.LARGEST + 1)),
    ],
    ids=["exe", "html", "fake", "big"],
)
def test_an_attachment_is_limited_in_type_and_size(bill, api, name, content):
    response = api(person("manager", "alder")).upload(
        f"bills/{bill.pk}/waiver/", FORM | {"files": SimpleUploadedFile(name, content)}
    )
    assert (response.json()["errors"][0]["attr"], Request.objects.count()) == ("files", 0)


def test_an_attachment_is_only_a_download_and_text_stays_text(bill, browse):
    client = browse(person("manager", "alder"))
    page = client.post(
        f"/bills/{bill.pk}/waiver/", FORM | {"files": SimpleUploadedFile('a"b.txt', b"<script>")}, follow=True
    )
    assert "The &lt;b&gt;link&lt;/b&gt; failed." in page.text and "0 h 25 min" in page.text
    file = client.get(f"/attachments/{Request.objects.get().attachments.get().pk}/")
    assert file["Content-Disposition"].startswith("attachment") and file["Content-Type"] == "application/octet-stream"
    assert (file["X-Content-Type-Options"], b"".join(file)) == ("nosniff", b"<script>")


def test_relief_is_recorded_by_api_and_reprices_the_month(bill, api):
    analyst = api(person("analyst"))
    made = analyst.post(
        "relief/", {"reason": "reliability", "first": "2022-01-09 09:00", "last": "2022-01-09T11:00:00-08:00"}
    )
    assert Bill.objects.get(revision=1).amount == -180
    hours = analyst.get(f"contracts/{bill.contract_id}/losses/2022-01/").json()
    assert [hours[at][key] for at, key in ((200, "relief"), (300, "due"), (300, "price"), (300, "penalty"))] == [
        "reliability",
        "1000",
        "40",
        "60",
    ]
    analyst.post(f"relief/{made.json()['id']}/withdraw/")
    assert Bill.objects.count() == 1


def test_the_next_seven_days_show_what_is_known_to_fall_due(bill, api, time_machine):
    time_machine.move_to("2022-02-02 08:00Z")
    week = api(person("viewer", "alder")).get(f"contracts/{bill.contract_id}/losses/due/").json()
    assert [row["due"] for row in week] == ["1000"] * 144 + [None] * 24


@pytest.mark.parametrize(
    ("name", "content", "told"),
    [
        ("a.docx", b"PK", "a.docx is not of a type that is taken; save it as a PDF"),
        ("a.pdf", b"PK", "a.pdf does not hold what its name says"),
        ("a.txt", b"x" * (10 * 2**20 + 1), "a.txt is over 10 MB"),
    ],
    ids=["type", "content", "size"],
)
def test_a_refused_attachment_is_told_its_own_fault(books, name, content, told):
    made, files = block(), [SimpleUploadedFile(name, content)]
    with pytest.raises(Refused, match=told):
        flow.save_request(SYSTEM, kind="question", contract=made, details={}, files=files, draft=True)
