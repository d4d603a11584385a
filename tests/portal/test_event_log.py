from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.models import Event, Series
from billing.operations import estimates, schedules
from billing.queries.audit import faults
from tests.support import world
from tests.support.world import APRIL, SYSTEM


def latest(client, action):
    return client.get(f"events/?action={action}").json()["results"][-1]


def changes(event):
    return [(each["what"], each["before"], each["after"]) for each in event["changes"]]


def test_a_changed_term_shows_its_old_and_new_values_and_links_to_its_contract(api, browse):
    auditor = world.person("auditor")
    world.block()
    world.block(block_hlh_kw=1200)
    event = latest(api(auditor), "contract.changed")
    assert (event["what"], event["subject_url"]) == ("Contract changed", "/contracts/alder-block/")
    assert [each[1:] for each in changes(event)] == [("1000", "1200")]
    listed = browse(auditor).get("/events/").text
    assert "from 1000 to 1200" in listed and 'href="/contracts/alder-block/"' in listed
    assert f'href="/events/{event["id"]}/"' in listed


def test_changed_readings_show_their_hours(api):
    client = api(world.person("auditor"))
    world.full_service()
    assert changes(latest(client, "series"))[1:] == [("2002-04", "", "first values")]
    world.readings("alder-in", APRIL, 1000, {0: 1200, 1: 1200, 30: 999.5})
    event = latest(client, "series")
    assert event["subject_url"] == "/series/alder-in/2002-04/"
    assert changes(event) == [
        ("Source", "", "a test"),
        ("2002-04", "version 1", "version 2"),
        ("2002-04-01 HE01 to 2002-04-01 HE02", "1,000 kWh", "1,200 kWh"),
        ("2002-04-02 HE07", "1,000 kWh", "999.5 kWh"),
    ]


def test_an_estimate_and_a_daily_price_are_told_too(api):
    client = api(world.person("auditor"))
    world.full_service()
    world.readings("alder-in", APRIL + 1, 1000, {5: None})
    meter = Series.objects.get(pk="alder-in")
    estimates.estimate(SYSTEM, series=meter, month=APRIL + 1, method="interpolation", reason="Lost.")
    assert changes(latest(client, "series"))[-1] == ("2002-05-01 HE06", "no value", "1,000 kWh (estimated)")
    world.readings("dj-mid-c-peak", APRIL, 20)
    world.readings("dj-mid-c-peak", APRIL, 20, {2: 21.25})
    assert changes(latest(client, "series"))[-1] == ("2002-04-03", "20", "21.25")


def test_a_list_counts_the_readings_that_the_event_itself_shows(api, browse):
    auditor = world.person("auditor")
    client = api(auditor)
    world.full_service()
    world.readings("alder-in", APRIL, 1000, {at: 1001 + at for at in range(100)})
    event = latest(client, "series")
    assert changes(event)[-1] == ("Other hours of 2002-04", "", "76 changed")
    assert changes(client.get(f"events/{event['id']}/").json())[-1] == ("2002-04-05 HE04", "1,000 kWh", "1,100 kWh")
    assert "1,100 kWh" in browse(auditor).get(f"/events/{event['id']}/").text


def test_changed_readings_take_no_more_queries(api, browse):
    auditor = world.person("auditor")
    world.full_service()
    visits = [(api(auditor), "events/"), (browse(auditor), "/events/")]

    def counts():
        for client, url in visits:
            with CaptureQueriesContext(connection) as captured:
                client.get(url)
            yield len([query for query in captured if '"billing_' in query["sql"]])

    few = list(counts())
    for kwh in (1001, 1002, 1003):
        world.readings("alder-in", APRIL, kwh)
    world.issue()
    assert list(counts()) == few


def test_a_subject_that_is_gone_or_closed_to_the_reader_has_no_link(api):
    client = api(world.person("approver"))
    draft = schedules.copy_schedule(SYSTEM, id="PF-07", copy_of="PF-02", start=APRIL + 54, end=APRIL + 65)
    assert latest(client, "schedule.copied")["subject_url"] == "/schedules/PF-07/"
    schedules.discard_draft(SYSTEM, schedule=draft.schedule)
    assert latest(client, "schedule.copied")["subject_url"] is None
    assert latest(client, "token.made")["subject_url"] is None


def test_text_stays_text_and_the_export_keeps_the_stored_values(browse):
    client = browse(world.person("auditor"))
    SYSTEM.log("thing.named", "<b>one</b>", after={"name": "<b>two</b>"})
    for url in ("/events/", f"/events/{Event.objects.first().pk}/"):
        page = client.get(url).text
        assert "<b>" not in page and "&lt;b&gt;two" in page
    head, row, *_ = b"".join(client.get("/events/?export=csv")).decode("utf-8-sig").splitlines()
    assert head == "When,Who,What,Subject,Before,After"
    assert row.endswith(",system,thing.named,<b>one</b>,,{'name': '<b>two</b>'}")


def test_the_demos_events_link_to_pages_and_the_audit_passes(region, api, browse):
    client, pages = api("auditor"), browse("auditor")
    linked = set()
    for action in Event.objects.order_by().values_list("action", flat=True).distinct():
        if url := client.get(f"events/{Event.objects.filter(action=action).first().pk}/").json()["subject_url"]:
            assert pages.get(url).status_code == 200, action
            linked.add(action.partition(".")[0])
    assert linked >= {
        *("activity", "adjustment", "bill", "contract", "correction", "credit", "customer", "determination", "meter"),
        *("payment", "request", "run", "schedule", "series", "spending", "token", "upload"),
    }
    assert list(faults()) == []
