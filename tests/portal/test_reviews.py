"""Only what was seen is issued. The block of 1,000 kW is $9,605.34 in April 2002, and each kW more of demand is $1.45."""

import json
import re
from datetime import date
from decimal import Decimal

import pytest

from billing.models import Batch, Bill, Customer, Entry, Event, Run
from billing.operations import batches, calendar, dispatch, records, reviews, runs
from billing.operations.payments import record_payment
from billing.operations.voiding import void_bill
from billing.queries.awaiting import awaiting
from billing.queries.month import glance
from rates.errors import Refused
from tests.support.forms import submit
from tests.support.world import (
    APRIL,
    SYSTEM,
    act,
    block,
    command,
    contract,
    draft,
    full_service,
    issue,
    person,
    readings,
)

pytestmark = pytest.mark.usefixtures("books")
MONTH = {"month": "2002-04"}


@pytest.fixture
def analyst():
    return person("analyst")


@pytest.fixture
def staff(api, analyst):
    return api(analyst)


@pytest.fixture
def desk(browse, analyst):
    return browse(analyst)


def demand(contract, kw):
    records.set_terms(SYSTEM, contract, {"demand_kw": kw})


def issued():
    return [(bill.customer_id, str(bill.amount)) for bill in Bill.objects.issued().order_by("number")]


def waiting():
    return Bill.objects.unissued().get()


def tasks(user, **options):
    return [task.text for task in awaiting(user, date(2002, 6, 14), **options)]


def test_a_draft_that_an_edit_moved_is_held_however_often_it_is_tried(staff):
    alder, _ = block(), block("basalt")
    bill, _ = draft()
    demand(alder, 2000)
    assert [staff.post("runs/issue/", MONTH).json()["held"] for _ in range(2)] == [1, 1]
    assert staff.post(f"bills/{bill.pk}/issue/").json()["held"] == 1
    assert issued() == [("basalt", "9605.34")]
    assert "changed after it was drafted" in staff.get(f"bills/{bill.pk}/").json()["reason"]


@pytest.mark.parametrize("look", ["run", "review", "amount", "version", "etag", "bills", "sum"])
def test_a_new_look_lets_it_be_issued(staff, look):
    alder = block()
    path = f"bills/{draft()[0].pk}/"
    demand(alder, 2000)
    staff.post(f"{path}issue/")
    now = staff.get(path)
    if look in ("run", "review"):
        staff.post(*{"run": ("runs/", MONTH), "review": (f"{path}review/",)}[look])
    if look == "bills":
        staff.post("runs/issue/", MONTH | {"bills": [{"id": now.json()["id"], "amount": "11055.34"}]})
    elif look == "sum":
        staff.post("runs/issue/", MONTH | {"amount": staff.get("months/2002-04/drafts/").json()["amount"]})
    else:
        body = {look: now.json()[look]} if look in ("amount", "version") else {}
        staff.post(f"{path}issue/", body, headers={"If-Match": now["ETag"]} if look == "etag" else {})
    assert issued() == [("alder", "11055.34")]


def test_figures_that_are_not_the_drafts_hold_it_even_after_a_run(staff):
    alder, _, _ = block(), block("basalt"), block("camas")
    first, second, _ = draft()
    demand(alder, 2000)
    draft()
    for body in ({"amount": "9605.34"}, {"version": first.version}):
        assert staff.post(f"bills/{first.pk}/issue/", body).json()["held"] == 1
    assert staff.post("runs/issue/", MONTH | {"amount": "28816.02"}).json()["issued"] == 0
    staff.post("runs/issue/", MONTH | {"bills": [{"id": bill.pk, "amount": "9605.34"} for bill in (first, second)]})
    assert issued() == [("basalt", "9605.34")]


@pytest.mark.parametrize("row", [{}, {"amout": "1"}, {"id": 99999, "amount": "1"}])
def test_a_list_of_bills_that_says_nothing_of_a_draft_is_refused(staff, row):
    block()
    answer = staff.post("runs/issue/", MONTH | {"bills": [{"id": draft()[0].pk} | row]})
    assert (answer.status_code, issued()) == (400, [])


def test_mending_the_slip_brings_back_what_was_seen(staff):
    alder = block()
    draft()
    demand(alder, 2000)
    staff.post("runs/issue/", MONTH)
    demand(alder, 1000)
    staff.post("runs/issue/", MONTH)
    assert issued() == [("alder", "9605.34")]


def test_a_correction_is_issued_as_its_edit_made_it_but_not_once_moved(staff):
    alder, basalt = block(), block("basalt")
    issue()
    demand(alder, 2000), demand(basalt, 2000), demand(basalt, 3000)
    staff.post("runs/issue/", MONTH)
    assert issued()[2:] == [("alder", "1450.00")]


def test_the_calendars_draft_is_issued_but_not_one_that_was_blocked_when_last_run(staff):
    block("basalt"), full_service()
    readings("federal-output", APRIL + 1, 7_000_000)
    calendar.run_calendar(SYSTEM)
    readings("alder-in", APRIL + 1, 1000)
    run = staff.post("runs/issue/", {"month": "2002-05"}).json()
    assert (run["issued"], run["held"], waiting().customer_id) == (1, 1, "alder")


def test_the_page_issues_what_it_showed_and_holds_what_moves_before_the_click_or_the_worker(desk, monkeypatch):
    alder, basalt, _ = block(), block("basalt"), block("camas")
    draft()
    asked = desk.post("/runs/issue/", MONTH)
    assert "Basalt PUD" in asked.text and "$28,816.02" in asked.text and not issued()
    demand(alder, 2000)
    block("dogwood")
    with monkeypatch.context() as patch:
        patch.setattr(dispatch, "send", lambda *task: None)
        submit(desk, asked)
    demand(basalt, 2000)
    draft()
    batches.work_batch(act(day="2030-01-01"), Batch.objects.get(state="waiting").pk)
    assert issued() == [("camas", "9605.34")]


def test_a_bill_that_moved_after_its_page_was_opened_needs_a_tick(desk):
    alder = block()
    (bill,) = draft()
    link = f"/bills/{bill.pk}/issue/?version={bill.version}"
    assert f'name="version" value="{bill.version}"' in desk.get(f"/bills/{bill.pk}/").text
    demand(alder, 2000)
    asked = submit(desk, submit(desk, desk.get(link)))
    assert "moved since you opened it" in asked.text and "Nothing was ticked" in asked.text and not issued()
    submit(desk, asked, tick=bill.pk)
    assert issued() == [("alder", "11055.34")]


def test_a_large_correction_is_listed_apart_and_needs_its_tick(desk):
    alder, basalt = block(), block("basalt")
    issue()
    demand(alder, 101_000), demand(basalt, 2000)
    submit(desk, desk.post("/runs/issue/", MONTH))
    assert issued()[2:] == [("basalt", "1450.00")]
    submit(desk, desk.post("/runs/issue/", MONTH), tick=waiting().pk)
    assert issued()[3:] == [("alder", "145000.00")]


def test_drafts_are_compared_with_what_was_issued(staff, desk):
    alder = block()
    issue()
    draft(APRIL + 11, APRIL + 12)
    demand(alder, 101_000)
    (row,) = staff.get("months/2003-04/drafts/").json()["bills"]
    # April has 416 heavy hours in both years, so only the demand differs.
    assert row["from_last"] == row["from_year"] == {"before": "9605.34", "change": "145000.00"}
    assert row["apart"] and desk.post("/runs/issue/", {"month": "2003-04"}).text.count("$145,000.00") >= 2


def test_a_review_lapses_when_the_draft_moves_and_a_hold_stays(staff, desk):
    alder = block()
    (bill,) = draft()
    path = f"bills/{bill.pk}/"
    assert submit(desk, desk.get(f"/{path}review/")).status_code == 302
    draft()
    assert staff.get(path).json()["review"] == {"verdict": "reviewed", "note": "", "by": "analyst", "moved": False}
    demand(alder, 2000)
    assert staff.get(path).json()["review"] == {"verdict": "", "note": "", "by": "", "moved": True}
    assert "is now $11,055.34" in staff.post(f"{path}review/", {"version": bill.version}).text

    submit(desk, desk.get(f"/{path}hold/"), note="Ask <Alder>.")
    demand(alder, 3000)
    out, said = command("bill", "2002-04", "--issue", "--format", "json", refused=True)
    assert json.loads(out)["blocked"][0]["reason"] == "Held by analyst: Ask <Alder>." and "Skipped" in said
    assert staff.post("runs/issue/", MONTH).json()["held"] == 1
    assert staff.post(f"{path}issue/", {"amount": "12505.34"}).status_code == 400
    assert "Ask &lt;Alder&gt;." in desk.get("/months/2002-04/").text and not issued()
    staff.post(f"{path}release/")
    command("bill", "2002-04", "--issue")
    assert issued() == [("alder", "12505.34")]
    logged = Event.objects.filter(action__startswith="draft.").order_by("pk").values_list("action", flat=True)
    assert list(logged) == ["draft.reviewed", "draft.held", "draft.released"]


def test_a_dismissed_correction_is_out_of_the_way_until_it_moves(staff, api, analyst, browse):
    alder = block()
    (bill,) = issue()
    viewer = person("viewer", "alder")
    demand(alder, 2000)
    path = f"bills/{waiting().pk}/"

    def waits():
        notice = "has changed" in browse(viewer).get(f"/bills/{bill.pk}/").text
        return {notice, api(viewer).get(f"bills/{bill.pk}/").json()["out_of_date"], bool(tasks(analyst))}

    assert waits() == {True}
    staff.post(f"{path}dismiss/", {"reason": "Agreed with Alder."})
    (reported,) = json.loads(command("bill", "2002-04", "--issue", "--format", "json"))["bills"]
    assert staff.post("runs/issue/", MONTH).json()["held"] == 0
    assert (reported["number"], len(issued()), waits()) == ("1", 1, {False})
    staff.post(f"{path}restore/")
    assert waits() == {True}
    staff.post(f"{path}dismiss/", {"reason": "Agreed with Alder."})
    demand(alder, 3000)
    assert waits() == {True}


def test_a_voided_month_is_not_billed_and_its_draft_can_be_dismissed(analyst, desk):
    block()
    with pytest.raises(Refused, match="Hold this one instead"):
        reviews.dismiss_draft(SYSTEM, bill=draft()[0], reason="No.")
    void = void_bill(SYSTEM, bill=issue()[0], reason="Wrong customer.")
    assert tasks(analyst) == ["Bill alder-block again for 2002-04, or dismiss the draft"]
    assert (glance(APRIL).counts["issued"], glance(APRIL).counts["drafted"]) == (0, 1)
    assert "(correction)" not in desk.get("/months/2002-04/").text
    reviews.dismiss_draft(SYSTEM, bill=waiting(), reason="Never theirs.")
    issue()
    assert (tasks(analyst), glance(APRIL).total_cents, glance(APRIL).counts["unbilled"]) == ([], 0, 1)
    assert len(issued()) == 2 and "staff dismissed" in desk.get(f"/bills/{void.pk}/").text


@pytest.mark.parametrize(("day", "words"), [("2002-04-30", "before 2002-05-01"), ("2002-06-15", "in the future")])
def test_an_impossible_date_is_refused_at_every_door(time_machine, api, browse, day, words):
    time_machine.move_to("2002-06-15 05:00Z")  # Still the 14th on the Pacific coast.
    block()
    (bill,) = draft()
    user, body = person("analyst"), {"issue_date": day}
    for client, root in ((api(user), ""), (browse(user), "/")):
        for path, data in (("runs/issue/", MONTH | body), (f"bills/{bill.pk}/issue/", body)):
            answer = client.post(root + path, data)
            assert answer.status_code == 400 and words in answer.text
    assert words in command("bill", "2002-04", "--issue", "--date", day, refused=True)[1]
    assert not issued() and Run.objects.count() == 1
    command("bill", "2002-04", "--issue", "--date", "2002-05-01")
    assert issued()


def test_a_correction_is_not_dated_before_its_bill(monkeypatch):
    alder = block()
    issue()
    command("bill", "2002-04", "--issue", "--date", "2002-06-13")
    late = runs.start_run(SYSTEM, months=[APRIL], kind=Run.Kind.ISSUE, issue_date=date(2002, 6, 13), dispatch=False)
    demand(alder, 2000)
    _, said = command("bill", "2002-04", "--issue", "--date", "2002-06-13", refused=True)
    batches.work_batch(SYSTEM, late.batches.get().pk)
    assert "before 2002-06-14" in said and "before 2002-06-14" in waiting().reason
    issue()
    assert issued()[1:] == [("alder", "1450.00")]


def test_back_dating_is_confirmed_with_its_late_charges(desk):
    block()
    draft()
    readings("prime", APRIL + 3, 6)
    paid = {"date": date(2002, 7, 15), "amount": Decimal("9605.34"), "reference": "W"}
    record_payment(act(day="2002-07-15"), customer=Customer.objects.get(), **paid)
    asked = desk.post("/runs/issue/", MONTH | {"issue_date": "2002-06-14"})
    # 9,605.34 × 10 % × 10 ÷ 365
    assert "2002-07-05, which is already past" in asked.text and "$26.32" in asked.text
    assert submit(desk, asked, issue_date="2002-06-13").status_code == 200 and not issued()
    submit(desk, asked)
    assert Entry.objects.get(kind="late-charge").amount_cents == 2632


def test_home_counts_and_compares_with_what_was_issued():
    alder = block()
    issue()
    draft(APRIL + 1)
    demand(alder, 2000)
    april, may = glance(APRIL), glance(APRIL + 1)
    assert [april.counts[name] for name in ("issued", "drafted", "corrections")] == [1, 0, 1]
    assert (april.total_cents, may.last_total_cents, may.rows[0].before_cents) == (960534, 960534, 960534)
    assert april.rows[0].change_cents == 145000


@pytest.mark.parametrize(("room", "more"), [(2, 1), (3, 0), (4, 0)])
def test_home_counts_what_it_has_no_room_to_list(monkeypatch, room, more):
    monkeypatch.setattr("billing.queries.month.SHOWN", room)
    for name in ("alder", "basalt", "camas"):
        contract(name, "full-service", meters=[f"{name}-in"], energy_table="five-year", delivered=[f"{name}-in"])
    draft()
    april, may = glance(APRIL), glance(APRIL + 1)
    assert (april.counts["blocked"], len(april.obstacles), april.more_obstacles) == (3, 3 - more, more)
    assert (may.counts["undrafted"], len(may.undrafted)) == (3, 3 - more)


def test_what_awaits_says_how_many_more_there_are(analyst, desk):
    alder = block(start="2001-10")
    issue(*APRIL.through(APRIL + 11), day="2003-04-07")
    demand(alder, 2000)
    home = desk.get("/months/2002-04/").text
    assert home.count("Review the correction") == 10 and '<a href="/awaiting/">Corrections: 2 more' in home
    assert desk.get("/awaiting/").text.count("Review the correction") == 12


def test_held_drafts_blocked_corrections_and_failed_batches_await(analyst):
    alder, _ = full_service(), block("basalt")
    issue()
    records.save_meter(SYSTEM, id="alder-new", customer="alder")
    records.set_terms(SYSTEM, alder, {"delivered": ["alder-new"]})
    reviews.hold_draft(SYSTEM, bill=draft(APRIL + 1)[1], note="Wait.")
    run = runs.start_run(SYSTEM, months=[APRIL + 1], dispatch=False)
    batches.fail_batch(run.batches.get().pk, MemoryError())
    others = [
        "See to the held bill of basalt-block for 2002-05",
        "Unblock the correction of alder-full-service for 2002-04",
        "Unblock 1 bill for May 2002",
    ]
    assert tasks(analyst) == [f"Run May 2002 again: a batch of run {run.pk} failed", *others]
    draft(APRIL + 1)
    assert tasks(analyst) == others


def test_the_month_tells_a_hold_by_staff_from_a_draft_that_moved_and_counts_neither_as_waiting(staff, desk):
    alder, _, _ = block(), block("basalt"), block("camas")
    moved, held, _ = draft()
    staff.post(f"bills/{held.pk}/hold/", {"note": "Ask them."})
    demand(alder, 2000)
    run = staff.post(f"bills/{moved.pk}/issue/").json()["id"]
    assert [bill.stage for bill in glance(APRIL).obstacles] == ["held", "held by staff"]
    page = desk.get("/months/2002-04/").text
    assert "1 draft waits to be reviewed" in page and "Review and issue 1 draft for April 2002" in page
    assert f"Run {run}: issue drafts as seen" in desk.get(f"/runs/{run}/").text


def test_a_run_names_the_drafts_that_it_left_out(staff, desk):
    alder, _ = block(), block("basalt")
    draft()
    demand(alder, 2000)
    page = desk.get(f"/runs/{staff.post('runs/issue/', MONTH).json()['id']}/").text
    assert "alder-block" in page and "changed after it was drafted" in page and "basalt-block" not in page


def test_staff_chase_a_filing_from_a_page_that_they_may_open(analyst, desk, time_machine):
    block(cr_annual_kwh=1_000_000)
    time_machine.move_to("2004-06-01")
    desk.force_login(analyst)
    link = re.search(r'href="([^"]+)"[^>]*>\s*Chase the', desk.get("/awaiting/").text)[1]
    assert "interim report for fiscal year 2002" in desk.get(link).text


def test_a_run_names_a_draft_that_it_was_not_given(staff, desk):
    block(), block("basalt")
    given = {"id": draft()[0].pk, "amount": "9605.34"}
    page = desk.get(f"/runs/{staff.post('runs/issue/', MONTH | {'bills': [given]}).json()['id']}/").text
    assert "basalt-block" in page and "Nothing holds it now" in page and "alder-block" not in page
