import pytest
from django.core import mail

from billing.models import Bill, Contract, Entry, Event, Scenario, Schedule
from rates.determinations import CALCULATORS
from rates.hours import MONTH_NAMES
from tests.support.world import block, contract, draft, issue, person


@pytest.fixture
def desk(api):
    return api(person("rate-admin"))


def submitted(page):
    """What a browser would send from a form page, untouched."""
    grids = [cell for grid in page.context["grids"] for cells in grid["rows"].values() for cell in cells]
    return {each.name: each.value for each in (*page.context["controls"], *grids) if each.value is not False}


def test_a_new_period_with_its_own_calendar_takes_no_code(desk):
    desk.post("schedules/PF-02/copy/", {"id": "PF-07", "start": "2006-10", "end": "2009-09"})
    cells = "Month\tDemand\n" + "\n".join(f"{name}\t$3.00" for name in reversed(MONTH_NAMES))
    changes = desk.post("schedules/PF-07/paste/", {"text": cells}).json()["changes"]
    assert {"what": "Demand, January", "before": "2.16", "after": "3"} in changes
    desk.post(
        "schedules/PF-07/draft/", {"calendar": {"weekdays": ["mon"], "first_hour_ending": 9, "last_hour_ending": 9}}
    )
    assert desk.post("schedules/PF-07/publish/").status_code == 200
    month = block(schedule="PF-07", start="2007-02", end="2007-02").start
    # Four Mondays of one heavy hour each.
    assert {code: str(amount) for code, amount in draft(month)[0].amounts.items()} == {
        "demand": "3000.00",
        "energy_hlh": "74.32",
        "energy_llh": "8777.52",
    }


def test_the_impact_of_a_draft_is_shown_and_nothing_is_stored(desk, api):
    block()
    (bill,) = issue()
    desk.post("schedules/PF-02/draft/", {"tables": {"demand": ["2"] * 12}})
    impact = desk.get("schedules/PF-02/impact/?first=2002-04&last=2002-05").json()
    assert (impact["total"]["change"], impact["customers"][0]["customer"]) == ("1120.00", "Alder PUD")  # 550 + 570
    assert list(Bill.objects.all()) == [bill]
    assert len(api(person("viewer", "alder")).get("schedules/PF-02/versions/").json()["results"]) == 1
    desk.post("schedules/PF-02/publish/")
    assert str(Bill.objects.get(revision=1).amount) == "550.00"


def test_a_schedule_is_edited_on_its_page(browse):
    client = browse(person("rate-admin"))
    form = submitted(client.get("/schedules/PF-02/draft/"))
    assert (
        "needs an index that is daily"
        in client.post("/schedules/PF-02/draft/", form | {"indexes": "peak, np15, 2003-01-01"}).text
    )
    page = client.post("/schedules/PF-02/draft/", form | {"demand_3": "1.50"}, follow=True)
    assert [(each.what, each.after) for each in page.context["changes"]] == [("Demand, April", "1.50")]
    client.post("/schedules/PF-02/discard/")
    assert Schedule.objects.get(pk="PF-02").versions.count() == 1


def test_pasted_tables_with_a_month_missing_are_refused(desk):
    cells = "Month,demand\n" + "\n".join(f"{name},2" for name in MONTH_NAMES[1:])
    assert "lacks January" in desk.post("schedules/PF-02/paste/", {"text": cells}).json()["errors"][0]["detail"]


def test_a_determination_reaches_bills_only_when_a_second_person_approves(desk, api):
    block()
    viewer = api(person("viewer", "alder"))
    inputs = {"fiscal_year": 2001, "net_revenues": -420, "revenue_basis": 1400}
    url = f"determinations/{desk.post('determinations/', {'kind': 'crac', 'inputs': inputs}).json()['id']}/"
    assert "crac" not in draft()[0].amounts and viewer.get(url).status_code == 404
    assert "someone else" in desk.post(url + "approve/").json()["errors"][0]["detail"]
    approver = api(person("approver"))
    assert approver.post(url + "approve/").json()["status"] == "approved"
    assert str(Bill.objects.get().amounts["crac"]) == "480.27" and viewer.get(url).status_code == 200
    assert approver.post(url + "approve/").status_code == 400


def test_a_true_up_reaches_each_slice_customer_and_a_revision_posts_the_difference(desk, api):
    contract("alder", "slice", slice_percent=2), contract("basalt", "slice", slice_percent=1, start="2002-04")
    approver = api(person("approver"))
    for audited in (1200, 600):
        made = desk.post(
            "determinations/",
            {"kind": "slice-true-up", "inputs": {"fiscal_year": 2002, "forecast": 0, "audited": audited}},
        )
        assert Entry.objects.count() == (0 if audited == 1200 else 2)
        approver.post(f"determinations/{made.json()['id']}/approve/")
    assert list(Entry.objects.order_by("id").values_list("customer", "amount_cents")) == [
        ("alder", 2400),
        ("basalt", 600),
        ("alder", -1200),
        ("basalt", -300),
    ]


def test_a_meld_waits_for_the_customers_acceptance(desk, api):
    inputs = {"stepped_kw": 1, "five_year_kw": 1, "sent": "2002-01-01", "start": "2002-04"}
    made = desk.post("determinations/", {"kind": "meld", "contract": block().pk, "inputs": inputs}).json()
    url, approver = f"determinations/{made['id']}/", api(person("approver"))
    assert "yet to accept" in approver.post(url + "approve/").text
    api(person("manager", "alder")).post(url + "accept/")
    approver.post(url + "approve/")
    assert Contract.objects.get().amendments.get(determination=made["id"]).terms["own_hlh_mills"]["2002-04"] == "12.88"
    assert str(draft()[0].amounts["energy_hlh"]) == "5358.08"


@pytest.mark.parametrize("kind", CALCULATORS)
def test_every_calculator_has_a_page_that_names_what_is_missing(browse, kind):
    response = browse(person("rate-admin")).post(f"/determinations/new/{kind}/", {"preview": ""})
    assert (response.status_code, "This field is required" in response.text) == (400, True)


def test_a_calculator_shows_its_steps_before_anything_is_proposed(browse):
    about = contract("alder", "slice", slice_percent=1, critical_slice_kwh=1)
    form = {"contract": about.pk, "year": 2002, "brackets": "1, 200, 1000\n2\t400\t1000", "percent": 3, "preview": ""}
    assert "0.6 mills/kWh" in browse(person("rate-admin")).post("/determinations/new/slice-ldd/", form).text
    assert not about.determinations.exists()


def test_a_scenario_is_copied_edited_compared_and_downloaded(browse, desk):
    client, first = browse(person("analyst")), Scenario.objects.get()
    url = client.post("/scenarios/new/", {"name": "Dearer", "copy_of": first.pk}).url
    client.post(url + "edit/", submitted(client.get(url + "edit/")) | {"operating_cost": "235000000"})
    lines = desk.get(f"{url[1:]}results/?against={first.pk}").json()["lines"]
    assert (lines["77"]["total"], lines["45"]["total"]) == ("95000000", "0")
    assert "operating_cost = 235000000" in client.get(url + "?export=toml").text
    assert "46,Rate before RTO West,6.85," in client.get(url + "?export=csv").text


def crac(desk, net_revenues):
    inputs = {"fiscal_year": 2001, "net_revenues": net_revenues, "revenue_basis": 1400}
    return f"determinations/{desk.post('determinations/', {'kind': 'crac', 'inputs': inputs}).json()['id']}/"


def test_only_its_proposer_withdraws_a_proposal(desk, api):
    url, approver = crac(desk, -420), api(person("approver"))
    assert "You can reject it" in approver.post(url + "withdraw/", {"reason": "No."}).text
    assert desk.post(url + "withdraw/", {"reason": " "}).status_code == 400
    assert desk.post(url + "withdraw/", {"reason": "A typing slip."}).json()["status"] == "withdrawn"
    assert Event.objects.filter(action="determination.retracted").count() == 1
    assert "already withdrawn" in approver.post(url + "approve/").text


def test_a_customer_is_told_of_a_withdrawal_and_sees_it_marked(desk, api, browse):
    block()
    draft()
    viewer, approver = person("viewer", "alder"), person("approver")
    first, second = crac(desk, -420), crac(desk, -100)
    api(approver).post(first + "approve/")
    assert "Once approved, this" in browse(approver).get(f"/{second}").text
    later = api(approver).post(second + "approve/").json()
    assert (later["replaced_by"], api(viewer).get(first).json()["replaced_by"]) == (None, later["id"])
    assert "Replaced by" in browse(viewer).get(f"/{first}").text and "crac" not in Bill.objects.get().amounts

    assert browse(approver).post(f"/{second}withdraw/", {"reason": "Unaudited <figures>."}).status_code == 302
    assert str(Bill.objects.get().amounts["crac"]) == "480.27"
    assert "Unaudited &lt;figures&gt;." in browse(viewer).get(f"/{second}").text
    listed = api(viewer).get("determinations/").json()["results"]
    assert [(each["status"], each["replaced_by"]) for each in listed] == [("approved", None), ("withdrawn", None)]
    letter = mail.outbox[-1]
    assert (letter.to, "is withdrawn" in letter.subject, "holds again" in letter.body) == ([viewer.email], True, True)
    assert Event.objects.get(action="determination.withdrawn").actor == "approver"
