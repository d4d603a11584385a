"""Writes that wait for a second person, by every door."""

import io
from datetime import timedelta

import pytest
import time_machine
from django.core import mail
from django.core.management import call_command
from django.utils import timezone

from billing.models import Amendment, Bill, Contract, Entry, Event, LossRelief, Schedule, User
from billing.models.proposals import Proposal, Settings
from billing.queries.proposals import awaiting_approval
from portal.accounts.people import change_access
from rates.hours import Month
from tests.portal.examples import ALDER, DISCOUNT, GREEN, PAYMENT, READING, RELIEF, made
from tests.support.forms import confirmed, fields_of, submit
from tests.support.world import SYSTEM, command, person, readings

REFUND = PAYMENT | {"reference": "Back"}


def switch(state):
    command("settings", "--second-person", state)


@pytest.fixture
def asked(region):
    switch("on")


def proposed(answer):
    assert answer.status_code == 202, answer.text
    assert answer.json()["status"] == "waiting"
    return answer["Location"]


def refusal(answer, status=400):
    assert answer.status_code == status, answer.text
    return " ".join(error["detail"] for error in answer.json()["errors"])


def march():
    return Bill.objects.get(contract="alder-full-service", month="2026-03", revision=0)


def a_refund(api):
    made(api, "analyst", "payments/", PAYMENT | {"amount": "90000000"})
    return proposed(api("analyst", ["refunds", "read"]).post("refunds/", REFUND))


def test_it_is_off_until_chosen_and_the_first_superuser_is_told(books):
    def invite(email):
        told = io.StringIO()
        call_command("invite", email, "--role", "analyst", "--superuser", stdout=io.StringIO(), stderr=told)
        return told.getvalue()

    assert command("settings").splitlines() == [
        "A second person: off",
        "Threshold in percent: 25",
        "Threshold in dollars: $100,000.00",
    ]
    assert "settings --second-person on" in invite("first@tests.example")
    switch("off")
    assert invite("next@tests.example") == ""
    assert set(Event.objects.filter(action__regex="^(person|settings)").values_list("actor", flat=True)) == {"operator"}


def test_it_is_not_switched_on_where_nobody_could_approve(books, api):
    root = User.objects.create_superuser("root", role="approver")
    assert "first invite" in refusal(api(root).put("settings/", {"second_person": True}))


@pytest.mark.parametrize(
    "bad",
    [
        {"threshold_percent": "-1"},
        {"threshold_percent": "1001"},
        {"threshold_amount": "0.001"},
        {"threshold_amount": -5},
    ],
)
def test_a_threshold_must_be_sound(books, api, bad):
    assert api(person("approver", name="ann")).put("settings/", bad).json()["errors"][0]["attr"] in bad


def test_a_refund_waits_and_is_then_made_in_its_proposers_name(asked, api):
    url, refunds = a_refund(api), Entry.objects.filter(kind="refund")
    assert not refunds.exists()
    assert {each.to[0].partition("@")[0] for each in mail.outbox if "Waiting" in each.subject} == {
        "analyst",
        "approver",
    }
    assert [awaiting_approval(User.objects.get(username=name)).count() for name in ("analyst", "approver")] == [0, 1]
    assert proposed(api("analyst", ["refunds"]).post("refunds/", REFUND)) == url

    assert api("analyst").post(url + "approve/").status_code == 403
    answer = api("approver").post(url + "approve/").json()
    assert answer["status"] == "approved" and answer["outcome"][0].endswith("moves by $1,000.00")
    assert refunds.get().amount_cents == 1000_00
    assert list(Event.objects.values_list("action", "actor")[:2]) == [
        ("proposal.approved", "approver"),
        ("refund.recorded", "analyst"),
    ]
    assert "already approved" in refusal(api("approver").post(url + "approve/"))


def test_refunds_have_their_own_scope_only_under_the_setting(region, api):
    made(api, "analyst", "payments/", PAYMENT | {"amount": "90000000"})
    switch("off")
    for scope in ("write", "payments", "refunds"):
        assert api("analyst", [scope]).post("refunds/", REFUND | {"reference": scope}).status_code == 201
    switch("on")
    older = api("analyst", ["write", "payments"])
    assert '"refunds" scope' in refusal(older.post("refunds/", REFUND), 403)
    assert '"refunds" scope' in refusal(older.post("tokens/", {"name": "Wider", "scopes": ["refunds"]}), 403)
    assert api("analyst", ["refunds"]).post("payments/", PAYMENT).status_code == 403


def test_what_waits_and_what_does_not(asked, api):
    analyst, admin = api("analyst"), api("rate-admin")

    def waits(client, path, body):
        answer = client.post(path + "?dry_run=true", body)
        assert answer.status_code == 200, answer.text
        return answer.json()["waits"]

    assert waits(analyst, f"bills/{march().pk}/void/", {"reason": "A slip."})
    assert waits(analyst, "relief/", RELIEF)
    assert waits(admin, "schedules/PF-next/publish/", {})
    assert waits(analyst, ALDER + "correct/", DISCOUNT)
    assert waits(analyst, ALDER + "outage/", {"month": "2026-03", "kw": "1000", "reason": "A storm"})
    assert not waits(analyst, ALDER + "amend/", DISCOUNT | {"start": "2026-06"})
    assert not waits(analyst, "series/alder-in/values/", READING)
    assert not waits(analyst, "payments/", PAYMENT)
    assert not Proposal.objects.exists()


def test_a_determination_needs_an_approver_and_is_then_not_overridden_alone(asked, api):
    green = GREEN | {"inputs": GREEN["inputs"] | {"start": "2026-08"}}
    url = f"determinations/{made(api, 'rate-admin', 'determinations/', green)}/approve/"
    assert api(person("rate-admin", name="other")).post(url).status_code == 403
    assert api("approver").post(url).json()["status"] == "approved"

    amend = {"start": "2026-09", "reason": "Cheaper.", "terms": {"green_mills": "1"}}
    analyst, its = api("analyst"), Amendment.objects.filter(origin="determination").last()
    assert "overrides" in analyst.post(ALDER + "amend/", amend).json()["grounds"][0]
    assert "withdraws" in analyst.post(f"amendments/{its.pk}/withdraw/", {"reason": "No."}).json()["grounds"][0]
    assert analyst.post(ALDER + "amend/", amend | {"terms": {"ldd_percent": "2"}}).status_code == 201


def test_terms_are_not_slipped_under_a_bill_that_is_blocked_meanwhile(asked, api, browse):
    switch("off")
    swap = {"old": "alder-in", "new": "alder-new", "first_day": "2026-03-10", "reason": "It failed."}
    made(api, "analyst", ALDER + "replace-meter/", swap)
    switch("on")
    assert march().revisions().get(revision=1).status == "blocked"
    answer = api("analyst").post(ALDER + "correct/", DISCOUNT | {"end": "2026-03"})
    assert "cannot be priced" in answer.json()["grounds"][0]

    staff = browse("analyst")
    form = staff.get("/admin/billing/contract/alder-full-service/change/")
    assert "needs a second person" in submit(staff, form, start="2025-06").text
    assert Contract.objects.get(pk="alder-full-service").start == Month(2025, 5)


def test_neither_seen_nor_a_forms_preview_goes_round_it(asked, api, browse):
    analyst = api("analyst")
    seen = analyst.post("relief/?dry_run=true", RELIEF).json()["fingerprint"]
    proposed(analyst.post(f"relief/?seen={seen}", RELIEF))
    page = browse("analyst").post("/relief/new/", RELIEF | {"preview": ""}, follow=True)
    assert "waits for a second person" in page.text
    assert not LossRelief.objects.filter(first__month=3, first__day=1).exists()


def test_a_superuser_cannot_approve_their_own(asked, api):
    root = api(User.objects.create_superuser("root", role="analyst"))
    assert "someone else" in refusal(root.post(proposed(root.post("relief/", RELIEF)) + "approve/"))


def test_a_page_form_is_replayed_as_it_was_proposed(asked, browse):
    analyst, approver = browse("analyst"), browse("approver")
    form = analyst.get(f"/{ALDER}correct/?start=2026-03")
    asking = submit(analyst, form, ldd_percent="2", reason="Agreed.")
    assert "Send for approval" in asking.text
    before = Amendment.objects.count()
    url = submit(analyst, asking).url
    assert "waits for a second person" in analyst.get(url).text and Amendment.objects.count() == before

    shown = approver.get(url)
    assert f"No. {march().number}" in shown.text
    assert approver.post(url + "approve/", fields_of(shown)).status_code == 302
    entered = Amendment.objects.last()
    assert (entered.terms, entered.drop, entered.start) == ({"ldd_percent": "2"}, [], Month(2026, 3))
    assert entered.made_by.username == "analyst"
    assert march().revisions().get(revision=1).status == "draft"


def test_approval_is_of_the_figures_that_the_approver_saw(asked, api, browse):
    url, approver = proposed(api("analyst").post(ALDER + "correct/", DISCOUNT)), api("approver")
    seen = approver.post(url + "approve/?dry_run=true").json()["fingerprint"]
    readings("alder-in", Month(2026, 3), 50_000)
    assert approver.post(url + f"approve/?seen={seen}").status_code == 409
    assert "no longer those proposed" in refusal(approver.post(url + "approve/"))
    assert "have changed since it was proposed" in browse("approver").get(url.removeprefix("/api/v1")).text
    seen = approver.post(url + "approve/?dry_run=true").json()["fingerprint"]
    assert approver.post(url + f"approve/?seen={seen}").json()["status"] == "approved"


def test_a_draft_that_is_edited_after_it_was_proposed_is_not_published(asked, api, browse):
    admin, current = api("rate-admin"), Schedule.objects.get(pk="PF-next").current_id
    url = proposed(admin.post("schedules/PF-next/publish/"))
    made(api, "rate-admin", "schedules/PF-next/draft/", {"figures": {"load_variance": "9"}})
    assert "has itself been changed" in refusal(api("approver").post(url + "approve/"))
    assert "It cannot be approved" in browse("approver").get(url.removeprefix("/api/v1")).text
    assert Schedule.objects.get(pk="PF-next").current_id == current


def test_what_has_become_invalid_is_refused(asked, api):
    url, payment = a_refund(api), Entry.objects.get(kind="payment", reference=PAYMENT["reference"])
    made(api, "analyst", f"entries/{payment.pk}/reverse/", {"reason": "It bounced."})
    assert "in hand" in refusal(api("approver").post(url + "approve/"))
    assert Proposal.objects.get().waits


@pytest.mark.parametrize("access", [{"role": "auditor", "active": True}, {"role": "analyst", "active": False}])
def test_nothing_is_done_in_the_name_of_someone_who_no_longer_may(asked, api, access):
    url = proposed(api("analyst").post("relief/", RELIEF))
    change_access(SYSTEM, person=User.objects.get(username="analyst"), **access)
    assert "no longer has" in refusal(api("approver").post(url + "approve/"))


def test_a_void_can_be_approved_days_later(asked, api):
    url = proposed(api("analyst").post(f"bills/{march().pk}/void/", {"reason": "A slip."}))
    with time_machine.travel(timezone.now() + timedelta(days=2)):
        assert api("approver").post(url + "approve/").json()["status"] == "approved"
    assert march().revisions().get(revision=1).is_void


def test_an_approver_rejects_and_only_the_proposer_withdraws(asked, api):
    url = proposed(api("analyst").post("relief/", RELIEF))
    assert api("approver").post(url + "reject/").status_code == 400
    assert api("approver").post(url + "reject/", {"reason": "No outage."}).json()["status"] == "rejected"
    assert "No outage." in mail.outbox[-1].body

    url = proposed(api("analyst").post("relief/", RELIEF))
    assert "Only analyst" in refusal(api("rate-admin").post(url + "withdraw/"))
    assert api("analyst").post(url + "withdraw/").json()["status"] == "withdrawn"
    assert "already withdrawn" in refusal(api("approver").post(url + "approve/"))


def test_loosening_the_settings_waits_and_tightening_does_not(asked, api, browse):
    analyst = api("analyst")
    assert analyst.put("settings/", {"threshold_percent": "12.5"}).json()["threshold_percent"] == "12.5"
    proposed(analyst.put("settings/", {"threshold_amount": "100000.01"}))
    url = confirmed(browse("analyst"), "/settings/edit/", {"threshold_percent": "12.5"}).url
    assert Settings.get().second_person
    assert confirmed(browse("approver"), url + "approve/").status_code == 302
    assert (Settings.get().second_person, Settings.get().threshold_cents) == (False, 100_000_00)


def test_a_voided_month_is_not_billed_again_on_one_persons_terms_or_before_its_void(region, api):
    made(api, "analyst", f"bills/{march().pk}/void/", {"reason": "Wrong address."})
    switch("on")
    proposed(api("analyst").post(ALDER + "correct/", DISCOUNT | {"end": "2026-03"}))
    draft = Bill.objects.unissued().get(contract="alder-full-service", month="2026-03")
    early = api("analyst").post(f"bills/{draft.pk}/issue/", {"issue_date": "2026-04-05"})
    assert "A new bill cannot be dated before 2026-05-20" in refusal(early)


def test_a_rate_administrator_proposes_to_withdraw_a_determination(asked, api):
    url = f"determinations/{made(api, 'rate-admin', 'determinations/', GREEN)}/"
    made(api, "approver", url + "approve/")
    waiting = proposed(api("rate-admin").post(url + "withdraw/", {"reason": "Wrong customer."}))
    assert api("approver").post(waiting + "approve/").status_code == 200
    assert api("approver").get(url).json()["status"] == "withdrawn"


def test_reversing_a_refund_waits(asked, api):
    api("approver", ["write", "refunds"]).post(a_refund(api) + "approve/")
    refund = Entry.objects.get(kind="refund")
    proposed(api("analyst").post(f"entries/{refund.pk}/reverse/", {"reason": "Never sent."}))
