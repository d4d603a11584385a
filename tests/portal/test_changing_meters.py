"""Meters that come and go, and a change of loss election, as staff meet them."""

import csv
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.documents.formats import FORMATS, evidence_of
from billing.models import Bill, Series
from billing.operations.estimates import estimate
from billing.queries.coverage import coverage
from billing.queries.losses import loss_hours, penalty_events, penalty_history, returns_ahead
from billing.queries.series import month_view
from rates.errors import Refused
from rates.hours import Month
from tests.support import waivers
from tests.support.world import APRIL, SYSTEM, act, command, contract, draft, issue, person, readings

pytestmark = pytest.mark.usefixtures("books")

MARCH, FEBRUARY = APRIL - 1, Month(2022, 2)
TO_THE_5TH = range(120)


def amend(folder, id, start, terms):
    (folder / "book.toml").write_text(f'[[amendment]]\ncontract = "{id}"\nstart = "{start}"\nreason = "Asked"\n{terms}')
    command("load", folder)


def covers(id, *months):
    series = Series.objects.get(pk=id)
    return [(each.state, each.count) for each in coverage([series], months)[series]]


@pytest.fixture
def replaced(tmp_path):
    """`old` until April 5th, then twice `new`."""
    contract("alder", "full-service", meters=["old", "new", "spare"], energy_table="five-year", delivered=["old"])
    entries = '{ meter = "old", last_day = 2002-04-05 }, { meter = "new", first_day = 2002-04-06, factor = 2 }'
    amend(tmp_path, "alder-full-service", APRIL, f"delivered = [{entries}]")
    readings("federal-output", APRIL, 7_000_000)
    readings("old", APRIL, 1000, dict.fromkeys(range(120, 719)))
    readings("new", APRIL, 500, dict.fromkeys(TO_THE_5TH))


def test_coverage_asks_only_for_the_days_when_a_meter_counts(replaced):
    readings("old", MARCH, 1000, {700: None})
    readings("new", MARCH, 0, {700: None})
    readings("spare", APRIL, 1, {3: None})
    assert covers("old", MARCH, APRIL, APRIL + 1) == [("missing", 1), ("whole", 0), ("empty", 0)]
    assert covers("new", MARCH, APRIL) == [("whole", 0), ("whole", 0)]
    assert covers("spare", APRIL) == [("missing", 1)]


def test_coverage_takes_no_more_queries_for_more_meters(replaced, django_assert_num_queries):
    with CaptureQueriesContext(connection) as few:
        coverage(list(Series.objects.filter(kind="meter")), [MARCH, APRIL])
    for name in ("birch", "cedar"):
        contract(name, "full-service", meters=[name], energy_table="five-year", delivered=[name])
        readings(name, APRIL, 1, {3: None})
    with django_assert_num_queries(len(few)):
        coverage(list(Series.objects.filter(kind="meter")), [MARCH, APRIL])


def test_a_meters_month_names_the_days_that_need_no_reading(replaced, client):
    client.force_login(person("analyst"))
    assert month_view(Series.objects.get(pk="new"), APRIL).flagged == {}
    assert "No contract counts this meter on 2002-04-01 to 2002-04-05" in client.get("/series/new/2002-04/").text


def test_an_estimate_fills_and_draws_on_only_the_meters_own_days(replaced):
    new = Series.objects.get(pk="new")
    with pytest.raises(Refused, match="nothing to estimate"):
        estimate(SYSTEM, series=new, month=APRIL, method="like-days", reason="Down.")
    readings("new", APRIL + 1, 500, {10: None})
    readings("new", APRIL, 500, dict.fromkeys(TO_THE_5TH, 0))
    made = estimate(SYSTEM, series=new, month=APRIL + 1, method="like-days", reason="Down.")
    assert (made.estimated, made.values[10]) == ([10], 500_000)


def test_a_suspect_reading_holds_a_bill_only_on_the_meters_days(replaced):
    readings("new", APRIL, 500, {119: -1})
    assert (draft()[0].reason, draft()[0].total, covers("new", APRIL)) == ("", Decimal("10180.54"), [("whole", 0)])
    readings("new", APRIL, 500, {120: -1})
    assert "new has suspect readings in 2002-04-06 HE01;" in draft()[0].reason


def test_an_estimate_outside_a_meters_days_does_not_mark_the_bill(replaced, tmp_path):
    amend(tmp_path, "alder-full-service", APRIL, 'delivered = ["new"]')
    estimate(SYSTEM, series=Series.objects.get(pk="new"), month=APRIL, method="like-days", reason="Down.")
    assert "Estimated readings: new" in draft()[0].notes[0]
    amend(tmp_path, "alder-full-service", APRIL, 'delivered = ["old", { meter = "new", first_day = 2002-04-06 }]')
    readings("old", APRIL, 1)
    assert draft()[0].notes == []


def test_the_hours_file_gives_each_meters_part(replaced, client):
    [bill] = issue()
    rows = list(csv.DictReader(FORMATS["hours"].write(bill).decode("utf-8-sig").splitlines()))
    columns = ("old", "new", "delivered: new × 2, from 2002-04-06", "delivered: total")
    assert [[rows[at][each] for each in columns] for at in (119, 120)] == [
        ["1000", "", "0", "1000"],
        ["", "500", "1000", "1000"],
    ]
    client.force_login(person("analyst"))
    assert "kWh on new × 2, from 2002-04-06" in client.get(f"/bills/{bill.pk}/").text


@pytest.fixture
def now_financial(tmp_path):
    """1 MWh is due in each hour of February's first week, and two of them come back empty at $40."""
    made = waivers.penalized().contract
    amend(tmp_path, made.pk, FEBRUARY, 'product = "losses-financial"\ndrop = ["returned"]')
    readings("powerdex-mid-c", FEBRUARY, 40)
    readings("wheeled", FEBRUARY, 50_000)
    readings("back", FEBRUARY, 1000, {5: 0, 6: 0} | dict.fromkeys(range(168, 672)))
    return made


def test_a_financial_bill_carries_the_last_penalties_of_returns_in_kind(now_financial):
    january = Bill.objects.get(month=waivers.JANUARY)
    [bill] = issue(FEBRUARY, day="2022-03-05")
    assert draft(waivers.JANUARY) == [january]
    assert (bill.product, bill.total) == ("losses-financial", Decimal("30662.40"))  # 672 × (40 + 5.45) + 2 × 60
    assert [(each.name, each.amount) for each in penalty_events(bill)] == [("2022-02-01 HE06 to 2022-02-01 HE07", 120)]
    assert {each["month"]: each["charged"] for each in penalty_history("alder")} == {"2022-01": 240, "2022-02": 120}
    assert evidence_of(bill).differences() == []
    assert covers("back", FEBRUARY) == [("whole", 0)]


def test_the_hour_by_hour_page_follows_each_months_election(now_financial, client):
    rows = loss_hours(now_financial, FEBRUARY)
    assert [(rows[at].due, rows[at].returned, rows[at].penalty) for at in (5, 168)] == [(1000, 0, 60), (None,) * 3]
    assert [row.hour for row in returns_ahead(now_financial, act(day="2022-02-07").at)] == list(FEBRUARY.hours[156:168])
    client.force_login(person("analyst"))
    page = f"/contracts/{now_financial.pk}/losses/"
    assert "still comes back in kind" in client.get(f"{page}2022-02/").text
    assert "penalties so far" not in client.get(f"{page}2022-03/").text
    assert "Losses, financial" in client.get("/losses/").text
