"""A person settles what a file leaves unclear, once for each layout."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.models import Upload
from tests.support.world import APRIL, command, draft, full_service, person

TWO = b"Hour ending,North kWh,South kWh,Cost\n2002-05-01 01:00,5,7,1\n"


@pytest.fixture
def analyst(api):
    full_service()
    return api(person("analyst"))


def send(client, content, **fields):
    file = SimpleUploadedFile("meter.csv", content)
    return client.upload("uploads/", {"file": file, "series": "alder-in", **fields}).json()


def roles(upload):
    return [column["role"] for column in upload["preview"]["columns"]]


def stored():
    return command("series", "alder-in", "2002-05").splitlines()[1].split(",")[1]


def test_an_unclear_column_is_settled_on_the_page(analyst, browse):
    upload, browser = send(analyst, TWO), browse("analyst")
    assert roles(upload) == ["time", None, None, "ignored"] and '"North kWh", "South kWh"' in upload["faults"][0]
    url = f"uploads/{upload['id']}/"
    assert 'name="roles.South kWh"' in browser.get(f"/{url}").text
    chosen = {"roles.Hour ending": "time", "roles.North kWh": "", "roles.South kWh": "value", "roles.Cost": "ignored"}
    assert browser.post(f"/{url}roles/", chosen).status_code == 302
    assert Upload.objects.get().settings == {"roles": {"South kWh": "value"}}
    assert "South kWh = value" in browser.get(f"/{url}settings/").text
    changed = analyst.post(url + "roles/", {"roles": {"North kWh": "value"}}).json()
    assert roles(changed) == ["time", "value", "ignored", "ignored"]
    analyst.post(url + "confirm/")
    assert stored() == "5" and '<select name="roles.' not in browser.get(f"/{url}").text


def test_a_choice_is_remembered_for_its_layout_and_no_other(analyst):
    other = TWO.replace(b"North kWh,South kWh", b"South kWh,West kWh")
    send(analyst, TWO, column="south", confirm=True)
    assert send(analyst, other, confirm=True)["state"] == "refused" and stored() == "7"
    send(analyst, other.replace(b",7,", b",8,"), roles='{"West kWh": "value"}', confirm=True)
    assert stored() == "8"
    assert send(analyst, TWO.replace(b",7,", b",9,"), confirm=True)["state"] == "confirmed" and stored() == "9"


def test_a_zone_that_was_needed_is_asked_for_again_in_a_new_layout(analyst):
    send(analyst, b"Hour ending,kWh\n2002-05-01 08:00,5\n", time_zone="UTC", confirm=True)
    assert "time_zone" in send(analyst, b"Time ending,kWh\n2002-05-01 08:00,6\n")["faults"][0]


def test_the_role_that_is_shown_can_be_the_answer(analyst):
    upload = send(analyst, b"Hour ending,kWh,Multiplier\n2002-05-01 01:00,5,40\n")
    assert (upload["state"], roles(upload)) == ("refused", ["time", "value", "multiplier"])
    analyst.post(f"uploads/{upload['id']}/roles/", {"roles": {"Multiplier": "multiplier"}})
    analyst.post(f"uploads/{upload['id']}/confirm/")
    assert stored() == "200"


@pytest.mark.parametrize("given", [{"Cost": "price"}, "value", ["value"], {"Cost": {}}])
def test_a_role_that_is_not_one_is_refused(analyst, given):
    assert analyst.post(f"uploads/{send(analyst, TWO)['id']}/roles/", {"roles": given}).status_code == 400


def test_a_book_gives_roles_and_the_bill_says_what_was_estimated(analyst, tmp_path):
    (tmp_path / "m.csv").write_text("Hour ending,A,B,Flag\n2002-04-01 01:00,1,900,8\n2002-04-01 02:00,1,900,0\n")
    (tmp_path / "book.toml").write_text(
        '[[meter]]\nid = "alder-in"\nfile = "m.csv"\nunit = "kWh"\n'
        'roles = { B = "value" }\nstatuses = { 8 = "estimated", 0 = "actual" }'
    )
    command("load", tmp_path)
    assert "Estimated readings: alder-in in 2002-04-01 HE01." in draft(APRIL)[0].notes[0]
    send(analyst, b"Hour ending,kWh\n2002-04-01 01:00,900\n", confirm=True)
    assert draft(APRIL)[0].notes == []
