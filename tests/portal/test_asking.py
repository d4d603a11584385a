"""Drafts, cautions before sending, letters and questions."""

import pytest
from django.core import mail

from billing.models import Request
from tests.portal.test_requests import FORM
from tests.support.forms import fields_of, submit
from tests.support.waivers import penalized
from tests.support.world import contract, person

DISPUTE = {"line": "ffi_under", "amount": "$60.00", "grounds": "The meter was wrong."}
FIGURES = {
    "year": 2002, "resells": True, "passes_through": True, "certified": True, "retail_mills": "60", "bpa_cost_mills": "25",
    "retail_kwh": "100,000,000", "plant": "$10,000,000", "consumers": "5,000", "miles": "1,000",
}  # fmt: skip


@pytest.fixture
def bill(books):
    return penalized()


@pytest.fixture
def manager(bill):
    return person("manager", "alder")


@pytest.fixture
def sparse(books, time_machine):
    time_machine.move_to("2003-07-10 18:00Z")
    return contract("alder", "block", block_hlh_kw=1000, block_llh_kw=1000, energy_table="five-year")


@pytest.mark.parametrize("path", ["bills/{0.pk}/waiver/", "bills/{0.pk}/dispute/", "bills/{0.pk}/question/",
    "contracts/{0.contract_id}/ldd/", "contracts/{0.contract_id}/forecast/", "contracts/{0.contract_id}/report/"])  # fmt: skip
def test_an_empty_draft_is_saved_and_shown_but_not_sent(bill, manager, browse, api, path):
    client = browse(manager)
    saved = submit(client, client.get("/" + path.format(bill)), draft="true")
    page = client.get(saved.url)
    assert "is saved as a draft. BPA has not seen it." in page.text and "Finish it" in page.text
    assert "unfinished" in api(manager).post(f"/api/v1{saved.url}send/").text
    assert api(manager).post(f"/api/v1{saved.url}withdraw/").json()["state"] == "withdrawn"
    assert client.get(saved.url).status_code == 200


def test_a_second_dispute_leaves_the_first_draft_which_can_be_finished(bill, manager, browse):
    client, url = browse(manager), f"/bills/{bill.pk}/dispute/"
    submit(client, client.get(url), line="ffi_under", grounds="First thoughts", draft="true")
    first, second = Request.objects.get(), client.get(url)
    assert f"?continues={first.pk}" in second.text and not fields_of(second)["grounds"]
    assert "is sent to BPA" in client.get(submit(client, second, **DISPUTE).url).text
    first.refresh_from_db()
    assert (first.state, first.details["grounds"]) == ("draft", "First thoughts")

    again = client.get(f"{url}?continues={first.pk}")
    assert submit(client, again, amount="10").url == f"/requests/{first.pk}/"
    stale = submit(client, again, amount="20")
    assert "no longer a draft" in stale.text and Request.objects.count() == 2
    assert submit(client, stale).status_code == 302 and Request.objects.count() == 3


def test_the_api_continues_a_draft_only_on_the_same_line_or_when_told(bill, manager, api):
    def save(**body):
        return api(manager).post(f"bills/{bill.pk}/dispute/", {"draft": True} | body).json()["id"]

    first = save(line="ffi_under")
    assert save(line="ffi_under", amount="5", grounds="") == first == save(line="ffi_under", continues=first)
    assert len({first, save(grounds="Something else"), save(line="ffi_under", continues="new")}) == 3


def test_a_waiver_s_times_are_checked_against_its_event(bill, manager, browse):
    client, url = browse(manager), f"/bills/{bill.pk}/waiver/"
    assert 'type="datetime-local"' in client.get(url).text
    wrong_year = client.post(url, FORM | {"found_at": "2021-01-09 10:30", "corrected_at": "2021-01-09 10:55"})
    assert wrong_year.status_code == 400 and "2022-01-09 HE09" in wrong_year.text
    day_before = client.post(url, FORM | {"found_at": "2022-01-08T10:30", "corrected_at": "2022-01-08T10:55"})
    assert "corrected before" in day_before.text and not Request.objects.exists()
    assert submit(client, day_before).status_code == 302


def test_a_late_filing_says_so_before_it_is_sent(sparse, browse, api):
    manager, url = person("manager", "alder"), f"contracts/{sparse.pk}/ldd/"
    client = browse(manager)
    assert "were due on 2003-06-30" in client.get("/" + url).text
    asked = client.post("/" + url, FIGURES)
    assert "were due on 2003-06-30" in asked.text and not Request.objects.exists()
    assert "were due on 2003-06-30" in api(manager).post(url + "?dry_run=true", FIGURES).json()["warnings"][0]
    assert submit(client, asked).status_code == 302


def test_a_letter_is_judged_by_the_day_it_came_and_decided_by_two(sparse, api):
    clerk, second = api(person("approver", name="clerk")), api(person("approver"))
    made = clerk.post(f"contracts/{sparse.pk}/ldd/letter/", FIGURES | {"received_on": "2003-06-30"}).json()
    assert (made["received_on"], made["entered_by"], "warnings" in made) == ("2003-06-30", "clerk", False)
    url = f"requests/{made['id']}/"
    clerk.post(url + "propose/", {"decision": "grant", "reason": "In time."})
    assert "someone else" in clerk.post(url + "approve/").text
    # Table C: a K/I of 10 gives 4 %, and a C/M of 5 gives 3 %.
    assert dict(second.post(url + "approve/").json()["details"]["outcome"]["results"])["Discount"] == "7 %"


def test_a_letter_entered_in_error_is_struck_out_with_its_date(sparse, api):
    analyst, url = api(person("analyst")), f"contracts/{sparse.pk}/ldd/letter/"
    made = analyst.post(url, FIGURES | {"received_on": "2003-06-01"}).json()
    assert analyst.post(f"requests/{made['id']}/strike/", {"reason": "It was July."}).json()["state"] == "struck"
    late = analyst.post(url, FIGURES | {"received_on": "2003-07-01"}).json()
    assert dict(late["details"]["outcome"]["results"])["Discount"] == "0 %" and late["warnings"]


def test_a_letter_leaves_the_customer_s_draft_and_has_a_possible_date(bill, manager, api, browse):
    draft = api(manager).post(f"bills/{bill.pk}/dispute/", DISPUTE | {"draft": True}).json()
    client = browse(person("analyst"))
    form = client.get(f"/requests/letter/?kind=dispute&bill={bill.number}", follow=True)
    for day in ("2022-02-04", "2190-01-01"):
        assert submit(client, form, **DISPUTE, received_on=day).status_code == 400
    url = submit(client, form, **DISPUTE, received_on="2022-02-10").url
    assert "by letter on 2022-02-10" in browse(manager).get(url).text
    assert api(manager).get(f"requests/{draft['id']}/").json()["state"] == "draft"
    sent = api(manager).post(f"requests/{draft['id']}/send/").json()
    assert client.post(f"/requests/{sent['id']}/strike/", {"reason": "No."}).status_code == 400


def test_a_question_is_answered_by_one_person_and_may_be_followed_up(bill, manager, api):
    asker, analyst = api(manager), api(person("analyst"))
    made = asker.post(f"bills/{bill.pk}/question/", {"question": "Which price was used?"}).json()
    url = f"requests/{made['id']}/"
    assert (made["state"], made["stake"]) == ("sent", None)
    assert analyst.post(url + "propose/", {"decision": "grant", "reason": "x"}).status_code == 400
    analyst.post(url + "answer/", {"text": "Mid-C, hourly."})
    assert [asker.get(url).json()[key] for key in ("state", "reason")] == ["answered", "Mid-C, hourly."]
    assert [each for each in mail.outbox if each.to[0].startswith("manager") and "Mid-C, hourly." in each.body]
    assert asker.post(url + "add/", {"text": "And in light hours?"}).json()["state"] == "sent"
    dispute = asker.post(f"bills/{bill.pk}/dispute/", DISPUTE).json()
    assert analyst.post(f"requests/{dispute['id']}/answer/", {"text": "No."}).status_code == 400
