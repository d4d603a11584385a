"""The API takes a contract's terms in every form that a book does."""

import json

import pytest

from billing.models import Role
from tests.support.term_forms import FORMS, METERS, TIERED
from tests.support.world import load, person

every_form = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


@pytest.fixture
def analyst(api, tmp_path):
    (tmp_path / "tiered.toml").write_text(TIERED.read_text())
    load(tmp_path, '[[schedule]]\nid = "FORMULAS"\nfile = "tiered.toml"\nstart = "2030-01"\nend = "2030-12"')
    client = api(person(Role.ANALYST))
    assert client.post("customers/", {"id": "zelkova", "name": "Zelkova", "kind": "public"}).status_code == 201
    for meter in METERS:
        assert client.post("series/", {"id": meter, "kind": "meter", "customer": "zelkova"}).status_code == 201
    return client


def terms_of(answer):
    assert answer.status_code < 300, answer.content
    return answer.json()["terms"]


@every_form
def test_json_and_a_form_keep_the_terms_that_a_book_does(analyst, tmp_path, form):
    contract = form.contract | {"id": "zelkova-1", "customer": "zelkova"}
    keys = "".join(f'{key} = "{value}"\n' for key, value in contract.items())
    load(tmp_path, f"[[contract]]\n{keys}{form.book}")
    assert terms_of(analyst.get("contracts/zelkova-1/")) == form.kept
    for send, terms in ((analyst.post, form.sent), (analyst.post, form.kept), (analyst.upload, json.dumps(form.sent))):
        assert analyst.post("contracts/zelkova-1/delete/", {"reason": "To add it again."}).status_code < 300
        assert terms_of(send("contracts/", contract | {"terms": terms})) == form.kept
    assert terms_of(analyst.put("contracts/zelkova-1/", form.contract | {"terms": form.sent})) == form.kept


@pytest.mark.parametrize(
    "terms", [r'{"outage_reason": "a\u0000"}', r'{"outage_reason": "\ud800"}', '{"cr_mills": NaN}', "[]"]
)
def test_terms_as_text_are_held_to_the_rules_of_a_json_body(analyst, terms):
    for path in ("contracts/", "setup/"):
        answer = analyst.upload(path, {"terms": terms})
        assert "terms" in [each["attr"] for each in answer.json()["errors"]], path
