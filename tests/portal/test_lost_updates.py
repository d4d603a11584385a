"""Two people edit one record."""

import pytest
from django.urls import path
from rest_framework import serializers

from billing.models import Contract, Customer, User
from billing.models.people import RECORD_KEEPERS
from billing.operations import records
from portal import urls
from portal.actions.base import Action
from portal.pages.base import form_page
from tests.support.forms import fields_of, submit
from tests.support.world import block, full_service, person


class OneTerm(Action):
    """A form whose basis decides its other field."""

    title, roles, acts_on, edits, basis = "One term", RECORD_KEEPERS, Contract, True, ("term",)

    def get_fields(self):
        return {
            "term": serializers.ChoiceField(["block_hlh_kw", "block_llh_kw"]),
            "kw": serializers.CharField(),
            "note": serializers.CharField(required=False),
        }

    def starting_values(self):
        term = getattr(self, "initial_data", {}).get("term", "block_hlh_kw")
        return {"term": term, "kw": self.subject.terms[term]}

    def perform(self, act, data):
        return records.set_terms(act, self.subject, {data["term"]: data["kw"]})


urlpatterns = [path("one-term/<id:pk>/", form_page(OneTerm)), *urls.urlpatterns]


@pytest.fixture
def two(browse):
    block(block_llh_kw=400)
    return browse(person("analyst", name="ann")), browse(person("analyst", name="bob"))


def test_the_second_editor_is_told_what_the_first_changed_and_keeps_what_they_typed(two):
    (ann, bob), viewer = two, person("viewer", "alder")
    hers, his = (client.get(f"/people/{viewer.pk}/") for client in two)
    assert submit(ann, hers, role="manager").status_code == 302

    told = submit(bob, his, active=None)
    assert told.status_code == 409 and "Ann changed this" in told.text
    assert "was Customer viewer, and is now Customer manager" in told.text
    assert User.objects.get(pk=viewer.pk).is_active

    assert submit(bob, told).status_code == 302
    assert User.objects.filter(pk=viewer.pk).values_list("role", "is_active").get() == ("manager", False)


@pytest.mark.urls(__name__)
def test_a_field_that_both_changed_keeps_the_seconds_value_and_says_so(two):
    (ann, bob), (hers, his) = two, (client.get("/one-term/alder-block/") for client in two)
    submit(ann, hers, kw="1100")
    told = submit(bob, his, kw="1200")
    assert "was 1000, and is now 1100" in told.text and "with yours: 1200" in told.text
    assert fields_of(told)["kw"] == "1200"


@pytest.mark.urls(__name__)
def test_a_mistake_on_the_form_does_not_hide_a_later_change(two):
    (ann, bob), (hers, his) = two, (client.get("/one-term/alder-block/") for client in two)
    mistaken = submit(bob, his, kw="lots")
    assert mistaken.status_code == 400
    submit(ann, hers, kw="1100")
    assert submit(bob, mistaken, kw="1200").status_code == 409


@pytest.mark.urls(__name__)
@pytest.mark.parametrize("button", [{}, {"refresh": "term"}])
def test_a_new_basis_shows_the_form_again_and_saves_nothing(two, button):
    ann = two[0]
    again = submit(ann, ann.get("/one-term/alder-block/"), term="block_llh_kw", note="mine", **button)
    assert again.status_code == 200 and "Nothing is saved yet" in again.text and "changed this" not in again.text
    assert [fields_of(again)[name] for name in ("term", "kw", "note")] == ["block_llh_kw", "400", "mine"]
    assert submit(ann, again, kw="450").status_code == 302
    assert [Contract.objects.get().terms[name] for name in ("block_hlh_kw", "block_llh_kw")] == ["1000", "450"]


def test_the_admin_tells_the_second_editor_too(two):
    (ann, bob), (hers, his) = two, (client.get("/admin/billing/customer/alder/change/") for client in two)
    assert submit(ann, hers, name="Alder Power").status_code == 302
    told = submit(bob, his, kind="cooperative")
    assert "ann changed this" in told.text and "Name was Alder PUD, and is now Alder Power" in told.text
    assert submit(bob, told).status_code == 302
    assert Customer.objects.values_list("name", "kind").get() == ("Alder Power", "cooperative")


def test_a_write_with_a_stale_etag_is_refused_and_says_who_came_first(api):
    block()
    ann, bob = (api(person("analyst", name=name)) for name in ("ann", "bob"))
    read = {"If-Match": bob.get("customers/alder/")["ETag"]}
    saved = ann.put("customers/alder/", {"name": "Hers", "kind": "public"}, headers=read)
    assert saved["ETag"] == bob.get("customers/alder/")["ETag"] != read["If-Match"]
    for query in ("", "?dry_run=true"):
        refused = bob.put(f"customers/alder/{query}", {"name": "His", "kind": "public"}, headers=read)
        assert refused.status_code == 412 and "last by ann" in refused.text
    assert Customer.objects.get().name == "Hers"
    for tag in (f'"other", W/{saved["ETag"]}', "*"):
        assert (
            bob.put("customers/alder/", {"name": "His", "kind": "public"}, headers={"If-Match": tag}).status_code == 200
        )


def test_an_etag_covers_what_belongs_to_its_record(api, browse):
    full_service()
    viewer, root = person("viewer", "alder"), api(User.objects.create_superuser("root"))
    block("basalt")
    value = {"hour_ending": "2002-04-01 01:00", "value": "5", "reason": "Read by eye"}
    access = {"role": "viewer", "active": True, "customers": ["alder", "basalt"]}
    for record, send, url, body in [
        ("schedules/PF-02/", root.post, "schedules/PF-02/draft/", {"figures": {"load_variance": "0.85"}}),
        ("schedules/PF-02/", root.post, "schedules/PF-02/draft/", {"figures": {"load_variance": "0.86"}}),
        ("series/alder-in/", root.post, "series/alder-in/values/", value),
        (f"people/{viewer.pk}/", root.put, f"people/{viewer.pk}/", access),
    ]:
        read = {"If-Match": root.get(record)["ETag"]}
        browse(viewer)  # Signing in changes nothing.
        assert send(url, body, headers=read).status_code < 300
        assert "last by root" in send(url, body, headers=read).text
