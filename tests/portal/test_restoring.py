"""Going back to an earlier version of a month's readings or prices."""

from datetime import date
from decimal import Decimal

import pytest

from billing.models import Bill, Customer, Series
from billing.operations.estimates import accept_suspects, estimate
from billing.operations.payments import record_payment
from billing.queries.accounts import statement
from billing.queries.coverage import coverage
from rates.hours import Month
from tests.support.forms import submit
from tests.support.world import APRIL, SYSTEM, act, block, command, draft, full_service, issue, person, readings


@pytest.fixture
def analyst(api):
    return api(person("analyst"))


def restore(client, version, path="alder-in/2002-04", query=""):
    return client.post(f"series/{path}/restore/{query}", {"version": version, "reason": "The wrong file."})


def test_a_version_comes_back_with_its_gaps_estimates_and_acceptances(analyst):
    full_service()
    meter, may = Series.objects.get(pk="alder-in"), APRIL + 1
    readings("alder-in", may, 1000, {5: None, 9: 900_000})
    estimate(SYSTEM, series=meter, month=may, method="interpolation", reason="Lost.")
    accept_suspects(SYSTEM, series=meter, month=may, reason="True.")
    readings("alder-in", may, 7)
    for version, flags in {
        1: ("missing", "suspect"),
        3: ("estimated", "accepted"),
        2: ("estimated", "suspect"),
    }.items():
        assert restore(analyst, version, "alder-in/2002-05").json()["restores"] == version
        now, then = (analyst.get(f"series/alder-in/2002-05/{query}").json() for query in ("", f"?version={version}"))
        assert now["values"] == then["values"] and (now["values"][5]["flag"], now["values"][9]["flag"]) == flags
    assert now["version"] == 7


def test_restoring_takes_back_a_correction_and_tells_the_customer(books, browse, mailoutbox):
    full_service(), issue(), person("viewer", "alder")
    readings("alder-in", APRIL, 2000)
    client = browse(person("analyst"))
    assert "restore/?version=1" in client.get("/series/alder-in/2002-04/").text
    asked = submit(client, client.get("/series/alder-in/2002-04/restore/?version=1"), reason="The wrong file.")
    assert Bill.objects.unissued().exists() and not mailoutbox
    assert submit(client, asked).status_code == 302
    assert Bill.objects.get().total == Decimal("10180.54")
    assert 'repeats <a href="?version=1">' in client.get("/series/alder-in/2002-04/").text
    assert [each.subject for each in mailoutbox] == ["The readings of your meter alder-in for April 2002 have changed"]


def test_an_emptied_month_is_as_if_never_loaded_and_can_be_filled_again(analyst, browse, mailoutbox):
    full_service(), draft(), person("viewer", "alder")
    assert restore(analyst, 0, query="?dry_run=true").json()["drafts"][0]["state"] == "blocked"
    assert Bill.objects.get().status == "draft"
    assert restore(analyst, 0).json()["version"] == 2
    assert Bill.objects.get().status == "blocked" and not mailoutbox
    meter = Series.objects.get(pk="alder-in")
    assert coverage([meter], [APRIL])[meter][0].state == "empty"
    assert command("series", "alder-in", APRIL).split() == ["hour_ending,alder-in"]
    assert "Emptied: The wrong file." in browse("analyst").get("/series/alder-in/2002-04/").text
    assert readings("alder-in", APRIL, 1000)[0].version == 3
    assert Bill.objects.get().total == Decimal("10180.54")
    assert restore(analyst, 2).json()["restores"] == 0


@pytest.mark.parametrize(
    ("version", "month", "complaint"),
    [
        (1, "2002-04", "already stands"),
        (2, "2002-04", "has versions 1 to 1"),
        (0, "2002-05", "Nothing was ever stored"),
    ],
)
def test_what_cannot_be_restored(analyst, version, month, complaint):
    full_service()
    answer = restore(analyst, version, f"alder-in/{month}")
    assert answer.status_code == 400 and complaint in answer.text


def test_late_charges_follow_the_prime_rate_back(analyst):
    """$9,605.34 paid sixty days late: at 8.75 % that is $138.16."""
    block(), issue()
    alder, day = Customer.objects.get(), date(2002, 9, 3)
    readings("prime", Month(2002, 1), None, {0: Decimal("4.75")})
    readings("prime", Month(2002, 1), None, {0: Decimal("47.5")})
    record_payment(act(day=day), customer=alder, date=day, amount=Decimal("9605.34"), reference="wire")
    assert statement(alder, day).late_charges > 800
    restore(analyst, 1, "prime/2002-01")
    assert statement(alder, date(2100, 1, 1)).late_charges == Decimal("138.16")


def test_an_emptied_month_of_the_prime_rate_holds_the_one_before(analyst):
    readings("prime", Month(2002, 1), None, {0: Decimal("4.75")})
    readings("prime", Month(2002, 3), None, {0: Decimal("47.5")})
    restore(analyst, 0, "prime/2002-03")
    for month in ("2002-03", "2002-07"):
        assert analyst.get(f"series/prime/{month}/").json()["values"][0]["value"] == "4.75"
