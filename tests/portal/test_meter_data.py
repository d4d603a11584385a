import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.models import Bill, SeriesMonth
from billing.operations import uploads
from rates.quality import suspect_hours
from tests.support.world import APRIL, act, command, draft, full_service, issue, person, readings


@pytest.fixture
def analyst(api):
    full_service()
    return api(person("analyst"))


def send(client, content, **fields):
    return client.upload("uploads/", {"file": SimpleUploadedFile("meter.csv", content), **fields}).json()


def test_an_upload_is_shown_corrected_confirmed_and_its_settings_remembered(analyst, browse):
    (bill,) = issue()
    content = b"Time,Load\n2002-04-01 08:00,2\n2002-04-01 09:00,1\n2002-04-01 11:00,1\n"
    upload = send(analyst, content, series="alder-in")
    url = f"uploads/{upload['id']}/"
    assert upload["state"] == "refused" and "stamps" in upload["faults"][0]
    settings = {"series": "alder-in", "stamps": "beginning", "unit": "MW", "time_zone": "UTC"}
    (seen,) = analyst.post(url + "settings/", settings).json()["understood"]
    assert [seen[key] for key in ("first", "gaps_at", "added", "changed")] == [
        "2002-04-01 HE01",
        "2002-04-01 HE03",
        0,
        1,
    ]
    assert (seen["bills"][0]["id"], Bill.objects.count()) == (bill.pk, 1)
    assert "alder-full-service 2002-04" in browse("analyst").get("/" + url).text
    assert analyst.post(url + "confirm/").json()["state"] == "confirmed"
    assert (str(Bill.objects.get(revision=1).amount), b"".join(analyst.get(url + "file/"))) == ("9.62", content)
    assert send(analyst, content.replace(b",2\n", b",3\n"), series="alder-in")["understood"][0]["time_zone"] == "UTC"


def test_a_file_that_names_its_series_loads_them_all_and_only_those(analyst):
    content = b"hour_ending,alder-in,np15\n2002-05-01T01:00-07:00,5,30\n"
    assert [each["series"] for each in send(analyst, content, unit="kWh", confirm=True)["understood"]] == [
        "alder-in",
        "np15",
    ]
    assert command("series", "np15", "2002-05").splitlines()[1] == "2002-05-01T01:00-07:00,30"
    assert send(analyst, content, series="alder-in, federal-output", unit="kWh")["state"] == "refused"


def test_an_upload_whose_task_was_lost_is_picked_up_and_stored_once(analyst, monkeypatch):
    monkeypatch.setattr(uploads, "send_on_commit", lambda *lost: None)
    upload = send(analyst, b"hour_ending,kWh\n2002-05-01T01:00-07:00,5\n", series="alder-in", confirm=True)
    assert upload["state"] == "loading"
    uploads.resume_uploads(act(day="2100-01-01"))
    uploads.work_upload(act(), upload["id"])
    assert SeriesMonth.objects.filter(month=APRIL + 1).count() == 1


def test_a_suspect_reading_is_negative_or_above_four_times_the_median():
    assert suspect_hours([10, 10, None, 40, 41, -1, 10, 0]) == [4, 5]
    assert suspect_hours([0, 0, 0, 7]) == []


def test_a_suspect_reading_holds_the_bill_until_it_is_accepted(analyst):
    readings("alder-in", APRIL, None, {0: 4001})
    printed = json.loads(command("bill", "2002-04", "--issue", "--format", "json", refused=True)[0])
    assert printed["bills"][0]["status"] == "draft" and "2002-04-01 HE01" in printed["blocked"][0]["reason"]
    assert analyst.get("series/alder-in/coverage/?first=2002-04&last=2002-04").json() == [
        {"month": "2002-04", "count": 1, "state": "suspect"}
    ]
    analyst.post("series/alder-in/2002-04/accept/", {"reason": "A pump was tested."})
    assert issue()[0].number == 1


@pytest.mark.parametrize(
    ("method", "expected"), [("interpolation", ["1100", "1200", "1300"]), ("like-days", ["1000", "1025", "1000"])]
)
def test_an_estimate_is_marked_on_the_bill_and_gives_way_to_the_real_reading(analyst, method, expected):
    may = APRIL + 1
    readings("federal-output", may, 5)
    readings("alder-in", may, 1000, {400: None, 401: None, 402: 99_999, 403: 1400, 401 - 168: 1150})
    analyst.post(
        "series/alder-in/2002-05/estimate/", {"method": method, "suspects": True, "reason": "The meter was down."}
    )
    values = analyst.get("series/alder-in/2002-05/").json()["values"][400:403]
    assert [(each["value"], each["flag"]) for each in values] == [(value, "estimated") for value in expected]
    assert "Estimated readings: alder-in in 2002-05-17 HE17 to 2002-05-17 HE19" in draft(may)[0].notes[0]
    readings("alder-in", may, None, dict.fromkeys((400, 401, 402), 1000))
    assert Bill.objects.get(month=may).notes == []
