import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.models import Bill, Series, SeriesMonth
from billing.operations import records
from billing.operations.books import load_book
from rates.errors import Refused
from rates.hours import stamp
from tests.support.world import APRIL, SYSTEM, draft, full_service, issue, person, readings

MAY = APRIL + 1
WHY = {"reason": "The wrong file."}


@pytest.fixture
def analyst(api):
    full_service()
    return api(person("analyst"))


def with_a_past():
    for month in (APRIL - 3).through(APRIL - 1):
        readings("alder-in", month, 1000)


def upload(client, *rows, confirm=True):
    file = SimpleUploadedFile("meter.csv", "\n".join(("hour_ending,alder-in", *rows)).encode())
    return f"uploads/{client.upload('uploads/', {'file': file, 'unit': 'kWh', 'confirm': confirm}).json()['id']}/"


def first_values(client, month=APRIL):
    return [each["value"] for each in client.get(f"series/alder-in/{month}/").json()["values"][:3]]


def test_a_month_far_below_its_past_says_why_and_holds_its_bill_until_accepted(analyst, browse):
    with_a_past()
    readings("alder-in", APRIL, 100)
    why = "far below its past, at a mean of 100 kW against at least 1,000 kW"
    assert f"({why}); accept or replace" in draft()[0].reason
    assert analyst.get("series/alder-in/2002-04/").json()["doubts"] == [why]
    assert why in browse("analyst").get("/series/alder-in/2002-04/").text
    analyst.post("series/alder-in/2002-04/accept/", {"reason": "The mill closed."})
    assert issue()[0].number == 1
    assert readings("alder-in", MAY, 100)[0].suspect == []


def test_a_suspect_month_does_not_vouch_for_the_next(analyst):
    with_a_past()
    assert [len(readings("alder-in", month, 1)[0].suspect) for month in (APRIL, MAY)] == [719, 744]


def test_an_estimate_clears_a_day_at_zero(analyst):
    with_a_past()
    readings("alder-in", APRIL, None, dict.fromkeys(range(24), 0))
    assert "2002-04-01 HE01 to 2002-04-01 HE24 (at zero for a day or more" in draft()[0].reason
    analyst.post("series/alder-in/2002-04/estimate/", {"method": "like-days", "suspects": True, **WHY})
    assert draft()[0].reason == ""


def test_a_capacity_holds_an_unbilled_month_until_it_is_lifted(analyst):
    readings("alder-in", APRIL, None, {0: 1501, 1: 1500})
    assert analyst.post("series/alder-in/checks/", {"capacity_kw": 1500}).json()["capacity_kw"] == 1500
    assert "in 2002-04-01 HE01 (above the meter's capacity of 1,500 kW)" in draft()[0].reason
    analyst.post("series/alder-in/checks/", {})
    issue()
    versions = SeriesMonth.objects.count()
    analyst.post("series/alder-in/checks/", {"capacity_kw": 10})
    assert SeriesMonth.objects.count() == versions


def test_a_check_meter_is_compared_whenever_its_readings_come(analyst):
    records.save_meter(SYSTEM, id="check", customer="alder")
    analyst.post("series/alder-in/checks/", {"check_meter": "check"})
    readings("check", APRIL, 1010, {30: 2000})
    assert "2002-04-02 HE01 to 2002-04-02 HE24 (more than 2 % from its check meter, check)" in draft()[0].reason
    readings("check", APRIL, 1010)
    assert Bill.objects.get().reason == ""
    analyst.post("series/check/delete/", WHY)
    assert Series.objects.get(pk="alder-in").check_meter == ""


@pytest.mark.parametrize("check", ["alder-in", "federal-output", "nothing"])
def test_a_check_meter_is_another_of_the_customers_own(analyst, check):
    assert analyst.post("series/alder-in/checks/", {"check_meter": check}).json()["errors"][0]["attr"] == "check_meter"


def test_a_book_sets_keeps_and_clears_a_meters_checks(analyst, tmp_path):
    def load(text):
        (tmp_path / "book.toml").write_text(f'[[meter]]\nid = "alder-in"\n{text}')
        load_book(SYSTEM, folder=tmp_path)
        return Series.objects.values_list("capacity_kw", "check_meter").get(pk="alder-in")

    assert load('capacity_kw = 900\ncheck_meter = "b"\n[[meter]]\nid = "b"\ncustomer = "alder"') == (900, "b")
    assert "capacity of 900 kW" in draft()[0].reason
    assert load("capacity_kw = 0") == (None, "b")
    with pytest.raises(Refused, match="capacity_kw: give whole kW"):
        load("capacity_kw = -1")


def test_taking_an_upload_back_restores_every_month_and_drops_the_correction(analyst, browse):
    issue()
    path = upload(analyst, "2002-04-01T01:00-08:00,2000", "2002-05-01T01:00-07:00,7")
    assert Bill.objects.filter(month=APRIL).count() == 2
    assert "Take it back" in browse("analyst").get(f"/{path}take-back/").text
    assert analyst.post(path + "take-back/", WHY).json()["state"] == "taken-back"
    assert (first_values(analyst), first_values(analyst, MAY)) == (["1000"] * 3, [None] * 3)
    assert (Bill.objects.filter(month=APRIL).count(), Series.objects.get(pk="alder-in").settings) == (1, {})
    assert analyst.post(path + "take-back/", WHY).status_code == 400
    upload(analyst, "2002-05-01T01:00-07:00,8")
    assert first_values(analyst, MAY) == ["8", None, None]


def test_later_changes_refuse_a_taking_back_or_are_kept(analyst):
    path = upload(analyst, "2002-04-01T01:00-08:00,2000", "2002-04-01T02:00-08:00,2000", "2002-05-01T01:00-07:00,7")
    readings("alder-in", APRIL, None, {1: 1100, 2: 1200})
    assert "alder-in in 2002-04 has changed since" in analyst.post(path + "take-back/", WHY).text
    assert first_values(analyst, MAY)[0] == "7"
    analyst.post(path + "take-back/", WHY | {"keep_later": True})
    assert (first_values(analyst), first_values(analyst, MAY)[0]) == (["1000", "1100", "1200"], None)


def test_uploads_are_taken_back_from_the_last_to_the_first(analyst):
    for path in reversed([upload(analyst, f"2002-04-01T01:00-08:00,{kwh}") for kwh in (1100, 1200)]):
        assert analyst.post(path + "take-back/", WHY).status_code == 200
    assert first_values(analyst) == ["1000"] * 3


def test_the_preview_shows_the_file_beside_the_meters_past_and_what_would_be_suspect(analyst, browse):
    with_a_past()
    path = upload(analyst, *(f"{stamp(hour)},1" for hour in MAY.hours), confirm=False)
    page = browse("analyst").get(f"/{path}")
    assert "Suspect in May 2002: far below its past, at a mean of 1 kW" in page.text
    days, hours = page.context["upload"].understood[0]["beside_past"]
    assert (days["labels"][0], days["labels"][-1]) == ("2002-02-01", "2002-05-31")
    assert [each["values"] for each in hours["series"]] == [["1"] * 24, ["1000"] * 24]


def test_uploads_taken_back_from_the_first_to_the_last_leave_neither(analyst):
    first = upload(analyst, "2002-04-01T01:00-08:00,2000", "2002-04-01T02:00-08:00,2000")
    second = upload(analyst, "2002-04-01T01:00-08:00,1010")
    analyst.post(first + "take-back/", WHY | {"keep_later": True})
    assert first_values(analyst) == ["1010", "1000", "1000"]
    assert analyst.post(second + "take-back/", WHY).status_code == 200
    assert first_values(analyst) == ["1000"] * 3


def previewed(client, *rows):
    file = SimpleUploadedFile("meter.csv", "\n".join(rows).encode())
    return client.upload("uploads/", {"file": file, "series": "alder-in"}).json()


@pytest.mark.parametrize(("name", "warned"), [("check", True), ("CHECK", True), ("alder-in", False), ("5512", False)])
def test_a_preview_warns_of_a_file_that_names_another_meter(analyst, name, warned):
    records.save_meter(SYSTEM, id="check", customer="alder")
    for headings, cells in (("Meter,kWh", f"{name},5"), (f"{name} (kWh)", "5")):
        (seen,) = previewed(analyst, f"hour_ending,{headings}", f"2002-04-01T01:00-08:00,{cells}")["understood"]
        assert (
            seen["warnings"] == ["The file names another meter, check. Check that it is meant for alder-in."] * warned
        )


def test_a_preview_counts_the_stored_readings_that_stay_and_each_months_energy(analyst, browse):
    readings("alder-in", APRIL, 1000)
    cells = ("0,missing", "4000,ok", "0,missing", "4000,ok")
    rows = [f"{stamp(hour)},{each}" for hour, each in zip(APRIL.hours[-3:], cells, strict=False)]
    upload = previewed(analyst, "hour_ending,kWh,Status", *rows, f"{stamp(MAY.hours[1])},{cells[3]}")
    (seen,) = upload["understood"]
    assert (seen["kept"], seen["kept_at"]) == (2, "2002-04-30 HE22, 2002-04-30 HE24")
    assert seen["energy"] == [
        {"month": "2002-04", "kwh_before": "719000", "kwh_after": "722000", "hours_before": 719, "hours_after": 719},
        {"month": "2002-05", "kwh_before": None, "kwh_after": "4000", "hours_before": 0, "hours_after": 1},
    ]
    page = browse("analyst").get(f"/uploads/{upload['id']}/").text
    assert "2 stored readings are kept" in page and "722,000" in page and "Left as a gap" not in page


def test_a_capacity_may_be_written_as_it_is_printed(analyst):
    assert analyst.post("series/alder-in/checks/", {"capacity_kw": "50,000"}).json()["capacity_kw"] == 50_000
    for wrong in ("50,00", "1,500.5", "$5"):
        assert analyst.post("series/alder-in/checks/", {"capacity_kw": wrong}).status_code == 400


def test_a_month_sent_again_in_another_unit_holds_its_bill_until_it_is_put_right(analyst):
    why = "far above the version that it replaces, at a mean of 1,000,000 kW against 1,000 kW"
    readings("alder-in", APRIL, 1_000_000)
    assert f"({why}); accept or replace" in draft()[0].reason
    readings("alder-in", APRIL, 1_000_000, {0: 1_000_001})
    analyst.post("series/alder-in/checks/", {"capacity_kw": 2_000_000})
    assert "far above the version" in draft()[0].reason
    readings("alder-in", APRIL, 1010)
    assert issue()[0].number == 1


@pytest.mark.parametrize("month", [APRIL - 1, APRIL, MAY])
@pytest.mark.parametrize(("kwh", "suspect"), [(1, True), (12, True), (100, False), (20_000, False), (90_000, True)])
def test_a_young_meters_month_is_set_beside_all_that_is_known_of_it(analyst, month, kwh, suspect):
    assert len(readings("alder-in", month, kwh)[0].suspect) == suspect * len(month.hours)


def test_a_return_to_the_usual_level_is_not_suspect(analyst):
    readings("alder-in", MAY, 1_000_000)
    analyst.post("series/alder-in/2002-05/accept/", WHY)
    assert readings("alder-in", APRIL, 1001)[0].suspect == []
    assert readings("alder-in", MAY, 1000)[0].suspect == []


def test_months_sent_again_together_do_not_vouch_for_each_other(analyst):
    readings("alder-in", MAY, 1000)
    upload(analyst, *(f"{stamp(hour)},1000000" for month in (APRIL, MAY) for hour in month.hours))
    assert [len(row.suspect) for row in SeriesMonth.objects.current().filter(series="alder-in")] == [719, 744]


def test_a_preview_warns_of_more_than_the_whole_federal_output(analyst):
    shown = analyst.get(upload(analyst, *(f"{stamp(hour)},8000000" for hour in APRIL.hours), confirm=False)).json()
    assert "5,752,000,000 kWh in April 2002, against 5,033,000,000 kWh" in shown["understood"][0]["warnings"][0]
