"""What holds for every endpoint."""

from datetime import timedelta

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from billing.models import Customer, Event, Upload
from portal.models import Replay, Token
from tests.support import world

ALDER = {"id": "alder", "name": "Alder PUD", "kind": "public"}
KEY = {"Idempotency-Key": "one"}


@pytest.fixture
def analyst(api):
    return api(world.person("analyst"))


def test_a_repeat_gets_the_first_answer_and_does_nothing(analyst):
    first = analyst.post("customers/", ALDER, headers=KEY)
    events = Event.objects.count()
    again = analyst.post("customers/", dict(reversed(ALDER.items())), headers=KEY)
    assert (first.status_code, again.status_code, again.content) == (201, 201, first.content)
    assert (again["Idempotent-Replayed"], Event.objects.count()) == ("true", events)


def test_a_key_is_refused_with_another_body_or_path_until_it_expires(analyst):
    analyst.post("customers/", ALDER, headers=KEY)
    other = ALDER | {"id": "basalt"}
    for refused in (analyst.post("customers/", other, headers=KEY), analyst.post("series/", ALDER, headers=KEY)):
        assert (refused.status_code, refused.json()["errors"][0]["code"]) == (422, "idempotency_key_reused")
    assert Customer.objects.count() == 1
    Replay.objects.update(created_at=timezone.now() - timedelta(hours=25))
    assert analyst.post("customers/", other, headers=KEY).status_code == 201


def test_a_refusal_is_a_first_answer_too_and_keys_are_each_users_own(analyst, api):
    meter = {"id": "alder-in", "kind": "meter", "customer": "alder"}
    first = analyst.post("series/", meter, headers=KEY)
    assert api(world.person("rate-admin")).post("customers/", ALDER, headers=KEY).status_code == 201
    again = analyst.post("series/", meter, headers=KEY)
    assert (again.status_code, again.json()) == (400, first.json())


def test_a_repeated_upload_is_known_by_its_content(analyst):
    def upload(price):
        file = SimpleUploadedFile("np15.csv", b"hour_ending,np15\n2002-04-01T01:00-08:00,%d\n" % price)
        return analyst.upload("uploads/", {"file": file}, headers=KEY).status_code

    assert [upload(30), upload(30), upload(31)] == [202, 202, 422]
    assert Upload.objects.get().state == "ready"


def test_a_tokens_secret_is_stored_nowhere_in_the_clear(analyst):
    secret = analyst.post("tokens/", {"name": "n", "scopes": ["read"]}, headers=KEY).json()["secret"]
    stored = [list(model.objects.values_list()) for model in (Token, Replay, Event)]
    assert secret.partition(".")[2] not in str(stored)


def test_each_token_has_its_own_rate_limit_which_says_when_to_retry(analyst, api, settings):
    settings.API_REQUESTS_A_MINUTE = 3
    with time_machine.travel(timezone.now(), tick=False) as clock:
        assert [analyst.get("bills/").status_code for _ in range(3)] == [200] * 3
        clock.shift(20)
        refused = analyst.get("bills/")
        assert (refused.status_code, refused["Retry-After"], refused.json()["type"]) == (429, "40", "client_error")
        assert api("analyst").get("bills/").status_code == 200
        clock.shift(40)
        assert analyst.get("bills/").status_code == 200


def test_paging_neither_skips_nor_repeats_while_rows_are_added(analyst):
    for id in "bdf":
        analyst.post("customers/", ALDER | {"id": id})
    first = analyst.get("customers/?page_size=2").json()
    analyst.post("customers/", ALDER | {"id": "a"})
    assert [each["id"] for each in first["results"] + analyst.get(first["next"]).json()["results"]] == list("bdf")


def test_no_request_can_name_a_path_for_the_server_to_read(analyst, tmp_path):
    path = tmp_path / "np15.csv"
    path.write_text("hour_ending,np15\n2002-04-01T01:00-08:00,30\n")
    file = SimpleUploadedFile("np15.csv", b"hour_ending,np15\n2002-04-01T01:00-08:00,31\n")
    for body in ({"file": str(path)}, {"path": str(path)}):
        assert analyst.post("uploads/", body).status_code == 400
    form = {"file": file, "series": "np15", "confirm": "true"}
    assert analyst.upload("uploads/", form | {"path": str(path)}).status_code == 400
    file.seek(0)
    analyst.upload("uploads/", form)
    assert analyst.get(f"uploads/{Upload.objects.get().pk}/file/").getvalue().endswith(b",31\n")


def test_a_response_carries_its_request_id(analyst):
    assert analyst.get("bills/", headers={"X-Request-ID": "from-the-proxy"})["X-Request-ID"] == "from-the-proxy"
    assert len(analyst.get("bills/", headers={"X-Request-ID": "<b>"})["X-Request-ID"]) == 32


def test_metrics_count_bills_and_requests(analyst):
    world.block()
    world.issue()
    analyst.get("bills/")
    text = analyst.get("/metrics").text
    assert 'tailrace_bills{status="issued"} 1.0' in text
    assert 'tailrace_request_seconds_count{method="GET",route="/api/v1/bills/",status="200"}' in text
